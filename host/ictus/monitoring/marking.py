"""Keeping each recording's events file in step with the verdicts in the database."""

import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ictus.errors import IctusError
from ictus.files import write_whole
from ictus.monitoring import store
from ictus.monitoring.logged import LoggedEvent
from ictus.recordings import Mark, events_path, format_events
from ictus.recordings.decoding import read_small_text
from ictus.recordings.edf import read_edf

# An alarm lags a seizure at both ends: the score has to rise, and is held before it is released.
ASSUMED_DELAY = 10.0
SHORTEST_SEIZURE = 10.0

_HEADER = format_events([], 0, None).splitlines()[0]


@dataclass
class Take:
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


def save_take(connection: sqlite3.Connection, take: Take) -> None:
    values = os.fsencode(take.path), take.log, take.boot, take.uptime, take.pace, take.seconds
    connection.execute("INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, ?, ?, ?)", values)


def takes_of(connection: sqlite3.Connection, log: str | None, boot: int | None) -> list[Take]:
    rows = connection.execute(
        "SELECT * FROM recordings WHERE log = ? AND boot = ? ORDER BY uptime", (log, boot)
    )
    return [Take(Path(os.fsdecode(path)), *rest) for path, *rest in rows]


def seizure_of(event: LoggedEvent, same_boot: Sequence[LoggedEvent]) -> tuple[float, float]:
    """Its onset and end in uptime: as the user gave them, or else estimated from the alarm."""
    at = event.uptime or 0.0
    onset = at - (ASSUMED_DELAY if event.seizure_before is None else event.seizure_before)
    if event.seizure_length is not None:
        return onset, onset + event.seizure_length
    later = [
        (other.uptime or 0.0, other.kind)
        for other in same_boot
        if other.kind in ("alarm", "alarm_end") and (other.uptime or 0.0) > at
    ]
    end, kind = min(later, default=(at, ""))
    ended = (event.kind, kind) == ("alarm", "alarm_end")
    end = end - ASSUMED_DELAY if ended else at + SHORTEST_SEIZURE
    return onset, max(end, onset + SHORTEST_SEIZURE)


def update_marks(connection: sqlite3.Connection, log: str | None, boot: int | None) -> list[Path]:
    """Bring the events files of one boot up to date. Returns the recordings that have gone."""
    events = store.select(connection, "log = ? AND boot = ?", log, boot)
    spans = [
        (*seizure_of(event, events), "sz" if event.verdict else f"unreviewed_{event.kind}")
        for event in events
        if event.verdict or event.unreviewed
    ]
    gone = []
    for take in takes_of(connection, log, boot):
        key = os.fsencode(take.path)
        rows = connection.execute(
            "SELECT onset, duration, type FROM marks WHERE recording = ?", (key,)
        )
        old, new = {Mark(*row) for row in rows}, set(within(take, spans))
        if old != new and not take.path.exists():
            gone.append(take.path)
        elif old != new:
            _edit(take, old - new, new - old)
            connection.execute("DELETE FROM marks WHERE recording = ?", (key,))
            connection.executemany(
                "INSERT INTO marks VALUES (?, ?, ?, ?)", [(key, *mark) for mark in new]
            )
    return gone


def within(take: Take, spans: Sequence[tuple[float, float, str]]) -> Iterator[Mark]:
    for onset, end, kind in spans:
        first, last = max(take.position(onset), 0), take.position(end)
        last = last if take.seconds is None else min(last, take.seconds)
        if last - first >= 0.1 and first < take.length:
            yield Mark(round(first, 1), round(last - first, 1), kind)


def _edit(take: Take, removed: set[Mark], added: set[Mark]) -> None:
    """Rows that the user wrote or changed stay as they are."""
    path = events_path(take.path)
    found = [line.rstrip("\r\n") for line in read_small_text(path)] if path.exists() else []
    header, *lines = found or [_HEADER]
    if header.split() != _HEADER.split() or "\t" not in header:
        raise IctusError(f"{path} no longer has SzCORE's columns; restore them, or remove the file")
    rows = [line for line in lines if line.strip() and _mark_of(line) not in removed | added]
    rows = [line for line in rows if _mark_of(line).text != "bckg"]
    marks = added or (set() if rows else {Mark(0, take.length, "bckg")})
    rows += [f"{a:.2f}\t{b:.2f}\t{kind}\tn/a\tn/a\tn/a\t{take.length:.2f}" for a, b, kind in marks]
    write_whole(path, "\n".join([header, *sorted(rows, key=_mark_of), ""]))


def _mark_of(line: str) -> Mark:
    try:
        onset, duration, kind, *_ = line.replace(",", ".").split("\t")
        return Mark(float(onset), float(duration), kind.strip())
    except ValueError:
        return Mark(math.inf, 0, "")
