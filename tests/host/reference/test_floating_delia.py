import numpy as np
from pytest import approx

from ictus.reference.floating.delia import delia_entropy, delia_measure


def test_one_sample_worked_by_hand():
    x = [[1], [-1], [4]]  # Baseline 2, jitter 4.
    assert delia_measure(x).ravel() == approx([0.25, 0.25, 0.5])
    assert delia_entropy(x) == approx([1.5])


def test_two_channels_always_give_one_bit():
    assert delia_entropy(np.random.default_rng(0).normal(size=(2, 50))) == approx(1)


def test_no_jitter_gives_the_uniform_measure():
    assert delia_measure([[0, 0.1], [0, -0.1], [0, 0.1]]) == approx(1 / 3)


def test_an_electrode_on_the_baseline_adds_nothing():
    assert delia_entropy([[1], [2], [3]]) == approx([1])
