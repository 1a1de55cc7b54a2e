"""Events as files for other programs."""

from collections.abc import Iterable

from ictus.monitoring.event import LoggedEvent
from ictus.support.spreadsheets import csv_text


def as_json_lines(events: Iterable[LoggedEvent]) -> str:
    return "".join(f"{event.as_json()}\n" for event in events)


def as_csv(events: Iterable[LoggedEvent]) -> str:
    """The fields of the JSON lines. An apostrophe goes before text that reads as a formula."""
    return csv_text([LoggedEvent(kind="").as_dict(), *(e.as_dict().values() for e in events)])
