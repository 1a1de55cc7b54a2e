"""Events files: SzCORE's and BIDS's TSV."""

import logging
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.formats.tables.cells import is_absent, is_comment, parse_clock, parse_number
from ictus.recordings.formats.tables.columns import SECONDS_PER
from ictus.recordings.formats.tables.named_columns import Row, read_table
from ictus.recordings.marks.annotations import Mark, Span, seizures_in
from ictus.recordings.marks.wording import (
    Role,
    SeizureWords,
    as_type,
    is_harmless,
    meaning_of,
    own_words,
)

logger = logging.getLogger(__name__)

_HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
FALSE_ALARM = "false_alarm"  # The eventType of an alarm that was reviewed, and was no seizure.
_NOT_SEIZURES = {"bckg", "impd", "alarm", "warning", "fault", "mark", "emergency", FALSE_ALARM}
_TYPE_COLUMNS = (
    "eventtype",
    "trialtype",
    "seizuretype",
    "type",
    "kind",
    "event",
    "label",
    "title",
    "description",
    "value",
)
_NOTE_COLUMNS = ("annotation", "text", "note", "notes", "comment", "comments")
_SECONDS_PER = SECONDS_PER | {"": 1.0, "secs": 1.0, "second": 1.0, "mins": 60.0, "minute": 60.0}
_AMOUNT = re.compile(r"(\d[\d.,]*) ?([^\W\d]+)\.?,? *")


def events_path(recording: str | Path) -> Path:
    """The events file that goes with a recording: X_eeg.edf and X.csv.gz have X_events.tsv."""
    path = Path(recording)
    stem = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
    return path.with_name(re.sub(r"(?i)_i?eeg$", "", stem) + "_events.tsv")


def format_events(
    alarms: Sequence[tuple[float, float, float | None]],
    recording_seconds: float,
    start: datetime | None,
) -> str:
    """SzCORE's TSV for alarms given as (onset, duration, confidence), perhaps with a `channel`."""
    date = start.replace(tzinfo=None).isoformat(" ", "seconds") if start else "n/a"
    rows = [_alarm_row(alarm) for alarm in alarms]
    rows = rows or [f"0.00\t{recording_seconds:.2f}\tbckg\tn/a\tn/a"]
    return _HEADER + "".join(f"{row}\t{date}\t{recording_seconds:.2f}\n" for row in rows)


def _alarm_row(alarm: tuple[float, float, float | None]) -> str:
    onset, duration, confidence = alarm
    sure = "n/a" if confidence is None else f"{confidence:.2f}"
    # A label is the file's own text, which must not become a further cell, a quote or a formula.
    channel = re.sub(r'[\s",]+', " ", getattr(alarm, "channel", None) or "").strip(" =+-@")
    return f"{onset:.2f}\t{duration:.2f}\tsz\t{sure}\t{channel or 'n/a'}"


def read_seizures(path: str | Path, seizure_words: SeizureWords = None) -> tuple[Span, ...]:
    """The (onset, end) of each seizure in an events file, in seconds."""
    return seizures_in(read_marks(Path(path), seizure_words), path, seizure_words)


def read_marks(path: Path, seizure_words: SeizureWords = None) -> list[Mark]:
    rows = read_table(path, "onset")
    marks = []
    for number, row in rows:
        kinds = [row[column] for column in _TYPE_COLUMNS + _NOTE_COLUMNS if column in row]
        if not kinds or "duration" not in row:
            raise IctusError(
                f"{path} lacks a duration or an eventType column; "
                "name its columns onset, duration and eventType"
            )
        if not any(kinds):
            raise IctusError(f"{path}, line {number}: no eventType; write sz for a seizure")
        onset = seconds_in(row, "onset", path, number)
        duration = 0.0 if is_absent(row["duration"]) else seconds_in(row, "duration", path, number)
        if duration < 0:
            raise IctusError(f"{path}, line {number}: the duration is negative; correct it")
        coded = not is_absent(row.get("eventtype", ""))
        kind = kinds[0] if coded else kind_of_row(row, seizure_words)
        marks.append(Mark(onset, duration, as_type(kind or "n/a")))
    codes = {row.get("eventtype", "bckg").casefold() for _, row in rows} - _NOT_SEIZURES
    if not seizure_words and all(mark.text.isdigit() for mark in marks):
        codes |= {mark.text for mark in marks}  # Numbers alone do not say what they mark.
    _warn_of_unknown(sorted(map(as_type, codes)), path, seizure_words)
    return marks


def seconds_in(row: Row, column: str, path: Path, number: int, needs_unit: bool = False) -> float:
    """A cell in seconds, by the unit in it, as in "1 min 20 s", or else by its column's."""
    cell, unit = row[column].casefold(), row.units[column]
    if needs_unit and cell.count(":") == 2 and (clock := parse_clock(cell)) is not None:
        return clock
    amounts = [(cell, unit)] if _AMOUNT.sub("", cell) else _AMOUNT.findall(cell) or [(cell, unit)]
    for _, unit in amounts:
        if unit not in _SECONDS_PER or (needs_unit and not unit):
            raise IctusError(
                f"{path}, line {number}: the {column} {cell[:40]!r} is in no unit of time that "
                f"is known; give seconds, and name the column {column} (s)"
            )
    return round(sum(_seconds(n, path, number) * _SECONDS_PER[unit] for n, unit in amounts), 7)


def kind_of_row(row: Row, seizure_words: SeizureWords) -> str:
    """What a row marks, or "" if it does not say. One column may have "Comment", and another the
    comment."""
    kinds = [row[column] for column in _TYPE_COLUMNS + _NOTE_COLUMNS if column in row]
    filled = [as_type(kind) for kind in kinds if kind not in ("", "n/a")]
    if not filled:
        return ""
    first, *others = filled
    own = own_words(seizure_words)
    telling = [kind for kind in others if meaning_of(kind, own).role is not Role.NONE]
    unclear = telling and meaning_of(first, own).role is Role.NONE
    return f"{first}, {telling[0]}" if unclear else first


def not_understood(marks: Sequence[Mark], seizure_words: SeizureWords) -> list[str]:
    """The kinds in a table of marks that are not known to be anything but a seizure."""
    kinds = dict.fromkeys(mark.text.casefold() for mark in marks)
    known = [kind for kind in kinds if kind in _NOT_SEIZURES or kind.startswith("unreviewed")]
    return [kind for kind in kinds if kind not in known and not is_harmless(kind, seizure_words)]


def _warn_of_unknown(codes: Sequence[str], path: Path, seizure_words: SeizureWords) -> None:
    own = own_words(seizure_words)
    unknown = [code for code in codes if meaning_of(code, own).role in (Role.NONE, Role.DOUBTFUL)]
    for code in unknown[:5]:
        unreviewed = code.startswith("unreviewed")
        remedy = "see `ictus events --unreviewed`" if unreviewed else "see `seizure_words=`"
        logger.warning(
            "%s: the eventType %r is not counted as a seizure, sz; %s", path, code, remedy
        )


def interval(start: str, stop: str, text: str, path: Path, number: int) -> Mark:
    """The mark from two cells of seconds, on line `number`."""
    onset, end = _seconds(start, path, number), _seconds(stop, path, number)
    if end < onset:
        raise IctusError(f"{path}, line {number}: it stops before it starts; correct it")
    return Mark(onset, round(end - onset, 7), text)


def rows_without_header(lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither empty nor a comment."""
    for number, line in enumerate(lines, 1):
        delimiter = re.search(r"[\t;|]", line) or re.match(r'"?[\d.]+"?(,)[^ ]*,', line)
        cells = line.split(delimiter[delimiter.lastindex or 0] if delimiter else None)
        cells = [cell.strip(' "\n') for cell in cells]
        if any(cells) and not is_comment(line):
            yield number, cells


def _seconds(cell: str, path: Path, number: int) -> float:
    # 1,234 may be either a thousand or one and a bit.
    ambiguous = re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)
    value = parse_number(cell, decimal_comma=cell.rfind(",") > cell.rfind("."))
    if ambiguous or value is None or not abs(value) < 1e12:
        raise IctusError(
            f"{path}, line {number}: cannot read {cell[:40]!r} as seconds; write them like 1234.5"
        )
    return value
