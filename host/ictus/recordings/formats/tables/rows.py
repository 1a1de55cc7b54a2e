"""Reading the rows of a text file whose layout is known."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path

import numpy as np

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.decoding import read_lines
from ictus.recordings.formats.tables.cells import is_absent, is_comment, is_value, parse_clock
from ictus.recordings.formats.tables.layout import MIN_BLANK_GAP, Layout, split

logger = logging.getLogger(__name__)

_CHUNK_LINES = 2048
_MAX_DAMAGED_SHARE = 0.1
_LARGEST = 1e30  # Anything larger is no measurement, and would overflow when squared.


def sample_values(layout: Layout) -> Floats:
    """The first rows as [columns, rows], with NaN for whatever is not a number."""
    values = np.full((len(layout.names), len(layout.sample)), np.nan)
    for row, cells in enumerate(layout.sample):
        for column, (cell, parse) in enumerate(zip(cells, layout.parsers, strict=False)):
            if parse and (value := parse(cell)) is not None:
                values[column, row] = value
    return without_infinities(values)


def without_infinities(values: Floats) -> Floats:
    values[np.abs(values) > _LARGEST] = np.nan
    return values


@dataclass
class _Damage:
    """The rows that are not read in full."""

    count: int = 0
    first: str = ""

    def add(self, number: int, fault: str) -> None:
        self.count, self.first = self.count + 1, self.first or f"line {number}, {fault}"


def read_rows(path: Path, layout: Layout, columns: Sequence[int]) -> Iterator[Floats]:
    """Chunks of [rows, columns]. What cannot be read is NaN, and is warned about."""
    lines: Iterator[str] = islice(read_lines(path), layout.first_line, None)
    if len(layout.names) == 1:
        lines = _with_blank_runs_as_gaps(lines)
    damaged, number = _Damage(), layout.first_line + 1
    while chunk := list(islice(lines, _CHUNK_LINES)):
        values = _read_tidy(chunk, layout, columns)
        if values is None and len(set(chunk)) == 1 and not chunk[0].strip(' \t,;|"\n'):
            # Empty rows come by the million in a damaged file, and all read alike.
            values = _read_untidy(chunk[:1], number, layout, columns, damaged).repeat(len(chunk), 0)
        elif values is None:
            values = _read_untidy(chunk, number, layout, columns, damaged)
        number += len(chunk)
        if damaged.count > max(3, _MAX_DAMAGED_SHARE * (number - layout.first_line)):
            raise IctusError(
                f"{path}: {damaged.count} rows cannot be read, such as {damaged.first}; "
                "give every row the same columns, all numbers"
            )
        yield without_infinities(values)
    if damaged.count:
        logger.warning(
            "%s: %d row(s) are not read in full, such as %s", path, damaged.count, damaged.first
        )


def _with_blank_runs_as_gaps(lines: Iterator[str]) -> Iterator[str]:
    """The lines, with long runs of blank ones as NaN.

    In a single column, an empty cell is a blank line. A few are layout, but many are a gap.
    """
    blanks = 0
    for line in lines:
        if line.isspace():
            blanks += 1
            continue
        if blanks:
            yield from repeat("nan\n" if blanks >= MIN_BLANK_GAP else "\n", blanks)
        blanks = 0
        yield line


def _read_tidy(lines: list[str], layout: Layout, columns: Sequence[int]) -> Floats | None:
    """NumPy's much faster parser, for lines that hold no surprise."""
    delimiter = layout.delimiter
    widths = {line.count(delimiter) + 1 if delimiter else len(line.split()) for line in lines}
    text = "".join(lines)
    if not widths <= {layout.width, *layout.other_widths} or '"' in text or not text.strip():
        return None
    if layout.decimal_comma:
        if "." in text:
            return None
        lines = text.replace(",", ".").split("\n")
    clocks: dict[int | str, Callable[[str], float]] = {
        column: _clock for column in columns if layout.parsers[column] is parse_clock
    }
    try:
        return np.loadtxt(
            lines, delimiter=delimiter, usecols=columns, comments=None, converters=clocks, ndmin=2
        )
    except ValueError:
        return None


def _clock(cell: str) -> float:
    if (seconds := parse_clock(cell)) is None:
        raise ValueError(cell)
    return seconds


def _read_untidy(
    lines: list[str],
    first_number: int,
    layout: Layout,
    columns: Sequence[int],
    damaged: _Damage,
) -> Floats:
    width, rows = len(layout.names), []
    parsers = [(column, parse) for column in columns if (parse := layout.parsers[column])]
    for number, line in enumerate(lines, first_number):
        if not line.strip(" \n\0" if layout.delimiter else None) or is_comment(line):
            continue
        cells = split(line, layout.delimiter)
        found = len(cells)
        cells += [""] * (width - found)
        row = [parse(cells[column]) for column, parse in parsers]
        unread = [column for (column, _), value in zip(parsers, row, strict=True) if value is None]
        if _is_note(cells, row, layout):
            continue
        if found < layout.width and not line.endswith("\n"):
            damaged.add(number, "which is cut off")
            continue
        shifted = any(map(is_value, cells[width:])) or (found < width and layout.delimiter is None)
        if shifted and found not in layout.other_widths:
            # There is no telling which value belongs to which column.
            damaged.add(number, f"which has {found} cells for {width} columns")
            row = [None] * len(row)
        elif unread:
            damaged.add(number, f"where {cells[unread[0]][:40]!r} is not a number")
        rows.append([math.nan if value is None else value for value in row])
    return np.array(rows, dtype=np.float64).reshape(-1, len(columns))


def _is_note(cells: list[str], row: list[float | None], layout: Layout) -> bool:
    """Whether a row is words and no sample: a repeated header, a footer, or an app's event."""
    if len(layout.names) == 1:
        return cells[0].casefold() == layout.names[0].casefold() != ""
    if cells[0].casefold().rstrip(":") in ("total", "totals", "sum", "mean", "average"):
        return True
    if sum(value is not None and not math.isnan(value) for value in row) > 1:
        return False
    words = any(not is_absent(cell) and not is_value(cell) for cell in cells)
    return words and not any(is_value(cell) and ":" not in cell for cell in cells)
