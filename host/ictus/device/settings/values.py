"""Settings that have been checked, and the module that gives them to the firmware."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Self

from ictus.core.samples import MAX_CHANNELS
from ictus.device.settings.boards import Board, boards
from ictus.device.settings.sensor_needs import USUAL_SENSOR, sensors


@dataclass(frozen=True)
class Battery:
    """How the battery is measured, and the voltages at which the wearer is told."""

    pin: int
    full_scale_volts: float
    low_volts: float
    notice_volts: float = 0.0


@dataclass(frozen=True)
class Radio:
    """The Wi-Fi network, and the monitor's address on it.

    `timeout_seconds` is how long the wearable keeps a connection that has gone quiet.
    """

    network: str
    monitor: tuple[str, int]
    unheard_seconds: int = 60
    country: str = ""
    timeout_seconds: int = 10

    def as_values(self) -> dict[str, object]:
        return {
            "NETWORK": self.network,
            "COUNTRY": self.country,
            "MONITOR": self.monitor,
            "UNHEARD_SECONDS": self.unheard_seconds,
            "RADIO_TIMEOUT_SECONDS": self.timeout_seconds,
        }


@dataclass(frozen=True)
class Settings:
    """A wearable's settings. `text` is the file that they were read from.

    `wiring` has, for each channel, its input and the input that is taken from it, or 0. Inputs
    count from 1. `sensor_options` has those settings of the sensor that have no field here.
    """

    text: str
    board: str
    channels: tuple[str, ...]
    wiring: tuple[tuple[int, int], ...]
    reference: str
    gain: int
    mains: int
    bias: bool
    lead_off: bool
    buzzer: str
    mute_minutes: int
    pins: dict[str, int]
    battery: Battery | None
    radio: Radio | None = None
    sensor: str = USUAL_SENSOR
    inputs: tuple[str, ...] = ()
    sensor_options: dict[str, object] = field(default_factory=dict)

    @property
    def hardware(self) -> Board:
        """The board that `board` names."""
        return boards()[self.board]

    @property
    def has_radio_led(self) -> bool:
        chip = self.hardware.radio
        return chip is not None and self.pins["led"] == chip.led

    @property
    def used_inputs(self) -> list[int]:
        return sorted({number for pair in self.wiring for number in pair if number})

    def wired_directly(self, labels: Sequence[str]) -> Self:
        """These settings with each of these channels on an input of its own, as many as fit."""
        labels = labels[: sensors()[self.sensor].most_inputs]
        names = tuple(re.sub(r"[\x00-\x1f\x7f,]", " ", label)[:24] for label in labels)
        wiring = tuple((index + 1, 0) for index in range(len(names)))
        return replace(self, channels=names, inputs=names, wiring=wiring)

    def as_module(self) -> bytes:
        """The source of `ictus_settings`, which firmware/ictus_settings.pyi describes."""
        battery = self.battery or Battery(0, 0, 0)
        values = {
            "VERSION": metadata.version("ictus"),
            "LABELS": self.channels,
            "MAINS": self.mains,
            **{name.upper(): pin for name, pin in self.pins.items()},
            "BUZZER_NEEDS_TONE": self.buzzer == "passive",
            "MUTE_SECONDS": 60 * self.mute_minutes,
            "BATTERY": self.battery.pin if self.battery else None,
            "BATTERY_FULL_SCALE_MV": round(1000 * battery.full_scale_volts),
            "BATTERY_NOTICE_MV": round(1000 * battery.notice_volts),
            "BATTERY_LOW_MV": round(1000 * battery.low_volts),
            **self._sensor_values(),
            **self._board_values(),
            "RADIO": self.radio is not None,
            **(self.radio.as_values() if self.radio else {}),
        }
        return "".join(f"{name} = {value!r}\n" for name, value in values.items()).encode()

    def _sensor_values(self) -> dict[str, object]:
        used, given = self.used_inputs, dict(enumerate(self.inputs, 1))
        names = {number: given.get(number) or f"input {number}" for number in used}
        usual = {key: setting.usual for key, setting in sensors()[self.sensor].settings.items()}
        return {
            "SENSOR": self.sensor,
            "INPUT_NAMES": tuple(names.get(number, "") for number in range(1, used[-1] + 1)),
            "INPUTS": sum(1 << number - 1 for number in used),
            "WIRING": self._packed(self.wiring),
            "EACH_INPUT": self._packed([(number, 0) for number in used]),
            **{key.upper(): value for key, value in (usual | self.sensor_options).items()},
            "REFERENCE": self.reference,
            "GAIN": self.gain,
            "BIAS": self.bias,
            "LEAD_OFF": self.lead_off,
        }

    def _packed(self, wiring: Sequence[tuple[int, int]]) -> bytes:
        """An ictus_wiring. The firmware puts its sensor's multiplier in place of the 1."""
        plus, minus = (bytes(side).ljust(MAX_CHANNELS, b"\0") for side in zip(*wiring, strict=True))
        return bytes([len(wiring), 1]) + plus + minus + bytes([self.reference == "common"])

    def _board_values(self) -> dict[str, object]:
        board, chip = self.hardware, self.hardware.radio
        pin = self.battery.pin if self.battery else None
        return {
            "MACHINE": board.machine,
            "DIRECT_SPI": board.direct_spi,
            "CABLE_PIN": board.cable_pin,
            "USB_ENDPOINT": board.usb_endpoint,
            "SLOW_HERTZ": board.slow_hertz,
            "SPARE_CLOCKS": board.spare_clocks([f"spi{self.pins.get('spi')}"]),
            "RADIO_LED": self.has_radio_led,
            "RADIO_BATTERY": chip.shared_battery if chip and pin == chip.battery else {},
        }
