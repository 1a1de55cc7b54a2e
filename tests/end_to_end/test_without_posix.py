"""The commands with what only POSIX has taken away, in every process and from its start."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

HIDE = """
import os, select, signal, sys, warnings
warnings.filterwarnings("ignore", "only soft file lock")  # Windows has a lock of its own.
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource", "pwd", "grp"]))
for name in ("SIGHUP", "SIGQUIT", "SIGTSTP", "SIGSTOP", "SIGPIPE", "SIGALRM"):
    delattr(signal, name)
del os.killpg, os.openpty, os.ttyname, os.fork, os.setsid, os.getuid, os.fchmod, select.poll
"""


@pytest.fixture(autouse=True)
def hidden(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(HIDE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def test_every_module_imports():
    program = """
import importlib, pathlib, sys, ictus
assert sys.modules["termios"] is None
root = pathlib.Path(ictus.__file__).parent
for path in root.rglob("[!_]*.py"):
    importlib.import_module(".".join(("ictus", *path.relative_to(root).with_suffix("").parts)))
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_demo_shows_an_alarm(ictus):
    result = ictus("demo")
    assert (result.returncode, result.stderr) == (0, "")
    assert " s  ALARM" in result.stdout and "bit for bit" in result.stdout


def test_a_night_is_monitored_recorded_listed_and_reported(ictus, tmp_path):
    nights = tmp_path / "nights"
    page = "--web", "--web-port", 0
    result = ictus("monitor", "--port", "sim", "--speed", 30, "--record", nights, *page)
    assert result.returncode == 0, result.stderr
    assert "alarm" in [json.loads(line)["kind"] for line in result.stdout.splitlines()]
    assert json.loads(ictus("events", "--json", "--kind", "alarm").stdout)["simulated"]
    assert ictus("report", nights, "-o", tmp_path / "diary.html").returncode == 0
    assert "\tsz\t" in ictus("detect", next(nights.glob("*.edf"))).stdout
    assert "version = " in ictus("settings").stdout


def test_brainflow_streams(ictus):
    result = ictus("monitor", "--source", "synthetic", "--duration", 1, "--no-loudspeaker")
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout.splitlines()[0])["port"] == "synthetic"


def test_what_needs_a_port_or_a_pty_says_so(ictus, tmp_path):
    for port, cause in ((tmp_path / "port", "cannot use serial ports"), ("qemu", "need a pty")):
        result = ictus("check", "--port", port)
        assert (result.returncode, cause in result.stderr) == (1, True), result.stderr
        assert len(result.stderr.splitlines()) == 1


def test_a_letter_that_the_code_page_lacks_is_spelled_out(ictus, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    rows = "".join(f"{index * 37 % 50},{index * 11 % 50}\n" for index in range(500))
    (tmp_path / "x.csv").write_text("\u5de6,\u53f3\n" + rows, encoding="utf-8")
    result = ictus("info", tmp_path / "x.csv", "--rate", 250)
    assert (result.returncode, "\\u5de6" in result.stdout) == (0, True), result.stderr
