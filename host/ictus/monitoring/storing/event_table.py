"""Events and their notices in the database."""

import sqlite3
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

from ictus.monitoring.event import BY_CARER, LoggedEvent

_COLUMNS = (
    *("time", "kind", "detail", "code", "source", "simulated", "port", "log", "number", "boot"),
    *("uptime", "received", "note", "wearer", "channels", "seconds", "alarm_id"),
)
# What a review can change.
EDITABLE = ("verdict", "note", "seizure_type", "seizure_before", "seizure_length", "removed")
_INSERT = (
    f"INSERT INTO events ({', '.join(_COLUMNS)}) VALUES (:{', :'.join(_COLUMNS)}) "
    "ON CONFLICT (log, number) DO NOTHING"
)
# An event that the monitor inferred from the status is the same one when the device's does come.
# That of an emergency can be dated a little later, since each times it by itself.
_ADOPT = """
UPDATE events SET number = :number, source = :source, detail = :detail, code = :code,
    seizure_before = seizure_before + :uptime - uptime, uptime = :uptime,
    time = coalesce(:time, time), channels = coalesce(nullif(channels, ''), :channels)
WHERE id = (
    SELECT min(id) FROM events
    WHERE log = :log AND number IS NULL AND source = 'monitor' AND boot = :boot AND kind = :kind
        AND uptime - :uptime BETWEEN -60 * (:kind = 'emergency') AND 60
) AND :number IS NOT NULL
    AND NOT EXISTS (SELECT * FROM events WHERE log = :log AND number = :number)
"""


def insert(connection: sqlite3.Connection, event: LoggedEvent) -> LoggedEvent | None:
    """The event with its id, or None if it was there already."""
    values = {name: storable(getattr(event, name)) for name in _COLUMNS}
    if connection.execute(_ADOPT, values).rowcount:
        return None
    cursor = connection.execute(_INSERT, values)
    return replace(event, id=cursor.lastrowid) if cursor.rowcount else None


def id_of(connection: sqlite3.Connection, event: LoggedEvent) -> int:
    """The id of a wearable's event that is in the database."""
    found = "SELECT id FROM events WHERE log = ? AND number = ?"
    return int(connection.execute(found, (event.log, event.number)).fetchone()[0])


def select(connection: sqlite3.Connection, where: str = "1", *values: object) -> list[LoggedEvent]:
    """The events that meet a condition, in the order in which they were stored."""
    return list(map(event_of, select_rows(connection, where, *values)))


def select_rows(connection: sqlite3.Connection, where: str, *values: object) -> list[sqlite3.Row]:
    """The same, for `event_of` to convert once the database is free again."""
    return connection.execute(f"SELECT * FROM events WHERE {where} ORDER BY id", values).fetchall()


def history(
    connection: sqlite3.Connection, log: str | None, wearer: str, simulated: bool, most: int
) -> list[LoggedEvent]:
    """The latest events of a wearable's log.

    With no `log`, they are of this wearer's latest, together with the monitor's own events.
    """
    newest = "id IN (SELECT id FROM events WHERE {} ORDER BY id DESC LIMIT ?)"
    if log:
        return select(connection, newest.format("log = ?"), log, most)
    whose, owner = "wearer = ? AND simulated = ?", (storable(wearer), simulated)
    last_log = f"SELECT log FROM events WHERE {whose} AND log NOT NULL ORDER BY id DESC LIMIT 1"
    either = (
        newest.format(f"log = ({last_log})"),
        newest.format(f"log IS NULL AND source != '{BY_CARER}' AND {whose}"),
    )
    return select(connection, " OR ".join(either), *owner, most, *owner, most)


def save_review(connection: sqlite3.Connection, event: LoggedEvent) -> None:
    values = (storable(getattr(event, name)) for name in EDITABLE)
    connection.execute(
        f"UPDATE events SET {' = ?, '.join(EDITABLE)} = ? WHERE id = ?", (*values, event.id)
    )


def save_notices(
    connection: sqlite3.Connection, event: LoggedEvent, notices: Mapping[str, bool]
) -> None:
    """Store how far an event's notices have got.

    `notices` says for each notifier whether it has delivered the event.
    """
    connection.executemany(
        "INSERT OR REPLACE INTO notices VALUES (?, ?, ?)",
        [(event.id, *notice) for notice in notices.items()],
    )


def notices_of(connection: sqlite3.Connection, event: LoggedEvent) -> dict[str, bool]:
    rows = connection.execute("SELECT * FROM notices WHERE event = ?", (event.id,))
    return {row["notifier"]: bool(row["delivered"]) for row in rows}


def storable(value: object) -> object:
    if isinstance(value, str):  # Names and arguments may hold bytes that are not UTF-8.
        return value.encode(errors="backslashreplace").decode()
    return value.timestamp() if isinstance(value, datetime) else value


def event_of(row: sqlite3.Row) -> LoggedEvent:
    fields = dict(row)
    for name in ("time", "received"):
        fields[name] = None if row[name] is None else datetime.fromtimestamp(row[name], UTC)
    for name in ("simulated", "verdict", "removed"):
        fields[name] = None if row[name] is None else bool(row[name])
    return LoggedEvent(**fields)
