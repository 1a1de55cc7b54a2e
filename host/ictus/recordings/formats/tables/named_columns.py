"""Small text tables whose columns are found by name, such as those of marks and of channels."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.decoding import read_small_text
from ictus.recordings.formats.tables.cells import is_absent, is_comment
from ictus.recordings.limits import MAX_TITLE_LINES

_UNIT = re.compile(
    r"(.*?)(?:\s*[(\[](?:in )?(.*?)[)\]].*|[\s_/.-]+(?:in[ _])?"
    r"(s|secs?|seconds|ms|msec|millis\w*|[uμ]s|mins?|minutes|h|hours|samples?))?"
)


class Row(dict[str, str]):
    """A row's cells, by the lower-case letters of each column's name without its unit.

    `units` has what the header says of each: "min" for `onset (min)` or `onset_min`.
    """

    def __init__(self, cells: Iterable[tuple[str, str]], units: dict[str, str]) -> None:
        super().__init__(cells)
        self.units = units

    def first_filled(self, columns: Iterable[str]) -> str:
        return next((self[name] for name in columns if not is_absent(self.get(name, ""))), "")


def read_table(path: Path, *keys: str) -> list[tuple[int, Row]]:
    """The rows, each with its line number, below the first header that names one of `keys`."""
    lines = read_small_text(path)
    above, delimiter, header = _find_header(lines, keys, path)
    names, units = [name for name, _ in header], dict(reversed(header))
    reader = csv.reader(lines[above + 1 :], delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells] + [""] * len(names)
            repeated_header = list(map(_name_and_unit, cells[:2])) == header[:2]
            if set(cells) - {"", "-"} and not is_comment(cells[0]) and not repeated_header:
                # Of two columns with one name, such as onset and onset_ms, the first counts.
                row = Row(reversed(list(zip(names, cells, strict=False))), units)
                rows.append((above + 1 + reader.line_num, row))
    except csv.Error as error:
        raise IctusError(
            f"{path}, line {above + 1 + reader.line_num}: {error}; check its quotation marks"
        ) from error
    return rows


def _name_and_unit(cell: str) -> tuple[str, str]:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]).casefold().strip(' "\n')
    parts = _UNIT.fullmatch(words)
    name, bracketed, joined = parts.groups("") if parts else (words, "", "")
    return re.sub("[^a-z]", "", name), (bracketed or joined).strip()


def _find_header(
    lines: Sequence[str], keys: Sequence[str], path: Path
) -> tuple[int, str, list[tuple[str, str]]]:
    for above, line in enumerate(lines[:MAX_TITLE_LINES]):
        delimiter = next((mark for mark in "\t;,|" if mark in line), " ")
        cells = line.strip(" ").split(delimiter if delimiter != " " else None)
        header = list(map(_name_and_unit, cells))
        if len(header) > 1 and any(name in keys for name, _ in header) and not _has_values(cells):
            return above, delimiter, header
    raise IctusError(f"{path} has no header with the column {keys[0]!r}; add one above the rows")


def _has_values(cells: Sequence[str]) -> bool:
    """Whether a line is a title such as "Start time: 23:59:00", and so no header."""
    return any(re.search(r"\d:\d\d", cell) for cell in cells)
