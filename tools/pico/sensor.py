"""The simulator's ADS1299, on the emulated Pico's own SPI peripheral and pins."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from rp2040py.gpio_pin import GPIOPinState

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.device.simulation.playback import sensor_frames
from ictus_simulator.ads1299 import FRAME_BYTES, FakeADS1299, Violation
from tools.pico.clocks import Clocks

_TICKS_MASK = 0x3FFFFFFF
_REGISTER_OPCODES = (0x20, 0x40)
_PERIPHERAL_CLOCK_CONTROL = 0x40008048
_HOLD_SECONDS = 4 / 2.048e6


def as_inputs(channels: Counts) -> Counts:
    """Electrodes whose differences, as the default settings take them, are these four channels."""
    inputs = np.zeros((len(channels), 6), np.int32)
    inputs[:, [1, 4]] = channels[:, [1, 3]]
    inputs[:, [0, 3]] = channels[:, [0, 2]] + channels[:, [1, 3]]
    return inputs


class Sensor:
    """An ADS1299, wired as docs/images/wiring.svg shows: its negative pins are open.

    `chip` has the faults that can be injected. `began` is the EEG's time zero. `spi_seconds` is
    the time that transfers have taken so far.
    """

    def __init__(self, mcu: Any, clocks: Clocks, pins: Mapping[str, int], eeg: Counts) -> None:
        self._clock, self._spi, self._ready = (
            mcu.clock,
            mcu.spi[pins["spi"]],
            mcu.gpio[pins["drdy"]],
        )
        self._mcu, self._clocks = mcu, clocks
        self.play(eeg)
        self.began: float | None = None
        self.chip = FakeADS1299(self._next_frame, ticks_us=self._ticks_us)
        self.chip.on_ready = self._on_ready
        self._sent, self._frame = bytearray(), bytearray(FRAME_BYTES)
        self._byte_nanos = self.spi_seconds = 0.0
        self._last_bit_cycles = 0
        self._spi.on_transmit = self._on_byte
        mcu.gpio[pins["cs"]].add_listener(self._on_select)
        self._conversion = mcu.clock.create_alarm(self._convert)
        self._convert()

    def play(self, eeg: Counts) -> None:
        """Play these counts, from the next conversion on."""
        self._frames = io.BytesIO(sensor_frames(eeg))

    def _ticks_us(self) -> int:
        return int(self._clock.micros) & _TICKS_MASK

    def _spi_hertz(self) -> float:
        """MicroPython runs the peripherals from the USB clock, which rp2040py does not follow."""
        from_usb = self._mcu.read_uint32(_PERIPHERAL_CLOCK_CONTROL) >> 5 & 7 == 2
        return float(self._spi.clock_frequency * (48e6 / self._mcu.clk_peri if from_usb else 1))

    def _next_frame(self, frame: bytearray) -> int:
        if self.began is None:
            self.began = self._clock.nanos / 1e9 - 1 / SAMPLE_RATE
        return self._frames.readinto(frame)

    def _convert(self) -> None:
        self._conversion.schedule(1e9 / SAMPLE_RATE)
        self.chip.each_sample()

    def _on_ready(self) -> None:
        self._ready.set_input_value(True)
        self._ready.set_input_value(False)

    def _on_select(self, state: GPIOPinState, before: GPIOPinState) -> None:
        selected = state == GPIOPinState.LOW
        held = (self._mcu.core.cycles - self._last_bit_cycles) / self._clocks.hertz
        if self._sent and not selected and held < _HOLD_SECONDS:
            raise Violation("CS rose within 4 clocks of the last bit")
        self._sent.clear()
        self.chip.select(not selected)

    def _on_byte(self, byte: int) -> None:
        sent, answer = self._sent, 0
        if not sent:
            hertz = self._spi_hertz()
            if self._spi.spi_mode != 1 or hertz > 4e6:
                raise Violation("the ADS1299 needs SPI mode 1, at 4 MHz or less")
            self._byte_nanos = 8e9 / hertz
        sent.append(byte)
        self._clock.tick(self._byte_nanos)  # The driver only spins meanwhile.
        self.spi_seconds += self._byte_nanos / 1e9
        self._last_bit_cycles = self._mcu.core.cycles
        if sent[0] == 0:
            if len(sent) == 1:
                self.chip.read_frame(self._frame)
            answer = self._frame[len(sent) - 1]
        elif len(sent) == (3 if sent[0] & 0xE0 in _REGISTER_OPCODES else 1):
            answer = self.chip.exchange(sent)
        self._spi.complete_transmit(answer)
