"""The SD card of an OpenBCI Cyton: a counter and the ADS1299's counts, in hexadecimal."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ictus.core.samples import MICROVOLTS_PER_COUNT, Floats
from ictus.errors import IctusError
from ictus.recordings.decoding import LineTooLongError, read_lines
from ictus.recordings.formats.tables.assembly import assemble
from ictus.recordings.formats.tables.columns import Roles
from ictus.recordings.source import Source

logger = logging.getLogger(__name__)

# Eight channels or sixteen, and on some rows the accelerometer's three axes.
_ROW = re.compile(
    r"([0-9A-F]{2})((?:,[0-9A-F]{6}){16}|(?:,[0-9A-F]{6}){8})(?:,[0-9A-F]{4}){0,3},*\s*", re.I
)
_STAMP = re.compile(r"%(START|STOP) AT", re.I)
_FOOTER = re.compile(r"%(Total time|SamplingFreq)", re.I)
_CHUNK_ROWS = 4096


def card_channels(path: Path) -> int:
    """How many channels such a file has, or 0 if it is another kind of text."""
    lines: list[str] = []
    with suppress(LineTooLongError):
        lines.extend(islice(read_lines(path), 60))
    rows = [row for line in lines if (row := _row(line))]
    # Decimal microvolts can have six digits too.
    if 2 * len(rows) <= len(lines) or not any(re.search("(?i)[A-F]", row[0]) for row in rows):
        return 0
    return rows[-1][2].count(",")


def read_card(path: Path, count: int, rate: float | None) -> Source:
    if not rate:
        raise IctusError(
            f"{path} is from an OpenBCI SD card, which does not say its sample rate; "
            "pass `rate=250`, unless you changed the board's"
        )
    roles = Roles({n: (f"EXG Channel {n}", "uV") for n in range(count)}, counters=[count])
    rows = _rows(path, count, rate)
    chunks = iter(lambda: list(islice(rows, _CHUNK_ROWS)), [])
    return assemble(path, map(_values, chunks), roles, "", rate)


def _row(line: str) -> re.Match[str] | None:
    """Read a row, as the board writes it or as a spreadsheet saves it again."""
    return _ROW.fullmatch(line) or _ROW.fullmatch(re.sub(r"[;\t]", ",", re.sub('[ "]', "", line)))


def _rows(path: Path, count: int, rate: float) -> Iterator[tuple[int, str]]:
    """The sample number and the digits of each row."""
    place, counter, pause, damaged = 0, None, 0, 0
    stamp, stopped = "", None
    # The board sets the whole file aside at the start, and the unused rest has no line ends.
    with suppress(LineTooLongError):
        for line in read_lines(path):
            if (row := _row(line)) and row[2].count(",") == count:
                step = 1 if counter is None else (int(row[1], 16) - counter - 1) % 256 + 1
                place, counter, pause = place + (pause or step), int(row[1], 16), 0
                yield place, row[2]
            elif _FOOTER.match(line):
                break
            elif stamp and re.fullmatch(r"(?i)[0-9A-F]{8}\s*", line):
                milliseconds = int(line, 16)
                if stamp == "START" and stopped is not None:
                    pause = max(2, round((milliseconds - stopped) * rate / 1000))
                stopped = milliseconds if stamp == "STOP" else None
            else:
                damaged += "," in line and not line.startswith("%")
            stamp = match[1].upper() if (match := _STAMP.match(line)) else ""
    if damaged:
        logger.warning("%s: %d row(s) cannot be read, and are left out", path, damaged)


def _values(rows: list[tuple[int, str]]) -> Floats:
    raw = bytes.fromhex("".join(digits for _, digits in rows).replace(",", ""))
    unsigned = np.frombuffer(raw, np.uint8).reshape(len(rows), -1, 3) @ [2**16, 2**8, 1]
    counts = (unsigned + 2**23) % 2**24 - 2**23
    return np.column_stack([counts * MICROVOLTS_PER_COUNT, [place for place, _ in rows]])
