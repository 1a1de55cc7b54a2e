"""Every command of the guide to building, in its order, on a simulated board."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from host.monitoring.rig import eventually, kinds
from ictus.device import Simulator, load_pairing
from ictus.device.simulation.simulator import SimulatedWifi
from ictus.support.paths import home
from support.wireless import LOOPBACK, PASSWORD, free_port

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

PAGE = (Path(__file__).parents[2] / "docs/guides/building.md").read_text()


def commands():
    blocks = re.findall(r"(?s)```sh\n(.*?)```", PAGE)
    return [shlex.split(line, comments=True) for b in blocks for line in b.strip().splitlines()]


def test_a_command_in_the_pages_prose_is_one_of_its_blocks():
    assert set(re.findall(r"`(ictus [^`]*)`", PAGE)) <= set(map(shlex.join, commands()))


def test_each_command_does_its_job(ictus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = []
    for program, name, *arguments in commands():
        assert program == "ictus"
        if name == "settings":
            *arguments, _, file = arguments
            Path(file).write_text(ictus(name, *arguments, check=True).stdout)
        elif "--listen" in arguments:
            listen_as_told(ictus, monkeypatch)
        else:
            arguments = [word for word in arguments if word not in ("--port", "/dev/ttyACM0")]
            arguments += ["--speed", "max"] * (name == "monitor")
            done = ictus(name, *arguments, "--port", "sim")
            assert done.returncode == 0, done.stdout + done.stderr
            printed.append(done.stdout)
    whole = "".join(printed)
    assert "equal the host's" in whole and '"kind": "alarm"' in whole
    assert whole.count("Detector: pass") == 3
    assert re.search(r"(?m)^P8 .* 128  pass", whole) and re.search(r"F8-T8 +- .* pass", printed[-1])


def listen_as_told(ictus, monkeypatch):
    """Fill in [radio], flash again, and listen, with loopback as the computer's address."""
    port, settings = free_port(), Path("wearable.toml")
    text = re.sub(r"(?m)^# (\[radio\]|network|monitor)", r"\1", settings.read_text())
    settings.write_text(text.replace("192.168.1.20:8766", f"{LOOPBACK}:{port}"))
    monkeypatch.setenv("ICTUS_WIFI_PASSWORD", PASSWORD)
    # A real board's key is in the default file, which is where the page's command looks.
    ictus(
        "flash",
        "--settings",
        settings,
        "--port",
        "sim",
        "--pairing",
        home() / "pairing.json",
        check=True,
    )
    assert load_pairing().key
    heard = len(kinds(None))
    command = [sys.executable, "-m", "ictus", "monitor", "--listen", f"{LOOPBACK}:{port}"]
    with (
        Simulator(flash=home() / "sim", wifi=SimulatedWifi(port), speed=5),
        subprocess.Popen([*command, "--let-sleep"], stdout=subprocess.DEVNULL) as monitor,
    ):
        try:
            eventually(lambda: "boot" in kinds(None, "device")[heard:])
        finally:
            monitor.kill()
