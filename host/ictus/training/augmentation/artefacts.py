"""Generated artefacts for training, of the kinds that raise false alarms in recordings.

Each function changes a filtered signal in place, at random times and often not at all. Artefacts
of single electrodes go on two channels: the network scores each channel alone.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

from ictus.core.samples import Floats
from ictus.training.augmentation.variations import RATE, Signal, fade, log_uniform, size_of, wander

_SLOT = round(20 * RATE)
# The chance of each in a slot of 20 s...
_POPPING, _SWELLING, _BLINKING = 0.04, 0.04, 0.02
# ...in a minute...
_MUSCLE = 0.2
# ...and in a whole excerpt.
_DIMMING, _INTERFERENCE = 0.08, 0.04
_CHEWING_SHARE = 0.3  # Of the bursts of muscle.


def add_all(signal: Signal, random: Generator) -> None:
    for add in _add_dimming, _add_interference, _add_bad_contact, add_muscle, _add_blinks:
        add(signal, random)


def add_muscle(signal: Signal, random: Generator) -> None:
    """A clenched jaw or chewing, which the temporal electrodes pick up most."""
    size = size_of(signal)
    for start in range(0, signal.shape[1], 3 * _SLOT):
        at = start + int(random.integers(3 * _SLOT))
        part = signal[:, at:][:, : int(log_uniform(random, 4, 45) * RATE)]
        if random.random() >= _MUSCLE or part.shape[1] < RATE:
            continue
        time = np.arange(part.shape[1]) / RATE
        band = butter(random.integers(1, 4), [random.uniform(7, 22), 27], "bandpass", fs=RATE)
        noise = lfilter(*band, random.standard_t(5, part.shape), axis=1)
        effort = np.exp(wander(time, random.uniform(0.5, 3), random) * random.uniform(0.1, 0.6))
        effort *= fade(time, log_uniform(random, 0.1, 2))
        if random.random() < _CHEWING_SHARE:
            hertz = random.uniform(0.9, 1.9) * (1 + 0.15 * wander(time, 1, random))
            effort *= 1.6 * np.sin(np.pi * np.cumsum(hertz) / RATE) ** 4
        sides = random.uniform(0.3, 1, (len(signal), 1))
        part += size * log_uniform(random, 0.6, 6) * sides * effort * noise / noise.std()


def _add_dimming(signal: Signal, random: Generator) -> None:
    """The signal nearly vanishes for long enough to lower the baselines, and then comes back."""
    if random.random() < _DIMMING:
        back = int(random.uniform(0.15, 0.8) * signal.shape[1])
        part = signal[:, max(back - int(log_uniform(random, 15, 150) * RATE), 0) : back]
        left = np.arange(part.shape[1])[::-1] / RATE
        part *= log_uniform(random, 0.04, 0.4) ** np.minimum(left / log_uniform(random, 0.1, 3), 1)


def _add_interference(signal: Signal, random: Generator) -> None:
    """Loud tones from 11 to 27 Hz, as a dry electrode that is coming loose picks up."""
    at = int(random.uniform(0.15, 0.8) * signal.shape[1])
    part = signal[:2, at:][:, : int(log_uniform(random, 8, 60) * RATE)]
    if random.random() >= _INTERFERENCE or part.shape[1] < RATE:
        return
    time = np.arange(part.shape[1]) / RATE
    wave = random.uniform(0, 0.5) * random.normal(size=len(time))
    for _ in range(random.integers(1, 4)):
        cycles = random.uniform(11, 27) * time + random.uniform(0, 0.5) * wander(time, 0.5, random)
        wave += random.uniform(0.2, 1) * np.sin(2 * np.pi * (cycles + random.random()))
    loudness = fade(time, log_uniform(random, 0.1, 3)) * np.exp(0.4 * wander(time, 2, random))
    part += size_of(signal) * log_uniform(random, 2, 60) * loudness * wave


def _add_bad_contact(signal: Signal, random: Generator) -> None:
    """An electrode pops for a while, or the signal grows and stays the same in every other way."""
    size = size_of(signal)
    for start in range(0, signal.shape[1] - _SLOT, _SLOT):
        part, chance = signal[:, start : start + _SLOT], random.random()
        if chance < _POPPING:
            part[:2] += size * log_uniform(random, 4, 200) * _pops(random)
        elif chance < _POPPING + _SWELLING:
            ramp = fade(np.arange(_SLOT) / RATE, log_uniform(random, 0.2, 5))
            part *= log_uniform(random, 1.5, 6) ** ramp


def _add_blinks(signal: Signal, random: Generator) -> None:
    """Runs of blinks, which can be as regular as a slow seizure."""
    size = size_of(signal)
    for start in range(0, signal.shape[1] - _SLOT, _SLOT):
        if random.random() >= _BLINKING:
            continue
        unevenness = np.exp(random.normal(0, random.uniform(0.08, 0.4), 50))
        times = np.cumsum(log_uniform(random, 0.45, 1.5) * unevenness)
        times = times[times < random.uniform(6, 19)]
        heights = np.zeros(_SLOT)
        heights[(times * RATE).astype(int)] = np.exp(random.normal(0, 0.25, len(times)))
        course = np.arange(40) / RATE / random.uniform(0.03, 0.07)
        blink = course**2 * np.exp(-course)
        wave = _high_passed(lfilter(blink / blink.max(), 1, heights))
        signal[:2, start : start + _SLOT] += size * log_uniform(random, 3, 20) * wave


def _pops(random: Generator) -> Floats:
    """Steps that decay, at uneven times."""
    times = np.cumsum(random.uniform(0.4, 1.6, 60) * log_uniform(random, 0.7, 4) * RATE)
    steps = np.zeros(_SLOT)
    steps[times[times < _SLOT - RATE].astype(int)] = 1
    decay = np.exp(-1 / log_uniform(random, 0.05, 1) / RATE)
    return _high_passed(lfilter([0.3, 0.7, 0.2], [1, -decay], steps))


def _high_passed(wave: Floats) -> Floats:
    """The wave as the pipeline's filters would leave it."""
    return np.asarray(lfilter([1, -1], [1, -0.94], wave))
