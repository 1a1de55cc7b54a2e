"""The buzzer and the LED."""

from time import ticks_add, ticks_diff

from machine import PWM, Pin
from micropython import const

import ictus_settings as settings

_STEP_MS = const(120)  # Three turns of the main loop.
_ON = const(0x23)

# One character a step, by state: OK, WARMUP, WARNING, FAULT, ALARM. The rhythms differ, and not
# only the pitches, since a vibration motor has no pitch.
_LIGHTS = (b"#" + b"." * 24, b"#.#" + b"." * 22, b"####....", b"#" * 15 + b".", b"#.")
_SOUNDS = (b".", b".", b"#.#" + b"." * 80, b"######" + b"." * 36, b"##.##.##..")
_HERTZ = (2000, 2000, 2000, 800, 3000)


class Outputs:
    def __init__(self, now: int) -> None:
        self._led = Pin(settings.LED, Pin.OUT, value=0)
        self._buzzer = Pin(settings.BUZZER, Pin.OUT, value=0)
        self._tone = None
        if settings.BUZZER_NEEDS_TONE:
            self._tone = PWM(self._buzzer, freq=_HERTZ[0], duty_u16=0)
        self._light = self._sound = self._light_step = self._sound_step = 0
        self._lit = self._sounding = False
        self.due = now
        self._chirp = True  # Each start proves that the buzzer works.

    def show(self, now: int, light: int, sound: int) -> None:
        """Choose the states to show and to sound. A new pattern starts at once."""
        if light != self._light or sound != self._sound:
            self._light_step = 0
            self._sound_step = self._sound_step if sound == self._sound else 0
            self._light, self._sound, self.due = light, sound, now
            self._drive_buzzer(False)

    def chirp(self) -> None:
        self._chirp = True

    def step(self, now: int) -> None:
        """Call this when `due` has come."""
        late = ticks_diff(now, self.due) > _STEP_MS
        self.due = ticks_add(now if late else self.due, _STEP_MS)
        light, sound = _LIGHTS[self._light], _SOUNDS[self._sound]
        if (light[self._light_step] == _ON) != self._lit:
            self._lit = not self._lit
            self._led.value(self._lit)
        if (self._chirp or sound[self._sound_step] == _ON) != self._sounding:
            self._drive_buzzer(not self._sounding)
        self._chirp = False
        self._light_step = (self._light_step + 1) % len(light)
        self._sound_step = (self._sound_step + 1) % len(sound)

    def show_stopped(self) -> None:
        """A steady light, which no running state has."""
        self._drive_buzzer(False)
        self._led.value(1)

    def _drive_buzzer(self, on: bool) -> None:
        self._sounding = on
        if self._tone is None:
            self._buzzer.value(on)
        else:
            self._tone.freq(_HERTZ[self._sound])
            self._tone.duty_u16(32768 if on else 0)
