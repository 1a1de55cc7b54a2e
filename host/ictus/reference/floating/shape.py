"""The shape of a window's waveform: its line length, spikes, repetition and asymmetry."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ictus.core.samples import Floats

_TINY = 1e-12


def _autocorrelation(values: Floats) -> Floats:
    """The autocorrelation at lags 0 to 43."""
    spectrum = fft.rfft(values, 180)
    return np.asarray(fft.irfft(spectrum.real**2 + spectrum.imag**2, 180)[..., :44])


def shape(window: ArrayLike) -> Floats:
    """[..., 128] -> [..., 4]. The first three are base-2 logarithms of squared ratios."""
    values = np.asarray(window, dtype=np.float64)
    steps = np.diff(values, prepend=values[..., :1])
    quarters = (
        np.abs(steps).reshape(*steps.shape[:-1], 4, steps.shape[-1] // 4).mean(axis=-1) + _TINY
    )
    correlation = _autocorrelation(steps)
    energy, mean_step = correlation[..., 0] + _TINY, quarters.mean(axis=-1)
    features = [
        2 * np.log2(mean_step),
        2 * np.log2(quarters.max(axis=-1) / quarters.min(axis=-1)),
        np.log2(energy / values.shape[-1] / mean_step**2),
        correlation[..., 5:44].max(axis=-1, initial=0) / energy,
    ]
    return np.stack(features, axis=-1)


def step_correlation(window: ArrayLike) -> Floats:
    """How well the steps repeat at lags 0 to 43, from 0 to 1: [..., 128] -> [..., 44]."""
    values = np.asarray(window, dtype=np.float64)
    correlation = _autocorrelation(np.diff(values, prepend=values[..., :1]))
    return np.asarray(np.maximum(correlation, 0) / (correlation[..., :1] + _TINY))


def period(window: ArrayLike) -> Floats:
    """[..., 128] -> [...]: the lag, from 5 to 43, at which the steps repeat best."""
    return np.asarray(5.0 + step_correlation(window)[..., 5:].argmax(axis=-1))


def repetition(window: ArrayLike) -> Floats:
    """[..., 128] -> [..., 2]: how well its waves repeat, and how well its steps' sizes do."""
    values = np.asarray(window, dtype=np.float64)
    sizes = np.abs(np.diff(values, prepend=values[..., :1]))
    waves, spikes = map(_autocorrelation, (values, sizes - sizes.mean(axis=-1, keepdims=True)))
    rises = waves[..., 5:] - np.minimum.accumulate(np.minimum(waves[..., 5:], 0), axis=-1)
    best = [rises.max(axis=-1), spikes[..., 8:].max(axis=-1, initial=0)]
    energies = np.stack([waves[..., 0], spikes[..., 0]], axis=-1) + _TINY
    return np.asarray(np.stack(best, axis=-1) / energies)


def asymmetry(window: ArrayLike) -> Floats:
    """[..., samples] -> [...]: the sum of the cubes over the sum of their magnitudes, unsigned."""
    values = np.asarray(window, dtype=np.float64)
    squares = values * values
    return np.asarray(abs(np.vecdot(squares, values)) / (np.vecdot(squares, abs(values)) + _TINY))
