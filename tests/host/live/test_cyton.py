"""BrainFlow's own Cyton driver, reading from a pty."""

import json
import signal
import subprocess
import sys
import wave
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from host.monitoring.rig import bursts, eventually, power_model
from ictus.core.samples import to_counts
from ictus.core.states import HOP_SECONDS, State
from ictus.detection import detect
from ictus.device import Fault
from ictus.errors import DeviceError
from ictus.live import Headset
from ictus.monitoring import Monitor, read_events
from ictus.recordings import open_recording
from support.cyton import Cyton
from support.signals import place_in

pytestmark = pytest.mark.slow

SEIZURE_FILE = "open/chbmit-temporal/sub-chb01/sub-chb01_run-03it_eeg.edf"


def counts_of(recording):
    return np.concatenate(list(recording.counts()))


def headset_on(cyton, recording):
    return Headset("cyton", cyton.port, electrodes=recording.used, model=power_model())


def events(kind):
    return read_events(kind=kind)


def play_as_fast_as_it_is_recorded(cyton, folder, seconds):
    """The firmware drops live samples for a host that is 10 s behind, so this stays within 6."""
    (path,) = eventually(lambda: list(folder.glob("*_eeg.edf")))

    def behind():
        with path.open("rb") as file:
            return cyton.sent / 250 - int(file.read(244)[236:])  # The count of 1 s records.

    unrecorded = behind()  # The recording begins once the monitor has connected.
    while (sent := cyton.sent) < 250 * seconds:
        cyton.hurry(4)
        eventually(lambda sent=sent: cyton.sent >= sent + 1000 and behind() <= unrecorded + 2)


def test_a_real_seizure_raises_the_alarm_within_a_window_of_detect(eeg, tmp_path, played):
    recording = open_recording(eeg / SEIZURE_FILE)
    (expected, *_), links = detect(recording).alarms, counts_of(recording)
    # Six electrodes with offsets of their own, whose differences are the recording's channels.
    t7, t8 = np.full((2, len(links)), to_counts([[20_000], [-35_000]]))
    inputs = [
        t7 + links[:, 0],
        t7,
        t7 - links[:, 1],
        0 * t7,
        t8 + links[:, 2],
        t8,
        t8 - links[:, 3],
    ]
    notices = tmp_path / "notices"
    with Cyton(np.transpose(inputs)) as cyton:
        command = [sys.executable, "-m", "ictus", "monitor", "--source", "cyton"]
        command += ["--port", cyton.port, "--electrodes", "F7,T3,P7,-,F8,T4,P8", "--let-sleep"]
        command += ["--wearer", "Sam", "--notify-command", f"tee -a {notices}"]
        command += ["--record", tmp_path / "nights", "--web", "--web-port", "0"]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **options) as running:
            try:
                link = next(line.split()[-1] for line in running.stderr if "page is at" in line)
                assert build_opener(ProxyHandler({})).open(link).status == 200
                play_as_fast_as_it_is_recorded(cyton, tmp_path / "nights", expected.onset + 2)
                alarm = next(e for e in map(json.loads, running.stdout) if e["kind"] == "alarm")
                eventually(lambda: "alarm" in played() and notices.exists())
            finally:
                running.send_signal(signal.SIGINT)
                running.communicate()
        assert (running.returncode, cyton.commands[:3], cyton.commands[-1:]) == (0, b"vdb", b"s")
    assert abs(alarm["uptime"] - expected.onset) < HOP_SECONDS
    assert (alarm["simulated"], alarm["port"]) == (False, f"cyton on {cyton.port}")
    assert '"title": "Ictus: SEIZURE ALARM for Sam"' in notices.read_text()
    with wave.open(str(tmp_path / "alarm.wav")) as siren:
        assert np.frombuffer(siren.readframes(10**6), np.int16).std() > 20_000
    (path,) = (tmp_path / "nights").glob("wearer-*_eeg.edf")
    saved = open_recording(path)
    assert saved.used == recording.used
    # The alarm is marked in its place.
    (mark,) = {mark.onset for mark in saved.marks if mark.text.lower().startswith("alarm")}
    assert abs(place_in(links, counts_of(saved), mark) - expected.onset) < HOP_SECONDS


def test_a_stall_and_dropped_packets_are_faults_and_the_alarm_comes_after_reopening(played):
    recording = bursts(150, [(110, 150)])
    with (
        Cyton(counts_of(recording), 30, dropped=range(5000, 5003), stall_at=250 * 50) as cyton,
        Monitor(headset_on(cyton, recording)) as monitor,
    ):
        eventually(lambda: "it sends nothing" in "".join(monitor.snapshot().advice))
        assert monitor.snapshot().state == State.FAULT
        eventually(lambda: monitor.snapshot().state == State.ALARM)
        assert cyton.commands.startswith(b"vdbsvdb")
    dropped, *later = events("fault")
    assert (dropped.code, 20 < dropped.uptime < 20 + 2 * HOP_SECONDS) == (Fault.SAMPLES_LOST, True)
    assert any(event.code & Fault.SENSOR_SILENT for event in later)
    assert len(events("fault_end")) >= 2
    assert len(events("boot")) == 1
    assert played()[0] == "start" and "fault" in played()


def test_electrodes_at_their_rail_are_loose_and_a_second_monitor_is_refused():
    counts = counts_of(bursts(600))[:, :2]
    counts[250 * 5 :, 1] = 2**23 - 1
    with Cyton(counts, 5) as cyton:
        first, second = (
            Headset("cyton", cyton.port, electrodes="F7,T7", channels="F7-T7") for _ in range(2)
        )
        with Monitor(first):
            with (
                pytest.raises(DeviceError, match="another monitor watches a cyton"),
                Monitor(second),
            ):
                pass
            fault = eventually(lambda: events("fault"))[0]
    assert (fault.code, fault.channels) == (Fault.LEAD_OFF, "F7-T7")


def test_an_absent_headset_is_an_error_or_unattended_is_waited_for(tmp_path):
    port, recording = tmp_path / "dongle", bursts(600)
    with (
        pytest.raises(DeviceError, match="its port cannot be opened"),
        Monitor(Headset("cyton", str(port))),
    ):
        pass
    headset = Headset("cyton", str(port), electrodes=recording.used)
    with Cyton(counts_of(recording)) as cyton, Monitor(headset, unattended=True) as monitor:
        eventually(lambda: "its port cannot be opened" in "".join(monitor.snapshot().faults))
        port.symlink_to(cyton.port)
        eventually(lambda: monitor.snapshot().state == State.WARMUP)
