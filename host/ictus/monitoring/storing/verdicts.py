"""Reading the stored events, and saying which were seizures."""

import logging
from functools import cache, partial
from pathlib import Path

from ictus.errors import IctusError
from ictus.monitoring.event import KINDS, REVIEWED_KINDS, LoggedEvent
from ictus.monitoring.storing import entries, event_table
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.onset_times import seconds_before
from ictus.monitoring.storing.recorded_files import files_of, placed

logger = logging.getLogger(__name__)

_LONGEST_SECONDS = 24 * 3600


def read_events(
    db: str | Path | None = None,
    *,
    kind: str | None = None,
    simulated: bool | None = None,
    unreviewed: bool = False,
) -> list[LoggedEvent]:
    """The stored events, oldest first, each with its place in a recording if it has one."""
    if kind is not None and kind not in KINDS:
        raise IctusError(f"there is no kind of event {kind!r}; give one of {', '.join(KINDS)}")
    where = "kind = coalesce(?, kind) AND simulated = coalesce(?, simulated)"
    with Database(db).reading() as connection:
        events = event_table.select(connection, f"{where} AND NOT removed", kind, simulated)
        events = [event for event in events if event.unreviewed or not unreviewed]
        files_for = cache(partial(files_of, connection))
        files = [files_for(event.log, event.boot) for event in events]
    # Files are read only now, so that a running monitor does not wait for the database.
    return list(map(placed, events, files))


def review(
    event_id: int,
    verdict: bool | None,
    *,
    before: float | None = None,
    onset: float | str | None = None,
    length: float | None = None,
    note: str | None = None,
    db: str | Path | None = None,
) -> LoggedEvent:
    """Say that an event was a seizure, that it was not, or with None that this is not known.

    A seizure began `before` seconds before the event, or at `onset` seconds in its recording, and
    lasted `length` seconds. For an alarm or a mark, what is left out is estimated. The events files
    of the recordings follow, and so does `ictus train`. `onset` may also be a time as a report
    prints it.
    """
    database = Database(db)
    with database.reading() as connection:
        event = entries.find(connection, event_id)
    if isinstance(onset, str) and verdict and before is None:
        before, onset = seconds_before(event, onset), None
    _check_times(verdict, before, onset, length)
    if onset is not None:
        if event.recording_seconds is None:
            raise IctusError(f"event {event_id} is in no recording; pass --before, not --onset")
        before = event.recording_seconds - float(onset)
    fields = _judged(event, verdict, before, length) | ({} if note is None else {"note": note})
    _, event, marks, gone = entries.change(database, event_id, fields)
    for path in gone:
        logger.warning("%s has gone, so it is not marked; put it back and review again", path)
    for path, (first, seconds, _) in marks:
        if path not in gone:
            logger.info("marked a seizure from %.1f to %.1f s of %s", first, first + seconds, path)
    if verdict and not marks:
        logger.warning("no recording holds that seizure, so training will not see it")
    elif verdict and None in (event.seizure_before, event.seizure_length):
        logger.info("its times are estimated; correct them with --onset and --length")
    return event


def _check_times(
    verdict: bool | None, before: float | None, onset: float | str | None, length: float | None
) -> None:
    if not verdict and (before, onset, length) != (None, None, None):
        raise IctusError("only a seizure has an onset and a length; pass them with --true")
    if before is not None and onset is not None:
        raise IctusError("--before and --onset both give the onset; pass one")
    if before is not None and not abs(before) <= _LONGEST_SECONDS:
        raise IctusError(f"--before is {before:g}; give seconds, within a day of the event")
    if isinstance(onset, int | float) and not 0 <= onset <= _LONGEST_SECONDS:
        raise IctusError(f"--onset is {onset:g}; give seconds from the start of the recording")
    if length is not None and not 1 <= length <= _LONGEST_SECONDS:
        raise IctusError(f"--length is {length:g}; give seconds, from 1 to {_LONGEST_SECONDS}")


def _judged(
    event: LoggedEvent, verdict: bool | None, before: float | None, length: float | None
) -> dict[str, object]:
    """The fields that a verdict changes. Only a seizure keeps its times."""
    if verdict:
        before = event.seizure_before if before is None else before
        length = event.seizure_length if length is None else length
    if verdict and event.kind not in REVIEWED_KINDS and None in (before, length):
        raise IctusError(
            f"event {event.id} ({event.title}) does not say when a seizure was; pick an alarm from "
            "`ictus events --unreviewed`, or pass --length, and --before or --onset"
        )
    if verdict is False and event.kind not in REVIEWED_KINDS and event.verdict is None:
        raise IctusError(f"event {event.id} ({event.title}) is no alarm or mark; check the id")
    return {"verdict": verdict, "seizure_before": before, "seizure_length": length}
