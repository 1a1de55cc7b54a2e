"""Flashing the simulated board, through mpremote and its raw REPL."""

import zlib
from dataclasses import replace
from pathlib import Path

import pytest
from ictus.device.bench_check import check_sensor

from ictus.device import EventKind, Simulator, bundle, connect, flash, load_settings
from ictus.device.flashing import installing
from ictus.device.flashing.repl import Repl
from ictus.device.settings import default_text, parse_settings
from ictus.errors import DeviceError, IctusError
from ictus.model import load_model
from ictus.reference import integer

pytestmark = pytest.mark.emulator

MINE = replace(load_model(), notes={"mine": True})


@pytest.fixture
def blank():
    with Simulator(blank=True) as board:
        yield board


@pytest.fixture
def running():
    with Simulator() as board:
        yield board


def files_on(board):
    return {path: path.read_bytes() for path in board.flash.rglob("*") if path.is_file()}


def crc_of(model):
    return zlib.crc32(model.to_bytes()[:-4])


def test_a_blank_board_is_flashed_tested_and_started(blank):
    (blank.flash / "notes.txt").write_text("mine")
    result = flash(blank.port)
    assert (result.description.reset_cause, result.kernels_tested) == ("flashed", 24)
    assert (blank.flash / "notes.txt").read_text() == "mine"


@pytest.mark.slow
def test_flashing_again_keeps_the_log_the_model_and_the_settings(running):
    settings = parse_settings(default_text().replace('"F7-T7", "T7-P7", ', ""), "mine")
    with connect(running.port) as device:
        device.mark()
        log = device.description.log
    flash(running.port, MINE, settings)
    about = flash(running.port).description
    assert (about.log, about.model_crc, about.channels) == (log, crc_of(MINE), ("F8-T8", "T8-P8"))
    with connect(running.port) as device:
        assert EventKind.MARK in [event.kind for event in device.events()]
    assert flash(running.port, load_model()).description.model_crc == crc_of(load_model())


@pytest.mark.slow
def test_a_level_of_sensitivity_is_flashed_reported_and_kept(running):
    assert flash(running.port, sensitivity=5).model_name.endswith("at sensitivity 5")
    about = flash(running.port).description
    assert (about.sensitivity, about.threshold) == (5, load_model().alarm.threshold / 256 - 1)
    assert about.model_name.startswith("the shipped model")
    assert flash(running.port, sensitivity=3).description.model_crc == crc_of(load_model())


@pytest.mark.parametrize(("edit", "kept"), [("", False), ("# Mine.\n", True)])
@pytest.mark.slow
def test_the_first_releases_battery_level_is_replaced_unless_the_user_chose_it(
    running, caplog, edit, kept
):
    old = (Path(__file__).parents[2] / "formats/settings-v1.toml").read_text()
    (running.flash / "ictus/a/settings.toml").write_text(edit + old)
    flash(running.port)
    battery = load_settings(running.flash / "ictus/b/settings.toml").battery
    assert (battery.low_volts == 3.4) == kept == ("after the diode" in caplog.text)


def test_the_distress_signal_gets_the_pins_of_the_settings(running):
    flash(running.port, settings=parse_settings(default_text().replace("= 15", "= 3"), "mine"))
    assert "_TONE = 25, 3, True" in (running.flash / "main.py").read_text()


@pytest.mark.parametrize("names", [["main.py"], ["boot.py"], ["boot.py", "main.py"]], ids="+".join)
def test_another_program_is_replaced_only_with_the_flag_and_is_kept(blank, names):
    for name in names:
        (blank.flash / name).write_text("# Mine.\n\ntheirs = 1")
        (blank.flash / f"{name}.bak").write_text("older")
    before = files_on(blank)
    with pytest.raises(
        DeviceError, match=f"has a {' and a '.join(names)} of its own.*--replace-main"
    ):
        flash(blank.port)
    assert files_on(blank) == before
    assert flash(blank.port, replace_main=True).description.reset_cause == "flashed"
    assert not (blank.flash / "boot.py").exists()
    for name in names:
        assert (blank.flash / f"{name}.bak1").read_text().endswith("theirs = 1")
        assert (blank.flash / f"{name}.bak").read_text() == "older"


def test_the_old_program_is_put_back_if_the_board_is_then_refused(blank, monkeypatch):
    (blank.flash / "main.py").write_text("theirs = 1")
    before = files_on(blank)
    monkeypatch.setattr(installing, "_MODULES", {})
    with pytest.raises(DeviceError, match="no module for"):
        flash(blank.port, replace_main=True)
    assert files_on(blank) == before


def test_a_boot_file_of_comments_is_left_alone(blank):
    (blank.flash / "boot.py").write_text("# This file is run at each boot.\n\n  # import os\n")
    flash(blank.port)
    assert (blank.flash / "boot.py").exists()


@pytest.mark.parametrize(
    ("question", "answer", "cause"),
    [
        ("_mpy", ("micropython", (1, 22, 0), 4 << 10 | 2 << 8 | 6), r"6\.2; install"),
        ("_mpy", ("micropython", (1, 25, 0), 10 << 10 | 3 << 8 | 6), "xtensawin"),
        ("_mpy", ("circuitpython", (9, 0, 0), 4 << 10 | 3 << 8 | 6), "circuitpython"),
        ("sys.platform", "pyboard", "settings are for a pico"),
        ("statvfs", (4096, 4096, 16, 14), r"56 KiB of its 64 KiB free, and Ictus needs \d+ KiB"),
    ],
)
def test_an_unsupported_board_is_refused_before_anything_is_written(
    blank, monkeypatch, question, answer, cause
):
    value = Repl.value
    monkeypatch.setattr(
        Repl, "value", lambda self, code: answer if question in code else value(self, code)
    )
    with pytest.raises(DeviceError, match=cause):
        flash(blank.port)
    assert not list(blank.flash.iterdir())


@pytest.mark.parametrize("failure", ["wrong answer", "damaged on its way"])
@pytest.mark.slow
def test_a_failed_check_leaves_the_old_firmware_running(running, monkeypatch, failure):
    if failure == "wrong answer":
        monkeypatch.setattr(integer, "dot", lambda a, b: 0)
    else:
        run = Repl.run
        monkeypatch.setattr(
            Repl, "run", lambda self, code: run(self, code.replace("'4943544d", "'4943544e"))
        )
    with pytest.raises(DeviceError, match=failure):
        flash(running.port, MINE)
    with connect(running.port) as device:
        assert device.description.model_crc == crc_of(load_model())


def test_a_port_without_micropython_is_named(monkeypatch):
    monkeypatch.setattr("ictus.device.flashing.repl._BOOT_SECONDS", 0)
    with pytest.raises(DeviceError, match="no MicroPython REPL"):
        flash("loop://")


def test_the_simulator_keeps_what_was_flashed_to_it():
    flash("sim", MINE)
    with Simulator(flash=installing.home() / "sim") as board, connect(board.port) as device:
        assert device.description.model_crc == crc_of(MINE)


def test_a_missing_compiler_is_named_with_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("ICTUS_BUILD", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(IctusError, match="apt-get install gcc-arm-none-eabi"):
        bundle.slot_files("armv6m", b"", parse_settings(default_text(), "default"))


def test_the_test_signal_reads_its_known_size():
    (reading,) = check_sensor("sim")
    assert reading.good and reading.millivolts == pytest.approx(3.75, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("settings.GAINN", "AttributeError.*GAINN"),
        ("Pin(3).irq(print)", "Violation: DRDY needs a hard interrupt"),
    ],
)
def test_a_driver_that_crashes_is_named_and_can_be_replaced(blank, monkeypatch, fault, cause):
    driver = f"""
import ictus_settings as settings
from machine import Pin
def Driver(intake):
    {fault}
"""
    slot_files, path = bundle.slot_files, "ictus_firmware/sensors/ads1299"

    def with_driver(*arguments):
        files = slot_files(*arguments)
        del files[f"{path}.mpy"]
        return files | {f"{path}.py": driver.encode()}

    with monkeypatch.context() as patch:
        patch.setattr(bundle, "slot_files", with_driver)
        patch.setattr(installing, "_RESTART_SECONDS", 0)
        with pytest.raises(DeviceError, match=f"stops at its start with {cause}.*File"):
            flash(blank.port)
    assert flash(blank.port).description.reset_cause == "flashed"
