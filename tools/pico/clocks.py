"""The RP2040's clocks, which rp2040py does not follow: it runs every instruction at 125 MHz."""

from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.peripheral import BasePeripheral

EMULATED_HERTZ = 125e6

_CRYSTAL_HERTZ = 12e6
_FUNCTION_PWM = 4
_PLL_SYS, _CLOCKS = 0x40028, 0x40008
_FEEDBACK_DIVIDER, _POST_DIVIDERS = 0x8, 0xC
_WAKE_ENABLES = (0xA0, 0xA4)
_SLEEP_ENABLES = (0xA8, 0xAC)
# For each peripheral: its address, its register of enables, and the bit of its bus clock.
_GATES = {
    "ADC": (0x4004C, 0, 2),
    "DMA": (0x50000, 0, 5),
    "I2C0": (0x40044, 0, 6),
    "I2C1": (0x40048, 0, 7),
    "PIO0": (0x50200, 0, 12),
    "PIO1": (0x50300, 0, 13),
    "PWM": (0x40050, 0, 17),
    "RTC": (0x4005C, 0, 22),
    "SPI0": (0x4003C, 0, 25),
    "SPI1": (0x40040, 0, 27),
    "TIMER": (0x40054, 1, 5),
    "UART0": (0x40034, 1, 7),
    "UART1": (0x40038, 1, 9),
    "USB": (0x50110, 1, 10),
}
# Below these, a real board fails in ways that the emulator's does not. See
# docs/reference/hardware.md.
_LEAST_FOR_USB, _LEAST_FOR_RADIO = 52.8e6, 61e6


class ClockError(RuntimeError):
    """A real board would have hung or misbehaved."""


class _Pll(BasePeripheral):
    """Locks at once, and says when its output has been set."""

    def __init__(self, mcu: Any, on_change: Any) -> None:
        super().__init__(mcu, "PLL_SYS")
        self._on_change, self._feedback = on_change, 0

    def read_uint32(self, offset: int) -> int:
        return 0xFFFFFFFF

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == _FEEDBACK_DIVIDER:
            self._feedback = value
        elif offset == _POST_DIVIDERS:
            self._on_change(_CRYSTAL_HERTZ * self._feedback / (value >> 16 & 7) / (value >> 12 & 7))


class _Stopped(BasePeripheral):
    def read_uint32(self, offset: int) -> int:
        raise ClockError(f"{self.name} was used while its clock was stopped")

    def write_uint32(self, offset: int, value: int) -> None:
        self.read_uint32(offset)


class Clocks:
    """Follows the RP2040's clocks.

    `hertz` is the system clock, and `changes` has the time and the value of each new one. `pause`
    must stop the emulator, so that a slow clock's extra time never comes in one lump.
    """

    def __init__(self, mcu: Any, has_radio: bool, pause: Callable[[], None]) -> None:
        self._pause = pause
        self._mcu, self._least = mcu, _LEAST_FOR_RADIO if has_radio else _LEAST_FOR_USB
        self.hertz = EMULATED_HERTZ
        self.changes: list[tuple[float, float]] = []
        self._counted = 0
        self._running = {name: mcu.peripherals[gate[0]] for name, gate in _GATES.items()}
        self._enables = dict.fromkeys(_WAKE_ENABLES + _SLEEP_ENABLES, 0xFFFFFFFF)
        mcu.peripherals[_PLL_SYS] = _Pll(mcu, self._set_hertz)
        block = mcu.peripherals[_CLOCKS]
        read, write = block.read_uint32, block.write_uint32
        block.read_uint32 = lambda at: self._enables[at] if at in self._enables else read(at)
        block.write_uint32 = lambda at, bits: (self._gate if at in self._enables else write)(
            at, bits
        )

    @property
    def stopped(self) -> set[str]:
        """The peripherals that have no clock."""
        return {
            name
            for name, (_, register, bit) in _GATES.items()
            if not self._enables[_WAKE_ENABLES[register]] >> bit & 1
        }

    def catch_up(self) -> None:
        """Add the time by which the instructions since the last call were too quick."""
        cycles, self._counted = self._mcu.core.cycles - self._counted, self._mcu.core.cycles
        if cycles > 0 and self.hertz < EMULATED_HERTZ:
            self._mcu.clock.tick(1e9 * cycles * (1 / self.hertz - 1 / EMULATED_HERTZ))

    def reset(self) -> None:
        for register in self._enables:
            self._gate(register, 0xFFFFFFFF)

    def _set_hertz(self, hertz: float) -> None:
        if hertz < self._least:
            raise ClockError(f"{hertz / 1e6:g} MHz is too slow for this board's USB or radio")
        if hertz != self.hertz:
            self.changes.append((self._mcu.clock.nanos / 1e9, hertz))
            self._pause()
        self.hertz, self._counted = hertz, self._mcu.core.cycles

    def _gate(self, register: int, bits: int) -> None:
        self._enables[register] = bits
        stopped = self.stopped
        for name, (address, _, _) in _GATES.items():
            absent = _Stopped(self._mcu, name)
            self._mcu.peripherals[address] = absent if name in stopped else self._running[name]


def pwm_hertz(mcu: Any, clocks: Clocks, pin: int) -> float:
    """The frequency that a pin's PWM puts out at the present clock, or 0."""
    channel = mcu.pwm.channels[pin // 2 % 8]
    driven = mcu.gpio[pin].function_select == _FUNCTION_PWM and channel.csr & 1
    if driven and 0 < channel.cc >> 16 * (pin % 2) & 0xFFFF <= channel.top:
        return float(clocks.hertz * 16 / channel.div / (channel.top + 1))
    return 0.0
