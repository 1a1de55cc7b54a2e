"""Reading a seizure's onset in each form in which the reports print times."""

import re
from datetime import datetime, time, timedelta

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.times import start_of
from ictus.recordings import open_recording

_ELAPSED = re.compile(r"(?:(?:(\d{1,4}):)?(\d{1,4}):(?=[0-5]\d(?!\d)))?(\d{1,6}(?:\.\d*)?)")
_CLOCK = re.compile(r"\d\d:\d\d:\d\d(\.\d+)?([-+]\d\d:\d\d)?")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d.*")
_NEAR_SECONDS = 3600  # No seizure begins further than this from its event.


def seconds_before(event: LoggedEvent, text: str) -> float:
    """How long before the event the time `text` was."""
    text = text.strip()
    try:
        readings = [*_as_elapsed(event, text), *_as_clock(event, text)]
    except ValueError:
        readings = []
    if len(readings) > 1:
        readings = [r for r in readings if abs(r) < _NEAR_SECONDS] or [min(readings, key=abs)]
    if readings and max(readings) - min(readings) > 2:
        raise IctusError(
            f"--onset {text} can mean two moments; write 0:18:56 for a time in the recording, "
            "or add the offset to a time of day, as in 01:18:56+01:00"
        )
    if not readings and _ELAPSED.fullmatch(text):
        raise IctusError(f"event {event.id} is in no recording; pass --before, or a time of day")
    if not readings:
        raise IctusError(
            f"cannot place --onset {text}; write it like 1136, 0:18:56, 22:18:56 "
            "or 2026-03-02 22:18:56+01:00, or pass --before"
        )
    return readings[0]


def _as_elapsed(event: LoggedEvent, text: str) -> list[float]:
    if event.recording_seconds is None or not (match := _ELAPSED.fullmatch(text)):
        return []
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return [event.recording_seconds - (3600 * hours + 60 * minutes + seconds)]


def _as_clock(event: LoggedEvent, text: str) -> list[float]:
    if _DATED.fullmatch(text) and event.time:
        anchor, moments = event.time, [datetime.fromisoformat(text)]
    elif _CLOCK.fullmatch(text) and (known := _time_in_recording(event) or event.time):
        anchor, today = known, known.astimezone().date()
        days = (today + timedelta(days=step) for step in (-1, 0, 1))
        moments = [datetime.combine(day, time.fromisoformat(text)) for day in days]
    else:
        return []
    stamps = {moment.replace(fold=fold).timestamp() for moment in moments for fold in (0, 1)}
    # Of the two passes of a repeated hour, the nearer one is meant.
    return [min((anchor.timestamp() - stamp for stamp in stamps), key=abs)]


def _time_in_recording(event: LoggedEvent) -> datetime | None:
    """Read a time by the recording's own clock, which is the one that its report prints."""
    if not (event.recording and event.recording.exists()):
        return None
    start = start_of(open_recording(event.recording))
    return start and start + timedelta(seconds=event.recording_seconds or 0)
