"""Writing CSV in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable

from ictus.support.text import printable_lines

# Where a spreadsheet could begin a formula. In many countries it splits cells at semicolons.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[-=+@\uff0d\uff1d\uff0b\uff20])", re.MULTILINE)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV. An apostrophe goes before text that could be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA.sub(r"\1'", printable_lines(value)) if isinstance(value, str) else value
