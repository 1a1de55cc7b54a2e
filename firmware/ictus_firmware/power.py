"""Saves the battery in three ways, as far as the board's file allows.

1. The processor runs at a slow clock, and at the full one only when the detector or a host needs
it. 2. Peripherals that nothing uses get no clock. 3. Between batches of samples the core may
*doze*: sleep in native code until an interrupt, without
   MicroPython's background work.

docs/reference/hardware.md says what a change of clock does to each peripheral.
"""

import sys

import machine
from micropython import const

import ictus_settings as settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ictus_firmware.sensors import Sensor

# False in the simulators, whose processors lack the registers that the native module can use.
ON_REAL_BOARD = settings.MACHINE in getattr(sys.implementation, "_machine", "")

# The longest that one batch of samples may take at the slow clock. The intake holds 512 ms.
_TOO_LONG_MS = const(100)
# How many windows the clock stays at full speed for:
_AFTER_START_WINDOWS = const(2)
_AFTER_SLOW_BATCH_WINDOWS = const(3600)
_AFTER_HOST_WORK_WINDOWS = const(5)

# Writing at these offsets from a register sets or clears only the bits that are given.
_SET, _CLEAR = const(0x2000), const(0x3000)


def _write_spare_clocks(action: int) -> None:
    """Start the unused peripherals' clocks with _SET, or stop them with _CLEAR."""
    for register, bits in settings.SPARE_CLOCKS:
        machine.mem32[register + action] = bits


class Power:
    """Chooses the processor's clock. `can_doze` says whether `ictus_native.doze` may be used."""

    def __init__(self) -> None:
        self._slow = settings.SLOW_HERTZ  # With 0, the clock is never changed.
        self.can_doze = False
        self._full = self._hertz = machine.freq() if self._slow else 0
        self._fast_windows_left = _AFTER_START_WINDOWS
        if self._slow:
            # In MicroPython 1.23 the first call moves SPI to USB's clock, where it then stays. So
            # that call must come before the sensor's SPI is set up.
            machine.freq(self._full)

    def start(self, sensor: "Sensor", turn_ms: int) -> None:
        """Begin saving. The sensor is told of each change of clock."""
        self._sensor = sensor
        _write_spare_clocks(_CLEAR)
        if ON_REAL_BOARD and settings.CABLE_PIN >= 0:
            machine.Pin(settings.CABLE_PIN, machine.Pin.IN)
            # A doze ends only at an interrupt, so there must be some even when the sensor is dead.
            # Only the interrupt matters, and a built-in is the cheapest callback.
            self._waker = machine.Timer(-1, period=turn_ms, callback=bool)  # type: ignore[arg-type]
            self.can_doze = True

    def after_window(self, longest_ms: int, scored: bool) -> None:
        """Slow down or speed up, given the longest that a batch of this window's samples took."""
        # Milliseconds times megahertz is the work done, so this asks how long it would take if
        # slow.
        if longest_ms * (self._hertz >> 20) > _TOO_LONG_MS * (self._slow >> 20):
            self._speed_up(_AFTER_SLOW_BATCH_WINDOWS)
        elif self._fast_windows_left and scored:
            self._fast_windows_left -= 1
            if not self._fast_windows_left:
                self._set_clock(self._slow)

    def hurry(self) -> None:
        """Run at full speed for a while, because a host is waiting."""
        self._speed_up(_AFTER_HOST_WORK_WINDOWS)

    def stop(self) -> None:
        """Leave the board as MicroPython expects it: a peripheral with no clock hangs its user."""
        self._set_clock(self._full)
        if self.can_doze:
            self.can_doze = False
            self._waker.deinit()
        _write_spare_clocks(_SET)

    def _speed_up(self, windows: int) -> None:
        """Run at the full clock for at least this many more windows."""
        self._fast_windows_left = max(self._fast_windows_left, windows)
        self._set_clock(self._full)

    def _set_clock(self, hertz: int) -> None:
        if hertz != self._hertz:
            self._hertz = hertz
            # SPI's clock stops for a moment, and a sample's interrupt would wait for it for ever.
            interrupts = machine.disable_irq()
            try:
                machine.freq(hertz)
                self._sensor.set_clock(hertz)
            finally:
                machine.enable_irq(interrupts)
