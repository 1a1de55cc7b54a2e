"""Working out from its first lines how a text file is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.channels.units import microvolts_per
from ictus.recordings.decoding import read_lines
from ictus.recordings.formats.tables.cells import (
    THOUSAND_OR_FRACTION,
    is_absent,
    is_comment,
    is_value,
    parse_clock,
    parse_number,
)
from ictus.recordings.limits import MAX_SIGNALS, MAX_TITLE_LINES

_SAMPLE_LINES = 2 * MAX_TITLE_LINES + 200
_TYPICAL_LINES = 100
_MAX_LEADING_GAP = 10**6  # Rows.
MIN_BLANK_GAP = 5  # This many empty rows in a run are missing samples, and fewer are layout.

_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
# A lone apostrophe is a spreadsheet's mark of text, or separates thousands.
_SINGLE_QUOTED = re.compile(r"(^|[\s,;|])'[^',;|\t]*[^\s',;|]'([\s,;|]|$)")
# A spreadsheet quotes a cell that has line breaks, such as a name with its unit under it.
_WRAPPED_CELL = re.compile(r'(?<![^\n,;\t|])"[^"\n,;\t|]*(\n[^"\n,;\t|]*){1,3}"(?=[\n,;\t|])')

Parser = Callable[[str], float | None]


class NotATableError(IctusError):
    """A file holds no rows of numbers at all."""


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    names: list[str]  # Empty strings if there is no header.
    width: int  # Of most rows. The header may name more columns, which few rows fill.
    delimiter: str | None  # None is any run of white space.
    first_line: int  # Of the rows, counted from 0.
    parsers: list[Parser | None]  # None for a column of words.
    decimal_comma: bool
    sample: list[list[str]]  # The first rows.
    other_widths: tuple[int, ...] = ()  # Of rows that rightly go on beyond the last column.


def split(line: str, delimiter: str | None) -> list[str]:
    if not line.isascii():
        line = line.translate(_STRAIGHT_QUOTES)
    quote = '"' if '"' in line else "'" if "'" in line and _SINGLE_QUOTED.search(line) else None
    if quote:
        try:
            reader = csv.reader(
                [line.strip(" \n")],
                delimiter=delimiter or " ",
                quotechar=quote,
                skipinitialspace=True,
            )
            cells = [cell.strip() for cell in next(reader)]
            # A spreadsheet puts its own quotation marks around the single ones.
            return [cell[1:-1] if re.fullmatch("'.*'", cell) else cell for cell in cells]
        except csv.Error:
            pass  # A stray quotation mark is a bad cell like any other.
    return [cell.strip() for cell in line.split(delimiter)]


def find_layout(path: Path) -> Layout:
    lines = list(islice(read_lines(path), _SAMPLE_LINES))
    if "".join(lines[:20]).count("\0") > 3:
        raise NotATableError(
            f"{path} is in no format that Ictus reads; export it as EDF, BDF, CSV or .npy"
        )
    later = _after_leading_gap(lines, path)
    content = [line for line in lines + later if _has_digits(line)]
    delimiter = _delimiter(content[-_TYPICAL_LINES:], lines, path)
    rows = [split(line, delimiter) for line in content[-_TYPICAL_LINES:]]
    typical = [row for row in rows if _is_mostly_values(row[:MAX_SIGNALS])]
    if 2 * len(typical) < len(rows) or not typical:
        raise NotATableError(
            f"{path} has no rows of numbers in its first {MAX_TITLE_LINES} lines; "
            "give a recording with one row for each sample"
        )
    width = Counter(map(len, reversed(typical))).most_common(1)[0][0]
    if width > MAX_SIGNALS:
        raise IctusError(
            f"{path} has {width} columns, and the limit is {MAX_SIGNALS}; "
            "save it with one row for each sample"
        )
    other_widths = _openbci_widths(lines, typical)
    width = other_widths[0] if other_widths else width
    numeric = [_is_numeric(_column(typical, index)) for index in range(width)]
    first, names, titles = _find_header(_unwrapped(lines), delimiter, numeric, path)
    sample = [split(line, delimiter) for line in lines[first:] + later if _has_digits(line)]
    columns = [_column(sample, index) for index in range(len(names))]
    decimal_comma = _has_decimal_commas(columns, path)
    parsers = [_parser(column, decimal_comma) for column in columns]
    return Layout(
        titles, names, width, delimiter, first, parsers, decimal_comma, sample, other_widths
    )


def is_openbci(titles: str) -> bool:
    return re.search(r"(?i)openbci|%\s*obci", titles) is not None


def _openbci_widths(lines: Sequence[str], rows: Sequence[list[str]]) -> tuple[int, ...]:
    """OpenBCI's older programs write the accelerometer's cells only when it has a reading.

    If these rows are so: the width of the counter and the EEG, then each width that a row may have.
    """
    widths = {len(row) for row in rows}
    if is_openbci("".join(filter(is_comment, lines[:20]))):
        for eeg in (5, 9, 17):
            if any({short, short + 3} <= widths for short in range(eeg, eeg + 3)):
                return tuple(range(eeg, eeg + 6))
    return ()


def _after_leading_gap(lines: Sequence[str], path: Path) -> list[str]:
    """More rows to judge by, if the first lines end in rows without a value."""
    if len(lines) < _SAMPLE_LINES or not re.fullmatch(r'(?i)(nan|n/?a|[ \t,;"])+\n', lines[-1]):
        return []
    later = islice(read_lines(path), _SAMPLE_LINES, _MAX_LEADING_GAP)
    return list(islice(filter(_has_digits, later), _TYPICAL_LINES))


def _has_digits(line: str) -> bool:
    return re.search(r"\d", line) is not None and not is_comment(line)


def _is_mostly_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_value, cells)) >= sum(not is_absent(cell) for cell in cells) > 0


def _column(rows: Sequence[list[str]], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and not is_absent(row[index])]


def _is_numeric(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_value, cells[-_TYPICAL_LINES:])) >= len(cells[-_TYPICAL_LINES:])


def _parser(cells: Sequence[str], decimal_comma: bool) -> Parser | None:
    if not _is_numeric(cells):
        return None
    if 2 * sum(":" in cell for cell in cells) > len(cells):
        return parse_clock
    # A column of times may keep its points where the others have commas.
    own_comma = decimal_comma and not any(_decimal_mark(cell) == "." for cell in cells[:50])
    return partial(parse_number, decimal_comma=own_comma)


def _delimiter(typical: Sequence[str], lines: Sequence[str], path: Path) -> str | None:
    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line.strip(" \n"))) for line in typical) > len(
            typical
        )

    for delimiter in ";|":
        if most(re.escape(delimiter)):
            return delimiter
    if most("\t") and not most(",\t"):
        return "\t"
    if most(r"^[+-]?\d+,\d+(?:[eE][+-]?\d+)?$"):
        return "," if _is_two_columns(typical, lines, path) else ";"
    if most(r"^[+-]?\d+,\d+ +[+-]?\d+,\d"):
        return None
    if most(","):
        return ","
    # A single column has no delimiter, and its name may have spaces.
    return None if most(r"\S\s+\S") else ";"


def _is_two_columns(typical: Sequence[str], lines: Sequence[str], path: Path) -> bool:
    """Whether lines such as 12,5 are two whole numbers, and not one with a decimal comma."""
    if any(re.search(r"^\s*-0,|,0\d|,\d+[eE]", line) for line in typical):
        return False
    if any(",-" in line for line in typical):
        return True
    names = [line for line in lines if re.match(r'\s*"?[^\W\d]', line)]
    if names:
        return len(split(names[-1], ",")) == 2
    firsts = [parse_number(line.split(",")[0].strip()) or 0 for line in typical]
    if len(firsts) > 2 and all(a < b for a, b in pairwise(firsts)):
        return True
    raise IctusError(
        f"{path}: {typical[-1].strip()[:40]!r} may be one value with a decimal comma or two "
        "values; add a first line that names the columns"
    )


def _decimal_mark(cell: str) -> str | None:
    """The mark that this number is sure to use for its fraction."""
    match = re.search(r"([.,])\d+(?:[eE][+-]?\d+)?$", cell)
    if not match or ":" in cell or THOUSAND_OR_FRACTION.fullmatch(cell):
        return None
    return match[1] if cell.count(match[1]) == 1 and is_value(cell) else None


def _has_decimal_commas(columns: Sequence[Sequence[str]], path: Path) -> bool:
    with_commas = [column for column in columns if any("," in cell for cell in column)]
    cells = [cell for column in with_commas if _is_numeric(column) for cell in column[:500]]
    votes = Counter(map(_decimal_mark, cells))
    if votes[","] or votes["."]:
        return votes[","] > votes["."]
    unsure = [cell for cell in cells if "," in cell and THOUSAND_OR_FRACTION.fullmatch(cell)]
    if unsure and len(unsure) < len(cells):
        raise IctusError(
            f"{path}: the comma in {unsure[0]!r} may mark thousands or decimals; "
            "save it with decimal points and no separator for thousands"
        )
    return bool(unsure)


def _unwrapped(lines: Sequence[str]) -> list[str]:
    """The lines, with each row on one of them.

    Empty lines go above it, so that later ones keep their numbers.
    """
    text = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", "\r"), "".join(lines))
    rows: list[str] = []
    for row in re.findall(r".*\n|.+", text):
        rows += ["\n"] * row.count("\r") + [row.replace("\r", " ")]
    return rows


def _find_header(
    lines: Sequence[str], delimiter: str | None, numeric: Sequence[bool], path: Path
) -> tuple[int, list[str], list[str]]:
    """Where the rows start, the columns' names, and the lines above those."""
    width = len(numeric)
    first, seen, empty, headed = None, 0, 0, False
    above: list[int] = []
    for number, line in enumerate(lines):
        cells = split(line, delimiter)
        if not any(cells):
            empty = empty + 1 if len(cells) == width and line.strip(" \n") else 0
            if first is None and empty >= MIN_BLANK_GAP:
                first = number + 1 - empty
            continue
        empty = 0
        if not is_comment(line) and _is_row(cells, numeric, headed):
            first, seen = number if first is None else first, seen + 1
            if seen > 3:
                break
        elif first is None or (len(cells) >= width > 1 and not any(map(is_value, cells))):
            # What looked like rows above a header were a title's numbers.
            first, seen = None, 0
            above.append(number)
            headed = sum(map(bool, cells)) >= width > 1 and not any(map(is_value, cells))
    if first is None or first > MAX_TITLE_LINES:
        raise NotATableError(
            f"{path} has no rows of numbers in its first {MAX_TITLE_LINES} lines; "
            "remove what is above them"
        )
    if _counts_columns(split(lines[first], delimiter), lines[first + 1 : first + 2]):
        return first + 1, [""] * width, list(lines[:first])
    for number in above:
        # Emotiv's older programs name the columns within the title.
        if listed := re.search(r'(?i)(?:^|[,;\t])[ "]*labels: *([^,;\t"]+)', lines[number]):
            names = listed[1].split()
            if 2 * len(names) > width > 2:
                return max(above) + 1, names + [""] * (width - len(names)), list(lines[:first])
    units: list[str] = []
    for number in reversed(above):
        names = split(
            lines[number].strip().lstrip("#%/ ") if is_comment(lines[number]) else lines[number],
            delimiter,
        )
        if not re.search(r"\w", lines[number]):
            continue  # A rule under the header.
        if not units and len(above) > 1 and _are_units(names):
            units = names
            continue
        if fitted := _fit(names, lines[number], delimiter, width, lines[first:], path):
            units += [""] * len(fitted)
            names = [
                f"{a} ({b.strip('[]()')})" if b else a for a, b in zip(fitted, units, strict=False)
            ]
            return max(above) + 1, names, list(lines[:number])
        if not is_comment(lines[number]):
            break
    return first, [""] * width, list(lines[:first])


def _is_row(cells: Sequence[str], numeric: Sequence[bool], headed: bool) -> bool:
    """Whether a line is a row of samples.

    `headed` is whether the line above could be the header.
    """
    expected = [cell for cell, wanted in zip(cells, numeric, strict=False) if wanted and cell]
    if 2 * len(cells) <= len(numeric) or set(expected) == {"-"}:
        return False
    if all(is_value(cell) or is_absent(cell) for cell in expected):
        return bool(expected)
    # A row with a bad cell must not become the header, but time,1,2,3 is one.
    values = [cell for cell in expected if is_value(cell)]
    counting = values[:2] in (["0", "1"], ["1", "2"]) and is_value(cells[-1])
    measured = headed or not all(map(str.isdigit, values))
    return 2 * len(values) >= len(expected) and measured and not counting


def _counts_columns(cells: Sequence[str], following: Sequence[str]) -> bool:
    """Whether this is the header 0,1,2... that pandas writes for unnamed columns."""
    numbers = list(cells[1:] if not cells[0] else cells)
    counting = any(numbers == [str(n + i) for i in range(len(numbers))] for n in (0, 1))
    return counting and len(cells) > 1 and (len(numbers) > 3 or "." in "".join(following))


def _are_units(cells: Sequence[str]) -> bool:
    bare = [cell.strip("[]()") for cell in cells if cell]
    voltages = sum(microvolts_per(cell) is not None for cell in bare)
    return voltages >= 2 or 2 * voltages >= len(bare) > 0


def _fit(
    names: list[str], line: str, delimiter: str | None, width: int, rows: Sequence[str], path: Path
) -> list[str] | None:
    """The names for each column, or None if this line is a title."""
    named = sum(map(bool, names))
    if width == 1:
        return (
            names
            if len(names) == 1 and len(line.split()) <= 3 and not re.search("[:=]", line)
            else None
        )
    if is_comment(line) or delimiter is None:
        return names if len(names) == named == width else None
    if named == 1 and (width > 2 or names[0]):
        return None
    if len(names) >= width:
        return names
    samples = [split(row, delimiter) for row in rows[:_TYPICAL_LINES] if row.strip()]
    if not any(any(row[len(names) :]) for row in samples):
        return names + [""] * (width - len(names))  # Each row ends with a delimiter.
    if len(names) == width - 1 and [row[0] for row in samples[:3]] == ["1", "2", "3"]:
        return ["index", *names]  # R does not name its column of row numbers.
    raise IctusError(
        f"{path}: the header names {len(names)} columns, but the rows have {width}; "
        "correct the header, and use semicolons between numbers that have decimal commas"
    )
