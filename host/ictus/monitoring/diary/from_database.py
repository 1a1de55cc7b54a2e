"""Reading a wearer's diary from the monitor's database. It needs no recording."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ictus.errors import IctusError
from ictus.monitoring.diary.contents import Diary, Finding, Item
from ictus.monitoring.diary.counting import merged
from ictus.monitoring.event import BY_CARER, LoggedEvent
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.coverage import spans_between
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import RecordedFile, files_between
from ictus.monitoring.storing.seizure_times import (
    ASSUMED_DELAY,
    ASSUMED_END_DELAY,
    SEQUEL_KINDS,
    UNTIMED_SECONDS,
    Certainty,
    Sequel,
    extent_of,
    sequels_of,
)
from ictus.monitoring.storing.wearers import Wearer, named_wearers, wearer_named
from ictus.monitoring.times import spoken_length
from ictus.support.clock import elapsed
from ictus_firmware.protocol import SAME_SEIZURE_SECONDS

_IN_THE_DIARY = f"(kind IN {(*SEQUEL_KINDS, 'mark')} OR verdict OR note != '') AND NOT removed"
_WITHOUT_SEIZURE = {
    ("alarm", False): Finding.FALSE,
    ("alarm", None): Finding.UNREVIEWED,
    ("mark", False): Finding.NO_SEIZURE,
    ("mark", None): Finding.MARK,
}
_HOUR = 3600


def read_diary(
    db: str | Path | None = None,
    wearer: str | None = None,
    *,
    since: date | None = None,
    until: date | None = None,
) -> Diary:
    """The diary of a wearer, who need not be named if the database knows only one.

    `since` and `until` are the dates on which its first and last nights begin.
    """
    database = Database(db)
    with database.reading() as connection:
        chosen = _choose(connection, wearer)
    return diary_of(database, chosen, since, until)


def diary_of(database: Database, wearer: Wearer, since: date | None, until: date | None) -> Diary:
    """The same, of a wearer who is already known."""
    diary = stored_diary(database, wearer)
    diary.items = merged(diary.items)
    diary.limit_to(since, until)
    return diary


def stored_diary(database: Database, wearer: Wearer) -> Diary:
    """All that is stored of a wearer, with an item for each event and none merged."""
    where, *values = wearer.rows
    # The monitor cannot write while this reads, so the rows are only taken, and worked on later.
    with database.reading() as connection:
        rows = event_table.select_rows(connection, f"{where} AND {_IN_THE_DIARY}", *values)
        spans = spans_between(connection, -math.inf, math.inf, wearer)
        files = files_between(connection, wearer, -math.inf, math.inf)
    events = list(map(event_table.event_of, rows))
    sequels, by_hour = sequels_of(events), _by_hour(files)
    diary = Diary(wearer.name or "the wearer", wearer=wearer.name, simulated=wearer.simulated)
    diary.spans, diary.strangers = spans, sorted(wearer.strangers)
    for event in events:
        if event.verdict or event.note or (event.kind, event.verdict) in _WITHOUT_SEIZURE:
            diary.items.append(_item(event, sequels[event.id], wearer, by_hour))
    return diary


def _choose(connection: sqlite3.Connection, name: str | None) -> Wearer:
    wearers = named_wearers(connection)
    for wearer in wearers:
        if name is None and len(wearers) == 1:
            return wearer
        if name is not None and name.strip().casefold() in map(str.casefold, wearer.names):
            return wearer_named(connection, name.strip(), wearer.simulated)
    if not wearers:
        raise IctusError("the database holds nothing yet; run `ictus monitor` first")
    names = ", ".join(repr(wearer.name) for wearer in wearers)
    raise IctusError(f"a diary is of one wearer; pass --wearer with one of {names}")


def _item(
    event: LoggedEvent, sequel: Sequel, wearer: Wearer, files: dict[int, list[RecordedFile]]
) -> Item:
    is_alarm, extent = event.kind == "alarm", extent_of(event, sequel)
    if event.verdict:
        finding = Finding.CAUGHT if is_alarm else Finding.MISSED
    else:
        finding = _WITHOUT_SEIZURE.get((event.kind, event.verdict), Finding.NOTE)
    time, time_certainty = event.moment, Certainty.GIVEN
    seconds, length_certainty = None, Certainty.UNKNOWN
    if finding.is_seizure:
        time += extent.onset * (is_alarm or extent.onset_certainty == Certainty.GIVEN)
        time_certainty, length_certainty = extent.onset_certainty, extent.length_certainty
        seconds = extent.end - extent.onset if length_certainty else None
    elif sequel.seen_to_end:
        seconds, length_certainty = (
            max((sequel.ended or 0) - ASSUMED_END_DELAY, 1),
            Certainty.ESTIMATED,
        )
    return Item(
        time,
        finding,
        seconds,
        _place(time, files),
        tuple(_remarks(event, sequel, wearer)),
        event.id,
        notes=(event.note,) * bool(event.note),
        seizure_types=(event.seizure_type,) * bool(event.seizure_type and event.verdict),
        event_ids=(event.id,) if event.id else (),
        time_certainty=time_certainty if event.time else Certainty.UNKNOWN,
        length_certainty=length_certainty,
        reach=_reach(event, sequel, time),
    )


def _reach(event: LoggedEvent, sequel: Sequel, onset: float) -> float:
    """For how many seconds from its onset another entry would be of the same seizure."""
    length = event.seizure_length
    if length is None and event.kind == "alarm":
        ended = event.moment + (sequel.ended or 0)
        return max(ended + SAME_SEIZURE_SECONDS - ASSUMED_DELAY - onset, 1)
    # A carer gives a time of day only to the minute.
    return max(length or UNTIMED_SECONDS, UNTIMED_SECONDS * (event.source == BY_CARER))


def _remarks(event: LoggedEvent, sequel: Sequel, wearer: Wearer) -> list[str]:
    renamed = event.wearer and event.wearer.casefold() != wearer.name.casefold()
    applying = {
        "EMERGENCY: over 5 minutes": sequel.emergency,
        "not seen to end": sequel.ended is not None and not sequel.seen_to_end,
        f"answered after {spoken_length(sequel.answered or 0)}": sequel.answered is not None,
        "added by the carer": event.source == BY_CARER and event.kind == "mark",
        f"logged under the name {event.wearer}": renamed,
    }
    return [remark for remark, applies in applying.items() if applies]


def _by_hour(files: Sequence[RecordedFile]) -> dict[int, list[RecordedFile]]:
    hours = defaultdict(list)
    for file in files:
        first = file.start or 0
        for hour in range(int(first // _HOUR), int((first + (file.seconds or 0)) // _HOUR) + 1):
            hours[hour].append(file)
    return hours


def _place(time: float, files: dict[int, list[RecordedFile]]) -> str:
    for file in files.get(int(time // _HOUR), ()):
        if 0 <= (at := time - (file.start or 0)) <= (file.seconds or 0):
            return f"{file.path.name} at {elapsed(at)}"
    return ""
