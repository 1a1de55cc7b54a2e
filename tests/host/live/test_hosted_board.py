"""The firmware, run in a thread of this process."""

import itertools
import sys
import time

import numpy as np
import pytest

from host.monitoring.rig import bursts, eventually, power_model
from ictus.core.samples import MISSING
from ictus.detection import detect
from ictus.device import EventKind, Fault
from ictus.live.hosted.board import HostedBoard


def board_for(recording, **options):
    return HostedBoard(recording.counts(), recording.used, model=power_model(), **options)


def at_end(device, recording):
    eventually(lambda: device.status().rows == 250 * recording.seconds)
    return device.status()


def test_it_scores_as_detect_does_and_has_the_wearables_emergency_and_latch(tmp_path):
    recording = bursts(380, [(50, 380)])
    with board_for(recording, flash=tmp_path) as board, board.connect() as device:
        status = at_end(device, recording)
        assert status.window == detect(recording, power_model()).windows[-1]
        assert (status.latched, status.emergency, status.uptime) == (True, True, 380)
        kinds = [event.kind for event in device.events()]
        assert kinds == [EventKind.BOOT, EventKind.ALARM, EventKind.EMERGENCY]
    for latched in (True, False):
        with board_for(bursts(1), flash=tmp_path) as board, board.connect() as device:
            assert device.status().latched == latched
            device.acknowledge()
    assert not {"machine", "micropython", "ictus_firmware.wearable"} & sys.modules.keys()


@pytest.mark.slow
def test_live_eeg_that_only_trickles_is_a_fault():
    def trickle():
        for row in itertools.cycle(next(bursts(4).counts())):
            time.sleep(0.05)
            yield row[None]

    with HostedBoard(trickle(), "abcd", live=True) as board, board.connect() as device:
        eventually(lambda: device.status().faults & Fault.SAMPLES_LOST)


def test_a_gap_takes_its_time():
    counts = np.concatenate(list(bursts(20).counts()))
    counts[1000:2000] = MISSING
    with HostedBoard([counts], "abcd") as board, board.connect() as device:
        eventually(lambda: device.status().uptime == 20)
        assert 1000 <= device.status().lost <= 1000 + 2 * 250  # Until it is next looked for.


def test_after_an_error_in_the_firmware_it_restarts_and_that_is_a_fault(monkeypatch):
    monkeypatch.setattr("ictus.live.hosted.board._RESTART_SECONDS", 0)
    with HostedBoard() as board:
        first = board.connect()
        boot = first.status().boot
        first._port.receive = lambda queue: vars(first._port).pop("receive") and 1 / 0
        eventually(lambda: "receive" not in vars(first._port))
        status = board.connect().status()
    assert (status.boot, Fault.RESTARTED in status.faults) == (boot + 1, True)
