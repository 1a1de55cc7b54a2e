"""Takes a board through each of its sensor's modes, and measures its inputs in each."""

import logging
import math
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ictus.core.samples import (
    LEAD_OFF,
    MICROVOLTS_PER_COUNT,
    MISSING,
    RAIL,
    SAMPLE_RATE,
    Counts,
    Floats,
)
from ictus.core.states import Quality
from ictus.device.checking import readings
from ictus.device.checking.readings import InputReadings, Readings
from ictus.device.connection.client import Device
from ictus.device.connection.link import NoSuchModeError
from ictus.device.connection.messages import Fault, Status
from ictus.errors import DeviceError
from ictus_firmware import protocol

logger = logging.getLogger(__name__)

_DETECTOR_WINDOWS = 3
_SETTLING_ROWS, _ROWS = SAMPLE_RATE // 2, 2 * SAMPLE_RATE
_LISTEN_SECONDS, _MOST_LISTENS = 0.1, 300
_MOST_BAD_SHARE = 0.1
_NO_SAMPLES = "the sensor sends no samples, or loses many; check its power and its signal wires"

# For each mode: what to call it, the reading that it gives, and how that comes from microvolts.
_MODES: dict[int, tuple[str, str, Callable[[Floats], float]]] = {
    protocol.MEASURE_TEST_SIGNAL: ("the test signal", "test_millivolts", readings.swing_millivolts),
    protocol.MEASURE_SHORTED: ("the noise", "noise_microvolts", lambda x: float(x.std())),
    protocol.MEASURE_IMPEDANCE: ("the impedance", "kiloohms", readings.kiloohms),
    protocol.MEASURE_NEGATIVE_IMPEDANCE: (
        "the other side's impedance",
        "negative_kiloohms",
        readings.kiloohms,
    ),
}


def measure(device: Device) -> Readings:
    """Measure every input. Nothing is detected meanwhile, and the detector then warms up again."""
    about, status = device.description, device.status()
    if status.seizure:
        raise DeviceError("the wearable is detecting a seizure, and a check would stop that; wait")
    if not about.inputs:
        raise DeviceError("the board's firmware is too old for this check; run `ictus flash`")
    if status.faults & Fault.NO_SENSOR:
        raise DeviceError(f"the board's sensor is {about.sensor}; check its power and its wires")
    try:
        status = _watch_detector(device)
        device.subscribe(windows=False, samples=True)
        multiplier, full_scale = _switch(device, protocol.MEASURE_ELECTRODES, "the electrodes")
        labels, scale = list(filter(None, about.inputs)), multiplier * MICROVOLTS_PER_COUNT
        figures = [_as_worn(counts, scale) for counts in _collect(device, len(labels)).T]
        for mode, (subject, name, work_out) in _MODES.items():
            with suppress(NoSuchModeError):
                _switch(device, mode, subject)
                for known, counts in zip(figures, _collect(device, len(labels)).T, strict=True):
                    known[name] = math.inf if _is_bad(counts) else work_out(_good(counts) * scale)
    finally:
        with suppress(DeviceError):  # It ends by itself within a minute.
            device.link.request(protocol.MEASURE, bytes([0]))
    qualities = (Quality(int(flags)) & Quality.FAULTS for flags in status.window["quality"])
    return Readings(
        status.faults,
        dict(zip(about.channels, qualities, strict=False)),
        tuple(InputReadings(label, **known) for label, known in zip(labels, figures, strict=True)),
        about.common_reference,
        full_scale * scale / 1000,
        multiplier,
        status.battery_volts,
    )


def _watch_detector(device: Device) -> Status:
    """The status after some windows of the detector's own, with nothing changed for the check."""
    logger.info("watching the detector")
    if device.subscribe(windows=True, samples=False).faults & Fault.TEST_SIGNAL:
        device.link.request(protocol.MEASURE, bytes([0]))  # An earlier check was cut short.
    windows = 0
    for _ in range(_MOST_LISTENS):
        windows += len(device.live(_LISTEN_SECONDS))
        status = device.status()
        if windows >= _DETECTOR_WINDOWS or status.faults & Fault.MODEL_REFUSED:
            return status
    raise DeviceError(_NO_SAMPLES)


def _switch(device: Device, mode: int, subject: str) -> tuple[int, int]:
    """Put the sensor in a mode. Returns its multiplier and its largest count."""
    reply = device.link.request(protocol.MEASURE, bytes([mode]))
    device.link.live.clear()
    logger.info("measuring %s", subject)
    multiplier, full_scale = struct.unpack_from(protocol.MEASURE_REPLY, reply)
    return multiplier, full_scale


def _collect(device: Device, inputs: int) -> Counts:
    """Two seconds of [samples, inputs] with no gap, once the sensor has settled."""
    rows, next_row = np.empty((0, inputs), np.int32), None
    for _ in range(_MOST_LISTENS):
        for block in device.live_inputs(_LISTEN_SECONDS):
            whole = block.first_row == next_row and not (block.counts == MISSING).any()
            rows = np.concatenate([rows, block.counts]) if whole else rows[:0]
            next_row = (block.first_row + len(block.counts)) % 2**32
            if len(rows) >= _SETTLING_ROWS + _ROWS:
                return rows[-_ROWS:]
    raise DeviceError(_NO_SAMPLES)


def _is_bad(counts: Counts) -> bool:
    return bool(np.mean(np.abs(counts) >= RAIL) > _MOST_BAD_SHARE)


def _good(counts: Counts) -> Floats:
    """The counts, with the median in place of the few that are loose or railed."""
    return np.where(np.abs(counts) < RAIL, counts, np.median(counts)).astype(float)


def _as_worn(counts: Counts, scale: float) -> dict[str, Any]:
    """An input's readings in the detector's own configuration."""
    if _is_bad(counts):
        loose = bool((counts == LEAD_OFF).any())
        return {"loose": loose, "railed": not loose}
    microvolts = _good(counts) * scale
    return {
        "offset_millivolts": float(microvolts.mean()) / 1000,
        "hum_microvolts": readings.hum_microvolts(microvolts),
    }
