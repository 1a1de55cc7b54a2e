"""A board's own LED and battery divider, where they belong to its radio chip."""

from time import sleep_us, ticks_diff, ticks_ms

import machine
from machine import ADC, Pin
from micropython import const

import ictus_settings as settings

_PLAIN_GPIO = const(5)
_SETTLING_US = const(1000)
_TRIES = const(3)

_SLOW_MS = const(50)
_CHANGES_SKIPPED = const(500)


class RadioLed:
    """The Pico W's light, which is on the radio chip.

    Each change is a request to the chip, and the driver waits a second for a chip that hangs. So
    after a slow one the LED is left alone for minutes, lest it hold up sampling and sound.
    """

    def __init__(self) -> None:
        self._pin = Pin("LED", Pin.OUT)
        self._pin.value(0)  # This starts the chip if nothing else has, which is slow.
        self._skips_left = 0

    def value(self, level: int) -> None:
        if self._skips_left:
            self._skips_left -= 1
            return
        began = ticks_ms()
        self._pin.value(level)
        if ticks_diff(ticks_ms(), began) > _SLOW_MS:
            self._skips_left = _CHANGES_SKIPPED


class SharedAdc:
    """Reads the battery on the pin that is also the radio's clock.

    The pin shows the battery only while the radio is deselected. The radio's driver takes it back
    for each transfer, at any moment, which spoils that reading.
    """

    def __init__(self, pin: int) -> None:
        shared = settings.RADIO_BATTERY
        Pin(shared["select"], Pin.OUT, value=1)
        self._clock, self._adc = Pin(pin), ADC(shared["channel"])
        self._function_register = shared["function_register"]

    def read_u16(self) -> int:
        """Returns -1 if the radio was busy each time."""
        for _ in range(_TRIES):
            self._clock.init(Pin.IN)  # With no pull.
            sleep_us(_SETTLING_US)
            reading = self._adc.read_u16()
            if machine.mem16[self._function_register] & 0x1F == _PLAIN_GPIO:
                return reading
        return -1
