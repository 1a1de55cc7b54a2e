"""Naming a board and its electrodes, and what becomes of its packets. No board is opened."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest

from host.monitoring.rig import bursts, eventually, power_model
from ictus.core.states import HOP_SECONDS
from ictus.detection import detect
from ictus.device import Fault
from ictus.errors import DeviceError, IctusError
from ictus.live import Headset
from ictus.live.headsets import stream
from ictus.live.headsets.catalogue import find_board
from ictus.monitoring import Monitor, read_events
from ictus.recordings import recording_from_array

pytestmark = pytest.mark.slow


class Session:
    """Gives `table` in blocks of `step` samples, and then nothing."""

    def __init__(self, table, step=100, pause=0.0):
        self.blocks = [table[:, at : at + step] for at in range(0, table.shape[1], step)]
        self.pause = pause

    def read(self, seconds):
        time.sleep(self.pause if self.blocks else seconds)
        return self.blocks.pop(0) if self.blocks else np.empty((1, 0))

    def close(self):
        pass


def run_session(board, numbers, first=1.0, **options):
    """Where each sample was placed, and why the session was given up."""
    table = np.array([numbers, np.ones(len(numbers))], float)
    table[1, 0] = first
    sessions, places = [Session(table, **options)], []

    def open_session():
        if not sessions:
            raise stream.StoppedError
        return sessions.pop()

    samples = stream.HeadsetStream(board := find_board(board), open_session)
    with suppress(stream.StoppedError):
        for onset, (values,) in samples.pieces([0]):
            places += [round(onset * board.rate) + index for index in range(len(values))]
    return places, samples.trouble


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(stream, "_STALL_SECONDS", 0)
    monkeypatch.setattr(stream, "_RETRY_SECONDS", 0)


@pytest.mark.parametrize(
    ("board", "numbers", "places"),
    [
        ("cyton", [254, 255, 0, 1], [0, 1, 2, 3]),
        ("cyton", [253, 254, 1, 2], [0, 1, 4, 5]),
        ("cyton_daisy", [253, 255, 1, 5], [0, 1, 2, 4]),
        ("muse_2", [65535] * 12 + [0] * 12 + [2], [*range(24), 36]),
        ("muse_2", [900, 0], [0, 257]),
        ("ganglion", [200, 200, 0, 101], [0, 1, 2, 3]),
    ],
)
@pytest.mark.parametrize("step", [1, 100])
def test_lost_packets_leave_gaps_of_their_length(impatient, board, numbers, places, step):
    assert run_session(board, numbers, step=step)[0] == places


def test_a_first_packet_of_zeros_is_no_sample(impatient):
    assert run_session("cyton", [0, 1, 2], first=0, step=1)[0] == [0, 1]


def test_only_a_loss_that_blinds_the_detector_ends_the_session(impatient, monkeypatch):
    numbers = np.arange(5000)
    assert "sends nothing" in run_session("cyton", numbers[numbers % 100 != 7] % 256)[1]
    assert "loses 10% of" in run_session("cyton", numbers[numbers % 10 != 7] % 256)[1]
    monkeypatch.setattr(stream, "_REVIEW_SECONDS", 0.2)
    assert "loses" in run_session("ganglion", np.zeros(100), step=1, pause=0.02)[1]


def test_a_muses_samples_are_resampled_as_a_recordings_are(monkeypatch):
    signals = bursts(80, [(50, 80)]).signals()[0]
    table = np.vstack([np.arange(signals.shape[1]) // 12, signals])
    monkeypatch.setattr("ictus.live.headsets.headset.Driver", lambda *_: Session(table, 12))
    headset = Headset("muse-2", model=power_model())
    assert headset.channels == ("TP9", "AF7", "AF8", "TP10")
    (expected,) = detect(recording_from_array(signals, 256, headset.channels), power_model()).alarms
    with Monitor(headset):
        (alarm,) = eventually(lambda: read_events(kind="alarm"))
    assert 0 <= alarm.uptime - round(expected.onset, 3) < HOP_SECONDS / 4


@pytest.mark.parametrize("step", [25, 10_000])
def test_lost_packets_are_a_fault_however_much_is_read_at_once(monkeypatch, step):
    signals = np.tile(bursts(40).signals()[0], (2, 1))[:8]
    table = np.delete(np.vstack([np.arange(signals.shape[1]) % 256, signals]), range(5000, 5003), 1)
    monkeypatch.setattr("ictus.live.headsets.headset.Driver", lambda *_: Session(table, step))
    with Monitor(Headset("cyton", "unused", model=power_model()), loudspeaker=False):
        first, *_ = eventually(lambda: read_events(kind="fault"))
    assert first.code == Fault.SAMPLES_LOST and 20 < first.uptime < 23


def test_brainflows_synthetic_board_is_a_simulated_wearer():
    with Monitor(Headset("synthetic"), loudspeaker=False) as monitor:
        eventually(lambda: (status := monitor.snapshot().status) and status.rows > 300)
        assert monitor.snapshot().status.lost == 0
    assert {event.simulated for event in read_events()} == {True}


def test_electrodes_are_named_in_order_or_by_input():
    for names in ("F7,T7,,-,P7", "1=F7, 2=T7,5=P7", ["F7", "T7", "", "", "P7"]):
        headset = Headset("CYTON_BOARD", electrodes=names)
        assert headset.electrodes == {1: "F7", 2: "T7", 5: "P7"}
        assert headset.channels == ("F7-T7", "T7-P7")
    assert Headset("1").channels == ("EEG 1", "EEG 2", "EEG 3", "EEG 4")


@pytest.mark.parametrize(
    ("board", "options", "complaint"),
    [
        ("muse", {}, "no board 'muse'; try --source .*muse_2 "),
        ("cytom", {}, "try --source cyton"),
        ("emotibit", {}, "has no EEG"),
        ("playback_file", {}, "has no EEG"),
        ("cyton", {"electrodes": "9=F7"}, "has inputs 1 to 8"),
        ("cyton", {"electrodes": "T3,T7"}, "twice"),
        ("cyton", {"electrodes": "1=F7,1=T7"}, "twice"),
        ("cyton", {"electrodes": "F7,2=T7"}, "numbers only some"),
        ("cyton", {"electrodes": "-,"}, "names no electrode"),
        ("cyton", {"channels": "F7-T7"}, "no channel 'F7-T7'.* Fp1, Fp2"),
        ("cyton_daisy", {"channels": "Fp1,Fp2,C3,C4,P7,P8,O1,O2,F7"}, "at most 8"),
        ("cyton", {"options": {"colour": "red"}}, "no option 'colour'"),
        ("cyton", {"options": {"timeout": "soon"}}, "give a whole number"),
    ],
)
def test_a_wrong_description_is_refused_with_its_cause(board, options, complaint):
    with pytest.raises(IctusError, match=complaint):
        Headset(board, **options)


def test_without_brainflow_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(IctusError, match="pip install --upgrade brainflow"):
        Headset("cyton")


def test_brainflow_loads_without_pkg_resources_and_leaves_the_environment_alone():
    program = """
import os, sys
sys.modules["pkg_resources"] = None
from ictus.live.headsets.catalogue import find_board
print(find_board("cyton").rate, os.environ.get("LD_LIBRARY_PATH"))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == f"250.0 {os.environ.get('LD_LIBRARY_PATH')}\n"


def test_a_driver_that_crashes_takes_only_its_own_process(monkeypatch, tmp_path):
    (crash := tmp_path / "crash.py").write_text("raise SystemExit('[log] [error] no memory')")
    monkeypatch.setattr("ictus.live.headsets.driver_process.__file__", str(crash))
    with pytest.raises(DeviceError, match=r"stopped \(no memory\)"), Monitor(Headset("synthetic")):
        pass


def test_a_muse_at_its_own_limit_is_railed_and_raises_no_alarm(monkeypatch):
    signals = bursts(80, []).signals()[0]
    signals[1, 40 * 256 :] = 1500 * np.sin(
        2 * np.pi * 3 * np.arange(signals.shape[1] - 40 * 256) / 256
    )
    table = np.vstack([np.arange(signals.shape[1]) // 12, np.clip(signals, -1000, 999.51)])
    monkeypatch.setattr("ictus.live.headsets.headset.Driver", lambda *_: Session(table, 12))
    with Monitor(Headset("muse-2")):
        faults = eventually(lambda: [e for e in read_events(kind="fault") if "railed" in e.detail])
    assert 40 < faults[0].uptime < 45 and not read_events(kind="alarm")
