"""The whole path: a recording, the sensor, the firmware, the monitor's command and a notice."""

import subprocess

import pytest

from end_to_end.test_monitor_command import monitor
from host.monitoring.rig import Carer, eventually
from ictus.detection import detect
from ictus.device import Simulator
from ictus.monitoring import read_events
from ictus.recordings import open_recording
from ictus.recordings.synthetic import generated_microvolts
from support.datasets import write_edf
from support.signals import SEIZURE_FILE, alarm_times, real_counts

pytestmark = pytest.mark.emulator


@pytest.fixture(params=["real", "generated"])
def recording(request, tmp_path):
    if request.param == "real":
        return request.getfixturevalue("eeg") / SEIZURE_FILE
    return write_edf(tmp_path / "night_eeg.edf", generated_microvolts(90, [(45, 90)]))


def test_a_recorded_seizure_becomes_one_notice(recording, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    counts = real_counts(recording.parent, recording.name)
    due = alarm_times(counts)[0]
    # The board's time stops in the middle of the alarm, so the monitor may be as slow as it likes.
    played = {"eeg": [counts[: round(250 * (due + 3))]], "labels": open_recording(recording).used}
    with Simulator(**played, speed=float("inf"), hold=True) as board, Carer() as carer:
        arguments = "--port", board.port, "--notify", carer.url, "--wearer", "Sam"
        with monitor(*arguments, stdout=subprocess.DEVNULL):
            eventually(lambda: carer.count("SEIZURE ALARM for Sam") and read_events(kind="alarm"))
    (alarm,) = read_events(kind="alarm")
    assert 0 < alarm.uptime - due < 0.6  # The sensor starts after 0.3 s.
    (on_host,) = detect(open_recording(recording)).alarms[:1]
    assert alarm.channels == on_host.channel and carer.count(f"({on_host.channel})")
