"""Telling a file of marks from a recording, whether or not its marks can be read."""

import re
from itertools import islice
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.channels.labels import is_scalp_site
from ictus.recordings.decoding import read_lines
from ictus.recordings.formats.catalogue import TEXT_SUFFIXES, suffix_of
from ictus.recordings.formats.tables.cells import is_comment
from ictus.recordings.marks.wording import mentions_seizure

_SUFFIXES = re.compile(
    r"\.((csv_bi|(tse|lbl)(_bi|_agg)?)|lab|seizures|ev[te2]|ann(ot)?|atr|mrk|rml)"
)
# These hold marks if their name says so.
_DOCUMENTS = re.compile(r"\.(xlsx?|ods|xml|json|ya?ml|docx?|rtf|pdf)")
_ARRAYS = (".mat", ".npy", ".npz", ".fif", ".pkl", ".h5")
_LIST_WORDS = r"events?|eve|annot\w*|anno?|marks?|(interval)?markers?|labels?|scoring|diary"
_SEIZURE_WORDS = r"seizures?|sz|onsets?"
_NAME = re.compile(rf"(?<![a-z])({_LIST_WORDS}|{_SEIZURE_WORDS})(?![a-z])")
_LAST_WORD = re.compile(rf"(?<![a-z])({_LIST_WORDS})$")
_ENDING = re.compile(
    rf"([-_. ]+({_LIST_WORDS}|{_SEIZURE_WORDS}|a\d|[eb]df|i?eeg|times|list|notes|log|export))*"
    r"(\.\w+)(\.gz)?"
)
_OF_THE_FOLDER = re.compile(
    rf"(.*diary.*|([-_. \d]|my|all|list|log|times|{_LIST_WORDS}|{_SEIZURE_WORDS})+)\.\w+(\.gz)?"
)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?")
# A date, a day such as d2, or a length such as 40 s.
_NOT_A_SAMPLE = re.compile(r"\d+[-/.]\d+[-/.]\d+|[^\W\d]\d+|\d+ ?[^\W\de]")
_IS_BIDS = re.compile(r"_(i?eeg|events)\.json")  # These describe, and mark nothing.
_SIGNATURE = re.compile(
    r"\W*(version ?= ?(tse|lbl|csv)_v|source\W+seizeit|(seizure|registration) \d* ?start time"
    r"|number of seizures in file|mne-annotations)"
)
_START = re.compile(r"(seizure|sz|event)?(onset|start|begin)(time)?(s|sec|seconds)?")
_END = re.compile(r"(seizure|sz|event)?(offset|stop|end|duration|length)(time)?(s|sec|seconds)?")
_FEW_LINES = 100  # Under two seconds, were they samples.
_FEW_VALUES = 8  # Classes, with a row for each second or each sample.


def holds_marks(path: Path) -> bool:
    suffix, name = suffix_of(path), path.name.casefold().removesuffix(".gz")
    stem = name.removesuffix(suffix)
    if _DOCUMENTS.fullmatch(suffix):
        # BIDS describes the columns of an events file in JSON.
        return _NAME.search(stem) is not None and not name.endswith("events.json")
    if suffix in _ARRAYS:
        return _LAST_WORD.search(stem) is not None and "with" not in stem
    if suffix in TEXT_SUFFIXES:
        return name.endswith("_events.tsv") or _reads_like_marks(path, bool(_NAME.search(stem)))
    return _SUFFIXES.fullmatch(suffix) is not None


def holds_marks_of(path: Path, stem: str) -> bool:
    """Whether a file is named after a recording, as X.lbl or X_notes.txt after X, and is marks."""
    name, suffix = path.name.casefold(), suffix_of(path)
    ending = name.removeprefix(stem.casefold())
    if ending == name or not _ENDING.fullmatch(ending):
        return False
    if suffix in TEXT_SUFFIXES or suffix == ".rec":  # TUH's events corpus has text in .rec.
        listing = _LAST_WORD.search(ending.removesuffix(".gz").removesuffix(suffix))
        return bool(listing or re.search(r"_a\d\.tsv", ending)) or _reads_like_marks(path, True)
    if suffix in (".json", ".yaml", ".yml", ".md", ".log") and not _IS_BIDS.search(name):
        return holds_marks(path) or any(map(mentions_seizure, _first_lines(path) or ()))
    return suffix in (".xlsx", ".xls", ".ods", ".xml") or holds_marks(path)


def may_be_annotations_of(path: Path, stem: str) -> bool:
    """Whether an EDF is named as the annotations of a recording are: X_annotations.edf for X."""
    ending = path.name.casefold().removeprefix(stem.casefold())
    return suffix_of(path) in (".edf", ".bdf") and _ENDING.fullmatch(ending) is not None


def holds_marks_of_folder(path: Path) -> bool:
    """Whether a file of marks is named after no one recording, as diary.csv and seizures.txt."""
    name = path.name.casefold()
    return bool(_OF_THE_FOLDER.fullmatch(name) and _NAME.search(name)) and holds_marks(path)


def _first_lines(path: Path, most: int = 20 * _FEW_LINES) -> list[str] | None:
    """The first lines that are not blank, in lower case, or None if the file is not text."""
    try:
        filled = (line.casefold() for line in read_lines(path) if line.strip(" \t\n,;"))
        lines = list(islice(filled, most))
    except IctusError:
        return None
    return None if "".join(lines[:20]).count("\0") > 3 else lines


def _reads_like_marks(path: Path, suspected: bool) -> bool:
    """Whether a text file's contents are marks.

    `suspected` is whether the name suggests marks. Recordings are named seizure.csv too.
    """
    lines = _first_lines(path, 20 * _FEW_LINES if suspected else _FEW_LINES)
    if lines is None:
        return False
    if any(_SIGNATURE.match(line) or _is_header(line) for line in lines[:_FEW_LINES]):
        return True
    rows = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    if 2 * sum(_is_timed_note(row, suspected) for row in rows) > len(rows):
        return True
    if len(lines) < _FEW_LINES:
        return bool(rows or not lines) if suspected else any(map(mentions_seizure, rows))
    values = {value for row in rows[1:] for value in re.findall(r"[\d.]+", row)}
    return suspected and len(values) <= _FEW_VALUES


def _is_timed_note(line: str, suspected: bool) -> bool:
    """Whether a line is a time with some words, and no further number that could be a sample.

    The time is a clock's or, in a file that is suspected, any one number.
    """
    rest, clocks = _CLOCK.subn(" ", re.sub(r"\b(nan|null|none)\b", "0", line))
    numbers = len(re.findall(r"\d[\d.]*", _NOT_A_SAMPLE.sub(" ", rest)))
    timed = not numbers if clocks else suspected and numbers == 1
    return timed and re.search(r"[^\W\d]{3}", rest) is not None


def _is_header(line: str) -> bool:
    """Whether a line names columns for a start and an end, and none for an electrode."""
    if not re.search("onset|start|begin", line):
        return False
    cells = re.split(r"[\t,;|]" if re.search(r"[\t,;|]", line) else " ", line)
    names = [re.sub(r"[(\[].*|[^a-z]", "", cell) for cell in cells]
    timed = any(map(_START.fullmatch, names)) and any(map(_END.fullmatch, names))
    # A recording's title may say "start: 10:00, duration: 60".
    return timed and not re.search(r"\d\d", line) and not any(map(is_scalp_site, cells))
