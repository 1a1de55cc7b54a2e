"""`ictus.device.bench_check` as it was released: the test signal alone, on each channel.

`ictus.device.checking` has the whole check.
"""

import itertools
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ictus.core.samples import SAMPLE_RATE, to_microvolts
from ictus.device.connecting import greet, locate
from ictus.device.connection.client import Device
from ictus.device.connection.messages import LiveSamples
from ictus.errors import DeviceError

_PEAK_TO_PEAK_MV = 3.75
_TOLERANCE_MV = 0.375
_ROWS = 2 * SAMPLE_RATE
_MOST_LISTENS = 100


class SignalReading(NamedTuple):
    """Of a channel that is a difference of two inputs, the first is read."""

    label: str
    millivolts: float
    expected: float = _PEAK_TO_PEAK_MV

    @property
    def good(self) -> bool:
        return abs(self.millivolts - self.expected) <= _TOLERANCE_MV


def measure_test_signal(device: Device) -> list[SignalReading]:
    device.test_signal(True)
    try:
        device.subscribe(windows=False, samples=True)
        blocks: list[Any] = []
        for _ in range(_MOST_LISTENS):
            blocks += [
                to_microvolts(i.counts) for i in device.live(0.1) if isinstance(i, LiveSamples)
            ]
            if sum(np.isfinite(block).all(axis=1).sum() for block in blocks) >= _ROWS:
                break
        else:
            raise DeviceError("the sensor sends no samples; check its DRDY and MISO wires")
    finally:
        with suppress(DeviceError):  # It ends by itself within a minute.
            device.test_signal(False)
    low, high = np.nanpercentile(np.concatenate(blocks), [10, 90], axis=0) / 1000
    swings = zip(device.description.channels, (high - low).tolist(), strict=True)
    return [SignalReading(label, swing) for label, swing in swings]


def check_sensor(port: str | None = None) -> list[SignalReading]:
    """What each channel reads of the test signal."""
    quiet = itertools.repeat(np.zeros((SAMPLE_RATE, 1), np.int32), 60)
    with locate(port, eeg=quiet, labels=["input 1"]) as finder, greet(finder) as device:
        return measure_test_signal(device)
