"""Notices through the real ntfy server, on loopback."""

import json
import os
import shutil
import subprocess
import urllib.request

import pytest

from host.monitoring.rig import bursts, eventually
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.monitoring import Monitor, send_test_notice
from ictus.monitoring.rules import notices
from support.wireless import LOOPBACK, free_port

PROGRAM = os.environ.get("ICTUS_NTFY") or shutil.which("ntfy")
TOP, HIGH, ORDINARY = 5, 4, 3

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not PROGRAM, reason="ICTUS_NTFY does not name the ntfy server"),
]


class Ntfy:
    def __init__(self, folder):
        self._address, self._config = f"{LOOPBACK}:{free_port()}", folder / "server.yml"
        self._config.touch()  # So that this computer's own is not read.
        self._process = None
        self.url = f"ntfy://{self._address}/carer?mode=private"

    def start(self, daily_limit=250):
        command = [PROGRAM, "serve", "--config", self._config, "--listen-http", self._address]
        # Its cache in memory fails when it is read and written at once.
        command += ["--cache-file", self._config.with_name("cache.db")]
        command += ["--cache-startup-queries", "PRAGMA journal_mode = WAL"]
        command += ["--visitor-message-daily-limit", str(daily_limit)]
        command += ["--visitor-request-limit-burst", "100000"]  # The test's own polling counts.
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._answers)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def titled(self, words):
        with urllib.request.urlopen(f"http://{self._address}/carer/json?poll=1") as answer:
            return [notice for notice in map(json.loads, answer) if words in notice["title"]]

    def _answers(self):
        try:
            return self.titled("") is not None
        except OSError:
            return False


@pytest.fixture
def ntfy(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", LOOPBACK)
    server = Ntfy(tmp_path)
    yield server
    server.stop()


@pytest.fixture
def device():
    """It is warm and quiet. Its seizure is from 40 to 60 s."""
    wearable = ScriptedWearable(bursts(100, [(40, 60)]))
    wearable.play_to(30)
    return wearable


def test_each_notice_has_its_priority_and_a_tap_opens_the_page(ntfy, device, db):
    ntfy.start()
    with Monitor(device, db=db, notify=[ntfy.url]) as monitor:
        monitor.page_link = "http://192.168.1.7:8765/"
        monitor.begin_fault("trial", "something is wrong")
        (fault,) = eventually(lambda: ntfy.titled("FAULT"))
        device.play_to(50)
        alarm, *_ = eventually(lambda: ntfy.titled("SEIZURE ALARM"))
        monitor.acknowledge()
        (answer,) = eventually(lambda: ntfy.titled("acknowledged"))
    assert [n.get("priority", ORDINARY) for n in (alarm, fault, answer)] == [TOP, HIGH, ORDINARY]
    assert alarm["click"] == "http://192.168.1.7:8765/"


def test_faults_leave_the_days_allowance_to_the_alarm_and_its_end_is_named(ntfy, device, db):
    ntfy.start(daily_limit=8)
    with Monitor(device, db=db, notify=[ntfy.url]) as monitor:
        for number in range(30):
            monitor.begin_fault(f"fault {number}", f"thing {number} is wrong")
            if number < 4:
                eventually(lambda number=number: len(ntfy.titled("FAULT")) > number)
        device.play_to(50)
        eventually(lambda: ntfy.titled("SEIZURE ALARM"))
        assert len(ntfy.titled("FAULT")) <= 6
    failures = [failure for _ in range(8) for failure in send_test_notice([ntfy.url]).values()]
    assert "limit on notices is used up (429)" in failures[-1]
    assert len(ntfy.titled("")) == 8


def test_a_server_that_goes_down_is_a_fault_and_gets_the_alarm_when_it_is_back(
    ntfy, device, db, monkeypatch
):
    monkeypatch.setattr(notices, "CHECK_SECONDS", 0.1)
    monkeypatch.setattr(notices, "RECHECK_SECONDS", 0.1)
    ntfy.start()
    with Monitor(device, db=db, notify=[ntfy.url]) as monitor:
        eventually(lambda: monitor.snapshot().all_well)
        ntfy.stop()
        eventually(lambda: "cannot be reached" in " ".join(monitor.snapshot().faults))
        device.play_to(50)
        eventually(lambda: monitor.snapshot().notifiers[0].waiting)
        ntfy.start()
        alarm, *_ = eventually(lambda: ntfy.titled("SEIZURE ALARM"))
        eventually(lambda: not monitor.snapshot().faults)
    assert alarm["priority"] == TOP and "Go to the wearer" in alarm["message"]
