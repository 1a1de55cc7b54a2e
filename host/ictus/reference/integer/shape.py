"""The shape of a window's waveform: its line length, spikes, repetition and asymmetry."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import Integers, integers, log2, normalise


def _autocorrelation(signal: Integers) -> tuple[Integers, int]:
    """The autocorrelation at lags 0 to 43 of the signal scaled to 12 bits, and its peak before."""
    scaled, peak = normalise(signal, 4095)
    return np.correlate(scaled, scaled, "full")[len(scaled) - 1 :][:44], peak


@batched(window=1)
def shape(window: ArrayLike) -> Integers:
    """Line length, burstiness, spikiness and periodicity, Q16."""
    samples = integers(window)
    steps = np.diff(samples, prepend=samples[0]) >> 1
    quarters = np.abs(steps).reshape(4, -1).sum(axis=1)
    length = int(log2(quarters.sum()))
    correlation, peak = _autocorrelation(steps)
    spikiness = periodicity = 0
    if energy := int(correlation[0]):
        spikiness = int(log2(energy) + (7 << 16) - 2 * (length + log2(4095) - log2(peak)))
        periodicity = (int(correlation[5:44].max(initial=0)) << 16) // energy
    burstiness = 2 * int(log2(quarters.max()) - log2(quarters.min()))
    return integers([2 * (length - (6 << 16)), burstiness, spikiness, periodicity])


@batched(window=1)
def period(window: ArrayLike) -> int:
    """The lag at which `shape` found the periodicity."""
    samples = integers(window)
    correlation = _autocorrelation(np.diff(samples, prepend=samples[0]) >> 1)[0]
    return 5 + int(np.maximum(correlation[5:], 0).argmax())


@batched(window=1)
def repetition(window: ArrayLike) -> Integers:
    """How well the waves and the spikes repeat, Q16."""
    samples = integers(window)
    sizes = np.abs(np.diff(samples, prepend=samples[0])) >> 1
    waves, spikes = (_autocorrelation(x)[0] for x in (samples, sizes - (sizes.sum() >> 7)))
    rise = (waves[5:] - np.minimum.accumulate(np.minimum(waves[5:], 0))).max()
    best = spikes[8:].max(initial=0)
    return integers([(rise << 16) // max(waves[0], 1), (best << 16) // max(spikes[0], 1)])


@batched(window=1)
def asymmetry(window: ArrayLike) -> int:
    """How far the large values lean to one side, 0 to 1 in Q16."""
    samples = integers(window)
    cubes = (samples**2 >> 15) * np.abs(samples) >> 7
    return (abs(int(cubes @ np.sign(samples))) << 16) // max(int(cubes.sum()), 1)
