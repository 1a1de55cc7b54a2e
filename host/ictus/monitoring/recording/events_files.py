"""Keeping each recording's events file in step with the verdicts in the database."""

import math
import os
import sqlite3
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing import event_table
from ictus.recordings import Mark, events_path, format_events
from ictus.recordings.decoding import read_small_text
from ictus.recordings.formats.edf import read_edf
from ictus.support.files import write_whole

# An alarm lags a seizure at both ends: the score has to rise, and is held before it is released.
ASSUMED_DELAY, ASSUMED_END_DELAY = 10.0, 20.0
SHORTEST_SEIZURE = 10.0
UNENDED_SECONDS = 120.0  # How long an alarm is taken to last when its end was not logged.

_HEADER = format_events([], 0, None).splitlines()[0]


@dataclass
class RecordedFile:
    """One recorded file, and where it lies in the device's uptime."""

    path: Path
    log: str
    boot: int
    uptime: float
    pace: float = 1.0  # The sensor's clock is not the processor's.
    seconds: float | None = None

    def position(self, uptime: float) -> float:
        return (uptime - self.uptime) * self.pace

    @cached_property
    def length(self) -> float:
        """A file that is not closed is still growing, or its monitor was killed."""
        if self.seconds is not None:
            return self.seconds
        return read_edf(self.path).seconds if self.path.exists() else 0.0


def save_file(connection: sqlite3.Connection, file: RecordedFile) -> None:
    values = os.fsencode(file.path), file.log, file.boot, file.uptime, file.pace, file.seconds
    connection.execute("INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, ?, ?, ?)", values)


def files_of(
    connection: sqlite3.Connection, log: str | None, boot: int | None
) -> list[RecordedFile]:
    rows = connection.execute(
        "SELECT * FROM recordings WHERE log = ? AND boot = ? ORDER BY uptime", (log, boot)
    )
    return _files(rows)


def all_files(connection: sqlite3.Connection) -> list[RecordedFile]:
    return _files(connection.execute("SELECT * FROM recordings"))


def _files(rows: sqlite3.Cursor) -> list[RecordedFile]:
    return [RecordedFile(Path(os.fsdecode(path)), *rest) for path, *rest in rows]


class Seizure(NamedTuple):
    """Its onset and end are in seconds after an event's uptime."""

    uptime: float
    onset: float
    end: float
    type: str  # As in an events file.


def seizure_of(event: LoggedEvent, same_boot: Sequence[LoggedEvent]) -> Seizure:
    """As the user gave it, or else estimated. A false alarm covers the EEG that caused it."""
    uptime = event.uptime or 0.0
    onset = -(ASSUMED_DELAY if event.seizure_before is None else event.seizure_before)
    later = [
        (other.uptime - uptime, other.kind)
        for other in same_boot
        if other.kind in ("alarm", "alarm_end") and other.uptime and other.uptime > uptime
    ]
    lasted, following = min(later, default=(0.0, ""))
    if event.verdict is False:
        # Without an end, it must stop short of the next alarm, which may be a seizure.
        ends = {"alarm_end": lasted, "alarm": min(lasted - ASSUMED_DELAY, UNENDED_SECONDS)}
        return Seizure(uptime, onset, ends.get(following, UNENDED_SECONDS), "false_alarm")
    lasted = lasted if following == "alarm_end" else UNENDED_SECONDS
    end = max(lasted - ASSUMED_END_DELAY if event.kind == "alarm" else 0, onset + SHORTEST_SEIZURE)
    if event.seizure_length is not None:
        end = onset + event.seizure_length
    return Seizure(uptime, onset, end, "sz" if event.verdict else f"unreviewed_{event.kind}")


def update_marks(
    connection: sqlite3.Connection, log: str | None, boot: int | None, grown: Container[Path] = ()
) -> list[Path]:
    """Bring the events files of one boot up to date. Returns the recordings that have gone.

    The files of recordings that have `grown` get their new length too.
    """
    events = event_table.select(connection, "log = ? AND boot = ?", log, boot)
    seizures = [
        seizure_of(e, events) for e in events if e.verdict or e.unreviewed or e.kind == "alarm"
    ]
    gone = []
    for file in files_of(connection, log, boot):
        key = os.fsencode(file.path)
        rows = connection.execute(
            "SELECT onset, duration, type FROM marks WHERE recording = ?", (key,)
        )
        old, new = {Mark(*row) for row in rows}, set(within(file, seizures))
        if old != new and not file.path.exists():
            gone.append(file.path)
        elif old != new or (file.path in grown and events_path(file.path).exists()):
            _edit(file, old, new)
            connection.execute("DELETE FROM marks WHERE recording = ?", (key,))
            connection.executemany(
                "INSERT INTO marks VALUES (?, ?, ?, ?)", [(key, *mark) for mark in new]
            )
    return gone


def within(file: RecordedFile, seizures: Sequence[Seizure]) -> Iterator[Mark]:
    for uptime, onset, end, kind in seizures:
        first, last = max(file.position(uptime) + onset, 0), file.position(uptime) + end
        last = last if file.seconds is None else min(last, file.seconds)
        if last - first >= 0.1 and first < file.length:
            yield Mark(round(first, 1), round(last - first, 1), kind)


def _edit(file: RecordedFile, old: set[Mark], new: set[Mark]) -> None:
    """Rows that the user wrote or changed stay as they are."""
    path = events_path(file.path)
    found = [line.rstrip("\r\n") for line in read_small_text(path)] if path.exists() else []
    header, *lines = found or [_HEADER]
    if header.split() != _HEADER.split() or "\t" not in header:
        raise IctusError(f"{path} no longer has SzCORE's columns; restore them, or remove the file")
    rows = [line for line in lines if line.strip() and _mark_of(line) not in old | new]
    rows = [line for line in rows if _mark_of(line).text != "bckg"]
    marks = (new - old) | (new & set(map(_mark_of, lines)))
    marks = marks or (set() if rows else {Mark(0, file.length, "bckg")})
    rows += [f"{a:.2f}\t{b:.2f}\t{kind}\tn/a\tn/a\tn/a\t{file.length:.2f}" for a, b, kind in marks]
    write_whole(path, "\n".join([header, *sorted(rows, key=_mark_of), ""]))


def _mark_of(line: str) -> Mark:
    try:
        onset, duration, kind, *_ = line.replace(",", ".").split("\t")
        return Mark(float(onset), float(duration), kind.strip())
    except ValueError:
        return Mark(math.inf, 0, "")
