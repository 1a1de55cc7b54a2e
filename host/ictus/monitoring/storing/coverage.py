"""When the wearer was watched, and why not. Where the table has no row, no monitor ran."""

import sqlite3
import time
from collections import deque
from dataclasses import dataclass
from enum import StrEnum

from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.event_table import storable
from ictus.monitoring.storing.wearers import Wearer

SAVE_SECONDS = 30.0

_LONGEST_STEP = 5.0  # A longer step of the clock begins a new row.
_MOST_UNSAVED = 10_000


class Coverage(StrEnum):
    """The values are stored."""

    WATCHED = "watched"
    WARMING_UP = "warming_up"
    NO_SIGNAL = "no_signal"
    NO_LINK = "no_link"
    SUSPENDED = "suspended"


@dataclass
class Span:
    """Unix times. `log` names the wearable, if one had answered by then."""

    start: float
    end: float
    state: Coverage
    log: str | None = None
    id: int | None = None


class CoverageLog:
    """Stores when the monitor was watching.

    Use it from one thread at a time. Its methods that use the database raise IctusError.
    """

    def __init__(self, database: Database, wearer: str, simulated: bool) -> None:
        self._database, self._owner = database, (storable(wearer), simulated)
        self._spans: deque[Span] = deque(maxlen=_MOST_UNSAVED)
        self._save_at = 0.0

    def cut_off_at(self) -> float | None:
        """When the last monitor was last alive, if it was killed or lost power."""
        with self._database.reading() as connection:
            row = connection.execute(
                "SELECT end, stopped FROM coverage WHERE wearer = ? AND simulated = ? "
                "ORDER BY id DESC LIMIT 1",
                self._owner,
            ).fetchone()
        return float(row["end"]) if row and not row["stopped"] else None

    def note(self, state: Coverage, log: str | None, now: float) -> None:
        """Take the state at a Unix time."""
        last = self._spans[-1] if self._spans else None
        if last and last.state != Coverage.SUSPENDED and 0 <= now - last.end < _LONGEST_STEP:
            last.end = now
            if (last.state, last.log) == (state, log):
                return
        self._spans.append(Span(now, now, state, log))

    def add(self, span: Span) -> None:
        self._spans.append(span)
        self._save_at = 0.0

    def save(self, *, stopped: bool = False) -> bool:
        """Returns whether it wrote, which is only every so often, to spare a memory card."""
        if not (self._spans and (stopped or time.monotonic() >= self._save_at)):
            return False
        self._save_at = time.monotonic() + SAVE_SECONDS
        with self._database.writing() as connection:
            for span in self._spans:
                last = stopped and span is self._spans[-1]
                connection.execute(
                    "DELETE FROM coverage WHERE id = ? AND start = ?", (span.id, span.start)
                )
                row = connection.execute(
                    "INSERT INTO coverage VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                    (span.start, span.end, span.state, span.log, *self._owner, last),
                ).lastrowid
        span.id = row
        self._spans = deque([span], maxlen=_MOST_UNSAVED)
        return True


def spans_between(
    connection: sqlite3.Connection, first: float, last: float, wearer: Wearer | None = None
) -> list[Span]:
    """One wearer's spans, or everyone's, oldest first."""
    where, *values = wearer.rows if wearer else ["1"]
    rows = connection.execute(
        f"SELECT start, end, state, log FROM coverage WHERE {where} AND end > ? AND start < ? "
        "ORDER BY start",
        (*values, first, last),
    )
    return [Span(start, end, Coverage(state), log) for start, end, state, log in rows]
