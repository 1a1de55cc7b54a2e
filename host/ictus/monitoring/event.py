"""An event as the monitor stores, prints and sends it."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from ictus.device import EventKind
from ictus.monitoring.times import listed_time, spoken_length

JSON_FORMAT = 1
KINDS = (
    *(kind.name.lower() for kind in EventKind),
    *("events_missed", "false_alarm", "correction", "monitor_stopped", "unwatched", "test"),
    "note",
)
REVIEWED_KINDS = ("alarm", "mark")
BY_CARER = "carer"  # The source of a seizure or a note that was added by hand.


def now() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True, kw_only=True)
class LoggedEvent:
    """One event of the wearable, the monitor or the carer.

    docs/reference/monitor.md describes each field. `id` is None until the event is in the database.
    """

    id: int | None = None
    time: datetime | None = field(default_factory=now)
    kind: str
    detail: str = ""
    code: int = 0
    source: str = "monitor"
    simulated: bool = False
    port: str = ""
    log: str | None = None
    number: int | None = None
    boot: int | None = None
    uptime: float | None = None
    received: datetime = field(default_factory=now)
    verdict: bool | None = None
    note: str = ""
    seizure_before: float | None = None
    seizure_length: float | None = None
    recording: Path | None = None
    recording_seconds: float | None = None
    wearer: str = ""
    channels: str = ""
    seconds: float | None = None
    alarm_id: int | None = None
    seizure_type: str = ""
    removed: bool = False  # The carer has taken their own entry back.

    @property
    def moment(self) -> float:
        """The event's Unix time or, if that is not known, when it was collected."""
        return (self.time or self.received).timestamp()

    @property
    def needs_answer(self) -> bool:
        """An alarm, an emergency, or an alarm that stopped with the seizure not seen to end."""
        return self.kind in ("alarm", "emergency") or (self.kind == "alarm_end" and self.code != 0)

    @property
    def age(self) -> float | None:
        """Seconds since it happened."""
        return (now() - self.time).total_seconds() if self.time else None

    @property
    def unreviewed(self) -> bool:
        return self.kind in REVIEWED_KINDS and self.verdict is None

    @property
    def title(self) -> str:
        return self.kind.replace("_", " ")

    @property
    def summary(self) -> str:
        """The detail, with a fault's channels and an alarm's length."""
        lasted = self.kind == "alarm_end" and self.seconds is not None
        length = f"after {spoken_length(self.seconds or 0)}" if lasted else ""
        return "; ".join(filter(None, (length, self.detail, self.channels.replace(",", ", "))))

    def local_time(self) -> str:
        return listed_time(self.time) if self.time else "time unknown"

    def as_dict(self) -> dict[str, object]:
        """The fields as JSON has them."""
        return {"format": JSON_FORMAT} | {name: _plain(v) for name, v in asdict(self).items()}

    def as_json(self) -> str:
        return json.dumps(self.as_dict())


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone().isoformat(timespec="milliseconds")
    return str(value) if isinstance(value, Path) else value
