"""Sorting the files under a folder into recordings, marks and the rest, without reading them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.recordings.formats.catalogue import (
    EDF_SUFFIXES,
    FOLDER_SUFFIXES,
    MNE_FORMATS,
    TEXT_SUFFIXES,
    UNREAD_FORMATS,
    header_of,
    stem_of,
    suffix_of,
)
from ictus.recordings.marks.recognition import holds_marks, holds_marks_of
from ictus.recordings.marks.sidecars import Neighbours

_OWN_SUFFIXES = (*EDF_SUFFIXES, *TEXT_SUFFIXES, ".npy")
_SKIPPED_FOLDERS = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")
_METADATA = re.compile(
    r"(^|[-_.])(channels|electrodes|scans|sessions|participants|physio|stim|subject.info)$"
    r"|^(\w*readme.*|licen[cs]e.*|changes|records|records-with-seizures|sha\d*sums|md5sums"
    r"|requirements|robots)$",
    re.IGNORECASE,
)
_OTHER_SIGNALS = re.compile(r"sub-.*_(ecg|ekg|emg|eog|mov|motion|acc|ppg|eda|resp)")
_MOST_NAMED = 3


class LeftOut(NamedTuple):
    """A file or folder that is not used. `failed` is whether it is a recording all the same."""

    path: Path
    reason: str
    failed: bool = False


def describe_left_out(left_out: Iterable[LeftOut]) -> list[str]:
    """A line for each reason, with the files that it applies to."""
    by_reason = defaultdict(list)
    for path, reason, _ in left_out:
        by_reason[reason].append(str(path))
    lines = []
    for reason, paths in by_reason.items():
        more = f" and {len(paths) - _MOST_NAMED} more" * (len(paths) > _MOST_NAMED)
        named = ", ".join(paths[:_MOST_NAMED]) + more
        lines.append(f"left out: {reason}" if paths[0] in reason else f"left out {named}: {reason}")
    return lines


@dataclass
class Listing:
    recordings: list[Path] = field(default_factory=list)
    marks: list[Path] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    neighbours: dict[Path, Neighbours] = field(default_factory=dict)  # By folder.


def list_folder(folder: Path) -> Listing:
    if not folder.is_dir():
        raise IctusError(f"{folder} is not a folder; name one that holds recordings")
    listing = Listing()
    for parent, names, skipped in _walk(folder):
        listing.neighbours[parent] = Neighbours(parent, names)
        _sort_files([parent / name for name in names], listing)
        for path in filter(_holds_recordings, skipped):
            listing.left_out.append(
                LeftOut(path, "BIDS keeps no raw data there; name it to use it")
            )
    return listing


def _walk(folder: Path) -> Iterator[tuple[Path, list[str], list[Path]]]:
    """Each folder, the names of its files, and the folders in it that are not searched."""

    def refuse(error: OSError) -> None:
        raise IctusError(f"cannot list {error.filename}: {error.strerror}; check its permissions")

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        # Links are followed, since people assemble data sets from them, but never twice.
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        whole = [name for name in folders if name.casefold().endswith(FOLDER_SUFFIXES)]
        skipped = [name for name in folders if name in _SKIPPED_FOLDERS]
        folders[:] = sorted(n for n in folders if n[0] != "." and n not in whole + skipped)
        files = sorted(name for name in names + whole if name[0] != ".")
        yield Path(parent), files, [Path(parent, name) for name in sorted(skipped)]


def _holds_recordings(folder: Path) -> bool:
    suffixes = (*EDF_SUFFIXES, *MNE_FORMATS)
    return any(suffix_of(Path(n)) in suffixes for _, _, names in os.walk(folder) for n in names)


def _sort_files(paths: list[Path], listing: Listing) -> None:
    """Add each file to the listing as a recording, as marks or as left out.

    `paths` are the files of one folder.
    """
    names = {path.name for path in paths}
    exports = {stem_of(path): path for path in paths if suffix_of(path) in (".edf", ".bdf")}
    stems = {stem_of(path) for path in paths if suffix_of(path) in MNE_FORMATS} | exports.keys()
    for path in paths:
        suffix, stem = suffix_of(path), stem_of(path)
        if suffix in TEXT_SUFFIXES and _METADATA.search(stem):
            continue
        if holds_marks(path) or _marks_another(path, stems):
            listing.marks.append(path)
        elif header_of(path) or _continues_a_fif(path, names):
            continue
        elif suffix in UNREAD_FORMATS:
            reason = f"{UNREAD_FORMATS[suffix]} is not read; export a recording as EDF or CSV"
            listing.left_out.append(LeftOut(path, reason))
        elif suffix not in _OWN_SUFFIXES and suffix not in MNE_FORMATS:
            continue
        elif _OTHER_SIGNALS.fullmatch(stem):
            listing.left_out.append(LeftOut(path, "BIDS names it as a signal other than EEG"))
        elif suffix in MNE_FORMATS and stem in exports:
            listing.left_out.append(LeftOut(path, "the EDF of the same name is used in its place"))
        else:
            listing.recordings.append(path)


def _marks_another(path: Path, stems: set[str]) -> bool:
    """Whether a file that could pass for a recording has the marks of one with these stems."""
    if suffix_of(path) not in (*TEXT_SUFFIXES, ".rec"):
        return False
    starts = (path.name[: edge.start()] for edge in re.finditer(r"[-_. ]", path.name))
    return any(holds_marks_of(path, s) for s in starts if s in stems or f"{s}_eeg" in stems)


def _continues_a_fif(path: Path, names: set[str]) -> bool:
    """MNE splits a long recording, and reads all the parts through the first."""
    first = re.sub(r"-\d+(?=\.fif$)|(?<=_split-)\d+(?=_\w+\.fif$)", _first_part, path.name)
    return first != path.name and first in names


def _first_part(number: re.Match[str]) -> str:
    return "" if number[0].startswith("-") else "01"
