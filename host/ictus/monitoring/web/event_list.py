"""The events that the page lists: which ones, and how each is described."""

import json
import sqlite3
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple, Self

from ictus.errors import IctusError
from ictus.monitoring.diary.contents import night_of, noon_of
from ictus.monitoring.diary.wording import length_words, time_words
from ictus.monitoring.event import BY_CARER, REVIEWED_KINDS, LoggedEvent
from ictus.monitoring.notifying import notice_text
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.kept_eeg import holds_eeg_of
from ictus.monitoring.storing.recorded_files import RecordedFile, files_between, files_of, placed
from ictus.monitoring.storing.seizure_times import Certainty, Sequel, extent_of, sequels_of
from ictus.monitoring.storing.wearers import Wearer
from ictus.monitoring.web.carer_words import for_carer
from ictus.monitoring.web.diary_requests import nights_of

_AT_FIRST, _MOST = 20, 2000
_UNLISTED_KINDS = ("false_alarm", "log_crowded", "warning_end")
_ENTRY_KINDS = (*REVIEWED_KINDS, "note")
_UNREVIEWED = f"kind IN {REVIEWED_KINDS} AND verdict IS NULL AND NOT removed"
_ONSET = "coalesce(time, received) - coalesce(verdict * seizure_before, 0)"


class Wanted(NamedTuple):
    """A request for a list: of recent events, of unreviewed ones, or of some nights' entries.

    `kept` are the ids of entries that the carer has just changed, which stay in the list.
    """

    show: str
    most: int
    kept: tuple[int, ...]
    nights: tuple[date, date] | None

    @classmethod
    def of(cls, query: Mapping[str, str]) -> Self:
        show = query.get("show", "recent")
        try:
            most = min(max(int(query.get("most", _AT_FIRST)), 1), _MOST)
            kept = tuple(int(n) for n in query.get("kept", "").split(",") if 0 < len(n) < 18)
        except ValueError:
            raise IctusError("that could not be understood; load the page again") from None
        return cls(show, most, kept, nights_of(query) if show == "diary" else None)


def read_list(
    database: Database, wearer: Wearer, wanted: Wanted, recent: Sequence[LoggedEvent]
) -> dict[str, Any]:
    """The list, newest first. `recent` has the monitor's latest events, which may not be stored."""
    whose, *values = wearer.rows
    with database.reading() as connection:
        events, more = _select(connection, wearer, wanted)
        count = f"SELECT count(*) FROM events WHERE {whose} AND {_UNREVIEWED}"
        (unreviewed,) = connection.execute(count, values).fetchone()
        ends = {e.id: _sequel(connection, e) for e in events if e.kind == "alarm"}
        onsets = {e.id: _moved_to_onset(e) for e in events if e.kind in REVIEWED_KINDS}
        files = {n: _files_at(connection, wearer, onset) for n, onset in onsets.items()}
        with_eeg = {n for n, onset in onsets.items() if holds_eeg_of(connection, onset)}
    # Files are read only now, so that the monitor does not wait for the database.
    with_eeg |= {n for n, onset in onsets.items() if placed(onset, files[n]).recording}
    if wanted.show == "recent":
        newest = max((event.received for event in events if event.source != BY_CARER), default=None)
        events += [e for e in recent if e.id is None and not (newest and e.received <= newest)]
    listed = [_described(e, ends.get(e.id, Sequel()), e.id in with_eeg) for e in _shown(events)]
    return _with_the_date({"events": listed, "more": more, "unreviewed": unreviewed})


def unstored_list(recent: Sequence[LoggedEvent]) -> dict[str, Any]:
    """The list while the database cannot be read."""
    listed = [_described(event, Sequel(), False) for event in _shown(recent)]
    return _with_the_date({"events": listed, "more": False, "unreviewed": None})


def at_onset(database: Database, wearer: Wearer, event: LoggedEvent) -> LoggedEvent:
    """The event, moved to when the carer says that its seizure began, and placed in a recording."""
    moved = _moved_to_onset(event)
    with database.reading() as connection:
        files = _files_at(connection, wearer, moved)
    return placed(moved, files)


def _select(
    connection: sqlite3.Connection, wearer: Wearer, wanted: Wanted
) -> tuple[list[LoggedEvent], bool]:
    """The events, and whether there are older ones."""
    whose, *values = wearer.rows
    is_entry = f"kind IN {_ENTRY_KINDS} AND NOT removed"
    if wanted.nights:
        first, last = noon_of(wanted.nights[0]), noon_of(wanted.nights[1], 1)
        conditions = [f"{is_entry} AND {_ONSET} >= {first:f} AND {_ONSET} < {last:f}"]
    elif wanted.show == "unreviewed":
        conditions = [_UNREVIEWED]
    else:  # As many entries as other events, so that faults cannot hide an alarm.
        conditions = [is_entry, f"kind NOT IN {_ENTRY_KINDS}"]
    # An undated event counts from its arrival, so by time a backlog of them would hide an alarm.
    order = _ONSET if wanted.nights else "id"
    ids, more = [*wanted.kept], False
    for condition in conditions:
        query = f"SELECT id FROM events WHERE {whose} AND {condition} ORDER BY {order} DESC LIMIT ?"
        found = [number for (number,) in connection.execute(query, [*values, wanted.most + 1])]
        ids, more = ids + found[: wanted.most], more or len(found) > wanted.most
    chosen = f"id IN (SELECT value FROM json_each(?)) AND {whose}"
    return event_table.select(connection, chosen, json.dumps(ids), *values), more


def _shown(events: Sequence[LoggedEvent]) -> list[LoggedEvent]:
    """The events that the page lists.

    They are ordered by their own times, which no review changes, so nothing moves under a finger.
    """
    listed = (event for event in events if event.kind not in _UNLISTED_KINDS)
    return sorted(listed, key=lambda event: event.moment)[::-1]


def _with_the_date(listing: dict[str, Any]) -> dict[str, Any]:
    """The phone's own clock and zone may differ from the monitor's."""
    tonight = night_of(time.time())
    nights = [str(tonight - timedelta(days=30)), str(tonight)]
    return listing | {"now": f"{datetime.now():%Y-%m-%dT%H:%M}", "month": nights}


def _sequel(connection: sqlite3.Connection, alarm: LoggedEvent) -> Sequel:
    following = event_table.select(
        connection,
        "id IN (SELECT id FROM events WHERE log = ? AND boot = ? AND uptime > ? "
        "AND kind IN ('alarm', 'alarm_end') ORDER BY uptime LIMIT 1)",
        *(alarm.log, alarm.boot, alarm.uptime),
    )
    return sequels_of([alarm, *following])[alarm.id]


def _moved_to_onset(event: LoggedEvent) -> LoggedEvent:
    if not (before := event.seizure_before):
        return event
    time = event.time and event.time - timedelta(seconds=before)
    return replace(event, time=time, uptime=None if event.uptime is None else event.uptime - before)


def _files_at(
    connection: sqlite3.Connection, wearer: Wearer, event: LoggedEvent
) -> list[RecordedFile]:
    by_clock = files_between(connection, wearer, event.moment, event.moment)
    return by_clock or files_of(connection, event.log, event.boot)


def _described(event: LoggedEvent, sequel: Sequel, has_eeg: bool) -> dict[str, object]:
    own, is_entry = event.source == BY_CARER, event.id is not None and event.kind in _ENTRY_KINDS
    title = "Added by hand" if own and event.kind == "mark" else notice_text.headline(event)
    before, onset = event.seizure_before, ""
    if before is not None:
        onset = f"{datetime.fromtimestamp(event.moment - before):%Y-%m-%dT%H:%M:%S}"
    return {
        "id": event.id,
        "kind": event.kind,
        "time": f"{event.time.astimezone():%a %d %b %H:%M:%S %Z}" if event.time else "Time unknown",
        "title": title.capitalize(),
        "detail": for_carer(notice_text.explanation(event)),
        "urgent": event.needs_answer,
        "editable": is_entry,
        "reviewable": is_entry and event.kind in REVIEWED_KINDS,
        "removable": own,
        "recorded": has_eeg,
        "times": _times(event, sequel) if event.verdict else "",
        "logged_at": f"{datetime.fromtimestamp(event.moment):%Y-%m-%dT%H:%M:%S}",
        "onset": onset,
        **{name: getattr(event, name) for name in event_table.EDITABLE},
    }


def _times(event: LoggedEvent, sequel: Sequel) -> str:
    """A seizure's onset and length, as the diary has them."""
    extent = extent_of(event, sequel)
    onset = event.moment + extent.onset * (
        event.kind == "alarm" or event.seizure_before is not None
    )
    began = time_words(onset, extent.onset_certainty if event.time else Certainty.UNKNOWN)
    length = length_words(extent.end - extent.onset, extent.length_certainty)
    return f"Began: {began}. Length: {length}."
