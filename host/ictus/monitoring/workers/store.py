"""Does all of the monitor's work on the database: events, EEG, the time watched, and verdicts."""

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue

from ictus.errors import IctusError
from ictus.monitoring.event import REVIEWED_KINDS, LoggedEvent
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.wearable import HISTORY
from ictus.monitoring.snapshot import Snapshot, is_scored
from ictus.monitoring.storing import event_table, kept_eeg
from ictus.monitoring.storing.coverage import Coverage, CoverageLog, Span
from ictus.monitoring.storing.database import Database
from ictus.monitoring.wearable.kept_collector import KeptCollector
from ictus.monitoring.workers.runner import Runner

logger = logging.getLogger(__name__)

_CHORES_SECONDS = 1.0
_MOST_PIECES = 1000
_FOLLOWED = 50  # So many of the latest alarms and marks are watched for a verdict.


class StoreWorker:
    """Writes to the database, in a thread of its own.

    Its public methods only queue work for `run`.
    """

    def __init__(self, database: Database, runner: Runner, wearer: str, simulated: bool) -> None:
        self._database, self._runner, self._owner = database, runner, (wearer, simulated)
        self._coverage = CoverageLog(database, wearer, simulated)
        self._work: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._verdicts: dict[int, tuple[bool | None, str]] = {}
        self._noted: tuple[Coverage, int] | None = None
        self._pieces: deque[kept_eeg.Collected] = deque(maxlen=_MOST_PIECES)  # Not yet stored.
        self.collector = KeptCollector()
        self.opened = threading.Event()
        self.refusal: IctusError | None = None  # Why the file could not be opened at first.

    def load(self, load: m.Load) -> None:
        self._work.put(partial(self._load, load.log, load.again))

    def store(self, store: m.Store) -> None:
        self._work.put(partial(self._store, store.rows))

    def store_piece(self, piece: kept_eeg.Collected) -> None:
        self._pieces.append(piece)
        self._work.put(self._save_pieces)

    def note_coverage(self, snapshot: Snapshot) -> None:
        state, now = _coverage_of(snapshot), time.time()
        if self._noted != (state, int(now)):
            self._noted, about = (state, int(now)), snapshot.description
            log = (about.log or None) if about else None
            self._work.put(partial(self._coverage.note, state, log, now))

    def note_pause(self, start: float, end: float) -> None:
        span = Span(start, end, Coverage.SUSPENDED, self._runner.machine.wearable.log or None)
        self._work.put(partial(self._coverage.add, span))

    def close(self) -> None:
        self._work.put(None)

    def run(self) -> None:
        chores_at = 0.0
        while True:
            with suppress(Empty):
                if not (work := self._work.get(timeout=_CHORES_SECONDS)):
                    break
                work()
            if time.monotonic() >= chores_at:
                chores_at = time.monotonic() + _CHORES_SECONDS
                self._save_coverage()
                self._save_pieces()
                self._follow_reviews()
        try:
            self._coverage.save(stopped=True)
        except IctusError as error:
            logger.warning("the time that was watched is not stored: %s", error)

    def _load(self, log: str | None, again: bool) -> None:
        try:
            with self._database.writing() as connection:  # This also makes or upgrades the file.
                rows = read_rows(connection, log, *self._owner)
                known = kept_eeg.latest_numbers(connection)
        except IctusError as error:
            self.refusal = self.refusal if self.opened.is_set() else error
            self._runner.report(m.Loaded(log, None))
            if not again:
                self._runner.report(m.StoreFailed(str(error), of_store=False))
        else:
            self.collector.known = known | (self.collector.known or set())
            self._follow([row.event for row in rows])
            self._runner.report(m.Loaded(log, rows, None if log else self._cut_off_at()))
        self.opened.set()

    def _cut_off_at(self) -> float | None:
        try:
            return self._coverage.cut_off_at()
        except IctusError:
            return None  # Saving it will fail too, and say why.

    def _store(self, rows: Sequence[m.Row]) -> None:
        try:
            with self._database.writing() as connection:
                written = [write_row(connection, row) for row in rows]
        except IctusError as error:
            self._runner.report(m.StoreFailed(str(error)))
        else:
            self._follow([event for event, _ in written])
            self._runner.report(m.Stored([(event.id or 0, new) for event, new in written]))

    def _save_pieces(self) -> None:
        if not self._pieces:
            return
        try:
            while self._pieces:
                with self._database.writing() as connection:
                    kept_eeg.insert(connection, self._pieces[0])
                self._pieces.popleft()
        except IctusError as error:
            self._runner.begin_fault("kept", f"the EEG of events is not being stored: {error}")
        else:
            self._runner.end_fault("kept", "the EEG of events is being stored again")

    def _save_coverage(self) -> None:
        try:
            if self._coverage.save():
                self._runner.end_fault("coverage", "the time that is watched is being stored again")
        except IctusError as error:
            try:
                with self._database.writing():
                    pass
            except IctusError:
                self._runner.report(m.StoreFailed(str(error), of_store=False))
            else:  # Only this table is damaged.
                self._runner.begin_fault(
                    "coverage", f"the time watched is not being stored: {error}"
                )

    def _follow(self, events: Sequence[LoggedEvent]) -> None:
        for event in events:
            if event.id and event.kind in REVIEWED_KINDS:
                self._verdicts.setdefault(event.id, (event.verdict, event.note))
        self._verdicts = dict(sorted(self._verdicts.items())[-_FOLLOWED:])

    def _follow_reviews(self) -> None:
        if not self._verdicts:
            return
        with suppress(IctusError):
            with self._database.reading() as connection:
                ids = ", ".join("?" * len(self._verdicts))
                events = event_table.select(connection, f"id IN ({ids})", *self._verdicts)
            for event in events:
                if event.id and self._verdicts[event.id] != (event.verdict, event.note):
                    self._verdicts[event.id] = event.verdict, event.note
                    self._runner.report(m.Reviewed(event))


def read_rows(
    connection: sqlite3.Connection, log: str | None, wearer: str, simulated: bool
) -> list[m.Row]:
    """What a `Load` asks for."""
    events = event_table.history(connection, log, wearer, simulated, HISTORY)
    return [m.Row(event, event_table.notices_of(connection, event)) for event in events]


def write_row(connection: sqlite3.Connection, row: m.Row) -> tuple[LoggedEvent, bool]:
    """The event with its id, and whether it was new to the database."""
    event, new = row.event, None
    if not event.id:
        new = event_table.insert(connection, event)
        event = new or replace(event, id=event_table.id_of(connection, event))
    event_table.save_notices(connection, event, row.notices)
    return event, new is not None


def _coverage_of(snapshot: Snapshot) -> Coverage:
    if not snapshot.status:
        return Coverage.NO_LINK
    if snapshot.blind:
        return Coverage.NO_SIGNAL
    return Coverage.WATCHED if is_scored(snapshot.status.window) else Coverage.WARMING_UP
