"""The seizure lists of the Siena Scalp EEG Database, which were typed by hand."""

import logging
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.recordings.decoding import read_small_text
from ictus.recordings.marks.annotations import Mark
from ictus.recordings.marks.chbmit import DAY

logger = logging.getLogger(__name__)

_FILE = re.compile(r"file ?name\W+(.+?)[\s,;\"]*$")
_EDGE = re.compile(r"(registration|seizure|) ?(start|end) time\b(.*)")
_HEADING = re.compile(r"seizure n\W*\d")
_CLOCK = re.compile(r"(?<![\d.])(\d ?\d|\d)[.:]([0-5]\d)[.:]([0-5]\d)(?!\d)")
_HOUR = 3600
_LONGEST_LIKELY = 600


class _Time(NamedTuple):
    clock: int  # Seconds since midnight.
    place: str  # The file, and the line with its number, for messages.
    alternatives: bool


@dataclass
class _Listed:
    file: str
    registration: dict[str, _Time]  # By "start" and "end". Seizures of one file share it.
    start: _Time
    end: _Time | None = None


def read_siena(
    path: Path,
    recording: str,
    beside: Collection[str] = (),
    start: datetime | None = None,
    seconds: float | None = None,
) -> list[Mark]:
    """The seizures of the file named `recording`, whose own header gives `start` and `seconds`.

    `beside` holds the names of the files in its folder.
    """
    listed, name = _read_list(path), _key(recording)
    present = {_key(other) for other in beside} | {name}
    for seizure in listed:
        # PN01-1.edf is listed as PN01.edf, and PN11-1.edf as PN11-.edf.
        if seizure.file not in present and f"{seizure.file}-1" in present:
            seizure.file += "-1"
    own = [seizure for seizure in listed if seizure.file == name]
    if not own and (unmatched := sorted({seizure.file for seizure in listed} - present)):
        raise IctusError(
            f"{path} does not list {recording}, but lists {unmatched[0].upper()}, which is "
            "not there; correct the name"
        )
    origin = _origin(own[0], start, seconds) if own else 0
    return [_mark(seizure, origin) for seizure in own]


def _key(name: str) -> str:
    """A file's name in a form that can be compared.

    Some names are listed with the letter O for a zero.
    """
    stem = re.sub(r"(\.[a-z]+)+$", "", name.casefold().replace(" ", ""))
    return stem.replace("pno", "pn0").rstrip("-")


def _read_list(path: Path) -> list[_Listed]:
    listed: list[_Listed] = []
    registrations: dict[str, dict[str, _Time]] = {}
    file, headings = "", 0
    for number, line in enumerate(read_small_text(path), 1):
        text = " ".join(line.casefold().split()).lstrip('"')
        place = f"{path}, line {number}, {line.strip()[:90]!r}"
        headings += bool(_HEADING.match(text))
        if match := _FILE.match(text):
            file = _key(match[1])
        elif match := _EDGE.match(text):
            time, registration = _time(match[3], place), registrations.setdefault(file, {})
            if not file:
                raise IctusError(f"{place}: no file name comes before it; add one")
            if match[1] == "registration":
                registration.setdefault(match[2], time)
            elif match[2] == "start":
                listed.append(_Listed(file, registration, time))
            elif listed and listed[-1].end is None and listed[-1].file == file:
                listed[-1].end = time
            else:
                raise IctusError(f"{place}: no start time comes before it; add one")
    if not file or headings > len(listed):
        raise IctusError(
            f"{path} gives the start of {len(listed)} of its {headings} seizures; "
            "write each like 'Seizure start time: 19.58.36', under 'File name: PN00-1.edf'"
        )
    return listed


def _time(text: str, place: str) -> _Time:
    clocks = [
        int(hour.replace(" ", "")) * _HOUR + int(minute) * 60 + int(second)
        for hour, minute, second in _CLOCK.findall(text)
    ]
    if not clocks or clocks[0] >= DAY + _HOUR:
        raise IctusError(f"{place}: cannot read the time; write it like 19.58.36")
    return _Time(clocks[0], place, len(set(clocks)) > 1)


def _origin(seizure: _Listed, start: datetime | None, seconds: float | None) -> int:
    """The clock at the first sample. Where list and header differ, the listed end decides."""
    listed, end = seizure.registration.get("start"), seizure.registration.get("end")
    header = start and start.hour * _HOUR + start.minute * 60 + start.second
    if listed is None:
        if not header:
            raise IctusError(f"{seizure.start.place}: no registration start time; add one")
        return header
    if not header or header == listed.clock:  # Midnight stands for a time that is withheld.
        return listed.clock

    def misfit(clock: int) -> float:
        return (
            abs((clock + seconds - end.clock + DAY / 2) % DAY - DAY / 2) if end and seconds else 0
        )

    use_header = misfit(header) < min(misfit(listed.clock), 60)
    logger.warning(
        "%s: the recording itself starts at %s; counting from %s",
        listed.place,
        f"{start:%H.%M.%S}",
        "that, since it fits the listed end" if use_header else "the listed time",
    )
    return header if use_header else listed.clock


def _mark(seizure: _Listed, origin: int) -> Mark:
    for time in (seizure.start, seizure.end):
        if time and time.alternatives:
            logger.warning("%s: there are several times, and the first is taken", time.place)
    stop = seizure.registration.get("end")
    length = ((stop.clock - origin) % DAY if stop else 0) or DAY
    onset = (seizure.start.clock - origin) % DAY
    if onset > length:
        raise IctusError(f"{seizure.start.place}: this is outside the registration; correct it")
    if seizure.end is None:
        return Mark(onset, 0, "seizure")
    duration = (seizure.end.clock - seizure.start.clock) % DAY
    if onset + duration > length + 60 or duration > DAY / 2:
        # PN00's third seizure ends an hour late, long after its recording.
        duration = duration % _HOUR if duration % _HOUR <= _LONGEST_LIKELY else 0
        logger.warning(
            "%s: this is outside the registration or before the start; %s",
            seizure.end.place,
            f"taking the hour for a slip, which gives {duration} s" if duration else "left out",
        )
    return Mark(onset, duration, "seizure")
