"""`ictus monitor` as a user runs it: piped, in a terminal, killed, and on to training."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import termios
import time
import tomllib
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from host.monitoring.rig import eventually, kinds, monitor, wearable
from ictus.model import load_model
from ictus.monitoring import read_events
from ictus.recordings import find_recordings, open_recording
from ictus.recordings.synthetic import generated_recording

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


class Terminal:
    def __init__(self):
        self.keyboard, self.line = os.openpty()
        termios.tcsetwinsize(self.line, (30, 120))
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "LINES": "30"}
        self.options = dict.fromkeys(("stdin", "stdout", "stderr"), self.line) | {
            "env": environment
        }
        self.output = b""

    def shows(self, text):
        while select.select([self.keyboard], [], [], 0)[0]:
            self.output += os.read(self.keyboard, 65536)
        return text.encode() in self.output

    def press(self, key, until):
        os.write(self.keyboard, key.encode())
        eventually(lambda: self.shows(until))


@pytest.fixture
def terminal():
    opened = Terminal()
    yield opened
    os.close(opened.keyboard)
    os.close(opened.line)


def test_wear_record_mark_train_flash(ictus, tmp_path):
    folder, model = tmp_path / "nights", tmp_path / "mine.ictm"
    run = ictus("monitor", "--port", "sim", "--speed", 30, "--record", folder, check=True)
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    assert [(e["kind"], e["simulated"]) for e in lines] == [
        (kind, True) for kind in ("boot", "alarm", "alarm_end")
    ]
    assert "generated EEG" in run.stderr

    # The file is the played EEG less its first moments, and the alarm is where it sounded.
    (entry,) = find_recordings(folder)
    recording, played = open_recording(entry.path), generated_recording()
    assert recording.used == played.used
    alarm = next(mark.onset for mark in recording.marks if mark.text == "alarm")
    piece = recording.signals()[0][0][round(alarm * 250) :][:1000]
    match = np.correlate(np.diff(played.signals()[0][0]), np.nan_to_num(np.diff(piece))).argmax()
    assert match / 250 == pytest.approx(lines[1]["uptime"], abs=1)

    unreviewed = ictus("train", folder, "--adapt", "-o", model, "--jobs", 1, check=True)
    assert "unreviewed_alarm" in unreviewed.stderr
    assert load_model(model).notes["seizures"] == 0
    ictus("events", "--true", lines[1]["id"], "--before", 9, "--length", 30, check=True)
    assert find_recordings(folder)[0].seizures == (pytest.approx((alarm - 9, alarm + 21), abs=0.2),)
    reviewed = ictus("train", folder, "--adapt", "-o", model, "--jobs", 1, check=True)
    assert "unreviewed" not in reviewed.stderr and "simulated wearable" in reviewed.stderr
    assert load_model(model).notes["seizures"] == 1
    ictus("events", "--false", lines[1]["id"], check=True)
    assert find_recordings(folder)[0].seizures == ()
    assert "false_alarm" in [mark.text for mark in open_recording(entry.path).marks]

    flashed = ictus("flash", "--port", "sim", "--model", model, check=True)
    assert "trained on simulated EEG" in flashed.stdout and "not to watch over" in flashed.stderr
    ictus("monitor", "--port", "sim", "--speed", "max", check=True)
    assert [event.number for event in read_events()] == list(range(1, len(read_events()) + 1))
    assert kinds(None, "monitor") == []


def test_a_monitor_killed_in_mid_alarm_loses_and_doubles_nothing(tmp_path, carer):
    folder = tmp_path / "nights"
    with wearable(110, speed=25) as board:
        arguments = "--port", board.port, "--notify", carer.url, "--record", folder
        carer.code = 500
        with monitor(*arguments, stdout=subprocess.PIPE) as first:
            printed = [json.loads(first.stdout.readline())["kind"] for _ in range(2)]
        assert printed == ["boot", "alarm"]
        eventually(lambda: board.finished)
        carer.code = 200
        with monitor(*arguments, stdout=subprocess.PIPE) as second:
            eventually(lambda: carer.notices and "alarm_end" in kinds(None))
            second.send_signal(signal.SIGINT)
            assert second.wait(90) == 0
            assert '"alarm"' not in second.stdout.read()
    assert kinds(None, "device") == ["boot", "alarm", "alarm_end"]
    assert carer.count("SEIZURE ALARM") == carer.count("monitor stopped") == 1


def test_a_recording_is_readable_after_a_kill(ictus, tmp_path):
    folder = tmp_path / "nights"
    with monitor("--port", "sim", "--speed", 30, "--record", folder, stdout=subprocess.DEVNULL):
        eventually(lambda: list(folder.glob("*_events.tsv")))
    ictus("events", "--true", 2, check=True)
    (entry,) = find_recordings(folder)
    assert "alarm" in [mark.text for mark in open_recording(entry.path).marks]
    assert len(entry.seizures) == 1


@pytest.mark.parametrize("ending", ["q", signal.SIGINT, signal.SIGTERM])
def test_the_view_rings_takes_keys_and_restores_the_terminal(terminal, carer, ending):
    modes, labels = termios.tcgetattr(terminal.line), ["[red]F7[/]", ":smile:", "a\x9b2J", "T8"]
    with (
        wearable(labels=labels) as board,
        monitor("--port", board.port, "--notify", carer.url, **terminal.options) as view,
    ):
        for text in ("ALARM", "\a", "[red]F7[/]", ":smile:", "a\\x9b2J"):
            eventually(lambda text=text: terminal.shows(text))
        if ending == "q":
            terminal.press("em", until="unmute")  # Both come in one read.
            terminal.press("a", until="acknowledged, and still detected")
        end = (
            partial(os.write, terminal.keyboard, b"q")
            if ending == "q"
            else partial(view.send_signal, ending)
        )
        end()
        if ending != signal.SIGTERM:
            eventually(lambda: terminal.shows("q again to stop watching"))
            time.sleep(0.6)
            assert view.poll() is None
            end()
        eventually(lambda: terminal.shows("\x1b[?1049l") and view.poll() is not None)
    assert view.returncode == 0
    assert termios.tcgetattr(terminal.line) == modes
    assert terminal.shows("\x1b[?25h")
    assert not terminal.shows("\x9b")
    pressed = ["mark", "muted", "acknowledged"] * (ending == "q")
    assert kinds(None) == ["boot", "alarm", *pressed, "monitor_stopped"]
    assert carer.count("DURING AN ALARM") == 1


def test_output_to_a_full_disk_is_a_fault_and_the_alarm_still_goes(carer):
    with wearable(speed=30) as board, open("/dev/full", "w") as full:
        arguments = "--port", board.port, "--notify", carer.url
        with monitor(*arguments, stdout=full, stderr=full) as running:
            eventually(lambda: carer.count("No space left") and carer.count("SEIZURE ALARM"))
            assert running.poll() is None


def test_a_suspended_monitor_says_so_and_does_not_blame_the_cable(carer):
    with wearable(30) as board:
        arguments = "--port", board.port, "--notify", carer.url
        with monitor(*arguments, stdout=subprocess.PIPE) as running:
            running.stdout.readline()
            running.send_signal(signal.SIGSTOP)
            time.sleep(6)
            running.send_signal(signal.SIGCONT)
            line = json.loads(running.stdout.readline())
            eventually(lambda: carer.count("monitor was not watching"))
            running.send_signal(signal.SIGINT)
            assert running.wait(90) == 0
    assert (line["kind"], line["seconds"] >= 5.9) == ("unwatched", True)
    assert kinds(None) == ["boot", "unwatched"]


def test_it_runs_and_takes_keys_without_what_only_posix_has(terminal):
    # pyserial and mpremote have their own code for Windows, so they are loaded before the hiding.
    hide = """
import os, signal, sys, serial, mpremote.transport_serial
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource", "pwd", "grp"]))
for name in ("SIGHUP", "SIGQUIT", "SIGTSTP", "SIGKILL", "SIGSTOP", "SIGPIPE"):
    delattr(signal, name)
del os.killpg
import ictus.report, ictus.cli.app
ictus.cli.app.main()
"""
    with wearable() as board:
        arguments = "--port", board.port, "--web", "--web-port", 0
        with monitor(*arguments, launch=("-c", hide), **terminal.options):
            eventually(lambda: terminal.shows("ALARM") and terminal.shows("the shipped model"))
            terminal.press("a\n", until="acknowledged, and still detected")
            terminal.output = b""
            terminal.press("w\n", until="█ ▄▄▄▄▄ █")


def test_the_documented_service_passes_systemds_check_and_its_options_exist(ictus, tmp_path):
    unit = (Path(__file__).parents[2] / "docs/ictus-monitor.service").read_text()
    (command,) = re.findall(r"(?m)^ExecStart=(.*)", unit)
    program, *arguments = command.split()
    # systemd checks that the program is there.
    (tmp_path / "ictus-monitor.service").write_text(unit.replace(program, sys.executable))
    verify = ["systemd-analyze", "verify", "--man=no", tmp_path / "ictus-monitor.service"]
    checked = subprocess.run(verify, capture_output=True, text=True)
    assert (checked.returncode, "ictus-monitor" in checked.stdout + checked.stderr) == (0, False)
    assert "no notifier to test" in ictus(*arguments, "--test-notify").stderr


def test_the_version_is_the_packages(ictus):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert ictus("--version", check=True).stdout == f"ictus {project['version']}\n"


def test_qemu_plays_a_file_to_its_end(ictus, tmp_path):
    np.save(path := tmp_path / "eeg.npy", generated_recording(62).signals()[0])
    run = ictus("monitor", "--port", "qemu", "--play", path, "--rate", 250, "--speed", "max")
    assert [json.loads(line)["kind"] for line in run.stdout.splitlines()] == ["boot", "alarm"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--port", "loop://", "--speed", "2"],
        ["--port", "sim", "--rate", "250"],
        ["--port", "sim", "--duration", "0"],
        ["--port", "sim", "--db", "."],
        ["--port", "sim", "--web-port", "80"],
    ],
)
def test_bad_input_ends_in_one_error(ictus, tmp_path, arguments):
    run = ictus("monitor", *arguments, cwd=tmp_path)
    assert run.returncode == 1
    assert run.stderr.splitlines()[-1].startswith("error: ")
    assert "Traceback" not in run.stderr
