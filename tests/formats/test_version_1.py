"""What users stored in version 1 of each format opens whole. Never regenerate these examples."""

import shutil
import zlib
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from ictus.device import EventKind, Simulator, connect, load_pairing, load_settings
from ictus.device.settings import Radio
from ictus.device.simulation.simulator import write_files
from ictus.model import load_model
from support.signals import windows_of

HERE = Path(__file__).parent
LOG = {
    "ictus/log/state": "0169637475736c6f67040001000000e8f37d94",
    "ictus/log/0": "01010100010000000400fa000000000000000000cc2002f8"
    "01020000020000000400fa003d0000000085e201499ab77f",
}


def test_a_model_gives_the_same_bits():
    time = np.arange(6000)[:, None]
    counts = time**2 * [7919, 104729, 1299709] // 5 % 20011 + time % [50, 37, 91] * (time // 8)
    windows = windows_of(counts, load_model(HERE / "model-v1.ictm"))
    assert zlib.crc32(windows.tobytes()) == 0xEDB49FC6


def test_settings():
    settings = load_settings(HERE / "settings-v1.toml")
    assert settings.wiring == ((1, 2), (2, 3), (4, 5), (5, 6))
    assert (settings.gain, settings.pins["drdy"], settings.battery.low_volts) == (24, 20, 3.4)


@pytest.mark.emulator
def test_an_event_log(tmp_path):
    write_files(tmp_path, {name: bytes.fromhex(digits) for name, digits in LOG.items()})
    with Simulator(flash=tmp_path) as board, connect(board.port) as device:
        alarm, boot, *_ = device.events()
        assert device.description.log == b"ictuslog".hex() and device.status().latched
    assert (alarm.kind, alarm.number, alarm.boot, alarm.uptime) == (EventKind.ALARM, 2, 4, 61.25)
    assert alarm.time == datetime(2025, 1, 1, tzinfo=UTC).timestamp() + 0.25
    assert (boot.kind, boot.number, boot.boot) == (EventKind.BOOT, 3, 5)


def test_settings_with_a_radio():
    settings = load_settings(HERE / "settings-v1-radio.toml")
    assert settings.radio == Radio("Home", ("192.168.1.20", 8766), 90, "GB")


def test_a_pairing(tmp_path):
    pairing = load_pairing(shutil.copy(HERE / "pairing-v1.json", tmp_path))
    assert (pairing.board, pairing.key) == ("e6614103e7452d2f", bytes(range(32)))


def test_settings_of_an_analogue_sensor():
    settings = load_settings(HERE / "settings-v1-analog.toml")
    assert (settings.sensor, settings.gain, settings.pins["pace"]) == ("analog", 1000, 20)


def test_settings_from_before_a_sensor_could_be_named():
    settings = load_settings(HERE / "settings-v1-defaults.toml")
    assert (settings.sensor, settings.sensor_options) == ("ads1299", {"reference_pin": 0})
