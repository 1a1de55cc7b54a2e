"""Watching a wearable: storing its events, ringing, notifying, recording and reviewing."""

from ictus.monitoring.export import as_csv, as_json_lines
from ictus.monitoring.logged import LoggedEvent
from ictus.monitoring.monitor import Monitor
from ictus.monitoring.notifiers import send_test_notice
from ictus.monitoring.reviewing import read_events, review
from ictus.monitoring.snapshot import Snapshot

__all__ = [
    "LoggedEvent",
    "Monitor",
    "Snapshot",
    "as_csv",
    "as_json_lines",
    "read_events",
    "review",
    "send_test_notice",
]
