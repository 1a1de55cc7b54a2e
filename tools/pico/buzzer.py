"""A passive buzzer on a PWM pin."""

from typing import Any, NamedTuple

from tools.pico.clocks import Clocks, pwm_hertz

_LISTEN_NANOS = 5e6


class Tone(NamedTuple):
    seconds: float
    hertz: int  # 0 is silence.


class Buzzer:
    """Listens to the buzzer's pin.

    `tones` has each change of pitch, to the nearest 5 ms and 10 Hz.
    """

    def __init__(self, mcu: Any, clocks: Clocks, pin: int) -> None:
        self._mcu, self._clocks, self._pin = mcu, clocks, pin
        channel = mcu.pwm.channels[pin // 2 % 8]
        # The pitch is read from the registers. Emulating each edge too would only cost time.
        for edge in (channel.alarm_a, channel.alarm_b, channel.alarm_bottom):
            edge.enable = False
        self.tones = [Tone(0.0, 0)]
        self._alarm = mcu.clock.create_alarm(self._listen)
        self._listen()

    def first(self, hertz: int, since: float = 0.0) -> float | None:
        """When a tone of this pitch first began."""
        return next(
            (t.seconds for t in self.tones if t.hertz == hertz and t.seconds >= since), None
        )

    def _listen(self) -> None:
        hertz = round(pwm_hertz(self._mcu, self._clocks, self._pin) / 10) * 10
        if hertz != self.tones[-1].hertz:
            self.tones.append(Tone(self._mcu.clock.nanos / 1e9, hertz))
        self._alarm.schedule(_LISTEN_NANOS)
