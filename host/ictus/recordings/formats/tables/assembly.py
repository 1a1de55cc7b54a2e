"""Turns a table's columns into channels on a timeline."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.channels.labels import is_scalp_site, named_electrodes
from ictus.recordings.formats.tables.columns import Roles, unix_time_unit
from ictus.recordings.formats.tables.placing import SECTION_ROWS, place_rows
from ictus.recordings.formats.tables.spool import Spool
from ictus.recordings.formats.tables.timing import nominal_rate
from ictus.recordings.limits import MAX_RATE
from ictus.recordings.source import Channel, Source, table_source

logger = logging.getLogger(__name__)

_STATED_RATE = re.compile(
    r"(?i)\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling|s?rate|sfreq|fs)\b"
    r"(?: ?[(\[]hz[)\]])?[\s:=,;\"]{1,6}(?:eeg_)?(\d{1,6}(?:[.,]\d{1,9})?) ?(k?)"
)
_RATE_TOLERANCE = 0.015  # Less than from 250 to 256.


def columns_needed(roles: Roles, path: Path) -> list[int]:
    """The signals, then the times, then the counters."""
    if not roles.signals:
        raise IctusError(f"{path} has no column of signal values; check that it is a recording")
    return [*roles.signals, *roles.times, *roles.counters]


def assemble(
    path: Path, chunks: Iterable[Floats], roles: Roles, titles: str, rate: float | None
) -> Source:
    """Make a source of a table's rows.

    `chunks` are [rows, columns], in the order of `columns_needed`.
    """
    spool, present, incomplete = _spool(chunks, roles, path)
    if not present.any():
        raise IctusError(f"{path} has no samples; record or export it again")
    kept = _kept_columns(roles, present, path)
    runs, step = place_rows(spool, roles, path)
    measured = _measured_rate(step.size, step.unit, rate, path) if step else None
    rate = _choose_rate(rate, _stated_rate(titles), measured, path)
    _warn_of_gaps(incomplete, runs, rate, path)
    columns, first_time = list(kept), len(roles.signals)
    times = range(first_time, first_time + len(roles.times))
    return table_source(
        lambda indices, start, stop: spool.read([columns[i] for i in indices], start, stop),
        spool.rows,
        [
            Channel(label or f"ch{n}", rate, unit)
            for n, (label, unit) in enumerate(kept.values(), 1)
        ],
        runs,
        start_of(spool.read(times, 0, min(spool.rows, SECTION_ROWS))),
    )


def start_of(times: Floats) -> datetime | None:
    """The first date in any of these columns. Unix times give UTC."""
    for column in times:
        if unit := unix_time_unit(column):
            seconds = column * unit
            first = seconds[(seconds > 1e9) & (seconds < 4.2e9)][:1]
            return (
                datetime(1970, 1, 1) + timedelta(seconds=round(first[0], 3)) if len(first) else None
            )
    return None


def _spool(
    chunks: Iterable[Floats], roles: Roles, path: Path
) -> tuple[Spool, NDArray[np.bool_], int]:
    """The rows, which signals have any value, and how many rows lack some EEG."""
    count = len(roles.signals)
    spool, present = Spool(len(columns_needed(roles, path)), path), np.zeros(count, bool)
    labels = [label for label, _ in roles.signals.values()]
    eeg = named_electrodes(labels) or list(range(count))
    lacking: Counter[bytes] = Counter()  # Rows, by which of their cells are filled.
    length = 0
    for chunk in chunks:
        known = np.isfinite(chunk)
        filled = np.asarray(known.any(axis=1))
        if (roles.times or roles.counters) and not filled.all():
            # The other rows' times say whether anything is missing.
            chunk, known, filled = chunk[filled], known[filled], filled[filled]
        if filled.any():
            length = spool.rows + int(np.flatnonzero(filled)[-1]) + 1
        present |= known[:, :count].any(axis=0)
        lacking.update(row.tobytes() for row in known[~known[:, eeg].all(axis=1)][:, eeg])
        spool.append(chunk)
    # A spreadsheet pads its end with empty rows.
    padding, spool.rows = spool.rows - length, length
    matter = [present[column] or is_scalp_site(labels[column]) for column in eeg]
    gaps = sum(n for cells, n in lacking.items() if not np.frombuffer(cells, bool)[matter].all())
    return spool, present, gaps - padding


def _kept_columns(
    roles: Roles, present: NDArray[np.bool_], path: Path
) -> dict[int, tuple[str, str]]:
    """An empty electrode stays, to be shown as a fault. Any other empty column is no signal."""
    kept = {}
    for column, (label, unit) in enumerate(roles.signals.values()):
        if present[column] or is_scalp_site(label):
            kept[column] = label, unit
        elif label:
            logger.warning("%s: the column %r is empty, and is left out", path, label)
    return kept


def _measured_rate(
    step: float, unit: float | None, given: float | None, path: Path
) -> float | None:
    if unit:
        return 1 / (step * unit)
    if math.isclose(step, 1, rel_tol=1e-3):
        return None  # Milliseconds at 1 kHz, or just the number of the row.
    for name, size in (("seconds", 1.0), ("milliseconds", 1e-3), ("microseconds", 1e-6)):
        if 20 <= (rate := 1 / (step * size)) < 20_000:
            if size != 1 and not given:
                logger.warning(
                    "%s: its times are taken as %s, which gives %g Hz; if not, pass `rate=`",
                    *(path, name, nominal_rate(rate)),
                )
            return rate
    return None


def _stated_rate(titles: str) -> float | None:
    match = _STATED_RATE.search(titles)
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else None


def _choose_rate(
    given: float | None, stated: float | None, measured: float | None, path: Path
) -> float:
    def differ(a: float | None, b: float | None) -> bool:
        return bool(a and b and abs(a / b - 1) > _RATE_TOLERANCE)

    own = stated or (measured and nominal_rate(measured))
    if given:
        if differ(given, own):
            logger.warning("%s: reading it at %g Hz, though it suggests %g Hz", path, given, own)
        return float(given)
    if differ(stated, measured):
        raise IctusError(
            f"{path} states {stated:g} Hz, but its times give {measured:.4g} Hz; "
            "pass `rate=` with the right one"
        )
    if not own:
        raise IctusError(f"{path} does not say its sample rate; pass `rate=`, such as `rate=250`")
    if not 1 <= own <= MAX_RATE:
        raise IctusError(f"{path} gives a rate of {own:g} Hz, which cannot be right; pass `rate=`")
    return own


def _warn_of_gaps(
    incomplete: int, runs: Sequence[tuple[int, int]], rate: float, path: Path
) -> None:
    if incomplete > 0:
        logger.warning("%s: %d row(s) have empty cells, which are read as gaps", path, incomplete)
    row, place = runs[-1]
    if lost := (place - row) / rate:
        logger.warning("%s: %.3f s of samples are missing, in %d gap(s)", path, lost, len(runs) - 1)
