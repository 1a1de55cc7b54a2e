"""The boards that Ictus knows.

Each is one file in `ictus/data/boards`, whose keys are the fields of `Board`. A file with
`like = "NAME"` takes from that board whatever it leaves out.
"""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any


@dataclass(frozen=True)
class OnboardRadio:
    """A Wi-Fi chip on the board, and what it takes from the processor."""

    pins: list[int]  # No other part may use these.
    led: int  # In the settings, this number stands for the chip's LED.
    battery: int  # This one reads the battery between the chip's transfers.
    # For that reading: the chip's select pin, the converter's channel, and the register that says
    # which peripheral has the battery's pin.
    shared_battery: dict[str, int]
    clocks: list[str]  # Those of `Board.clock_gates` that it needs.


@dataclass(frozen=True)
class Board:
    """All that flashing and the firmware know of a board. Pins are MicroPython's numbers."""

    name: str  # The file's name, and the value of `board` in the settings.
    title: str  # For messages.
    machine: str  # A part of `sys.implementation._machine`. The longest that matches wins.
    platform: str  # `sys.platform`.
    tried: bool  # Whether the whole firmware has run on its MicroPython, if only in an emulator.
    gpios: list[int]
    analog: list[int]
    spi: list[dict[str, list[int]]]  # For each block, the pins that sck, mosi and miso can have.
    pwm_groups: list[list[int]] = field(default_factory=list)  # A group's pins share a frequency.
    radio: OnboardRadio | None = None
    # The rest only saves time or power.
    usb_endpoint: int = 0  # The console's IN control word, in a USB block like an RP2040's.
    direct_spi: bool = False  # The native module may read an RP2040's SPI registers itself.
    cable_pin: int = -1  # High while USB gives power. With one, an RP2040 dozes on battery.
    slow_hertz: int = 0  # The slowest clock that is sound, or 0 to leave the clock alone.
    # An RP2040's `registers` of clock enables, and the bits of each peripheral that can be off.
    clock_gates: list[dict[str, Any]] = field(default_factory=list)

    @property
    def free_pins(self) -> list[int]:
        """The pins that a builder can wire things to."""
        return [pin for pin in self.gpios if not (self.radio and pin in self.radio.pins)]

    def share_pwm(self, first: int, second: int) -> bool:
        return any(first in group and second in group for group in self.pwm_groups)

    def spare_clocks(self, in_use: Collection[str]) -> tuple[tuple[int, int], ...]:
        """Each register of enables, with the bits of the peripherals that nothing uses."""
        needed = {"registers", *in_use, *(self.radio.clocks if self.radio else ())}
        return tuple(
            (register, sum(bits for name, bits in gate.items() if name not in needed))
            for gate in self.clock_gates
            for register in gate["registers"]
        )


@cache
def boards() -> dict[str, Board]:
    """Every board, by name."""
    files = (resources.files("ictus") / "data/boards").iterdir()
    tables = {file.name.removesuffix(".toml"): tomllib.loads(file.read_text()) for file in files}

    def keys_of(name: str) -> dict[str, Any]:
        own = dict(tables[name])
        return (keys_of(own.pop("like")) if "like" in own else {}) | own

    def board(name: str) -> Board:
        keys = keys_of(name)
        radio = OnboardRadio(**keys.pop("radio")) if "radio" in keys else None
        return Board(name, radio=radio, **keys)

    return {name: board(name) for name in sorted(tables)}


def board_named(machine: str) -> Board | None:
    """The board whose MicroPython gives this as its `sys.implementation._machine`."""
    matches = [board for board in boards().values() if board.machine in machine]
    return max(matches, key=lambda board: len(board.machine), default=None)
