"""The EEG sensors, one to a file. The settings name the one that is installed.

A sensor's file has a class `Driver`, which is a `Sensor`, and a table `NEEDS` of its pins and
settings, which ictus.device.settings.sensor_needs describes. analog.py is a short example.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from machine import Pin

    class Sensor(Protocol):
        """Gives the intake a row of counts every 4 ms, from a hard interrupt.

        The intake is its constructor's one argument, and `ictus_native.intake_push` adds a row.
        A sample at the converter's limit must be given as `layout.RAILED_COUNT`. Nothing else
        detects clipping, and a clipped channel would pass for a healthy one.

        Sets of inputs are bit masks, with input 1 in bit 0.
        """

        multiplier: int  # Its counts times this are the pipeline's, of 0.02235 uV. 1 to 24.
        full_scale: int  # The largest count that it can measure. Only `ictus check` uses it.
        modes: tuple[int, ...]  # The protocol's MEASURE_ numbers that it offers `ictus check`.

        def start(self, mode: int, good_inputs: int) -> str:
            """Start sampling afresh, and return a name to show. Mode 0 is for the detector.

            Raises SensorError if the sensor does not work.
            """

        def stop(self) -> None:
            """Stop sampling. It may be stopped already."""

        def use_inputs(self, good_inputs: int) -> None:
            """Take note that only these inputs are well attached. May raise SensorError."""

        def set_clock(self, hertz: int) -> None:
            """Follow a change of the processor's clock. Interrupts are off meanwhile."""


class SensorError(Exception):
    """The sensor does not work. With no message, it does not answer at all."""


def open_sensor(name: str, intake: bytearray) -> "Sensor":
    """Make the driver that is in the file of this name."""
    module = __import__("ictus_firmware.sensors." + name, None, None, ["Driver"])
    sensor: Sensor = module.Driver(intake)
    return sensor


class EdgeInterrupt:
    """Calls a handler in a hard interrupt at each falling edge of a pin, while it is on."""

    def __init__(self, pin: "Pin", handler: "Callable[[Pin], None]") -> None:
        self._pin, self._handler, self._is_on = pin, handler, False

    def on(self) -> None:
        pin, self._is_on = self._pin, True
        try:
            pin.irq(handler=self._handler, trigger=pin.IRQ_FALLING, hard=True)
        except TypeError:  # The nRF port has no such argument: all its handlers are hard.
            pin.irq(handler=self._handler, trigger=pin.IRQ_FALLING)

    def off(self) -> None:
        if self._is_on:  # Removing a handler that is not there corrupts the nRF port's memory.
            self._is_on = False
            self._pin.irq(handler=None)
