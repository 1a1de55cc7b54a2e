"""The buzzer and the LED."""

from time import ticks_add, ticks_diff

from machine import PWM, Pin

import ictus_settings as settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from _mpy_shed.time_mp import _TicksMs as Ticks

    from ictus_firmware.radio.shared_pins import RadioLed

# Milliseconds on, off, on and so forth, by state: OK, WARMUP, WARNING, FAULT, ALARM. The rhythms
# differ, and not only the pitches, since a vibration motor has no pitch.
_LIGHTS = (
    (120, 2880),
    (120, 120, 120, 2640),
    (480, 480),
    (1800, 120),
    (120, 120),
    (120, 120, 120, 120, 120, 2400),
    (720, 2280),
)
CHARGE_SOON_LIGHT = 5  # It follows the states' own lights.
_SILENCE = (0, 60_000)
_SOUNDS = (
    _SILENCE,
    _SILENCE,
    (120, 120, 120, 9600),
    (720, 4320),
    (240, 120, 240, 120, 240, 240),
    (1200, 120),
    (120, 29_880),
)
EMERGENCY_SOUND = 5  # It follows the states' own sounds.
NO_MONITOR = 6  # The light and the sound for a wearable that has lost contact with its monitor.
_HERTZ = (2000, 2000, 2000, 800, 3000, 3600, 1200)
_CHIRP_MS = 120


class _Rhythm:
    def __init__(self, drive: "Callable[[bool], object]") -> None:
        self._drive = drive
        self.state = -1

    def start(self, now: "Ticks", state: int, pattern: "tuple[int, ...]") -> None:
        self.state, self._pattern = state, pattern
        self._next, self.due = 0, now

    def step(self, now: "Ticks") -> None:
        """Begin the next part of the pattern."""
        pattern, part = self._pattern, self._next
        if not pattern[part]:
            part += 1
        self._drive(not part & 1)
        # A little early, so that a turn of the loop that is on time does not just miss it.
        self.due = ticks_add(now, pattern[part] - 10)
        self._next = (part + 1) % len(pattern)


def _led() -> "Pin | RadioLed":
    if not settings.RADIO_LED:
        return Pin(settings.LED, Pin.OUT, value=0)
    from ictus_firmware.radio.shared_pins import RadioLed

    return RadioLed()


class Outputs:
    def __init__(self, now: "Ticks") -> None:
        self._led = _led()
        self._buzzer = Pin(settings.BUZZER, Pin.OUT, value=0)
        self._tone = None
        if settings.BUZZER_NEEDS_TONE:
            self._tone = PWM(self._buzzer, freq=_HERTZ[0], duty_u16=0)
        self._light, self._sound = _Rhythm(self._led.value), _Rhythm(self._drive_buzzer)
        self.show(now, 0, 0)

    def show(self, now: "Ticks", light: int, sound: int) -> None:
        """Choose the states to show and to sound. A new pattern starts at once."""
        if light != self._light.state:
            self._light.start(now, light, _LIGHTS[light])
            self.due = now
        if sound != self._sound.state:
            self._sound.start(now, sound, _SOUNDS[sound])
            self.due = now

    def chirp(self, now: "Ticks") -> None:
        self._drive_buzzer(True)
        self._sound.start(ticks_add(now, _CHIRP_MS), self._sound.state, _SOUNDS[self._sound.state])
        self.due = now

    def step(self, now: "Ticks") -> int:
        """Call this when `due` has come. Returns the milliseconds until it comes again."""
        light, sound, time_between = self._light, self._sound, ticks_diff
        if time_between(now, sound.due) >= 0:
            sound.step(now)
        if time_between(now, light.due) >= 0:
            light.step(now)
        self.due = due = light.due if time_between(light.due, sound.due) < 0 else sound.due
        return time_between(due, now)

    def show_stopped(self) -> None:
        """A steady light, which no running state has."""
        self._drive_buzzer(False)
        self._led.value(1)

    def _drive_buzzer(self, on: bool) -> None:
        if self._tone is None:
            self._buzzer.value(on)
        elif on:
            # The pitch is set each time, since the clock may have changed.
            self._tone.freq(_HERTZ[self._sound.state])
            self._tone.duty_u16(32768)
        else:
            self._tone.duty_u16(0)
