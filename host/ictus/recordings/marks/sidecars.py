"""Gathering a recording's marks from the file itself and from the files beside it."""

import logging
import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.recordings.formats.catalogue import TEXT_SUFFIXES, stem_of, suffix_of
from ictus.recordings.marks.annotation_files import has_no_signal, read_annotation_file
from ictus.recordings.marks.annotations import Mark, Span, merge_spans, seizures_in
from ictus.recordings.marks.chbmit import read_summary, summary_beside
from ictus.recordings.marks.clock_lists import NotAClockListError, read_clock_list
from ictus.recordings.marks.events import FALSE_ALARM, events_path, not_understood, read_marks
from ictus.recordings.marks.recognition import (
    holds_marks_of,
    holds_marks_of_folder,
    may_be_annotations_of,
)
from ictus.recordings.marks.seizeit import read_seizeit
from ictus.recordings.marks.siena import read_siena
from ictus.recordings.marks.tuh import is_tuh_csv, read_tse, read_tuh_csv
from ictus.recordings.marks.wording import SeizureWords, suggests_seizure
from ictus.recordings.source import Source

logger = logging.getLogger(__name__)

Reader = Callable[[Path], list[Mark]]

# Each database gives the same seizures in several files, of which the first is read.
_DATABASES: tuple[dict[str, Reader | None], ...] = (
    {
        ".csv_bi": read_tuh_csv,
        ".tse_bi": read_tse,
        ".tse": read_tse,
        ".csv": read_tuh_csv,
        ".lbl": None,
        ".lbl_bi": None,
    },
    {"_a1.tsv": read_seizeit, "_a2.tsv": read_seizeit},
)


class Marking(NamedTuple):
    """All that is known of a recording's marks.

    `files` are those beside the recording whose marks are included. Those in `damaged` are of a
    known kind and those in `unknown` are not; each has its message. `doubt` says why a recording
    with no seizure still cannot count as seizure-free.
    """

    marks: tuple[Mark, ...]
    seizures: tuple[Span, ...]
    marked: bool
    files: tuple[Path, ...] = ()
    damaged: tuple[tuple[Path, str], ...] = ()
    unknown: tuple[tuple[Path, str], ...] = ()
    doubt: str | None = None

    @property
    def false_alarms(self) -> tuple[Span, ...]:
        reviewed = (mark for mark in self.marks if mark.text.casefold() == FALSE_ALARM)
        return merge_spans((onset, round(onset + duration, 7)) for onset, duration, _ in reviewed)


class Neighbours:
    """The files of one folder, looked up by how their names start, in any case."""

    def __init__(self, folder: Path, names: Iterable[str] | None = None) -> None:
        try:
            self.names = sorted(os.listdir(folder) if names is None else names, key=str.casefold)
        except OSError:
            self.names = []  # A folder can let its files be read, and not be listed.
        self._folder = folder

    def starting_with(self, prefix: str) -> list[Path]:
        prefix = prefix.casefold()
        later = range(bisect_left(self.names, prefix, key=str.casefold), len(self.names))
        found = takewhile(lambda index: self.names[index].casefold().startswith(prefix), later)
        return [self._folder / self.names[index] for index in found]

    @cached_property
    def lists_of_marks(self) -> list[Path]:
        """The files of marks that may be for any recording in the folder, such as a diary."""
        return list(filter(holds_marks_of_folder, (self._folder / name for name in self.names)))

    def in_any_case(self, path: Path) -> Path:
        spellings = [f for f in self.starting_with(path.name) if len(f.name) == len(path.name)]
        return spellings[0] if spellings and path not in spellings else path


@dataclass
class _Found:
    marks: list[list[Mark]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    damaged: dict[Path, str] = field(default_factory=dict)
    tables: list[Mark] = field(default_factory=list)  # The rows whose kinds a user chose.

    def read(self, path: Path, reader: Reader) -> None:
        try:
            self.marks.append(reader(path))
            self.files.append(path)
        except IctusError as error:
            self.damaged[path] = str(error)


def gather_marks(
    path: Path,
    source: Source | None,
    seizure_words: SeizureWords = None,
    neighbours: Neighbours | None = None,
) -> Marking:
    """Read a recording's marks, in it and beside it.

    `source` is None for a file that has not been read, and whose format holds no marks.
    """
    found, neighbours = _Found(), neighbours or Neighbours(path.parent)
    if source and source.marks is not None:
        found.marks.append(list(source.marks))
    if os.path.lexists(events := neighbours.in_any_case(events_path(path))):
        found.tables += read_marks(events, seizure_words)
        found.marks.append(list(found.tables))
        found.files.append(events)
    _read_summary(path, found)
    _read_siena_list(path, source, neighbours, found)
    _read_annotation_files(path, source, neighbours, found)
    unknown = _read_namesakes(path, neighbours, found)
    shared = [f for f in neighbours.lists_of_marks if f not in (path, *unknown, *found.files)]
    if re.match(r"(?i)sub-", path.name):
        shared = []  # Other people's recordings may lie in the same folder.
    unknown = [f for f in unknown if not _read_by_clock(f, source, seizure_words, found, own=True)]
    shared = [f for f in shared if not _read_by_clock(f, source, seizure_words, found, own=False)]
    unknown += [] if found.files else shared
    marked = merge_spans(
        span for marks in found.marks for span in seizures_in(marks, path, seizure_words)
    )
    seizures = within(marked, source.seconds, path) if source and source.channels else marked
    return Marking(
        tuple(sorted({mark for marks in found.marks for mark in marks})),
        seizures,
        bool(found.marks),
        tuple(found.files),
        tuple(found.damaged.items()),
        tuple((file, unread_message(file, path)) for file in unknown),
        None if seizures else _doubt(path, found, bool(marked), seizure_words),
    )


def _doubt(path: Path, found: _Found, any_outside: bool, words: SeizureWords) -> str | None:
    if any_outside:
        return f"{path}: its marked seizures all lie outside it; check their times and their unit"
    if any(mark.text.casefold() == "bckg" for mark in found.tables):
        return None
    notes = [mark.text for marks in found.marks for mark in marks if suggests_seizure(mark.text)]
    if not (unclear := not_understood(found.tables, words) + notes):
        return None
    return (
        f"{path}: it has no seizure, and the mark {unclear[0][:60]!r} is not understood; name a "
        "seizure's with `seizure_words=`, or say that there is none with a row of the type bckg "
        f"in {events_path(path).name}"
    )


def unread_message(marks: Path, recording: Path) -> str:
    if marks.suffix == ".seizures":
        return f"{marks} has seizures that no summary lists; copy chbNN-summary.txt too"
    return (
        f"{marks} seems to hold marks, which are not read for {recording.name}; put them in "
        f"{events_path(recording).name} as onset, duration and eventType, or move it away"
    )


def within(seizures: tuple[Span, ...], seconds: float, origin: object) -> tuple[Span, ...]:
    inside = tuple((max(a, 0.0), min(b, seconds)) for a, b in seizures if b > 0 and a < seconds)
    if len(inside) < len(seizures):
        logger.warning(
            "%s: %d marked seizure(s) lie outside its %g s, and are left out",
            *(origin, len(seizures) - len(inside), seconds),
        )
    return inside


def _read_summary(path: Path, found: _Found) -> None:
    if summary := summary_beside(path):
        listing = read_summary(summary).get(path.name.casefold().removesuffix(".gz"))
        # The summary of chb24 leaves out the recordings that have no seizure.
        found.marks.append(listing.marks if listing else [])
        found.files.append(summary)
        if listing and listing.marks:
            found.files.append(path.with_name(path.name + ".seizures"))


def _read_siena_list(path: Path, source: Source | None, beside: Neighbours, found: _Found) -> None:
    if person := re.match(r"(?i)pn\d\d", path.name):
        header = (source.start, source.seconds) if source else (None, None)
        for listing in beside.starting_with(f"seizures-list-{person[0]}.txt")[:1]:
            found.read(listing, lambda file: read_siena(file, path.name, beside.names, *header))


def _read_annotation_files(
    path: Path, source: Source | None, neighbours: Neighbours, found: _Found
) -> None:
    """Read each EDF+ beside the recording that holds its annotations, and no signal."""
    stem = re.sub(r"(?i)_i?eeg$", "", stem_of(path))
    for file in neighbours.starting_with(stem):
        if file != path and may_be_annotations_of(file, stem) and has_no_signal(file):
            found.read(file, partial(read_annotation_file, start=source.start if source else None))


def _read_by_clock(
    file: Path, source: Source | None, words: SeizureWords, found: _Found, own: bool
) -> bool:
    """Read a list of clock times, and say whether it was one. An `own` list is of this recording
    alone, so it must have a row within it."""
    if not source or suffix_of(file) not in TEXT_SUFFIXES:
        return False
    try:
        marks = read_clock_list(file, source, words, dated_only=not own)
    except NotAClockListError:
        return False
    except IctusError as error:
        found.damaged[file] = str(error)
        return True
    if marks:
        found.marks.append(marks)
        found.tables += marks
        found.files.append(file)
    return bool(marks) or not own


def _read_namesakes(path: Path, neighbours: Neighbours, found: _Found) -> list[Path]:
    """Read the files of marks that are named after a recording, and return the rest of them."""
    stem = re.sub(r"(?i)_i?eeg$", "", stem_of(path))
    namesakes = {
        file.name[len(stem) :].casefold().removesuffix(".gz").removeprefix("_eeg"): file
        for file in neighbours.starting_with(stem)
        if file != path and file not in found.files and holds_marks_of(file, stem)
    }
    for database in _DATABASES:
        for ending, reader in database.items():
            file = namesakes.get(ending)
            if reader and file and (ending != ".csv" or is_tuh_csv(file)):
                found.read(namesakes.pop(ending), reader)
                found.files += [namesakes.pop(other) for other in database if other in namesakes]
                break
    return list(namesakes.values())
