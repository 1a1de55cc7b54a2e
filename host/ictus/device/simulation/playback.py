"""A recording as the frames that a simulated sensor plays, and that sensor's wiring."""

from collections.abc import Iterable, Iterator

import numpy as np

from ictus.core.samples import LEAD_OFF, MISSING, Counts
from ictus.device.settings import Settings
from ictus.device.simulation.converter import converter_codes
from ictus.errors import IctusError


def sensor_frames(counts: Counts) -> bytes:
    """The ADS1299's frames for these counts.

    Each channel goes to an input of its own. A row that is all missing is a conversion that never
    comes; any other missing sample is a loose lead.
    """
    loose = (counts <= LEAD_OFF) @ (1 << np.arange(counts.shape[1]))
    words = np.zeros((len(counts), 9), ">i4")
    words[:, 0] = np.where((counts == MISSING).all(axis=1), 0, 0xC00000 | loose << 12)
    words[:, 1 : 1 + counts.shape[1]] = counts
    return words.view(np.uint8).reshape(-1, 9, 4)[:, :, 1:].tobytes()


def frames_for(settings: Settings, eeg: Iterable[Counts]) -> Iterator[bytes]:
    """Blocks of [samples, inputs] as frames for the sensor that the settings name."""
    random, offset = np.random.default_rng(0), None
    for counts in eeg:
        if settings.sensor == "analog" and len(counts):
            offset = np.median(counts, axis=0).astype(np.int32) if offset is None else offset
            centred = np.where(counts <= LEAD_OFF, counts, counts - offset)
            counts = converter_codes(centred, settings.gain, random)
        yield sensor_frames(counts)


def wired_negatives(settings: Settings) -> int:
    """The ADS1299's negative pins that a builder with these settings would have wired."""
    if settings.reference == "common":
        return 1 << int(str(settings.sensor_options.get("reference_pin", 0))) >> 1
    return sum(1 << number - 1 for number in settings.used_inputs)


def sensor_arguments(settings: Settings) -> list[str]:
    """The words with which the simulator attaches the sensor that the settings name."""
    pins = settings.pins
    if settings.sensor == "analog":
        numbers = pins["input_1"], pins["input_2"], pins["pace"]
    elif settings.sensor == "ads1299":
        numbers = pins["cs"], pins["drdy"], wired_negatives(settings)
    else:
        raise IctusError(f"the simulator has no {settings.sensor} to play EEG to; use a board")
    return [settings.sensor, *map(str, numbers)]
