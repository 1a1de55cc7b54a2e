"""The summary files of the CHB-MIT database."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.decoding import read_small_text
from ictus.recordings.marks.annotations import Mark

DAY = 86_400

_FILE = re.compile(r"file name\s*:\s*(\S+)")
_CLOCK = re.compile(r"file (start|end) time\s*:\s*(\d{1,3}):(\d\d?):(\d\d?)")
_COUNT = re.compile(r"number of seizures in file\s*:\s*(\d{1,6})")
_EDGE = re.compile(r"seizure\s*\d*\s*(start|end) time\s*:\s*(\d{1,9}(?:\.\d+)?)\s*(s\w*)?$")


@dataclass
class Listing:
    """One recording in a summary. `clock` counts seconds from midnight before the first."""

    clock: int | None = None
    seconds: int = 0
    stated_seizures: int | None = None
    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)

    @property
    def marks(self) -> list[Mark]:
        return [Mark(a, b - a, "seizure") for a, b in zip(self.starts, self.ends, strict=True)]


def summary_beside(recording: Path) -> Path | None:
    case = re.match(r"chb\d\d", recording.name, re.IGNORECASE)
    summary = recording.with_name(f"{case[0]}-summary.txt") if case else None
    return summary if summary and summary.is_file() else None


def read_summary(path: Path) -> dict[str, Listing]:
    """The listings, by lower-case file name."""
    listings: dict[str, Listing] = {}
    listing = Listing()
    for line in read_small_text(path):
        line = " ".join(line.casefold().split())
        if match := _FILE.match(line):
            listing = listings[match[1]] = Listing()
        elif match := _CLOCK.match(line):
            time = int(match[2]) * 3600 + int(match[3]) * 60 + int(match[4])
            if match[1] == "start":
                listing.clock = time
            elif listing.clock is not None:
                listing.seconds = (time - listing.clock) % DAY
        elif match := _COUNT.match(line):
            listing.stated_seizures = int(match[1])
        elif match := _EDGE.match(line):
            (listing.starts if match[1] == "start" else listing.ends).append(float(match[2]))
    if not listings:
        raise IctusError(f"{path} lists no file, so it is not a CHB-MIT summary; copy it again")
    for name, listing in listings.items():
        counted = listing.stated_seizures == len(listing.starts) == len(listing.ends)
        if not counted or any(mark.duration <= 0 for mark in listing.marks):
            raise IctusError(
                f"{path}: the seizure times of {name} do not match their count or are out of "
                "order; copy the summary again"
            )
    _count_days(listings.values())
    return listings


def _count_days(listings: Iterable[Listing]) -> None:
    """Times have no date, and after midnight read either 00:30 or 24:30."""
    latest = latest_end = pause = 0
    for listing in listings:
        if listing.clock is None:
            continue
        earlier = (latest - listing.clock) % DAY
        if 0 < listing.seconds <= earlier <= min(listing.seconds + 60, pause):
            # This file fits the pause before the last one: chb03 lists two out of order.
            listing.clock = latest - earlier
        else:
            latest = listing.clock = latest + (listing.clock - latest) % DAY
            pause, latest_end = latest - latest_end if latest_end else 0, latest + listing.seconds
