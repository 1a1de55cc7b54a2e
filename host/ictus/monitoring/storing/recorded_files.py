"""The recordings that the database knows, and where an event lies in them."""

import json
import os
import sqlite3
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing.wearers import Wearer
from ictus.recordings.formats.edf import read_edf

_AHEAD_SECONDS = 1.0  # An event can be logged just after a recording's last sample.
_OPEN_SECONDS = 7200  # The longest that a file can be while it is not closed.


@dataclass
class RecordedFile:
    """One recorded file, and where it lies in the device's uptime and in Unix time."""

    path: Path
    log: str
    boot: int
    uptime: float
    pace: float = 1.0  # The sensor's clock is not the processor's.
    seconds: float | None = None
    start: float | None = None

    def position(self, uptime: float) -> float:
        return (uptime - self.uptime) * self.pace

    def position_of(self, event: LoggedEvent) -> float | None:
        """An event's seconds into the file: by uptime in its own boot, else by the clock."""
        if (event.log, event.boot) == (self.log, self.boot) and event.uptime is not None:
            return self.position(event.uptime)
        return None if None in (self.start, event.time) else event.moment - (self.start or 0)

    @cached_property
    def length(self) -> float:
        """A file that is not closed is still growing, or its monitor was killed."""
        if self.seconds is not None:
            return self.seconds
        return read_edf(self.path).seconds if self.path.exists() else 0.0


def save_file(connection: sqlite3.Connection, file: RecordedFile) -> None:
    values = file.log, file.boot, file.uptime, file.pace, file.seconds, file.start
    connection.execute(
        "INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, ?, ?, ?, ?)",
        (os.fsencode(file.path), *values),
    )


def files_of(
    connection: sqlite3.Connection, log: str | None, boot: int | None
) -> list[RecordedFile]:
    return _select(connection, "log = ? AND boot = ? ORDER BY uptime", log, boot)


def files_between(
    connection: sqlite3.Connection, wearer: Wearer, first: float, last: float
) -> list[RecordedFile]:
    """A wearer's files that may hold something of the time between two Unix times."""
    where = (
        "log IN (SELECT value FROM json_each(?)) AND start <= ? "
        f"AND start + coalesce(seconds, {_OPEN_SECONDS}) >= ? ORDER BY start"
    )
    return _select(connection, where, json.dumps([*wearer.logs]), last, first)


def all_files(connection: sqlite3.Connection) -> list[RecordedFile]:
    return _select(connection, "1")


def placed(event: LoggedEvent, files: list[RecordedFile]) -> LoggedEvent:
    """The event with its place in the last of these files that holds it, if any does."""
    for file in reversed(files):
        position = file.position_of(event)
        if position is not None and 0 <= position <= file.length + _AHEAD_SECONDS:
            return replace(event, recording=file.path, recording_seconds=round(position, 2))
    return event


def _select(connection: sqlite3.Connection, where: str, *values: object) -> list[RecordedFile]:
    rows = connection.execute(f"SELECT * FROM recordings WHERE {where}", values)
    return [RecordedFile(Path(os.fsdecode(path)), *rest) for path, *rest in rows]
