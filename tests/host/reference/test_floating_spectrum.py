import numpy as np
from pytest import approx

from ictus.reference.floating.spectrum import band_power, power_spectrum, rhythmicity


def test_a_cosine_puts_all_its_power_in_its_bin():
    power = power_spectrum(3 * np.cos(2 * np.pi * 5 * np.arange(64) / 64))
    assert band_power(power, 5, 6) == approx((3 * 32) ** 2)
    assert band_power(power, 0, 5) + band_power(power, 6, 33) == approx(0, abs=1e-18)


def test_the_taper_comes_before_the_padding():
    assert power_spectrum([4, 9], taper=[0.5, 0], size=8) == approx([4] * 5)


def test_rhythmicity_worked_by_hand():
    assert rhythmicity([99, 1, 2, 8, 4, 1, 99], 1, 6) == approx(11 / 5)


def test_bins_outside_the_range_count_as_zero():
    assert rhythmicity([99, 8, 2, 2], 1, 4) == approx(9 / 3)


def test_rhythmicity_is_finite_without_any_rest():
    assert rhythmicity([[0, 0, 0], [0, 7, 0]], 0, 3).tolist() == [0, 2**52]
