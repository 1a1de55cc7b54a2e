"""The event database's file: its schema, its version and its transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ictus.errors import IctusError
from ictus.support.paths import home

APPLICATION_ID = int.from_bytes(b"ICTS")
VERSION = 4

_BUSY_SECONDS = 1.0  # After this, another program's lock is reported as a fault.
# Times are Unix times. A recording's `pace` is its seconds per second of the device's uptime, and
# its `seconds` is NULL until it is closed. `marks` are the rows that Ictus put in events files.
_VERSION_1 = """
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL, kind TEXT NOT NULL, detail TEXT NOT NULL, code INTEGER NOT NULL,
    source TEXT NOT NULL, simulated INTEGER NOT NULL, port TEXT NOT NULL,
    log TEXT, number INTEGER, boot INTEGER, uptime REAL, received REAL NOT NULL,
    verdict INTEGER, note TEXT NOT NULL, seizure_before REAL, seizure_length REAL,
    UNIQUE (log, number)
);
CREATE TABLE notices (
    event INTEGER NOT NULL REFERENCES events, notifier TEXT NOT NULL, delivered INTEGER NOT NULL,
    PRIMARY KEY (event, notifier)
);
CREATE TABLE recordings (
    path BLOB PRIMARY KEY, log TEXT NOT NULL, boot INTEGER NOT NULL,
    uptime REAL NOT NULL, pace REAL NOT NULL, seconds REAL
);
CREATE TABLE marks (
    recording BLOB NOT NULL REFERENCES recordings,
    onset REAL NOT NULL, duration REAL NOT NULL, type TEXT NOT NULL
)
"""
# `coverage` has a row for each period in which a monitor ran, with what it could see then.
# `stopped` is set in the last row of a monitor that ended in good order.
_VERSION_2 = """
ALTER TABLE events ADD wearer TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD channels TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD seconds REAL;
ALTER TABLE events ADD alarm_id INTEGER;
CREATE TABLE coverage (
    id INTEGER PRIMARY KEY, start REAL NOT NULL, end REAL NOT NULL, state TEXT NOT NULL,
    log TEXT, wearer TEXT NOT NULL, simulated INTEGER NOT NULL, stopped INTEGER NOT NULL
)
"""
# Each row is a piece of the EEG that a wearable kept, as the wearable gave it.
_VERSION_3 = """
CREATE TABLE kept_eeg (
    log TEXT NOT NULL, number INTEGER NOT NULL, boot INTEGER NOT NULL, uptime REAL NOT NULL,
    seconds REAL NOT NULL, labels TEXT NOT NULL, data BLOB NOT NULL, UNIQUE (log, number)
);
CREATE INDEX kept_eeg_by_time ON kept_eeg (log, boot, uptime)
"""
# A recording's `start` is a Unix time. For an older one, an event of the same boot gives it.
_VERSION_4 = """
ALTER TABLE events ADD seizure_type TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD removed INTEGER NOT NULL DEFAULT 0;
CREATE INDEX events_by_uptime ON events (log, boot, uptime);
ALTER TABLE recordings ADD start REAL;
UPDATE recordings SET start = uptime + (
    SELECT time - uptime FROM events
    WHERE log = recordings.log AND boot = recordings.boot AND time NOT NULL
        AND uptime <= recordings.uptime + 3600
    ORDER BY uptime DESC LIMIT 1
)
"""
MIGRATIONS = (_VERSION_1, _VERSION_2, _VERSION_3, _VERSION_4)


def _upgraded(connection: sqlite3.Connection, version: int) -> sqlite3.Connection:
    for statement in ";".join(MIGRATIONS[version:]).split(";"):
        connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {VERSION}")
    return connection


class UnavailableError(IctusError):
    """The database may be the right file, but is locked, full, read-only or damaged."""


class Database:
    """The alarm database.

    Each transaction opens the file anew, so any thread may use it, and one that was deleted or
    whose disk came back is noticed.
    """

    def __init__(self, path: str | Path | None) -> None:
        self.path = Path(path).absolute() if path else home() / "events.db"

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        if not os.path.exists(self.path):
            raise IctusError(f"{self.path} does not exist; run `ictus monitor`, or check --db")
        with self._transaction(writing=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """What the block writes is on the disk when it ends."""
        with suppress(OSError):  # SQLite reports what is wrong.
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The file holds health data, so only its owner may read it.
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL, 0o600))
        with self._transaction(writing=True) as connection:
            yield connection

    @contextmanager
    def _transaction(self, *, writing: bool) -> Iterator[sqlite3.Connection]:
        if os.path.isdir(self.path):
            raise IctusError(f"{self.path} is a folder; pass --db with a file")
        try:
            with closing(sqlite3.connect(self.path, _BUSY_SECONDS)) as connection, connection:
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA synchronous = EXTRA")
                connection.execute("PRAGMA fullfsync = ON")
                connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                if (version := self._version(connection)) == VERSION:
                    yield connection
                elif writing:
                    yield _upgraded(connection, version)
                else:  # The file may be read-only, so a copy of it is upgraded.
                    with closing(sqlite3.connect(":memory:")) as copy:
                        copy.row_factory = sqlite3.Row
                        connection.backup(copy)
                        yield _upgraded(copy, version)
        except sqlite3.DatabaseError as error:
            raise self._explained(error) from error

    def _version(self, connection: sqlite3.Connection) -> int:
        """The file's format, or 0 if it is empty. Raises if this Ictus cannot use it."""
        application, version, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        empty = not (application or version or tables)
        if not empty and application != APPLICATION_ID:
            raise self._foreign()
        if version > VERSION:
            raise IctusError(
                f"{self.path} has format {version}, and this Ictus knows {VERSION}; update Ictus"
            )
        return int(version)

    def _foreign(self) -> IctusError:
        return IctusError(f"{self.path} is not an Ictus event database; pass --db with another")

    def _explained(self, error: sqlite3.DatabaseError) -> IctusError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return self._foreign()
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            return UnavailableError(
                f"{self.path} is damaged ({error}); move it away, and a new one is begun"
            )
        return UnavailableError(
            f"cannot use {self.path}: {error}; check its disk and permissions, "
            "and close other programs that have it open"
        )
