"""The header of an OpenSignals text file, as BITalino and biosignalsplux devices write it."""

import json
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ictus.errors import IctusError
from ictus.recordings.formats.tables.columns import Roles

_ANY_SIGNAL = re.compile(r"(?i)eeg|raw|custom")


class Header(NamedTuple):
    """What the header says of the columns and of the start.

    `others` are the labels of the channels whose sensor is not for EEG.
    """

    roles: Roles
    others: set[str]
    start: datetime | None


def read_header(titles: Sequence[str], width: int, path: Path) -> Header | None:
    """What the JSON above the rows says, or None if this is not such a file."""
    if not any("opensignals" in line.casefold() for line in titles[:1]):
        return None
    try:
        described = json.loads("".join(t.lstrip("# ") for t in titles if re.match(r"#\s*\{", t)))
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        header, first = Header(Roles(counters=[0]), set(), _start(devices[0])), 0
        for device in devices:
            _add_channels(header, device, first)
            first += len(device["column"])
        if first > width or not header.roles.signals:
            raise ValueError("its columns are not those of the rows")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise IctusError(
            f"{path} has a damaged OpenSignals header ({error}); export it again"
        ) from error
    return header


def _add_channels(header: Header, device: dict[str, Any], first_column: int) -> None:
    """Add one device's channels.

    Only the columns that `label` lists are analogue. The rest are a counter and digital pins.
    """
    for label, sensor in zip(device["label"], device["sensor"], strict=True):
        column = first_column + device["column"].index(label)
        name = f"{label} (column {column + 1})" if first_column else str(label)
        header.roles.signals[column] = name, "counts"
        if not _ANY_SIGNAL.search(sensor):
            header.others.add(name)


def _start(device: dict[str, Any]) -> datetime | None:
    try:
        return datetime.strptime(f"{device['date']} {device['time']}", "%Y-%m-%d %H:%M:%S.%f")
    except (ValueError, KeyError):
        return None
