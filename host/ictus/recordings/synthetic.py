"""Generated EEG, for demonstrations and tests. It is no patient's, and proves nothing about one."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.recordings import Recording, recording_from_array

LABELS = ("F7-T7", "T7-P7", "F8-T8", "T8-P8", "F3-C3", "C3-P3", "F4-C4", "C4-P4")


def rhythm(random: np.random.Generator, shape: tuple[int, int], low: float, high: float) -> Floats:
    """Noise of unit deviation in a band, as [channels, samples]."""
    sections = signal.butter(2, [low, high], "bandpass", fs=SAMPLE_RATE, output="sos")
    noise = signal.sosfilt(sections, random.standard_normal(shape))
    return np.asarray(noise / noise.std())


def generated_microvolts(
    seconds: float, seizures: Sequence[tuple[float, float]] = (), channels: int = 4, seed: int = 0
) -> Floats:
    """[channels, samples] at 250 Hz: a background with alpha, and spike-and-wave discharges."""
    random, shape = np.random.default_rng(seed), (channels, round(seconds * SAMPLE_RATE))
    eeg = signal.lfilter([1], [1, -0.97], random.normal(0, 4, shape)) + 7 * rhythm(
        random, shape, 8, 12
    )
    for onset, end in seizures:
        first, last = round(onset * SAMPLE_RATE), min(round(end * SAMPLE_RATE), shape[1])
        time = np.arange(max(last - first, 0)) / SAMPLE_RATE
        # The rhythm slows from 6 to 3 Hz as it grows, and wavers as a real one does.
        hertz = 3 + 3 * np.exp(-time / 12) + 0.15 * np.sin(time * 1.7)
        phase = 2 * np.pi * np.cumsum(hertz) / SAMPLE_RATE + random.uniform(0, 1, (channels, 1))
        wave = np.sin(phase) + 1.2 * np.exp(4 * (np.cos(phase) - 1)) - 0.25
        strength = random.uniform(70, 130, (channels, 1)) * np.minimum(time / 4, 1)
        eeg[:, first:last] += strength * wave
    return np.asarray(eeg)


def generated_recording(
    seconds: float = 90,
    seizures: Sequence[tuple[float, float]] = ((45, 60),),
    channels: int = 4,
    seed: int = 0,
) -> Recording:
    eeg = generated_microvolts(seconds, seizures, channels, seed)
    held = [(onset, min(end, seconds)) for onset, end in seizures if onset < seconds]
    return recording_from_array(eeg, SAMPLE_RATE, LABELS[:channels], held, name="generated EEG")
