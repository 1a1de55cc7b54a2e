"""Watching a wearable: storing its events, ringing, notifying, recording and reviewing."""

from ictus.monitoring.diary import diary_csv, read_diary, render_diary
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.monitor import Monitor
from ictus.monitoring.notifying.notifiers import send_test_notice
from ictus.monitoring.snapshot import Snapshot
from ictus.monitoring.storing.export import as_csv, as_json_lines
from ictus.monitoring.storing.kept_eeg import read_kept_eeg
from ictus.monitoring.storing.verdicts import read_events, review

__all__ = [
    "LoggedEvent",
    "Monitor",
    "Snapshot",
    "as_csv",
    "as_json_lines",
    "diary_csv",
    "read_diary",
    "read_events",
    "read_kept_eeg",
    "render_diary",
    "review",
    "send_test_notice",
]
