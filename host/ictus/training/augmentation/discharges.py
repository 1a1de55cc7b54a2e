"""Generated seizure discharges for training, of unit deviation and at the filters' 62.5 Hz.

The recordings show how two dozen people's seizures look. These fill the gaps between them.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from ictus.core.samples import Floats
from ictus.training.augmentation.variations import RATE, Signal, fade, log_uniform, wander

_OVERSAMPLING = 4  # Spikes are drawn at 250 Hz and filtered down, as real ones are.
_FINE_RATE = _OVERSAMPLING * RATE


def spike_and_wave(samples: int, random: Generator) -> Signal:
    """Generate spike-and-wave at 2.5 to 4.5 Hz that slows, as in an absence."""
    time = np.arange(_OVERSAMPLING * samples) / _FINE_RATE
    hertz = random.uniform(2.5, 4.5) * (1 - random.uniform(0, 0.25) * time / time[-1])
    hertz *= 1 + 0.05 * wander(time, 0.5, random)
    cycle, phase = np.divmod(np.cumsum(hertz) / _FINE_RATE, 1)
    width, heights = random.uniform(0.03, 0.08), random.normal(1, 0.2, (2, int(cycle[-1]) + 1))
    spike = np.exp(-0.5 * ((phase - 0.15) / width) ** 2)
    spike -= random.uniform(0.3, 1) * np.exp(-0.3 * ((phase - 0.15) / width - 2.2) ** 2)
    wave = np.sin(np.pi * np.clip((phase - 0.3) / 0.7, 0, 1)) ** 2
    spike_height, wave_height = heights[:, cycle.astype(int)]
    train = random.uniform(0.5, 1.8) * spike_height * spike + wave_height * wave
    return _filtered(train - train.mean(), time)


def evolving_rhythm(samples: int, random: Generator) -> Signal:
    """Generate a focal seizure's rhythm, of 2.5 to 10 Hz.

    It grows, slows and changes its shape, as in a focal seizure.
    """
    time = np.arange(_OVERSAMPLING * samples) / _FINE_RATE
    progress, first = time / time[-1], log_uniform(random, 2.5, 10)
    last = max(first * log_uniform(random, 0.35, 1.1), 1.5)
    drift = random.uniform(0.03, 0.15) * wander(time, 3, random)
    jitter = random.uniform(0.02, 0.2) * wander(time, 1 / last, random)
    hertz = first * (last / first) ** progress * np.exp(drift + jitter)
    train = _sharp_waves(hertz, random) * (1 - progress) + _sharp_waves(hertz, random) * progress
    train *= np.minimum(time / log_uniform(random, 1, 12) + 0.1, 1)
    return _filtered(train * np.exp(random.uniform(0.1, 0.4) * wander(time, 2, random)), time)


def _sharp_waves(hertz: Floats, random: Generator) -> Floats:
    """One mix of a sharp wave and a smooth one, repeated at this rate with uneven heights."""
    cycles = np.cumsum(hertz) / _FINE_RATE
    peak = (cycles % 1 - 0.3) / np.minimum(log_uniform(random, 0.015, 0.06) * hertz, 0.13)
    sharp = np.exp(-0.5 * peak**2) - random.uniform(0, 0.9) * np.exp(-0.5 * (peak / 2 - 1.1) ** 2)
    smooth = np.sin(2 * np.pi * (cycles + random.random()))
    smooth += random.uniform(0, 0.5) * np.sin(4 * np.pi * (cycles + random.random()))
    share = random.uniform(0.3, 1)
    wave = share * (sharp - sharp.mean()) / sharp.std() + (1 - share) * smooth / smooth.std()
    heights = np.exp(random.normal(0, random.uniform(0.1, 0.35), int(cycles[-1]) + 2))
    return np.asarray(wave / wave.std() * np.interp(cycles, np.arange(len(heights)), heights))


def _filtered(train: Floats, time: Floats) -> Signal:
    discharge = resample_poly(train * fade(time, 0.4), 1, _OVERSAMPLING)
    return np.asarray(discharge / discharge.std(), np.float32)
