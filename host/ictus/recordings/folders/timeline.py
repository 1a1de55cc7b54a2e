"""Placing one person's recordings in time."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from ictus.recordings.formats.tables.named_columns import read_table
from ictus.recordings.marks.chbmit import DAY, read_summary, summary_beside
from ictus.recordings.marks.events import events_path
from ictus.recordings.source import WITHHELD_DATE

_MAX_OVERLAP = 5.0  # Starts are rounded, and clocks are adjusted.
# CHB-MIT's chb21 was recorded 1.5 years after chb01. The dates in their headers are made up.
_BETWEEN_CASES = 548 * DAY


class Header(NamedTuple):
    """A recording, with the start and length that its header gives."""

    path: Path
    start: datetime | None
    seconds: float


def place(headers: Sequence[Header]) -> dict[Path, float]:
    """Seconds from the start of the earliest, for each recording whose start is known."""
    if not all(summary_beside(header.path) for header in headers):
        return _from_dates(headers)
    offsets: dict[Path, float] = {}
    by_name = sorted(headers, key=lambda header: header.path.name)
    for number, (summary, case) in enumerate(groupby(by_name, lambda s: summary_beside(s.path))):
        assert summary
        for path, offset in _from_summary(summary, list(case)).items():
            offsets[path] = offset + number * _BETWEEN_CASES
    return offsets


def _from_summary(summary: Path, headers: Sequence[Header]) -> dict[Path, float]:
    listings = read_summary(summary)
    clocks: dict[Path, float] = {
        header.path: listing.clock
        for header in headers
        if (listing := listings.get(header.path.name.casefold())) and listing.clock is not None
    }
    dated = _from_dates(headers)
    if not clocks:
        return dated
    # A summary cannot show a pause of more than a day. The headers can, if they agree otherwise.
    if dated.keys() >= clocks.keys():
        lags = [dated[path] - clocks[path] for path in sorted(clocks, key=clocks.__getitem__)]
        if all(later >= lag and (later - lag) % DAY == 0 for lag, later in pairwise(lags)):
            return dated
    return _from_zero(clocks)


def _from_dates(headers: Sequence[Header]) -> dict[Path, float]:
    """Place recordings by the source that gives most of them a date that can be real."""
    best: dict[Path, float] = {}
    for find_date in (_date_in_scans, _date_in_events, lambda header: header.start):
        spans = sorted(
            (when.replace(tzinfo=when.tzinfo or UTC).timestamp(), header.seconds, header.path)
            for header in headers
            if (when := find_date(header)) and when.date() != WITHHELD_DATE
        )
        real = all(
            later > start and later >= start + seconds - _MAX_OVERLAP
            for (start, seconds, _), (later, _, _) in pairwise(spans)
        )
        if real and len(spans) > len(best):
            best = {path: start for start, _, path in spans}
    return _from_zero(best)


def _from_zero(times: dict[Path, float]) -> dict[Path, float]:
    first = min(times.values(), default=0)
    return {path: float(time - first) for path, time in times.items()}


def _date_in_scans(header: Header) -> datetime | None:
    for folder in header.path.absolute().parents[:3]:
        for scans in sorted(folder.glob("sub-*_scans.tsv")):
            for _, row in read_table(scans, "filename"):
                if Path(row["filename"]).name == header.path.name:
                    return _parse_date(row.get("acqtime", ""))
    return None


def _date_in_events(header: Header) -> datetime | None:
    events = events_path(header.path)
    rows = read_table(events, "onset") if events.is_file() else []
    return _parse_date(rows[0][1].get("datetime", "")) if rows else None


def _parse_date(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None
