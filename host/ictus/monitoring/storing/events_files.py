"""Keeping each recording's events file in step with the verdicts in the database."""

import math
import os
import sqlite3
from collections.abc import Container, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.recorded_files import RecordedFile, files_between, files_of
from ictus.monitoring.storing.seizure_times import (
    SEQUEL_KINDS,
    Sequel,
    cause_of_false_alarm,
    extent_of,
    sequels_of,
)
from ictus.monitoring.storing.wearers import wearer_named, wearer_of_logs
from ictus.recordings import Mark, events_path, format_events
from ictus.recordings.decoding import read_small_text
from ictus.support.files import write_whole

_HEADER = format_events([], 0, None).splitlines()[0]


class _Row(NamedTuple):
    """A row for an events file. Its onset and end are in seconds after its event."""

    event: LoggedEvent
    onset: float
    end: float
    type: str


def update_marks(
    connection: sqlite3.Connection, log: str | None, boot: int | None, grown: Container[Path] = ()
) -> list[Path]:
    """Bring the events files of one boot up to date. Returns the recordings that have gone.

    The files of recordings that have `grown` get their new length too.
    """
    files, gone = files_of(connection, log, boot), []
    rows = _rows_for(connection, log, boot) if files else []
    for file in files:
        key = os.fsencode(file.path)
        old, new = set(marks_in(connection, file)), set(_within(file, rows))
        if old != new and not file.path.exists():
            gone.append(file.path)
        elif old != new or (file.path in grown and events_path(file.path).exists()):
            _edit(file, old, new)
            connection.execute("DELETE FROM marks WHERE recording = ?", (key,))
            connection.executemany(
                "INSERT INTO marks VALUES (?, ?, ?, ?)", [(key, *mark) for mark in new]
            )
    return gone


def follow_change(
    connection: sqlite3.Connection, old: LoggedEvent, new: LoggedEvent
) -> tuple[list[tuple[Path, Mark]], list[Path]]:
    """Update every events file that a changed event was or is in.

    Returns where it is now marked as a seizure, and the recordings that have gone.
    """
    wearer, boots = wearer_named(connection, new.wearer, new.simulated), {(new.log, new.boot)}
    for event in old, new:
        onset, end, *_ = extent_of(event, Sequel())
        near = files_between(connection, wearer, event.moment + onset, event.moment + end)
        boots |= {(file.log, file.boot) for file in near}
    gone = [path for log, boot in boots for path in update_marks(connection, log, boot)]
    marked = []
    for log, boot in boots if new.verdict else ():
        own = [row for row in _rows_for(connection, log, boot) if row.event.id == new.id]
        marked += [
            (f.path, mark) for f in files_of(connection, log, boot) for mark in _within(f, own)
        ]
    return marked, gone


def marks_in(connection: sqlite3.Connection, file: RecordedFile) -> list[Mark]:
    """The rows that Ictus has put in a recording's events file."""
    query = "SELECT onset, duration, type FROM marks WHERE recording = ?"
    return [Mark(*row) for row in connection.execute(query, (os.fsencode(file.path),))]


def _rows_for(connection: sqlite3.Connection, log: str | None, boot: int | None) -> list[_Row]:
    """A boot's own alarms and marks, and the wearer's other seizures, which the clock places."""
    whose, *values = wearer_of_logs(connection, [log or ""]).rows
    own = f"log = ? AND boot = ? AND (kind IN {(*SEQUEL_KINDS, 'mark')} OR verdict)"
    timed = "verdict AND (log IS NULL OR seizure_before NOT NULL)"
    where = f"NOT removed AND (({own}) OR ({timed} AND {whose}))"
    return list(_as_rows(event_table.select(connection, where, log, boot, *values)))


def _as_rows(events: Sequence[LoggedEvent]) -> Iterator[_Row]:
    sequels = sequels_of(events)
    for event in events:
        if event.verdict or event.unreviewed:
            onset, end, *_ = extent_of(event, sequels[event.id])
            yield _Row(event, onset, end, "sz" if event.verdict else f"unreviewed_{event.kind}")
        elif event.kind == "alarm":
            yield _Row(event, *cause_of_false_alarm(sequels[event.id]), "false_alarm")


def _within(file: RecordedFile, rows: Iterable[_Row]) -> Iterator[Mark]:
    for event, onset, end, kind in rows:
        if (position := file.position_of(event)) is None:
            continue
        first, last = max(position + onset, 0), position + end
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
