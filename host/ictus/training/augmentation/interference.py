"""Generated interference and rhythmic movement for training, at the filters' 62.5 Hz.

Both repeat, as a seizure does, but neither evolves. The families are wide, since a real buzz or pat
can have almost any shape.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter, resample_poly

from ictus.core.samples import Floats
from ictus.training.augmentation.variations import RATE, Signal, fade, log_uniform, wander

_OVERSAMPLING = 4  # Sharp pulses are drawn at 250 Hz and filtered down, as real ones are.
_FINE_RATE = _OVERSAMPLING * RATE


def steady_interference(samples: int, random: Generator) -> Signal:
    """Tones, a train of pulses or a heartbeat, of unit deviation."""
    time = np.arange(_OVERSAMPLING * samples) / _FINE_RATE
    return _filtered((_tones, _pulses, _heartbeat)[random.integers(3)](time, random))


def regular_rhythm(samples: int, random: Generator) -> Signal:
    """A rhythm from 1 to 7 Hz that keeps its shape, of unit deviation."""
    time = np.arange(_OVERSAMPLING * samples) / _FINE_RATE
    cycles = _cycles(time, log_uniform(random, 1, 7), random.uniform(0.01, 0.1), random)
    if random.random() < 0.6:
        sizes = random.random(4) * random.uniform(0.1, 0.8) ** np.arange(4)
        wave = sum(
            size * np.sin(2 * np.pi * (order * cycles + random.random()))
            for order, size in enumerate([1, *sizes[1:]], start=1)
        )
    else:  # Each knock rings, and dies away.
        phase = cycles % 1
        wave = np.exp(-phase * random.uniform(3, 14)) * np.sin(random.uniform(5, 25) * phase)
    strength = fade(time, log_uniform(random, 0.2, 3))
    strength *= np.exp(random.uniform(0, 0.25) * wander(time, 2, random))
    return _filtered(wave * strength)


def rhythmic_movement(samples: int, channels: int, random: Generator) -> Signal:
    """[channels, samples] of a regular rhythm that has no field.

    It shows on two neighbours with opposite signs, or on all channels alike. On one channel alone,
    it could not be told from a focal seizure.
    """
    gains, place = np.zeros(channels), random.integers(1, channels)
    if random.random() < 0.65:
        gains[:] = random.uniform(random.uniform(0.3, 1), 1, channels)
    else:
        gains[place - 1] = -1
    gains[place] = 1
    return np.outer(gains, regular_rhythm(samples, random)).astype(np.float32)


def _tones(time: Floats, random: Generator) -> Floats:
    hertz = random.uniform(7.5, 26)
    wave = np.sin(2 * np.pi * hertz * time)
    for order in range(2, random.integers(2, 5)):
        other = order * hertz if random.random() < 0.7 else random.uniform(7.5, 26)
        wave += random.uniform(0, 0.6) * np.sin(2 * np.pi * (other * time + random.random()))
    return np.asarray(wave * np.exp(random.uniform(0, 0.1) * wander(time, 2, random)))


def _pulses(time: Floats, random: Generator) -> Floats:
    hertz = log_uniform(random, 0.8, 25)
    width = min(log_uniform(random, 0.004, 0.1) * hertz, 0.5)
    train = (time * hertz % 1 < width).astype(float)
    return np.asarray(lfilter([1], [1, -random.choice([0, random.uniform(0.5, 0.95)])], train))


def _heartbeat(time: Floats, random: Generator) -> Floats:
    hertz = random.uniform(0.75, 2.4)
    since = _cycles(time, hertz, random.uniform(0, 0.08), random) % 1 / hertz
    width = random.uniform(0.006, 0.025)
    waves = (  # R, S and T: height, time and width.
        (1, 0.06, width),
        (-random.uniform(0, 0.7), 0.06 + 2.5 * width, width),
        (random.uniform(-0.2, 0.45), random.uniform(0.22, 0.34), random.uniform(0.03, 0.07)),
    )
    return np.asarray(sum(h * np.exp(-0.5 * ((since - at) / w) ** 2) for h, at, w in waves))


def _cycles(time: Floats, hertz: float, unevenness: float, random: Generator) -> Floats:
    return np.cumsum(hertz * (1 + unevenness * wander(time, 1.5, random))) / _FINE_RATE


def _filtered(fine: Floats) -> Signal:
    """The wave as the pipeline's filters would leave it, with unit deviation."""
    wave = lfilter([1, -1], [1, -0.94], resample_poly(fine - fine.mean(), 1, _OVERSAMPLING))
    return np.asarray(wave / (wave.std() + 1e-9), np.float32)
