"""The button and the battery."""

from time import ticks_diff, ticks_ms

from machine import ADC, Pin
from micropython import const

import ictus_settings as settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from ictus_firmware.radio.shared_pins import SharedAdc

SHORT_PRESS = const(1)
LONG_PRESS = const(2)
_LONG_MS = const(2000)
_RECOVERY_MV = const(100)
_LOW_READINGS = const(3)  # A motor's start pulls the voltage down for a moment.
_NOTICE_READINGS = const(10)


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


class _Threshold:
    """Whether the voltage is under a level, without answering to dips or to noise."""

    def __init__(self, millivolts: int, readings: int) -> None:
        self._millivolts, self._readings, self._count = millivolts, readings, 0

    def crossed(self, millivolts: int) -> bool:
        if millivolts >= self._millivolts + _RECOVERY_MV:
            self._count = 0
            return False
        needed = self._millivolts + (_RECOVERY_MV if self._count == self._readings else 0)
        self._count = min(self._count + 1, self._readings) if millivolts < needed else 0
        return self._count == self._readings


def _adc(pin: int) -> "ADC | SharedAdc":
    if not settings.RADIO_BATTERY:
        return ADC(Pin(pin))
    from ictus_firmware.radio.shared_pins import SharedAdc

    return SharedAdc(pin)


class Battery:
    def __init__(self) -> None:
        self._adc = None if settings.BATTERY is None else _adc(settings.BATTERY)
        self._notice = _Threshold(settings.BATTERY_NOTICE_MV, _NOTICE_READINGS)
        self._fault = _Threshold(settings.BATTERY_LOW_MV, _LOW_READINGS)
        self.millivolts = 0
        self.charge_soon = self.low = False

    def each_second(self) -> bool:
        """Returns whether the notice to charge it has just begun."""
        reading = -1 if self._adc is None else self._adc.read_u16()
        if reading < 0:
            return False
        self.millivolts = (reading >> 4) * settings.BATTERY_FULL_SCALE_MV >> 12
        self.low = self._fault.crossed(self.millivolts)
        before, self.charge_soon = self.charge_soon, self._notice.crossed(self.millivolts)
        return self.charge_soon and not before
