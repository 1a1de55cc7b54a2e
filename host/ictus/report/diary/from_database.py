"""What the monitor stored about the wearable that made a folder's recordings."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.recording.events_files import RecordedFile, all_files, seizure_of
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.coverage import Span, spans_between
from ictus.monitoring.storing.database import Database
from ictus.monitoring.times import spoken_length
from ictus.report.clock import elapsed
from ictus.report.diary.contents import Finding, Item

logger = logging.getLogger(__name__)

_FINDINGS = {
    ("alarm", True): Finding.CAUGHT,
    ("alarm", False): Finding.FALSE,
    ("alarm", None): Finding.UNREVIEWED,
    ("mark", None): Finding.MARK,
}


@dataclass
class Stored:
    files: dict[str, RecordedFile] = field(default_factory=dict)  # By name, as folders get moved.
    events: list[LoggedEvent] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)

    def items(self) -> Iterator[tuple[Item, RecordedFile | None, tuple[float, float]]]:
        """Each item, with its recording if it has one, and the seconds that it covers in that."""
        boots = defaultdict(list)
        for event in self.events:
            boots[event.log, event.boot].append(event)
        for event in self.events:
            missed = Finding.MISSED if event.verdict else None
            if finding := _FINDINGS.get((event.kind, event.verdict), missed):
                yield self._item(event, finding, boots[event.log, event.boot])

    def _item(
        self, event: LoggedEvent, finding: Finding, same_boot: Sequence[LoggedEvent]
    ) -> tuple[Item, RecordedFile | None, tuple[float, float]]:
        seizure, after = seizure_of(event, same_boot), _sequel(event, same_boot)
        uptime, when = event.uptime or 0, (event.time or event.received).timestamp()
        seconds = (after["alarm_end"].uptime or 0) - uptime if "alarm_end" in after else None
        remarks = _remarks(event, after)
        if finding.is_seizure:
            when += seizure.onset
            known = seconds is not None or event.seizure_length is not None
            seconds = seizure.end - seizure.onset if known else None
            if None in (event.seizure_before, event.seizure_length):
                remarks.append("times estimated from the alarm")
        file = self._file_at(event)
        at = file.position(uptime) if file else 0
        place = f"{file.path.name} at {elapsed(at)}" if file else ""
        item = Item(when, finding, seconds, place, tuple(remarks), event.id)
        return item, file, (at + seizure.onset, at + seizure.end)

    def _file_at(self, event: LoggedEvent) -> RecordedFile | None:
        for file in self.files.values():
            at = -1 if event.uptime is None else file.position(event.uptime)
            if (file.log, file.boot) == (event.log, event.boot) and 0 <= at <= (file.seconds or 0):
                return file
        return None


def read_stored(db: str | Path | None, names: Collection[str]) -> Stored:
    """The default database may be absent or unusable. One that is named must open."""
    database = Database(db)
    if db is None and not database.path.exists():
        return Stored()
    try:
        with database.reading() as connection:
            files = {f.path.name: f for f in all_files(connection) if f.path.name in names}
            logs = {file.log for file in files.values()}
            events = [e for log in logs for e in event_table.select(connection, "log = ?", log)]
            spans = spans_between(connection, -math.inf, math.inf) if logs else []
    except IctusError as error:
        if db is not None:
            raise
        logger.warning("the report is made from the recordings alone: %s", error)
        return Stored()
    return Stored(files, events, [span for span in spans if span.log in logs])


def _sequel(alarm: LoggedEvent, same_boot: Sequence[LoggedEvent]) -> dict[str, LoggedEvent]:
    """The first event of each kind between an alarm and the next."""
    found: dict[str, LoggedEvent] = {}
    if alarm.kind == "alarm" and alarm.uptime is not None:
        later = [event for event in same_boot if (event.uptime or 0) > alarm.uptime]
        for event in sorted(later, key=lambda event: event.uptime or 0):
            if event.kind == "alarm":
                break
            end = found.get("alarm_end")
            # An emergency after the end was presumed while the wearable was silent, and wrongly.
            if not (event.kind == "emergency" and end and not end.needs_answer):
                found.setdefault(event.kind, event)
    return found


def _remarks(event: LoggedEvent, after: dict[str, LoggedEvent]) -> list[str]:
    remarks = [event.note] if event.note else []
    if not event.time:
        remarks.append("its time is not known: this is when it was collected")
    if "emergency" in after:
        remarks.append("EMERGENCY: over 5 minutes")
    if "alarm_end" in after and after["alarm_end"].needs_answer:
        remarks.append("not seen to end")
    if answer := after.get("acknowledged"):
        remarks.append(
            f"answered after {spoken_length((answer.uptime or 0) - (event.uptime or 0))}"
        )
    return remarks
