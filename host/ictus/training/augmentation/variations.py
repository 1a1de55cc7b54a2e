"""Variations of filtered EEG for training: other people's rhythms, and other amplifiers.

Signals are [channels, samples] at the filters' 62.5 Hz.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, lfilter, resample_poly

from ictus.core.samples import Floats
from ictus.core.states import HOP_SECONDS
from ictus.training.data.replay import HOP

Signal = NDArray[np.float32]

RATE = HOP / HOP_SECONDS

_RHYTHM_SHARE = 0.12


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def size_of(signal: Signal) -> float:
    """A typical amplitude that neither slow waves nor artefacts dominate."""
    early, late = signal[:, :-1:3], signal[:, 1::3]
    return float(np.median(np.abs(late - early) + 0.5 * np.abs(late))) + 1


def wander(time: Floats, seconds: float, random: Generator) -> Floats:
    """A slow random course of about unit deviation, which turns every so many seconds."""
    knots = np.arange(0, time[-1] + 2 * seconds, seconds)
    return np.interp(time + random.uniform(0, seconds), knots, random.normal(size=len(knots)))


def fade(time: Floats, seconds: float) -> Floats:
    """Rises from 0 to 1 in the first seconds, and falls again in the last."""
    return np.asarray(np.minimum(np.minimum(time, time[-1] - time) / seconds, 1))


def stretched(signal: Signal, random: Generator) -> tuple[Signal, float]:
    """The same EEG, slower or faster, and how many times as long it takes."""
    twentieths = round(20 * log_uniform(random, 0.7, 1.4))
    return resample_poly(signal, twentieths, 20, axis=1), twentieths / 20


def through_another_amplifier(signal: Signal, random: Generator) -> Signal:
    """The signal with another high-pass, and with its spectrum tilted either way."""
    pole = np.exp(-2 * np.pi * log_uniform(random, 0.1, 1.5) / RATE)
    zeros = np.convolve([1, -1], [1, random.uniform(-0.5, 0.5)])
    return np.asarray(lfilter(zeros, [1, -pole], signal, axis=1), np.float32)


def add_ongoing_rhythm(signal: Signal, random: Generator) -> None:
    """Theta or alpha that waxes and wanes throughout, as large as a child's can be."""
    if random.random() < _RHYTHM_SHARE:
        hertz, width = random.uniform(4, 11), log_uniform(random, 0.6, 2)
        band = butter(2, [hertz - width / 2, hertz + width / 2], "bandpass", fs=RATE)
        rhythm = lfilter(*band, random.normal(size=signal.shape), axis=1)
        signal += size_of(signal) * log_uniform(random, 1, 3) * rhythm / rhythm.std()


def blend_in(part: Signal, other: Signal, size: float, random: Generator) -> None:
    """Fades other background into a part of a signal of this size, as when sleep or waking changes.

    It teaches the network that a departure from the baseline is not yet a seizure.
    """
    share = fade(np.arange(part.shape[1]) / RATE, log_uniform(random, 0.3, 4))
    part *= 1 - share * random.random()
    part += share * other * (size / size_of(other) * log_uniform(random, 0.8, 4))
