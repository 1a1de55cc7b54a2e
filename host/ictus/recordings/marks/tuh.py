"""The annotation files of the Temple University Hospital (TUH) corpora."""

import logging
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.decoding import read_lines, read_small_text
from ictus.recordings.formats.tables.named_columns import read_table
from ictus.recordings.marks.annotations import Mark
from ictus.recordings.marks.events import interval, rows_without_header
from ictus.recordings.marks.wording import Role, meaning_of

logger = logging.getLogger(__name__)

# The corpora's labels for background, artefacts and discharges. Two may be joined, as eyem_musc.
_NOT_SEIZURES = re.compile(
    r"(_?(bckg|null|spsw|gped|pled|eybl|eyem|artf|intr|slow|chew|shiv|musc|elpp|elst|elec|calb"
    r"|hphs|trip))+",
    re.IGNORECASE,
)


def is_tuh_csv(path: Path) -> bool:
    head = "".join(islice(read_lines(path), 50))
    return re.search(r"(?i)csv_v\d|start.?time\W+stop.?time", head) is not None


def read_tuh_csv(path: Path) -> list[Mark]:
    """A .csv_bi file, or a .csv file with a row for each channel."""
    marks = []
    for number, row in read_table(path, "starttime"):
        if "stoptime" not in row or not row.get("label"):
            raise IctusError(f"{path}, line {number}: no stop_time or no label; copy it again")
        marks.append(interval(row["starttime"], row["stoptime"], row["label"], path, number))
    return _joined(marks, path)


def read_tse(path: Path) -> list[Mark]:
    """A .tse or .tse_bi file: a version, then rows of start, stop, label and probability."""
    marks, versioned = [], False
    for number, cells in rows_without_header(read_small_text(path)):
        if cells[0].casefold().startswith("version"):
            versioned = True
        elif len(cells) < 3 or not re.match(r"[^\W\d]", cells[2]):
            raise IctusError(f"{path}, line {number}: no start, stop and label; copy it again")
        else:
            marks.append(interval(cells[0], cells[1], cells[2], path, number))
    if not marks and not versioned:
        raise IctusError(f"{path} is empty; copy it again")
    return _joined(marks, path)


def _joined(marks: Iterable[Mark], path: Path) -> list[Mark]:
    """A seizure has a row for each channel, and another from where its type changes."""
    seizures: list[Mark] = []
    others = []
    for mark in sorted(set(marks)):
        if meaning_of(mark.text).role is not Role.SEIZURE:
            others.append(mark)
        elif seizures and mark.onset <= seizures[-1].onset + seizures[-1].duration + 0.001:
            onset, duration, label = seizures[-1]
            duration = max(duration, round(mark.onset + mark.duration - onset, 7))
            seizures[-1] = Mark(onset, duration, label)
        else:
            seizures.append(mark)
    strange = {mark.text for mark in others if not _NOT_SEIZURES.fullmatch(mark.text)}
    if strange:
        logger.warning("%s: %r is none of TUH's labels for a seizure", path, min(strange)[:80])
    return seizures + others
