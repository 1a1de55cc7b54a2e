import tracemalloc

import numpy as np
import pytest
from pytest import approx

from ictus.reference.floating.entropy import coarse_grain, distribution_entropy, histogram_entropy


def noise(*shape):
    # NumPy freezes this generator's stream, so recorded answers stay valid.
    return np.random.RandomState(4).normal(size=shape)


def test_histogram_entropy_is_in_bits():
    assert histogram_entropy([[2, 1, 1, 0], [0, 9, 0, 0], [0, 0, 0, 0]]).tolist() == [1.5, 0, 0]


def test_coarse_graining_drops_an_unfinished_run():
    assert coarse_grain([[1, 3, 5, 9, 100]], 2).tolist() == [[2, 7]]


def test_both_binnings_worked_by_hand():
    x = np.array([[0, 1, 3]])  # Squared distances 1, 4 and 9.
    options = {"dimension": 1, "bins": 4}
    assert distribution_entropy(x, **options) == approx(np.log2(3) / 2)
    # Up to a distance of 2, in bins of 1: the 4 and the 9 share the last.
    fixed = distribution_entropy(x, **options, tolerance=0.5, span=4 / x.std())
    assert fixed == approx((np.log2(3) - 2 / 3) / 2)


@pytest.mark.parametrize(("scale", "delay", "exponent"), [(1, 1, 2), (2, 3, 1), (3, 2, 3)])
def test_blocks_agree_with_the_whole_distance_matrix(scale, delay, exponent):
    x = noise(3, 600)
    g = x.reshape(3, -1, scale).mean(axis=2)
    count = g.shape[1] - 2 * delay
    vectors = np.array([g[:, [j, j + delay, j + 2 * delay]].ravel() for j in range(count)])
    matrix = (np.linalg.norm(vectors[:, None] - vectors, axis=2) / (0.2 * x.std())) ** exponent
    counts, _ = np.histogram(matrix[~np.eye(count, dtype=bool)], 64)
    share = counts[counts > 0] / counts.sum()
    ours = distribution_entropy(x, scale, delay=delay, exponent=exponent)
    assert ours == approx(-(share * np.log2(share)).sum() / 6)


def test_the_tolerance_matters_only_with_a_fixed_range():
    x = noise(1, 300)
    assert distribution_entropy(x, tolerance=0.05) == distribution_entropy(x, tolerance=0.9)
    narrow, wide = (distribution_entropy(x, tolerance=r, span=32) for r in (0.2, 0.9))
    assert narrow > wide + 0.3


@pytest.mark.parametrize("span", [None, 32])
@pytest.mark.parametrize("x", [np.full((2, 100), 0.1), np.zeros((1, 100)), noise(1, 3), [[]]])
def test_flat_and_short_signals_give_zero(x, span):
    assert distribution_entropy(x, span=span) == 0


def test_the_distance_matrix_is_never_held():
    tracemalloc.start()
    distribution_entropy(noise(1, 4000))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4000**2 * 8 / 4


@pytest.mark.parametrize(
    ("walk", "dimension", "delay", "bins", "recorded"),
    [
        (False, 2, 1, 512, 0.9237376220819673),
        (False, 3, 1, 64, 0.8869990586241802),
        (False, 4, 3, 10, 0.8038917715939455),
        (True, 2, 1, 512, 0.9566418818884169),
        (True, 3, 1, 64, 0.9380912660050559),
        (True, 4, 3, 10, 0.9174028342939013),
    ],
)
def test_binning_and_normalisation_are_those_of_entropyhub(walk, dimension, delay, bins, recorded):
    """Recorded from EntropyHub 2.0: `DistEn(x, m=dimension, tau=delay, Bins=bins)[0]`."""
    x = noise(400).cumsum() if walk else noise(400)
    ours = distribution_entropy(x, 1, dimension, delay, bins, exponent=1, metric="chebyshev")
    assert ours == approx(recorded, abs=1e-12)
