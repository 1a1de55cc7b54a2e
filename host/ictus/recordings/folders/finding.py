"""Finding the recordings in a folder, with their people and their marks."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.recordings.folders.listing import LeftOut, Listing, describe_left_out, list_folder
from ictus.recordings.folders.people import People
from ictus.recordings.folders.timeline import Header, place
from ictus.recordings.formats.catalogue import EDF_SUFFIXES, MNE_FORMATS, stem_of, suffix_of
from ictus.recordings.formats.edf import read_edf
from ictus.recordings.formats.tables.layout import NotATableError
from ictus.recordings.formats.tables.text import peek_start
from ictus.recordings.formats.through_mne import read_through_mne
from ictus.recordings.marks.annotations import Span, seizures_in
from ictus.recordings.marks.events import read_seizures
from ictus.recordings.marks.sidecars import Marking, gather_marks, unread_message
from ictus.recordings.marks.wording import SeizureWords
from ictus.recordings.source import Source

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """A recording in a folder.

    `offset` is its start in seconds after that of the person's first recording in the data set,
    or None if that is unknown. `marked` is whether it has any source of marks: without one, an
    empty `seizures` does not mean that there were none. `false_alarms` are the alarms that were
    reviewed and found to be no seizure.
    """

    path: Path
    dataset: str
    person: str
    offset: float | None
    seizures: tuple[Span, ...]
    marked: bool
    false_alarms: tuple[Span, ...] = ()


class Survey(NamedTuple):
    entries: list[Entry]
    left_out: list[LeftOut]


def survey_folder(folder: str | Path, seizure_words: SeizureWords = None) -> Survey:
    """The recordings to train or score on, sorted by path, and what is left out.

    Raises IctusError if a recording would pass for seizure-free beside marks that are not read.
    """
    survey, unread = _survey(Path(folder), seizure_words)
    if unread:
        more = f" ({len(unread) - 1} more like it)" * (len(unread) > 1)
        raise IctusError(unread[0] + more)
    return survey


def find_recordings(folder: str | Path, seizure_words: SeizureWords = None) -> list[Entry]:
    """Every recording in a folder and its sub-folders, sorted by path.

    Marks that are not read get a warning, and a damaged EDF raises IctusError.
    """
    survey, unread = _survey(Path(folder), seizure_words)
    for message in unread:
        logger.warning("%s", message)
    for path, reason, failed in survey.left_out:
        if failed and suffix_of(path) in EDF_SUFFIXES:
            raise IctusError(reason)
    return survey.entries


def recording_paths(folder: str | Path) -> tuple[list[Path], list[LeftOut]]:
    """The recordings whose headers can be read, and what is left out. No marks are needed."""
    listing = list_folder(Path(folder))
    paths = [header.path for header, _ in _read_headers(listing, None)]
    _report(Path(folder), bool(paths), listing.left_out)
    return sorted(paths), listing.left_out


def _survey(folder: Path, seizure_words: SeizureWords) -> tuple[Survey, list[str]]:
    listing, people = list_folder(folder), People(folder)
    owners: dict[tuple[str, str], list[Header]] = defaultdict(list)
    markings = {}
    for header, source in _read_headers(listing, seizure_words):
        path = header.path
        markings[path] = gather_marks(path, source, seizure_words, listing.neighbours[path.parent])
        owners[people.owner(path)].append(header)
    unread = _unread_marks(markings, listing)
    _report(folder, bool(owners), listing.left_out)
    entries = []
    for (dataset, person), headers in owners.items():
        offsets = place(headers)
        for path, _, _ in headers:
            marking = markings[path]
            offset, seizures, marked = offsets.get(path), marking.seizures, marking.marked
            entries.append(
                Entry(path, dataset, person, offset, seizures, marked, marking.false_alarms)
            )
    return Survey(sorted(entries, key=lambda entry: entry.path), listing.left_out), unread


def _read_headers(
    listing: Listing, seizure_words: SeizureWords
) -> Iterator[tuple[Header, Source | None]]:
    """Each recording that has a signal. The others are added to what the listing leaves out."""
    for path in listing.recordings:
        suffix = suffix_of(path)
        try:
            if suffix not in EDF_SUFFIXES and suffix not in MNE_FORMATS:
                # A table is not read to its end here, so its length is unknown.
                yield Header(path, None if suffix == ".npy" else peek_start(path), 0), None
                continue
            source = read_edf(path) if suffix in EDF_SUFFIXES else read_through_mne(path)
        except IctusError as error:
            listing.left_out.append(
                LeftOut(path, str(error), not isinstance(error, NotATableError))
            )
            continue
        if source.channels:
            yield Header(path, source.start, source.seconds), source
        elif seizures_in(source.marks or (), path, seizure_words):
            listing.marks.append(path)
        else:
            listing.left_out.append(LeftOut(path, "it holds only annotations, and no seizure"))


def _report(folder: Path, any_found: bool, left_out: Sequence[LeftOut]) -> None:
    failures = [reason for _, reason, failed in left_out if failed]
    if not any_found and len(failures) == 1:
        raise IctusError(failures[0])
    for line in describe_left_out(left_out):
        logger.warning("%s", line)
    if not any_found:
        raise IctusError(f"{folder} holds no recording that can be read; give it EDF or text files")


def _unread_marks(markings: dict[Path, Marking], listing: Listing) -> list[str]:
    """A message for each file of marks that a recording cannot do without. The other files that
    are not read are added to what the listing leaves out."""
    needed: dict[Path, str] = {}
    for path, marking in markings.items():
        needed.update({path: marking.doubt} if marking.doubt else {})
        needed.update(marking.damaged + (() if marking.seizures else marking.unknown))
    used = {file for marking in markings.values() for file in marking.files}
    owned = {file for marking in markings.values() for file, _ in marking.unknown}
    bare = [path for path, marking in markings.items() if not marking.seizures + marking.files]
    absent = {stem_of(file.path).removesuffix("_eeg") for file in listing.left_out if file.failed}
    for file in listing.marks:
        if file in used or file in needed or stem_of(file).removesuffix("_events") in absent:
            continue
        # What `ictus detect` wrote is nobody's marks.
        harmless = file in owned or "alarm" in file.name.casefold()
        recording = None if harmless else next((p for p in bare if _may_mark(file, p)), None)
        if recording and not _is_seizure_free(file):
            needed[file] = unread_message(file, recording)
        else:
            listing.left_out.append(LeftOut(file, "marks that are not read for any recording"))
    return list(needed.values())


def _may_mark(file: Path, recording: Path) -> bool:
    """A list for a whole folder lies in it, above it, or in a folder of marks next to it."""
    home = file.parent.parent if _is_folder_of_marks(file.parent) else file.parent
    return recording.is_relative_to(home) or stem_of(file) == stem_of(recording)


def _is_folder_of_marks(folder: Path) -> bool:
    return folder.name.casefold().startswith(("annot", "label", "mark", "event"))


def _is_seizure_free(file: Path) -> bool:
    """Whether this is an events file that says so, such as that of a deleted recording."""
    try:
        return file.name.endswith("_events.tsv") and not read_seizures(file)
    except IctusError:
        return False
