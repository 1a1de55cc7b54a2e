"""Analogue amplifiers on the emulated Pico's own converter, and the PWM that paces them."""

from collections.abc import Mapping
from typing import Any

from ictus.core.samples import SAMPLE_RATE, Counts
from tools.pico.clocks import Clocks, pwm_hertz

_FIRST_ANALOGUE_PIN = 26
_LOOK_NANOS = 1e6


class Amplifier:
    """Plays the converter's `codes`, [samples, inputs], at 250 Hz from the first reading on.

    `began` is the EEG's time zero. The EEG keeps its own time, so a driver that samples at the
    wrong rate skips or repeats some of it.
    """

    def __init__(self, mcu: Any, clocks: Clocks, pins: Mapping[str, int], codes: Counts) -> None:
        self._mcu, self._clocks, self._codes, self._pace = mcu, clocks, codes, pins["pace"]
        self._columns = {pins[f"input_{n + 1}"] - _FIRST_ANALOGUE_PIN: n for n in range(2)}
        self.began: float | None = None
        self._read_other, mcu.adc.on_adc_read = mcu.adc.on_adc_read, self._on_read
        # An RP2040's pin interrupts see what the pin puts out. rp2040py's do not, and its PWM does
        # not follow the clock, so the edges are worked out from the registers.
        channel = mcu.pwm.channels[self._pace // 2 % 8]
        for edge in (channel.alarm_a, channel.alarm_b, channel.alarm_bottom):
            edge.enable = False
        self._edge = mcu.clock.create_alarm(self._on_edge)
        self._due = 0.0
        self._on_edge()

    def _on_edge(self) -> None:
        hertz, now = pwm_hertz(self._mcu, self._clocks, self._pace), self._mcu.clock.nanos
        period = 1e9 / hertz if hertz else _LOOK_NANOS
        while self._due <= now:  # The PWM keeps its phase through a flash erase.
            self._due += period
        self._edge.schedule(self._due - now)
        if hertz:
            self._mcu.gpio[self._pace].set_input_value(True)
            self._mcu.gpio[self._pace].set_input_value(False)

    def _on_read(self, channel: int) -> None:
        if channel not in self._columns:
            self._read_other(channel)
            return
        now = self._mcu.clock.nanos / 1e9
        if self.began is None:
            self.began = now - 1 / SAMPLE_RATE
        row = round((now - self.began) * SAMPLE_RATE) - 1
        code = self._codes[row, self._columns[channel]] if row < len(self._codes) else 0
        self._mcu.adc.complete_adc_read(int(code), False)
