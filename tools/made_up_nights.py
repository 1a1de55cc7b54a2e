"""Fills a database with made-up nights, for the diary's picture, benchmark and tests."""

from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import Any

from ictus.monitoring import LoggedEvent
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.coverage import Coverage, CoverageLog, Span
from ictus.monitoring.storing.database import Database

_HOUR = 3600
_NOTES = ("", "", "", "Stiff, then jerking. Midazolam 10 mg given.", "Very sleepy afterwards.")


def make_up_nights(
    database: Database, first: date, count: int, wearer: str = "Sam", simulated: bool = False
) -> None:
    """Fill a database with made-up nights.

    Each night has about ten short faults and one alarm. Two in five alarms are seizures.
    """
    random, coverage = Random(0), CoverageLog(database, wearer, simulated)
    events: list[LoggedEvent] = []
    for night in (number for number in range(count) if number % 9 != 4):
        start = datetime.combine(first + timedelta(days=night), time(21, 30)).timestamp()

        def log(
            kind: str, uptime: float, boot: int = night, at: float = start, **more: Any
        ) -> None:
            where = {"log": "made-up", "boot": boot, "uptime": uptime, "source": "device"}
            when = datetime.fromtimestamp(at + uptime, UTC)
            more |= where | {"time": when, "wearer": wearer, "simulated": simulated}
            events.append(LoggedEvent(kind=kind, **more))

        reached, end = 0.0, random.uniform(8.5, 10) * _HOUR
        for lost in sorted(random.uniform(0, end) for _ in range(10)):
            back = max(lost, reached) + random.choice([8] * 15 + [90] * 4 + [1500])
            coverage.add(
                Span(start + reached, start + max(lost, reached), Coverage.WATCHED, "made-up")
            )
            coverage.add(
                Span(start + max(lost, reached), start + back, Coverage.NO_SIGNAL, "made-up")
            )
            log("fault", lost, code=2)
            log("fault_end", back, code=2)
            reached = back
        coverage.add(Span(start + reached, start + max(end, reached), Coverage.WATCHED, "made-up"))
        onset, verdict = (
            random.triangular(0, end, end),
            random.choice([True, False] * 4 + [None, False]),
        )
        seizure: dict[str, Any] = (
            {"note": random.choice(_NOTES), "seizure_type": "Focal"} if verdict else {}
        )
        log("alarm", onset, verdict=verdict, **seizure)
        log("acknowledged", onset + random.uniform(8, 30))
        log("alarm_end", onset + random.uniform(40, 130))
    coverage.save(stopped=True)
    with database.writing() as connection:
        for event in events:
            if stored := event_table.insert(connection, event):
                event_table.save_review(connection, stored)
