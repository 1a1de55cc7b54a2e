"""EDF+ files that hold another recording's annotations, and no signal of their own."""

from datetime import datetime
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.decoding import open_bytes
from ictus.recordings.formats.edf import read_edf
from ictus.recordings.formats.edf_header import read_header
from ictus.recordings.source import WITHHELD_DATE, Mark


def has_no_signal(path: Path) -> bool:
    """Whether an EDF is of annotations alone. A damaged one is, if its name says so."""
    try:
        with open_bytes(path) as file:
            return all(signal.holds_annotations for signal in read_header(file, path).signals)
    except IctusError:
        return "annot" in path.name.casefold()


def read_annotation_file(path: Path, start: datetime | None) -> list[Mark]:
    """The file's marks, in seconds from `start`. Its own start need not be the same."""
    own, shift = read_edf(path), 0.0
    if start and own.start and WITHHELD_DATE not in (start.date(), own.start.date()):
        shift = (own.start - start).total_seconds()
    return [mark._replace(onset=mark.onset + shift) for mark in own.marks or ()]
