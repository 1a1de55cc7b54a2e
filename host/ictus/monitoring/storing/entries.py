"""Adding to the diary and changing it: one field at a time, and so that it can be undone."""

import sqlite3
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from ictus.errors import IctusError
from ictus.monitoring.event import BY_CARER, LoggedEvent
from ictus.monitoring.storing import event_table, events_files
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import files_of, placed
from ictus.recordings import Mark


class Changed(NamedTuple):
    """An event before and after a change, and what the change did to the recordings."""

    old: LoggedEvent
    new: LoggedEvent
    marked: list[tuple[Path, Mark]]  # Where the event is now marked as a seizure.
    gone: list[Path]  # Recordings that could not be marked, since they are not there.


class ChangedMeanwhileError(IctusError):
    """Someone else has changed a field since it was read."""


def find(connection: sqlite3.Connection, event_id: int) -> LoggedEvent:
    """An event, with its place in a recording of its own boot."""
    if not (
        abs(event_id) < 2**63 and (found := event_table.select(connection, "id = ?", event_id))
    ):
        raise IctusError(f"there is no event {event_id}; `ictus events` lists their ids")
    return placed(found[0], files_of(connection, found[0].log, found[0].boot))


def change(
    database: Database,
    event_id: int,
    fields: Mapping[str, Any],
    expected: Mapping[str, Any] | None = None,
) -> Changed:
    """Set these fields of an event and no others, and bring the recordings' marks up to date.

    Nothing is done if a field has neither its `expected` value nor already its new one.
    """
    with database.writing() as connection:
        old = find(connection, event_id)
        for name, value in (expected or {}).items():
            if getattr(old, name) not in (value, fields.get(name, value)):
                raise ChangedMeanwhileError(
                    "someone else has just changed this; look at what is saved now, and save again"
                )
        new = replace(old, **fields)
        event_table.save_review(connection, new)
        return Changed(old, new, *events_files.follow_change(connection, old, new))


def add(
    database: Database, wearer: str, simulated: bool, kind: str, onset: float, **fields: Any
) -> Changed:
    """Store the carer's own entry at a Unix time: a seizure, which is a `mark`, or a `note`.

    The same entry sent twice, as after a lost answer, is stored once.
    """
    event = LoggedEvent(
        kind=kind,
        time=datetime.fromtimestamp(onset, UTC),
        source=BY_CARER,
        wearer=wearer,
        simulated=simulated,
        verdict=True if kind == "mark" else None,
        seizure_before=0.0 if kind == "mark" else None,
        **fields,
    )
    with database.writing() as connection:
        alike = event_table.select(connection, "source = ? AND time = ?", BY_CARER, onset)
        same = (e for e in alike if replace(e, id=None, received=event.received) == event)
        new = next(same, None) or event_table.insert(connection, event)
        assert new, "only a wearable's numbered event can be there already"
        event_table.save_review(connection, new)
        old = replace(new, removed=True)
        return Changed(old, new, *events_files.follow_change(connection, old, new))
