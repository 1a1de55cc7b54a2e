"""What `ictus check` measures of each input, and how it works that out from the samples."""

from dataclasses import dataclass

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.core.states import Quality
from ictus.device.connection.messages import Fault

_MAINS_HERTZ, _MAINS_WIDTH = (50, 60), 2.5  # The sensor's clock may be 2.5% off.
# The impedance's current is a square wave of 8 samples. This is its fundamental, after the
# ADS1299's third-order sinc filter.
_PERIOD = 8
_NANOAMPS = 6 * 4 / np.pi * np.sinc(1 / _PERIOD) ** 3


@dataclass(frozen=True)
class InputReadings:
    """One input's figures. A figure is None if the sensor cannot measure it.

    A loose or railed input has no offset or hum, and its impedance may be infinite.
    """

    label: str
    loose: bool = False  # By the sensor's own report, with the detector's configuration.
    railed: bool = False
    test_millivolts: float | None = None  # From peak to peak.
    noise_microvolts: float | None = None  # Root mean square, with the input shorted.
    offset_millivolts: float | None = None
    hum_microvolts: float | None = None  # Root mean square, at 50 and 60 Hz together.
    kiloohms: float | None = None  # Of the electrode and the resistor in its lead together.
    negative_kiloohms: float | None = None  # The same for the reference, or the negative electrode.


@dataclass(frozen=True)
class Readings:
    """A whole board's figures. `faults` and `channels` are what the detector itself saw."""

    faults: Fault
    channels: dict[str, Quality]
    inputs: tuple[InputReadings, ...]
    common_reference: bool
    range_millivolts: float  # An input can be this far from zero.
    multiplier: int  # The sensor's counts are this many times as coarse as its finest.
    battery_volts: float | None


def swing_millivolts(microvolts: Floats) -> float:
    """The height of a square wave."""
    low, high = np.percentile(microvolts, [10, 90])
    return float(high - low) / 1000


def hum_microvolts(microvolts: Floats) -> float:
    """The root mean square of what lies near either mains frequency."""
    window = np.hanning(len(microvolts))
    spectrum = np.abs(np.fft.rfft((microvolts - microvolts.mean()) * window)) ** 2
    hertz = np.fft.rfftfreq(len(microvolts), 1 / SAMPLE_RATE)
    near = np.abs(hertz[:, None] - _MAINS_HERTZ).min(axis=1) <= _MAINS_WIDTH
    return float(np.sqrt(2 * spectrum[near].sum() / (len(window) * (window**2).sum())))


def kiloohms(microvolts: Floats) -> float:
    """The impedance through which the test current gave this signal."""
    window = np.hanning(len(microvolts))
    turns = np.exp(-2j * np.pi * np.arange(len(microvolts)) / _PERIOD)
    amplitude = 2 * abs(((microvolts - microvolts.mean()) * window) @ turns) / window.sum()
    return float(amplitude / _NANOAMPS)
