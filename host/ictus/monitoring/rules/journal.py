"""Takes each event to the database, and then to whoever watches. No disk can hold one up."""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any

from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.rules.messages import Announce, Effect, Now, Row, Store, Stored, StoreFailed

ID_SECONDS = 0.5  # The longest that an event waits for its id before it is told without one.
STALL_SECONDS = 5.0
RETRY_SECONDS = 3.0

_RECENT = 50


@dataclass(eq=False)
class Entry:
    """An event, with what the rules need to know besides."""

    event: LoggedEvent
    at: float | None  # When it happened, by the steady clock.
    notices: dict[str, bool] = field(default_factory=dict)  # As in a `Row`.
    alarm: "Entry | None" = None  # The one that it follows.
    announced: bool = True  # To whoever watches. No notice is sent before that.
    # An entry that is made from the status, until the wearable's own event can be read, is never
    # stored. That event is held back meanwhile, and then takes over the stand-in's `identity`.
    stand_in: bool = False
    held: bool = False
    identity: object = field(default_factory=object)


class Journal:
    """Follows each event from when it is known until it is stored and announced.

    It also carries what every part of the machine shares: the time, and the effects so far.
    """

    def __init__(self, wearer: str, simulated: bool, port: str, now: Now) -> None:
        self.wearer, self.simulated, self.port, self.now = wearer, simulated, port, now
        self.effects: list[Effect] = []
        self.to_notify: list[Entry] = []  # The notices take these.
        self.recent: deque[LoggedEvent] = deque(maxlen=_RECENT)
        self.changes = 0  # Goes up whenever a list of the events would differ.
        self.failure: str | None = None  # Why events are not being stored.
        self.unsaved: list[Entry] = []
        self._writing: dict[Entry, LoggedEvent] | None = None  # Each as it is being written.
        self._unannounced: deque[tuple[float, Entry]] = deque()
        self._began_at = self._retry_at = -math.inf

    @property
    def all_stored(self) -> bool:
        return not (self.unsaved or self._writing)

    @property
    def all_announced(self) -> bool:
        return not self._unannounced

    def entry(self, kind: str, age: float | None = 0.0, **fields: Any) -> Entry:
        """Make an entry for something that happened `age` seconds ago, or at an unknown time."""
        event = LoggedEvent(
            kind=kind,
            time=None if age is None else self.now.dated(age),
            received=self.now.dated(),
            port=self.port,
            simulated=self.simulated,
            wearer=self.wearer,
            **fields,
        )
        return Entry(event, None if age is None else self.now.steady - age)

    def recalled(self, row: Row) -> Entry:
        """Make an entry for an event of an earlier run, which only the wall clock can date."""
        time = row.event.time
        age = None if time is None else max(self.now.wall - time.timestamp(), 0)
        return Entry(row.event, None if age is None else self.now.steady - age, dict(row.notices))

    def age(self, entry: Entry) -> float:
        """Seconds since it happened or, if that is not known, since it was collected."""
        if entry.at is None:
            return max(self.now.wall - entry.event.received.timestamp(), 0)
        return self.now.steady - entry.at

    def add(self, entry: Entry, notify: bool = False) -> Entry:
        """Store a new event, and then announce it."""
        if not entry.stand_in:
            entry.announced = False
            self._unannounced.append((self.now.steady + ID_SECONDS, entry))
            self.save(entry)
        if notify:
            self.to_notify.append(entry)
        return entry

    def save(self, entry: Entry) -> None:
        """Store an entry again, since it or its notices have changed."""
        if not entry.stand_in and entry not in self.unsaved:
            self.unsaved.append(entry)

    def on_stored(self, stored: Stored) -> None:
        written = (self._writing or {}).items()
        for (entry, event), (row_id, is_new) in zip(written, stored.rows, strict=True):
            if entry.event is event:  # Otherwise the wearable's own has since taken its place.
                entry.event = replace(event, id=row_id)
            entry.announced |= not is_new  # An earlier monitor, or another, has done that.
        self._writing = self.failure = None
        self._retry_at = -math.inf
        self.changes += 1

    def on_failure(self, failed: StoreFailed) -> None:
        if failed.of_store:
            self.unsaved = list(dict.fromkeys([*(self._writing or ()), *self.unsaved]))
            self._writing = None
        self.failure, self._retry_at = failed.cause, self.now.steady + RETRY_SECONDS

    def on_review(self, event: LoggedEvent) -> None:
        updated = (event if other.id == event.id else other for other in self.recent)
        self.recent = deque(updated, maxlen=_RECENT)
        self.changes += 1

    def hurry(self) -> None:
        """Try at once to store what waits, and forget how long a write has taken."""
        self._began_at, self._retry_at = self.now.steady, -math.inf

    def announce(self) -> None:
        """Announce, in order, each event that has its id or has waited long enough for it."""
        if self._writing is not None and self.now.steady - self._began_at >= STALL_SECONDS:
            self.failure = "the disk does not answer; check it"
        while self._unannounced:
            due, entry = self._unannounced[0]
            if not (entry.event.id or self.failure or self.now.steady >= due):
                return
            self._unannounced.popleft()
            if not entry.announced:
                entry.announced = True
                self.changes += 1
                self.recent.append(entry.event)
                self.effects.append(Announce(entry.event))

    def store(self) -> None:
        """Begin the next write, if none is under way."""
        wanted = self.unsaved or self.failure
        if not wanted or self._writing is not None or self.now.steady < self._retry_at:
            return
        batch: list[Entry] = []
        for entry in self.unsaved:
            if (alarm := entry.alarm) and not entry.event.id:
                if not alarm.event.id and alarm in batch:
                    break  # It needs that alarm's id.
                entry.event = replace(entry.event, alarm_id=alarm.event.id)
            batch.append(entry)
        self._writing = {entry: entry.event for entry in batch}
        del self.unsaved[: len(batch)]
        self._began_at = self.now.steady
        self.effects.append(Store([Row(entry.event, dict(entry.notices)) for entry in batch]))

    def holds_back_confirming(self) -> bool:
        """Whether any event of the wearable's own is not yet on the disk."""
        waiting = (*(self._writing or ()), *self.unsaved)
        return any(entry.event.source == "device" and not entry.event.id for entry in waiting)
