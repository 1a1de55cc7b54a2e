"""Generated interference and movement, which the trials of a detector add to real EEG.

Each is [samples, channels] in microvolts at 250 Hz. Training has generators of its own.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

from ictus.core.samples import SAMPLE_RATE, Floats

INTERFERENCES = ("buzz", "radio", "heart")
MOVEMENTS = ("patting", "scratching", "walking", "brushing")
FIELDS = ("one_channel", "one_electrode", "every_channel")

_MOVEMENT_HERTZ = {
    "patting": (1.5, 3.5),
    "scratching": (3.5, 6.0),
    "walking": (1.6, 2.2),
    "brushing": (3.5, 5.5),
}


def interference(kind: str, samples: int, channels: int, random: Generator) -> Floats:
    """Steady on every channel: a 10 Hz buzz of 100 µV, a radio's pulses, or a large ECG."""
    time = np.arange(samples) / SAMPLE_RATE
    if kind == "buzz":
        wave = 100 * np.sin(2 * np.pi * 10 * time)
    elif kind == "radio":
        period = random.choice([0.05, 0.1024, 0.25, 0.5])
        wave = 400.0 * (time % period < 0.012)
    else:
        seconds = 60 / random.uniform(60, 100)
        beat = _phase(time, 1 / seconds, 0.04, random) % 1 * seconds
        wave = 400 * (
            _bump(beat, 0.1, 0.012) - 0.3 * _bump(beat, 0.135, 0.012) + _bump(beat, 0.35, 0.05) / 4
        )
    return np.outer(wave, random.uniform(0.6, 1, channels))


def movement(kind: str, field: str, samples: int, channels: int, random: Generator) -> Floats:
    """A rhythm with a peak of 50 to 100 µV on its strongest channel."""
    time = np.arange(samples) / SAMPLE_RATE
    cycles = _phase(time, random.uniform(*_MOVEMENT_HERTZ[kind]), 0.05, random)
    angle = 2 * np.pi * cycles
    if kind == "patting":
        wave = np.exp(-6 * (cycles % 1)) * np.sin(3 * 2 * np.pi * (cycles % 1))
    elif kind == "walking":
        wave = np.sin(angle) + 0.5 * np.sin(2 * angle + 1) + 0.25 * np.sin(3 * angle)
    elif kind == "scratching":
        wave = 2 * np.abs(2 * (cycles % 1) - 1) - 1 + 0.3 * np.sin(2 * angle)
    else:
        band = butter(2, [15, 45], "bandpass", fs=SAMPLE_RATE)
        wave = np.sin(angle) + 0.3 * lfilter(*band, random.normal(size=samples))
    wave *= random.uniform(50, 100) / np.quantile(np.abs(wave), 0.98)
    wave *= np.minimum(np.minimum(time, time[-1] - time), 1)
    gains = np.roll(np.eye(1, channels)[0], random.integers(channels))
    if field == "one_electrode":  # A bipolar chain shows it twice, with opposite signs.
        gains -= np.roll(gains, 1) * (channels > 1)
    elif field == "every_channel":
        gains = np.maximum(gains, random.uniform(0.5, 1, channels))
    return np.outer(wave, gains)


def _phase(time: Floats, hertz: float, unevenness: float, random: Generator) -> Floats:
    """The cycles so far, of a rate that wavers by about this share from second to second."""
    seconds = np.arange(time[-1] + 2)
    wavering = np.interp(time, seconds, random.normal(0, unevenness, len(seconds)))
    return np.asarray(np.cumsum(hertz * (1 + wavering)) / SAMPLE_RATE)


def _bump(time: Floats, centre: float, width: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((time - centre) / width) ** 2))
