"""Reads a settings file, and refuses any value that the board or the sensor cannot have."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from ictus.core.samples import MAX_CHANNELS, OLD_ELECTRODE_NAMES
from ictus.device.settings.boards import Board, boards
from ictus.device.settings.sensor_needs import USUAL_SENSOR, Needs, sensors
from ictus.device.settings.template import default_text
from ictus.device.settings.toml_text import read_toml
from ictus.device.settings.values import Battery, Radio, Settings
from ictus.device.wireless.address import parse_address
from ictus.errors import IctusError

FORMAT_VERSION = 1

_MAX_BYTES = 16384
_LABEL = re.compile(r"[^\x00-\x1f\x7f,]{1,24}")
_KEYS = (
    *("version", "board", "sensor", "inputs", "channels", "mains"),
    *("buzzer", "mute_minutes", "pins", "battery", "radio"),
)
# The pins of every wearable, and their kinds. A sensor adds its own.
_OWN_PINS = {"buzzer": "pwm", "led": "led", "button": "digital"}
_SECTIONS = {
    "pins": tuple(_OWN_PINS),
    "battery": ("pin", "full_scale_volts", "low_volts", "notice_volts"),
    "radio": ("network", "monitor", "unheard_seconds", "country"),
}
_MOST_NAME_BYTES = 32


def _is_long_run(choices: Sequence[Any]) -> bool:
    """Whether these are so many whole numbers in a row that only the ends need naming."""
    first = choices[0] if len(choices) > 8 else None
    return type(first) is int and list(choices) == list(range(first, first + len(choices)))


class _Table:
    """A TOML table whose values are checked as they are read."""

    def __init__(self, values: Any, name: str, keys: Collection[str]) -> None:
        self.values, self.name = values, name
        if not isinstance(values, dict):
            self.refuse("is missing or is no section; compare with `ictus settings`")
        if unknown := sorted(set(values) - set(keys)):
            for section, own in _SECTIONS.items():
                if strays := [key for key in unknown if key in own]:
                    self.refuse(
                        f"has {strays[0]}, which belongs under [{section}]; "
                        f"put the line [{section}] above it, with no # in front"
                    )
            self.refuse(f"has the unknown key {unknown[0]!r}; the keys are {', '.join(keys)}")

    def refuse(self, problem: str) -> NoReturn:
        raise IctusError(f"{self.name} {problem}")

    def required(self, key: str) -> Any:
        if key not in self.values:
            self.refuse(f"lacks {key}; compare with `ictus settings`")
        return self.values[key]

    def one_of(self, key: str, choices: Sequence[Any]) -> Any:
        value = self.required(key)
        if not any(type(value) is type(choice) and value == choice for choice in choices):
            listed = ", ".join(repr(choice).lower() for choice in choices)
            valid = f"{choices[0]} to {choices[-1]}" if _is_long_run(choices) else listed
            self.refuse(f"has {key} = {value!r}; it can be {valid}")
        return value

    def volts(self, key: str, most: float) -> float:
        value = self.required(key)
        if type(value) not in (int, float) or not 0 < value < most:
            self.refuse(f"has {key} = {value!r}; it must lie between 0 and {most:g}")
        return float(value)

    def labels(self, key: str, most: int, blank_allowed: bool) -> list[str]:
        labels = self.required(key)
        if not isinstance(labels, list) or not 1 <= len(labels) <= most:
            self.refuse(f"needs a list of 1 to {most} names as {key}")
        named = [label for label in labels if label != "" or not blank_allowed]
        for label in named:
            if not isinstance(label, str) or not _LABEL.fullmatch(label):
                self.refuse(f"has {label!r} in {key}; a name is 1 to 24 characters with no comma")
        if len({label.casefold() for label in named}) < len(named):
            self.refuse(f"has a name twice in {key}; give each once")
        return list(labels)


def load_settings(path: str | Path | None = None) -> Settings:
    """The settings in a file or, with no path, those of the reference prototype."""
    if path is None:
        return parse_settings(default_text(), "the default settings")
    try:
        with open(path, "rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise IctusError(f"{path} is over {_MAX_BYTES} bytes; start from `ictus settings`")
        utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")  # As PowerShell's > writes it.
        return parse_settings(data.decode("utf-16" if utf16 else "utf-8-sig"), str(path))
    except OSError as error:
        raise IctusError(f"cannot read {path}: {error.strerror}; check --settings") from error
    except UnicodeError as error:
        raise IctusError(f"{path} is not UTF-8 text; save it as such") from error


def parse_settings(text: str, name: str, board: Board | None = None) -> Settings:
    """The settings in a file's text. `name` is for messages. `board` overrides the file's own."""
    values = read_toml(text, name)
    if type(version := values.get("version")) is int and version > FORMAT_VERSION:
        raise IctusError(f"{name} has settings version {version}; update Ictus to read it")
    values = {"sensor": USUAL_SENSOR} | values
    sensor = _Table(values, name, values).one_of("sensor", list(sensors()))
    needs = sensors()[sensor]
    optional = {key: setting.usual for key, setting in needs.settings.items() if setting.optional}
    table = _Table(optional | values, name, (*_KEYS, *needs.settings))
    table.one_of("version", [FORMAT_VERSION])
    named = boards()[table.one_of("board", list(boards()))]
    board = board or named
    inputs = table.labels("inputs", needs.most_inputs, blank_allowed=True)
    channels = table.labels("channels", MAX_CHANNELS, blank_allowed=False)
    pins = _pins(values.get("pins"), name, board, needs)
    mains = table.one_of("mains", [50, 60, "both"])
    options = {key: table.one_of(key, setting.allowed) for key, setting in needs.settings.items()}
    return Settings(
        text,
        board.name,
        tuple(channels),
        tuple(_derive(table, channel, inputs) for channel in channels),
        options.pop("reference", "differential"),
        options.pop("gain", 1),
        0 if mains == "both" else mains,
        options.pop("bias", False),
        options.pop("lead_off", False),
        table.one_of("buzzer", ["passive", "active"]),
        table.one_of("mute_minutes", range(1, 61)),
        pins,
        _battery(values["battery"], name, board, needs, pins) if "battery" in values else None,
        _radio(values["radio"], name, board) if "radio" in values else None,
        sensor,
        tuple(inputs),
        options,
    )


def _derive(table: _Table, channel: str, inputs: list[str]) -> tuple[int, int]:
    numbered = [(label.casefold(), number) for number, label in enumerate(inputs, 1) if label]
    pairs = {f"{a}-{b}": (i, j) for a, i in numbered for b, j in numbered if i != j}
    choices = pairs | {label: (number, 0) for label, number in numbered}
    renamed = {_with_new_names(label): wiring for label, wiring in choices.items()}
    if not (wiring := choices.get(channel.casefold()) or renamed.get(_with_new_names(channel))):
        table.refuse(
            f"has the channel {channel!r}, which is neither an input nor the difference of two; "
            f"the inputs are {', '.join(filter(None, inputs))}"
        )
    return wiring


def _with_new_names(label: str) -> str:
    """A label with T7 for T3 and so on, and with plain hyphens and no spaces."""
    names = (name.strip() for name in re.split(r"[-\u2010-\u2015\u2212]", label.upper()))
    return "-".join(OLD_ELECTRODE_NAMES.get(name, name) for name in names)


def _pin_kinds(needs: Needs) -> dict[str, str]:
    return {key: kind for key, (kind, _) in needs.pins.items()} | _OWN_PINS


def _pins(values: Any, name: str, board: Board, needs: Needs) -> dict[str, int]:
    kinds = _pin_kinds(needs)
    table = _Table(values, f"[pins] in {name}", kinds)
    pins: dict[str, int] = {}
    wired: dict[str, int] = {}  # All but the number of an SPI block.
    for key, kind in kinds.items():
        pins[key] = pin = table.one_of(key, _pins_of_kind(kind, board, pins.get("spi", 0)))
        for other, others_pin in wired.items() if kind != "spi" else ():
            if pin == others_pin:
                table.refuse(f"gives pin {pin} to both {other} and {key}; each needs its own")
            if kind == kinds[other] == "pwm" and board.share_pwm(pin, others_pin):
                table.refuse(f"has {other} and {key} on pins that share a PWM timer; move one")
        if kind != "spi":
            wired[key] = pin
    return pins


def _pins_of_kind(kind: str, board: Board, spi_block: int) -> Sequence[int]:
    if kind == "spi":
        return range(len(board.spi))
    able = board.analog if kind == "analog" else board.spi[spi_block].get(kind, board.gpios)
    radios = [board.radio.led] if board.radio and kind == "led" else []
    return sorted([pin for pin in board.free_pins if pin in able] + radios)


def _battery(values: Any, name: str, board: Board, needs: Needs, pins: dict[str, int]) -> Battery:
    table = _Table(values, f"[battery] in {name}", _SECTIONS["battery"])
    taken = {pins[key] for key, kind in _pin_kinds(needs).items() if kind != "spi"}
    pin = table.one_of("pin", [pin for pin in board.analog if pin not in taken])
    full_scale = table.volts("full_scale_volts", 60)
    low = table.volts("low_volts", full_scale)
    # A lithium cell spends most of its charge just above 3.7 V, so the margin is smaller there.
    notice = round(low + (0.3 if low <= 3.1 else 0.1), 3)
    if "notice_volts" in values and (notice := table.volts("notice_volts", full_scale)) < low:
        table.refuse(f"has notice_volts = {notice:g}; it must be at least low_volts, {low:g}")
    return Battery(pin, full_scale, low, notice)


def _radio(values: Any, name: str, board: Board) -> Radio:
    where = f"[radio] in {name}"
    if isinstance(values, dict) and "password" in values:
        raise IctusError(f"{where} has a password; remove it, since `ictus flash` asks for it")
    table = _Table(values, where, _SECTIONS["radio"])
    if not board.radio:
        table.refuse(f'needs a radio, which a {board.title} lacks; set board = "pico_w"')
    network, country = table.required("network"), values.get("country", "")
    if not isinstance(network, str) or not 1 <= len(network.encode()) <= _MOST_NAME_BYTES:
        table.refuse(f"has network = {network!r}; give its name, of 1 to {_MOST_NAME_BYTES} bytes")
    if not isinstance(country, str) or not re.fullmatch("([A-Z]{2})?", country):
        table.refuse(f'has country = {country!r}; give two capitals, such as "GB"')
    host, port = parse_address(str(table.required("monitor")), f"monitor in {where}")
    if host == "0.0.0.0" or not port:
        table.refuse(f"has the monitor at {host}:{port}; give the computer's own address and port")
    radio = Radio(network, (host, port), country=country)
    if "unheard_seconds" in values:
        return replace(radio, unheard_seconds=table.one_of("unheard_seconds", range(10, 3601)))
    return radio
