"""The emulated Pico and what is wired to it."""

import importlib
import select
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

from rp2040py.boards import BOARDS, BoardSpec, resolve_layout
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.execute_batch import execute_batch
from rp2040py.external.bootsel_button import BootselButton
from rp2040py.external.cyw43.chip import Cyw43439
from rp2040py.memory_map import FLASH_START_ADDRESS

from ictus.core.samples import Counts
from ictus.device import Settings, bundle, load_settings
from ictus.model import AnyModel, load_model
from tools.pico.amplifier import Amplifier
from tools.pico.buzzer import Buzzer
from tools.pico.cable import Cable, SerialPort
from tools.pico.clocks import EMULATED_HERTZ, Clocks
from tools.pico.flash_chip import FlashChip
from tools.pico.radio import Radio
from tools.pico.sensor import Sensor

PORT = "emulated-pico"

_FIRST_ANALOGUE_PIN = 26
_SLOW_STEP_SECONDS = 5e-4  # A slow clock's extra time is added after each step of this length.
_VBUS, _RADIO_SELECT, _RADIO_CLOCK = 24, 25, 29
# The host's modules whose timeouts must follow the emulator's clock.
_TIMED_MODULES = (
    "ictus.device.connection.link",
    "ictus.device.connection.streaming",
    "ictus.device.flashing.installing",
    "ictus.device.flashing.old_program",
    "ictus.device.flashing.repl",
    "mpremote.transport_serial",
)


def installation(settings: Settings | None = None, model: AnyModel | None = None) -> bundle.Files:
    """The files that `ictus flash` leaves on a Pico."""
    settings = settings or load_settings()
    slot = bundle.slot_files("armv6m", (model or load_model()).to_bytes(), settings)
    return bundle.installation(slot, "a", settings)


class Pico:
    """An emulated Pico with a stock MicroPython image.

    It starts on battery, with no cable, and time passes only in `run` and in reads of its port.

    `files` are in its flash from the start. `eeg` has a column for each input of the ADS1299, and
    without it there is no sensor. With an analogue sensor's `settings`, it is the converter's codes
    instead. The settings also say which pins are wired.

    Settings for a Pico W give it a `radio`, which reaches only this computer's loopback.
    """

    def __init__(
        self,
        image: str | Path,
        *,
        files: bundle.Files | None = None,
        eeg: Counts | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.settings = settings or load_settings()
        chip = Cyw43439() if self.settings.board == "pico_w" else None
        board = BOARDS["pico_w" if chip else "pico"]
        extras = (BootselButton, lambda: chip) if chip else board.extras
        self._device = BaseDevice(board=BoardSpec(extras=extras, image=image))
        self.mcu = self._device.mcu
        self.clocks = Clocks(self.mcu, bool(chip), self._device.simulator.stop)
        self.radio = Radio(chip, self._device.simulator) if chip else None
        if chip:
            self.mcu.adc.on_adc_read = self._convert_on_pico_w
        layout = resolve_layout(board, "micropython")
        assert layout
        self.flash = FlashChip(self.mcu, layout)
        if files:
            self.flash.format(files)
        self.cable = Cable(self._device.cdc, None if chip else self.mcu.gpio[_VBUS])
        self.buzzer = Buzzer(self.mcu, self.clocks, self.settings.pins["buzzer"])
        self.sensor: Sensor | None = None
        self.amplifier: Amplifier | None = None
        if eeg is not None and self.settings.sensor == "analog":
            self.amplifier = Amplifier(self.mcu, self.clocks, self.settings.pins, eeg)
        elif eeg is not None:
            self.sensor = Sensor(self.mcu, self.clocks, self.settings.pins, eeg)
        self.set_battery(3.7)
        self.watchdog_resets = 0
        self.mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        self._deadline = self.mcu.clock.create_alarm(self._device.simulator.stop)
        self.mcu.core.pc = FLASH_START_ADDRESS

    @property
    def seconds(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> None:
        """Let the board's time pass.

        `until` can end it sooner. It is asked at least every emulated millisecond.
        """
        end, simulator = self.seconds + seconds, self._device.simulator
        while (left := end - self.seconds) > 1e-7 and not (until and until()):
            if self.clocks.hertz < EMULATED_HERTZ:
                left = min(left, _SLOW_STEP_SECONDS)
            self._deadline.schedule(1e9 * (min(left, 1e-3) if until else left))
            simulator.stopped = False
            while not simulator.stopped:
                execute_batch(simulator, 1)
            self.clocks.catch_up()

    def set_battery(self, volts: float) -> None:
        """The voltage that the board measures, which is after the diode."""
        if battery := self.settings.battery:
            reading = round(4095 * volts / battery.full_scale_volts)
            self.mcu.adc.channel_values[battery.pin - _FIRST_ANALOGUE_PIN] = reading

    def set_button(self, pressed: bool) -> None:
        self.mcu.gpio[self.settings.pins["button"]].set_input_value(not pressed)

    def press(self, seconds: float) -> None:
        self.set_button(True)
        self.run(seconds)
        self.set_button(False)
        self.run(0.15)

    def power_cycle(self) -> None:
        self._reset(ResetCause.POWER_ON)

    def open_port(self) -> SerialPort:
        return SerialPort(self.cable, self.run)

    @contextmanager
    def as_host(self) -> Iterator[None]:
        """Meanwhile the `ictus` package finds this board at PORT, and waits in its time."""
        clock = SimpleNamespace(monotonic=lambda: self.seconds, sleep=self.run)
        with ExitStack() as stack:
            for name in _TIMED_MODULES:
                stack.enter_context(mock.patch.object(importlib.import_module(name), "time", clock))
            opener = "ictus.device.connection.ports.open_port"
            stack.enter_context(mock.patch(opener, lambda name: self.open_port()))
            waiter = SimpleNamespace(select=self._select)
            stack.enter_context(mock.patch("ictus.device.wireless.session.select", waiter))
            yield

    def _select(self, readers: Any, writers: Any, others: Any, seconds: float) -> Any:
        self.run(seconds, until=lambda: any(select.select(readers, writers, others, 0)))
        return select.select(readers, writers, others, 0)

    def _convert_on_pico_w(self, channel: int) -> None:
        """VSYS shows only while the radio is deselected, and nothing drives or pulls its clock."""
        select, clock = self.mcu.gpio[_RADIO_SELECT], self.mcu.gpio[_RADIO_CLOCK]
        disturbed = clock.output_enable or clock.pulldown_enabled or clock.pullup_enabled
        if channel == _RADIO_CLOCK - _FIRST_ANALOGUE_PIN and (disturbed or not select.output_value):
            self.mcu.adc.complete_adc_read(0, False)
        else:
            self.mcu.adc.complete_adc_read(self.mcu.adc.channel_values[channel], False)

    def _on_watchdog(self) -> None:
        self.watchdog_resets += 1
        self.cable.lose_device()
        self._reset(ResetCause.WATCHDOG)

    def _reset(self, cause: ResetCause) -> None:
        self.clocks.reset()
        self._device.hard_reset(cause=cause)
        if self.radio:
            self.radio.power_off()
