"""The words of the monitor's live view, and the fault of output that nobody reads."""

import os

import pytest

from host.monitoring.rig import bursts, eventually
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.cli.views import monitor_output
from ictus.cli.views.monitor_view import Extras, render
from ictus.core.states import State
from ictus.monitoring import Monitor
from ictus.monitoring.snapshot import TrialResult
from support.monitor_page import StagedMonitor

EMERGENCY = {"state": State.ALARM, "sound": State.OK, "emergency": True, "seizure_seconds": 301}
TRIAL = (TrialResult("URL 1", False, True, None), TrialResult("backup URL 1", True, True, "429"))


@pytest.fixture
def monitor(db):
    with Monitor(ScriptedWearable(bursts(5)), db=db) as running:
        eventually(lambda: running.snapshot().status)
        yield running


def test_the_view_says_how_an_alarm_and_a_trial_stand(monitor):
    staged = StagedMonitor(monitor)
    for changes, words in [
        (EMERGENCY, "EMERGENCY 5:01: acknowledged, and still detected"),
        (EMERGENCY | {"status": None}, "5:01: acknowledged, and the wearable is not heard"),
        (
            EMERGENCY | {"sound": State.ALARM, "seizure_seconds": None},
            "EMERGENCY: unanswered, and has ended",
        ),
        ({"state": State.FAULT, "status": None}, "FAULT: NOT WATCHING"),
        ({"trial": TRIAL}, "Last trial URL 1: sent\nLast trial backup URL 1: FAILED: 429"),
        ({}, "NOBODY: no phone will ring"),
    ]:
        staged.show(**changes)
        lines = render(staged.snapshot(), Extras(), 100, 40).renderables
        assert words in "\n".join(line.plain for line in lines)


def test_output_that_nobody_reads_is_a_fault_until_it_is_read(monitor, monkeypatch):
    def faults():
        monitor_output.report_trouble(monitor, output)
        return " ".join(monitor.snapshot().faults)

    monkeypatch.setattr(monitor_output, "_STALLED_SECONDS", 0.05)
    reading, writing = os.pipe()
    more_than_a_pipe_holds = bytes(range(256)) * 8192
    with open(reading, "rb") as reader, open(writing, "w") as writer:
        output = monitor_output.QueuedOutput(writer)
        output.write(more_than_a_pipe_holds)
        eventually(lambda: "nothing is reading it" in faults())
        assert reader.read(len(more_than_a_pipe_holds)) == more_than_a_pipe_holds
        eventually(lambda: "output" not in faults())
