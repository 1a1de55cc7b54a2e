"""The button and the battery."""

from time import ticks_diff, ticks_ms

from machine import ADC, Pin
from micropython import const

import ictus_settings as settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

SHORT_PRESS = const(1)
LONG_PRESS = const(2)
_LONG_MS = const(2000)
_RECOVERY_MV = const(100)
_LOW_READINGS = const(3)  # A motor's start pulls the voltage down for a moment.


class Button:
    """Between a pin and ground. Reading it once a turn of the loop rides over its bounce."""

    def __init__(self) -> None:
        self.released = Pin(settings.BUTTON, Pin.IN, Pin.PULL_UP).value
        self.held = self._reported = False
        self._since = ticks_ms()

    def poll(self, now: "Ticks") -> int:
        """Returns SHORT_PRESS on release, LONG_PRESS while still held, or 0."""
        if self.released():
            short = self.held and not self._reported
            self.held = self._reported = False
            return SHORT_PRESS if short else 0
        if not self.held:
            self.held, self._since = True, now
        elif not self._reported and ticks_diff(now, self._since) >= _LONG_MS:
            self._reported = True
            return LONG_PRESS
        return 0


class Battery:
    def __init__(self) -> None:
        self._adc = None if settings.BATTERY is None else ADC(Pin(settings.BATTERY))
        self._low_readings = self.millivolts = 0
        self.low = False

    def each_second(self) -> None:
        if self._adc is not None:
            self.millivolts = (self._adc.read_u16() >> 4) * settings.BATTERY_FULL_SCALE_MV >> 12
            needed = settings.BATTERY_LOW_MV + (_RECOVERY_MV if self.low else 0)
            below = self.millivolts < needed
            self._low_readings = min(self._low_readings + 1, _LOW_READINGS) if below else 0
            self.low = self._low_readings == _LOW_READINGS
