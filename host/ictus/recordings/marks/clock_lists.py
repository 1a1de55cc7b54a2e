"""Lists of events by the time of day: a family's diary, or the export of a clinical viewer."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.formats.tables.cells import is_absent, parse_clock
from ictus.recordings.formats.tables.named_columns import Row, read_table
from ictus.recordings.marks.events import kind_of_row, seconds_in
from ictus.recordings.marks.wording import Role, SeizureWords, meaning_of, own_words
from ictus.recordings.source import WITHHELD_DATE, Mark, Source

logger = logging.getLogger(__name__)

_START = ("time", "starttime", "start", "onset", "onsettime", "datetime", "when", "began")
_END = ("end", "endtime", "stop", "stoptime", "offset", "ended")
_DATE = ("date", "day", "startdate")
_LENGTH = ("duration", "length", "lasted", "howlong")
_WHOSE = ("file", "filename", "recording", "patient", "subject", "participant", "participantid")
_CLOCK = re.compile(r"(?i)(\d\d?:\d\d)(:\d\d(?:[.,]\d+)?)? ?([ap]m)?")
_DAY_NUMBER = re.compile(r"(?i)d(?:ay)? ?(\d{1,2})")
_DATE_FORMATS = (
    "%Y %m %d",
    "%d %m %Y",
    "%m %d %Y",
    "%d %m %y",
    "%m %d %y",
    "%d %b %Y",
    "%b %d %Y",
    "%d %B %Y",
    "%B %d %Y",
    "%d %b %y",
)
_DAY = 86_400
_OTHER_EDGE_SECONDS = 1200  # A seizure's onset or end is kept this far outside the recording.


class NotAClockListError(IctusError):
    """A file of marks has no column of clock times, or may be of several people."""


def read_clock_list(
    path: Path, source: Source, seizure_words: SeizureWords = None, dated_only: bool = False
) -> list[Mark]:
    """The rows that fall within a recording. A row that names no kind is a seizure.

    With `dated_only`, the list is of many nights, and each row needs its date.
    """
    rows = _rows(path)
    dates = [_date_text(row) for _, row in rows]
    if dated_only and not all(text and not _DAY_NUMBER.fullmatch(text) for text in dates):
        raise NotAClockListError(path)
    if not source.start or source.start.date() == WITHHELD_DATE:
        raise IctusError(
            f"{path} has times of day, and its recording has no date; "
            "give the marks in seconds, in an events file"
        )
    layouts, marks = _date_layouts(rows, path), []
    for number, row in rows:
        length = _length(row, path, number)
        readings = set(_onsets(row, layouts, source.start, source.seconds))
        kind = kind_of_row(row, seizure_words) or "sz"
        is_edge = meaning_of(kind, own_words(seizure_words)).role in (Role.ONSET, Role.END)
        reach = _OTHER_EDGE_SECONDS * is_edge
        inside = [at for at in readings if -length - reach <= at < source.seconds + reach]
        if len(inside) > 1 or not readings:
            raise IctusError(
                f"{path}, line {number}: cannot tell when in the recording this is; "
                "write it like 2024-03-02 23:59:00"
            )
        if inside and len(readings) > 1:
            when = source.start + timedelta(seconds=inside[0])
            logger.warning("%s, line %d: read as %s, which is in the recording", path, number, when)
        marks += [Mark(onset, length, kind) for onset in inside]
    return marks if any(-mark.duration <= mark.onset < source.seconds for mark in marks) else []


def _rows(path: Path) -> list[tuple[int, Row]]:
    with suppress(IctusError):
        rows = read_table(path, *_START)
        timed = [row for _, row in rows if _CLOCK.search(row.first_filled(_START))]
        if 2 * len(timed) > len(rows) and not any(column in timed[0] for column in _WHOSE):
            return rows
    raise NotAClockListError(path)


def _date_text(row: Row) -> str:
    """The date's numbers and month, from its own column or from beside the time."""
    text = row.first_filled(_DATE) or _CLOCK.sub(" ", row.first_filled(_START))
    text = re.sub(r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|t)\b", "", text)
    return " ".join(re.findall(r"[^\W_]+", text))


def _parse_date(text: str, layout: str) -> date | None:
    try:
        return datetime.strptime(text, layout).date()
    except ValueError:
        return None


def _date_layouts(rows: list[tuple[int, Row]], path: Path) -> list[str]:
    """The layouts that fit every date. One day above 12 settles whether days or months lead."""
    layouts = list(_DATE_FORMATS)
    for number, row in rows:
        if (text := _date_text(row)) and not _DAY_NUMBER.fullmatch(text):
            layouts = [layout for layout in layouts if _parse_date(text, layout)]
            if not layouts:
                raise IctusError(
                    f"{path}, line {number}: cannot read the date {text[:40]!r}; "
                    "write every date like 2024-03-02"
                )
    return layouts


def _time_of_day(cell: str) -> float | None:
    found = _CLOCK.search(cell)
    return found and parse_clock(f"{found[1]}{found[2] or ':00'}{found[3] or ''}")


def _onsets(row: Row, layouts: list[str], start: datetime, seconds: float) -> Iterator[float]:
    """Each time that a row can mean, in seconds from the start of the recording."""
    if (clock := _time_of_day(row.first_filled(_START))) is None:
        return
    on_first_day = clock - (start - datetime.combine(start.date(), time())).total_seconds()
    if counted := _DAY_NUMBER.fullmatch(text := _date_text(row)):
        yield on_first_day + _DAY * (int(counted[1]) - 1)
    elif text:
        days = filter(None, (_parse_date(text, layout) for layout in layouts))
        yield from (on_first_day + _DAY * (day - start.date()).days for day in days)
    else:  # On any day of the recording, or else the time since it began.
        onsets = [on_first_day + _DAY * day for day in range(int(seconds // _DAY) + 2)]
        yield from (onset for onset in [*onsets, clock] if 0 <= onset < seconds)


def _length(row: Row, path: Path, number: int) -> float:
    """The row's length in seconds, or 0 if it gives none."""
    for column in _LENGTH:
        if not is_absent(row.get(column, "")):
            return seconds_in(row, column, path, number, needs_unit=True)
    start, end = (_time_of_day(row.first_filled(columns)) for columns in (_START, _END))
    return 0.0 if start is None or end is None else (end - start) % _DAY
