"""The EEG that wearables kept around their alarms and marks, as the database holds it."""

import sqlite3
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.core.samples import Floats
from ictus.device.connection.short_eeg import KEPT_RATE, KeptPiece, kept_microvolts
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing.database import Database

AROUND_SECONDS = 32

_ADJOINING_SECONDS = 0.6  # The wearable dates each piece by itself, and a little roughly.
_LATEST_PIECES = 1000


class Collected(NamedTuple):
    """A piece as it came from the wearable whose event log is named `log`."""

    log: str
    number: int
    labels: tuple[str, ...]
    data: bytes


class KeptEeg(NamedTuple):
    """[samples, channels] at `rate`, with NaN in gaps. `first` is its start in seconds after the
    event, so it is negative."""

    labels: tuple[str, ...]
    microvolts: Floats
    first: float
    rate: int = KEPT_RATE


def read_kept_eeg(event: LoggedEvent, db: str | Path | None = None) -> KeptEeg | None:
    """The EEG that the wearable kept around an event, or None if none has been collected."""
    with Database(db).reading() as connection:
        rows = _rows_around(connection, event, "labels, data")
    if not rows:
        return None
    labels, first = tuple(rows[0]["labels"].split(",")), (event.uptime or 0) - AROUND_SECONDS
    microvolts = np.full((2 * AROUND_SECONDS * KEPT_RATE, len(labels)), np.nan)
    pieces = [KeptPiece.parse(row["data"]) for row in rows]
    for run in _runs([piece for piece in pieces if piece.channels == len(labels)]):
        decoded = kept_microvolts(run)
        places = round((run[0].uptime - first) * KEPT_RATE) + np.arange(len(decoded))
        inside = (places >= 0) & (places < len(microvolts))
        microvolts[places[inside]] = decoded[inside]
    return KeptEeg(labels, microvolts, -AROUND_SECONDS)


def holds_eeg_of(connection: sqlite3.Connection, event: LoggedEvent) -> bool:
    return bool(_rows_around(connection, event, "number"))


def latest_numbers(connection: sqlite3.Connection) -> set[tuple[str, int]]:
    """The log and the number of each piece that was stored lately."""
    query = "SELECT log, number FROM kept_eeg ORDER BY rowid DESC LIMIT ?"
    return {(log, number) for log, number in connection.execute(query, (_LATEST_PIECES,))}


def insert(connection: sqlite3.Connection, collected: Collected) -> None:
    log, number, labels, data = collected
    piece = KeptPiece.parse(data)
    connection.execute(
        "INSERT OR IGNORE INTO kept_eeg VALUES (?, ?, ?, ?, ?, ?, ?)",
        (log, number, piece.boot, piece.uptime, piece.seconds, ",".join(labels), data),
    )


def _rows_around(
    connection: sqlite3.Connection, event: LoggedEvent, columns: str
) -> list[sqlite3.Row]:
    return connection.execute(
        f"SELECT {columns} FROM kept_eeg WHERE log = :log AND boot = :boot "
        "AND uptime < :at + :around AND uptime + seconds > :at - :around ORDER BY uptime",
        {"log": event.log, "boot": event.boot, "at": event.uptime, "around": AROUND_SECONDS},
    ).fetchall()


def _runs(pieces: list[KeptPiece]) -> list[list[KeptPiece]]:
    """The pieces, grouped where one follows another without a break."""
    runs: list[list[KeptPiece]] = []
    for piece in pieces:
        last = runs[-1][-1] if runs else None
        if last and abs(last.uptime + last.seconds - piece.uptime) < _ADJOINING_SECONDS:
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return runs
