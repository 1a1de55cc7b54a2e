"""Holds a board's readings to the limits of docs/reference/hardware.md, and says what to try."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median

from ictus.core.states import Quality
from ictus.device.checking.readings import InputReadings, Readings
from ictus.device.connection.messages import Fault
from ictus_firmware import protocol

_TEST_MILLIVOLTS, _TEST_TOLERANCE = 3.75, 0.1
_MOST_OFFSET_SHARE = 0.75  # Of the input's range.
_MOST_HUM_MICROVOLTS = 50.0
# Each lead has 120 kOhm for safety, and the test current may be 20% off.
_LEAST_KILOOHMS, _MOST_KILOOHMS = 90.0, 250.0
_REATTACH = "clean the skin, add paste, and check the lead"
_SIGNAL_FAULTS = (
    Fault(protocol.FAULT_SIGNAL) | Fault.NOISY | Fault.NOT_DETECTING | Fault.REFERENCE_OFF
)
_REMEDIES = {
    Fault.SENSOR_SILENT: "check the sensor's power and its signal wires",
    Fault.LOW_BATTERY: "charge the cell, or correct [battery] in the settings",
    Fault.STORAGE_FAILING: "free some room on the board",
    Fault.MODEL_REFUSED: "flash again",
    Fault.RESTARTED: "check the power, and run this again",
}


@dataclass(frozen=True)
class ElectrodeCheck:
    """An electrode's row. With no `advice` it passes."""

    readings: InputReadings
    advice: tuple[str, ...]


@dataclass(frozen=True)
class Check:
    """A whole board's result. `detector` is what keeps the detector from working, if anything."""

    electrodes: tuple[ElectrodeCheck, ...]
    detector: tuple[str, ...]
    battery_volts: float | None

    @property
    def passed(self) -> bool:
        return not (self.detector or any(row.advice for row in self.electrodes))


def judge(board: Readings, joined: bool = False) -> Check:
    """Give a verdict on each electrode, and on the detector.

    `joined` says that the leads are joined on the bench, where a flat channel is right.
    """
    rows = []
    for reading in board.inputs:
        rows.append(ElectrodeCheck(reading, tuple(_input_advice(reading, board))))
        if reading.negative_kiloohms is not None and not board.common_reference:
            negative = InputReadings(f"{reading.label} (-)", kiloohms=reading.negative_kiloohms)
            rows.append(ElectrodeCheck(negative, tuple(_impedance_advice(negative.kiloohms))))
    if board.common_reference:
        rows.append(_reference_row(board))
    if board.inputs[0].kiloohms is not None:  # A sensor that drives currents has a bias electrode.
        rows.append(_bias_row(board))
    return Check(tuple(rows), tuple(_detector_advice(board, joined)), board.battery_volts)


def _input_advice(reading: InputReadings, board: Readings) -> Iterator[str]:
    swing, noise = reading.test_millivolts, reading.noise_microvolts
    if swing is not None and abs(swing / _TEST_MILLIVOLTS - 1) > _TEST_TOLERANCE:
        yield f"the test signal is not {_TEST_MILLIVOLTS} mV: check AVDD, VREFP and the SPI wires"
    # About four times what the ADS1299's datasheet gives for each gain.
    if noise is not None and noise > 0.4 + board.multiplier / 6:
        yield "noisy when shorted: check the analogue supply's ripple and the chip's capacitors"
    if reading.loose or reading.railed:
        yield f"{'loose' if reading.loose else 'off the scale'}: {_REATTACH}"
        return
    if abs(reading.offset_millivolts or 0) > _MOST_OFFSET_SHARE * board.range_millivolts:
        yield "a large offset: use electrodes of one metal, wait some minutes, or lower the gain"
    if (reading.hum_microvolts or 0) > _MOST_HUM_MICROVOLTS:
        yield "much hum: check the bias electrode, twist the leads, and keep clear of mains cables"
    yield from _impedance_advice(reading.kiloohms)


def _impedance_advice(kiloohms: float | None) -> Iterator[str]:
    if kiloohms is not None and kiloohms > _MOST_KILOOHMS:
        yield f"poor contact: {_REATTACH}"
    elif kiloohms is not None and kiloohms < _LEAST_KILOOHMS:
        yield "UNSAFE: the lead lacks its 120 kΩ resistor; take the electrodes off, and fit it"


def _reference_row(board: Readings) -> ElectrodeCheck:
    """Every input shares the reference, so each gives a measure of it."""
    measures = [r.negative_kiloohms for r in board.inputs if not (r.loose or r.railed)]
    known = [kiloohms for kiloohms in measures if kiloohms is not None]
    reading = InputReadings("reference", kiloohms=median(known) if known else None)
    if board.faults & Fault.REFERENCE_OFF:
        pin = ", or correct reference_pin" * (board.inputs[0].negative_kiloohms is not None)
        return ElectrodeCheck(replace(reading, loose=True), (f"loose: {_REATTACH}{pin}",))
    if not measures:
        return ElectrodeCheck(reading, ("unknown until an input works",))
    return ElectrodeCheck(reading, tuple(_impedance_advice(reading.kiloohms)))


def _bias_row(board: Readings) -> ElectrodeCheck:
    """The test currents return through the bias electrode, so without it no input can work."""
    works = any(not (reading.loose or reading.railed) for reading in board.inputs)
    advice = () if works else (f"no input works, as when this one is loose: {_REATTACH}",)
    return ElectrodeCheck(InputReadings("bias"), advice)


def _detector_advice(board: Readings, joined: bool) -> Iterator[str]:
    expected = Quality.FLAT if joined else Quality(0)
    for label, quality in board.channels.items():
        if faults := Fault(int(quality) & ~int(expected)):
            hint = ". If the leads are joined on purpose, pass --joined" * (faults == Fault.FLAT)
            yield f"{label} is not scored: {faults.describe()}{hint}"
    if board.faults & _SIGNAL_FAULTS and not any(board.channels.values()):
        yield f"{(board.faults & _SIGNAL_FAULTS).describe()}: wait 10 s, and run this again"
    for fault in board.faults & ~_SIGNAL_FAULTS:
        yield f"{fault.describe()}: {_REMEDIES.get(fault, 'see docs/reference/wearable.md')}"
