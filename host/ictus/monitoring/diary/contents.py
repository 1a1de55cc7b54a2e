"""What a diary holds. Times are Unix times, and a night runs from one local noon to the next."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from enum import Enum

from ictus.errors import IctusError
from ictus.monitoring.storing.coverage import Coverage, Span
from ictus.monitoring.storing.seizure_times import Certainty

Period = tuple[float, float, Coverage | None]  # A state of None means that no monitor ran.


class Finding(Enum):
    CAUGHT = "Seizure, with an alarm"
    MISSED = "Seizure with no alarm"
    FALSE = "False alarm"
    UNREVIEWED = "Alarm, not reviewed"
    MARK = "Mark, not reviewed"
    NO_SEIZURE = "Mark, not a seizure"
    NOTE = "Note"

    @property
    def is_seizure(self) -> bool:
        return self in (Finding.CAUGHT, Finding.MISSED)


@dataclass(frozen=True)
class Item:
    """One line of a diary. `time` is None in a recording with no date, and `seconds` if unknown."""

    time: float | None
    finding: Finding
    seconds: float | None
    place: str = ""  # The recording, and where in it.
    remarks: tuple[str, ...] = ()
    event_id: int | None = None  # The first of `event_ids`.
    notes: tuple[str, ...] = ()  # The carer's own words, whole.
    seizure_types: tuple[str, ...] = ()
    event_ids: tuple[int, ...] = ()
    time_certainty: Certainty = Certainty.GIVEN
    length_certainty: Certainty = Certainty.GIVEN
    reach: float | None = (
        None  # Seconds in which another item is the same seizure, if not `seconds`.
    )

    @property
    def covers(self) -> tuple[float, float]:
        return self.time or 0, (self.time or 0) + (self.reach or self.seconds or 0)


@dataclass
class Night:
    """What a diary has of one night, which is named by the date on which it begins."""

    date: date
    timeline: list[Period] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)

    @property
    def watched(self) -> float:
        return sum(end - start for start, end, state in self.timeline if state == Coverage.WATCHED)

    @property
    def unwatched(self) -> float:
        return sum(end - start for start, end, _ in self.timeline) - self.watched

    @property
    def is_empty(self) -> bool:
        return not (self.items or any(state for _, _, state in self.timeline))


@dataclass
class Diary:
    """One person's seizures, other entries and time watched.

    `undated` has the seconds in each state of recordings that cannot be placed in time. `period` is
    the time that was asked for, if any was. `strangers` are the other names in the database.
    """

    name: str
    items: list[Item] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    undated: Counter[Coverage | None] = field(default_factory=Counter)
    logged_files: int = 0  # Their alarms are the wearable's own.
    detected_files: int = 0  # Their alarms are the host's, with `model`.
    model: str = ""
    wearer: str = ""
    simulated: bool = False
    left_out: list[str] = field(default_factory=list)
    period: tuple[float, float] | None = None
    strangers: list[str] = field(default_factory=list)

    def limit_to(self, since: date | None, until: date | None) -> None:
        """Keep only the nights that begin from `since` to `until`, each of which is then listed."""
        if not (since or until):
            return
        if since and until and since > until:
            raise IctusError(f"--since {since} comes after --until {until}; swap them")
        times = [item.time for item in self.items if item.time is not None]
        times += [time for span in self.spans for time in (span.start, span.end)]
        present = max([datetime.now().timestamp(), *times])  # A recording's date may be made up.
        last = min(noon_of(until, 1), present) if until else max(times, default=present)
        first = noon_of(since) if since else min([*times, last])
        limit = noon_of(until, 1) if until else math.inf
        self.period = first, max(first, last)
        self.items = [i for i in self.items if i.time is None or first <= i.time < limit]
        self.spans = [
            replace(span, start=max(span.start, first), end=min(span.end, last))
            for span in self.spans
            if span.end > first and span.start < last
        ]

    def nights(self) -> list[Night]:
        """Every night from the first to the last, also those in which nothing happened."""
        nights: dict[date, Night] = {}
        for start, end, state in self.timeline():
            while start < end:
                day = night_of(start)
                part = start, min(end, noon_of(day, 1)), state
                nights.setdefault(day, Night(day)).timeline.append(part)
                start = part[1]
        for item in self.items:
            if item.time is not None:
                day = night_of(item.time)
                nights.setdefault(day, Night(day)).items.append(item)
        return [nights[day] for day in sorted(nights)]

    def count(self, *findings: Finding) -> int:
        return sum(item.finding in findings for item in self.items)

    def timeline(self) -> list[Period]:
        """Periods that cover the diary's whole time with no overlap."""
        periods: list[Period] = []
        edges = self.period or [item.time for item in self.items if item.time is not None]
        spans: list[Period] = [(span.start, span.end, span.state) for span in self.spans]
        spans += [(time, time, None) for time in edges]
        spans.sort(key=lambda span: span[0])
        reached = spans[0][0] if spans else 0.0
        for first, last, known in spans:
            for start, end, state in (reached, first, None), (max(first, reached), last, known):
                if end > start and periods and periods[-1][2] == state:
                    periods[-1] = periods[-1][0], end, state
                elif end > start:
                    periods.append((start, end, state))
            reached = max(reached, last)
        return periods

    def seconds(self) -> Counter[Coverage | None]:
        """The time in each state."""
        totals = Counter(self.undated)
        for start, end, state in self.timeline():
            totals[state] += round(end - start)
        return totals


def night_of(moment: float) -> date:
    return (datetime.fromtimestamp(moment) - timedelta(hours=12)).date()


def noon_of(day: date, days_later: int = 0) -> float:
    return datetime.combine(day + timedelta(days=days_later), time(12)).timestamp()
