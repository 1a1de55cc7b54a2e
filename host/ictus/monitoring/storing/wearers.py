"""Which rows of the database belong to one wearer."""

import json
import sqlite3
from collections.abc import Collection
from dataclasses import dataclass

from ictus.monitoring.storing.event_table import storable

_NAMES_AND_LOGS = """
SELECT wearer, log FROM events WHERE simulated = :simulated
UNION SELECT wearer, log FROM coverage WHERE simulated = :simulated
"""
# A row with no log is the monitor's own, or the carer's.
_BELONGS = """(
    log IN (SELECT value FROM json_each(?))
    OR (log IS NULL AND simulated = ? AND wearer IN (SELECT value FROM json_each(?)))
)"""


@dataclass(frozen=True)
class Wearer:
    """A person, by the wearables that were watched under their name.

    The name is only what `--wearer` said, and can change. So everything from those wearables is
    theirs, whatever they were called at the time. `strangers` are the database's other names.
    """

    name: str
    simulated: bool
    logs: frozenset[str] = frozenset()
    names: frozenset[str] = frozenset()
    strangers: frozenset[str] = frozenset()

    @property
    def rows(self) -> tuple[str, str, bool, str]:
        """The condition for their rows of `events` or `coverage`, followed by its values."""
        return _BELONGS, json.dumps([*self.logs]), self.simulated, json.dumps([*self.names])


def wearer_named(
    connection: sqlite3.Connection, name: str, simulated: bool, logs: Collection[str] = ()
) -> Wearer:
    """The wearer of this name, who is also known to have worn the wearables of `logs`."""
    pairs = connection.execute(_NAMES_AND_LOGS, {"simulated": simulated}).fetchall()
    name = str(storable(name))
    names = {name, *(other for other, _ in pairs if other.casefold() == name.casefold())}
    own = {*logs, *(log for other, log in pairs if log and other in names)}
    names |= {other for other, log in pairs if log in own}
    strangers = {other for other, _ in pairs} - names
    return Wearer(name, simulated, frozenset(own), frozenset(names), frozenset(strangers))


def wearer_of_logs(connection: sqlite3.Connection, logs: Collection[str]) -> Wearer:
    """The wearer of these wearables, under the name that they had last."""
    latest = (
        "SELECT wearer, simulated FROM {} WHERE log IN (SELECT value FROM json_each(?)) "
        "ORDER BY wearer = '', id DESC LIMIT 1"
    )
    rows = (
        connection.execute(latest.format(t), [json.dumps([*logs])]) for t in ("events", "coverage")
    )
    name, simulated = next(filter(None, (row.fetchone() for row in rows)), ("", False))
    if name:
        return wearer_named(connection, name, bool(simulated), logs)
    # Two wearables that were never named may well be two people's.
    return Wearer("", bool(simulated), frozenset(logs), frozenset([""]))


def named_wearers(connection: sqlite3.Connection) -> list[Wearer]:
    """Everyone in the database, the latest first. Simulated wearers come only if none is real."""
    query = """
        SELECT wearer, simulated FROM (
            SELECT wearer, simulated, received AS at FROM events
            UNION ALL SELECT wearer, simulated, end FROM coverage
        ) GROUP BY wearer, simulated ORDER BY simulated, max(at) DESC
    """
    found: list[Wearer] = []
    for name, simulated in connection.execute(query).fetchall():
        if all(other.simulated == simulated and name not in other.names for other in found):
            found.append(wearer_named(connection, name, bool(simulated)))
    return found
