"""Putting a folder's diary together, from the monitor's database and from the recordings."""

import logging
import math
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from ictus.errors import IctusError
from ictus.model import AnyModel, name_of
from ictus.monitoring.diary.contents import Diary, Finding, Item, noon_of
from ictus.monitoring.diary.counting import merged
from ictus.monitoring.diary.from_database import stored_diary
from ictus.monitoring.storing.coverage import Span
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.events_files import marks_in
from ictus.monitoring.storing.recorded_files import all_files
from ictus.monitoring.storing.wearers import wearer_of_logs
from ictus.monitoring.times import has_withheld_date, start_of
from ictus.recordings import Entry, Mark, open_recording, survey_folder
from ictus.recordings.folders.monitor_files import is_from_monitor, is_simulated
from ictus.report.diary.from_recordings import Scanned, scan
from ictus.support.clock import elapsed
from ictus.support.progress import in_parallel

logger = logging.getLogger(__name__)

_OVERLAP_SECONDS = 60  # Recordings that overlap by more have made-up dates.
_PARALLEL_SECONDS = 24 * 3600  # For less EEG, starting workers takes longer than the work.

# The recordings that the database knows, by name since folders get moved, each with the rows that
# Ictus has put in its events file.
Known = Mapping[str, list[Mark]]


class _File(NamedTuple):
    entry: Entry
    start: float | None
    seconds: float


def gather(
    folder: Path,
    model: AnyModel,
    db: str | Path | None,
    nights: tuple[date | None, date | None],
    options: Mapping[str, Any],
) -> Diary:
    """Collect a folder's diary, from the first of `nights` to the second. `options` are passed to
    `open_recording`."""
    files, left_out = _open_all(folder, options)
    diary, known = _stored(db, files)
    diary.name, diary.model, diary.left_out = folder.resolve().name, name_of(model), left_out
    files = _without_false_dates(files, known)
    diary.items += [item for file in files for item in _written_by_hand(file, known)]
    if nights != (None, None):
        first = noon_of(nights[0]) if nights[0] else -math.inf
        last = noon_of(nights[1], 1) if nights[1] else math.inf
        files = [f for f in files if f.start and f.start < last and f.start + f.seconds > first]
    if not (files or known):
        raise IctusError(f"{folder} has no recording of those nights; check --since and --until")
    _add_scanned(diary, known, files, model, options)
    diary.items = merged(diary.items)
    diary.limit_to(*nights)
    diary.logged_files = sum(file.entry.path.name in known for file in files)
    diary.simulated |= any(is_simulated(file.entry.path) for file in files)
    return diary


def _stored(db: str | Path | None, files: list[_File]) -> tuple[Diary, Known]:
    """The whole diary of the wearer whom the database knows these files of, or an empty one.

    The default database may be absent or unusable. One that is named must open.
    """
    database, names = Database(db), {file.entry.path.name for file in files}
    if db is None and not database.path.exists():
        return Diary(""), {}
    try:
        with database.reading() as connection:
            recorded = [file for file in all_files(connection) if file.path.name in names]
            known = {file.path.name: marks_in(connection, file) for file in recorded}
            wearer = wearer_of_logs(connection, {file.log for file in recorded})
        return stored_diary(database, wearer) if known else Diary(""), known
    except IctusError as error:
        if db is not None:
            raise
        logger.warning("the report is made from the recordings alone: %s", error)
        return Diary(""), {}


def _open_all(folder: Path, options: Mapping[str, Any]) -> tuple[list[_File], list[str]]:
    """The recordings in order of time, and why any others cannot be read."""
    entries, skipped = survey_folder(folder, options.get("seizure_words"))
    left_out = [reason for _, reason, failed in skipped if failed]
    if len(people := sorted({entry.person for entry in entries})) > 1:
        raise IctusError(
            f"{folder} holds {len(people)} people, and a diary is of one; "
            f"name one person's folder, such as that of {people[0]}"
        )
    files = []
    for entry in entries:
        try:
            recording = open_recording(entry.path, **options)
        except IctusError as error:
            left_out.append(str(error))
        else:
            start = start_of(recording)
            start = None if has_withheld_date(recording) else start
            files.append(_File(entry, start.timestamp() if start else None, recording.seconds))
    if not files:
        raise IctusError(left_out[0])
    return sorted(files, key=lambda file: file.start or math.inf), left_out


def _without_false_dates(files: list[_File], known: Known) -> list[_File]:
    result, reached = [], -math.inf
    for file in files:
        allowed = min(_OVERLAP_SECONDS, file.seconds / 2)
        overlaps = file.start is not None and file.start < reached - allowed
        if overlaps and file.entry.path.name not in known:
            file = file._replace(start=None)
        if file.start is not None:
            reached = max(reached, file.start + file.seconds)
        result.append(file)
    return result


def _written_by_hand(file: _File, known: Known) -> Iterator[Item]:
    """The seizures in a monitored recording's events file that did not come from the database."""
    entry, start, _ = file
    if entry.path.name in known and start is not None:
        ours = [(a, a + b) for a, b, kind in known[entry.path.name] if kind == "sz"]
        for onset, end in entry.seizures:
            if not any(a < end and b > onset for a, b in ours):
                yield Item(start + onset, Finding.MISSED, end - onset, _place(entry, onset))


def _add_scanned(
    diary: Diary, known: Known, files: list[_File], model: AnyModel, options: Mapping[str, Any]
) -> None:
    def has_coverage(file: _File) -> bool:
        start = file.start or math.inf
        return any(span.end > start and span.start < start + file.seconds for span in diary.spans)

    wanted = [f for f in files if not (f.entry.path.name in known and has_coverage(f))]
    # The monitor's events files say nothing of an alarm that only the host's detector raises.
    tasks = [
        (e.path, e.marked and not is_from_monitor(e.path), model, options) for e, _, _ in wanted
    ]
    if sum(file.seconds for file in wanted) > _PARALLEL_SECONDS:
        results = in_parallel("detecting", scan, tasks)
    else:
        results = [scan(*task) for task in tasks]
    for file, result in zip(wanted, results, strict=True):
        if isinstance(result, str):
            diary.left_out.append(result)
        else:
            _add_file(diary, file, result, logged=file.entry.path.name in known)


def _add_file(diary: Diary, file: _File, scanned: Scanned, *, logged: bool) -> None:
    entry, start, _ = file
    for first, last, state in scanned.coverage:
        if start is None:
            diary.undated[state] += round(last - first)
        else:
            diary.spans.append(Span(start + first, start + last, state))
    if not logged:
        diary.detected_files += 1
        for onset, end, finding in scanned.findings:
            when = None if start is None else start + onset
            diary.items.append(Item(when, finding, end - onset, _place(entry, onset)))


def _place(entry: Entry, seconds: float) -> str:
    return f"{entry.path.name} at {elapsed(seconds)}"
