"""The commented settings file that `ictus settings` prints."""

import json
import textwrap
from collections.abc import Collection
from importlib import resources
from string import Template

from ictus.device.settings.boards import boards
from ictus.device.settings.sensor_needs import USUAL_SENSOR, sensors
from ictus.errors import IctusError


def default_text(board: str = "pico", sensor: str = USUAL_SENSOR) -> str:
    """The usual settings for this board and sensor."""
    for kind, name, known in ("board", board, boards()), ("sensor", sensor, sensors()):
        if name not in known:
            raise IctusError(f"there is no {kind} {name!r}; give one of {_quoted(known)}")
    needs = sensors()[sensor]
    return Template((resources.files("ictus") / "data/settings.template").read_text()).substitute(
        board=board,
        boards=_quoted(boards()),
        sensor=sensor,
        sensors=_quoted(sensors()),
        inputs=json.dumps(needs.inputs),
        channels=json.dumps(needs.channels),
        sensor_settings="\n\n".join(
            f"{_comment(setting.about)}\n{key} = {json.dumps(setting.usual)}"
            for key, setting in needs.settings.items()
        ),
        sensor_pins="\n".join(f"{key} = {pin}" for key, (_, pin) in needs.pins.items()),
    )


def _quoted(names: Collection[str]) -> str:
    return ", ".join(map(json.dumps, names))


def _comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")
