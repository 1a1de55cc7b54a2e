import numpy as np
from pytest import approx
from scipy.signal import lfilter

from ictus.reference.floating.lattice import reflection_coefficients


def test_an_autoregressive_process_gives_its_own_coefficients():
    k1, k2 = -0.8, 0.5
    noise = np.random.default_rng(0).normal(size=100_000)
    x = lfilter([1], [1, k1 * (1 + k2), k2], noise)
    assert reflection_coefficients(x, 8) == approx([k1, k2, 0, 0, 0, 0, 0, 0], abs=0.01)


def test_a_sine_gives_minus_its_cosine_and_then_one():
    x = np.sin(0.4 * np.arange(5000))
    assert reflection_coefficients(x, 2) == approx([-np.cos(0.4), 1], abs=1e-3)


def test_three_samples_worked_by_hand():
    assert reflection_coefficients([1, 2, 3], 1) == approx([-2 * (2 + 6) / (13 + 5)])


def test_a_stage_without_energy_gives_zero():
    sections = [[0, 0, 0, 0], [5, 5, 5, 5]]
    assert reflection_coefficients(sections, 5).tolist() == [[0] * 5, [-1, 0, 0, 0, 0]]


def test_sections_of_a_batch_do_not_mix():
    x = np.random.default_rng(1).normal(size=(3, 4, 50))
    assert reflection_coefficients(x, 4)[2, 1] == approx(reflection_coefficients(x[2, 1], 4))
