import re
from pathlib import Path

import pytest

from ictus.device import load_settings
from ictus.device.settings import default_text, parse_settings
from ictus.device.settings.boards import boards
from ictus.device.settings.sensor_needs import sensors
from ictus.errors import IctusError


def changed(old, new):
    assert old in default_text()
    return parse_settings(default_text().replace(old, new), "mine.toml")


def module_of(settings):
    names = {}
    exec(settings.as_module(), names)
    return names


def test_the_defaults_derive_the_temporal_chains():
    names = module_of(load_settings())
    assert names["WIRING"] == bytes([4, 1, 1, 2, 4, 5, 0, 0, 0, 0, 2, 3, 5, 6, 0, 0, 0, 0, 1])
    assert (names["INPUTS"], names["MAINS"], names["BATTERY_LOW_MV"]) == (0b111111, 0, 3100)


def test_a_channel_may_be_an_input_whose_name_has_a_dash():
    assert changed('"F7", "T7", "P7"', '"", "t7-p7", "F7-T7"').wiring == (
        (3, 0),
        (2, 0),
        (4, 5),
        (5, 6),
    )


def test_a_label_stays_text_in_the_boards_module():
    label = "');raise('\\"
    assert module_of(load_settings().wired_directly([label]))["LABELS"] == (label,)


@pytest.mark.parametrize(
    ("old", "new", "millivolts"),
    [
        ("", "", 3400),
        ("= 3.1", "= 3.4", 3500),
        ("# notice_volts = 3.4", "notice_volts = 3.3", 3300),
    ],
)
def test_the_notice_to_charge_comes_before_the_fault(old, new, millivolts):
    assert module_of(changed(old, new))["BATTERY_NOTICE_MV"] == millivolts


def test_the_battery_check_can_be_left_out():
    assert module_of(parse_settings(default_text().split("[battery]")[0], "x"))["BATTERY"] is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "settings version 2; update"),
        ("gain = 24", "gain = 10", "gain = 10; it can be 1, 2, 4"),
        ("gain = 24", "gain = true", "gain = True"),
        ("gain = 24", "gian = 24", "unknown key 'gian'"),
        ("gain = 24", "", "lacks gain"),
        ("gain = 24", "gain = ", "not valid TOML"),
        ('mains = "both"', "mains = 55", "50, 60, 'both'"),
        ('"T8-P8"]', '"T8-O2"]', "'T8-O2', which is neither"),
        ('"T8-P8"]', '"f7-t7"]', "a name twice"),
        ('"T8-P8"]', "3]", "3 in channels"),
        ("button = 14", "button = 15", "pin 15 to both buzzer and button"),
        ("button = 14", "button = 40", "0 to 29"),
        ("sck = 18", "sck = 10", "it can be 2, 6, 18, 22"),
        ("reference_pin = 0", "reference_pin = 9", "0 to 8"),
        ('sensor = "ads1299"', 'sensor = "ads1298"', "it can be 'ads1299', 'analog'"),
        ('sensor = "ads1299"', 'sensor = "analog"', "unknown key 'bias'"),
        ("pin = 29", "pin = 3", "26, 27, 28, 29"),
        ("low_volts = 3.1", "low_volts = 31", "between 0 and 9.9"),
        ("# notice_volts = 3.4", "notice_volts = 3", "at least low_volts, 3.1"),
    ],
)
def test_a_mistake_is_named(old, new, cause):
    with pytest.raises(IctusError, match=cause):
        changed(old, new)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(default_text(), encoding, newline="\r\n")
    assert load_settings(tmp_path / "s.toml").as_module() == load_settings().as_module()


@pytest.mark.parametrize("sensor", sensors())
@pytest.mark.parametrize("board", sorted(set(boards()) - {"nrf52840"}))
def test_the_usual_settings_suit_each_board_and_sensor_and_give_all_that_the_stub_declares(
    board, sensor
):
    names = module_of(parse_settings(default_text(board, sensor), "usual"))
    stub = (Path(__file__).parents[3] / "firmware/ictus_settings.pyi").read_text()
    declared = set(re.findall(r"(?m)^[A-Z_0-9]+(?=:)", stub))
    assert names.keys() - {"__builtins__"} <= declared
    assert (names["SENSOR"], names["RADIO_LED"]) == (sensor, board.endswith("_w"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gain = 1000", "gain = 24", "100 to 20000"),
        ("pace = 20", "pace = 14", "pin 14 to both|share a PWM timer"),
        ("buzzer = 15", "buzzer = 21", "pace and buzzer on pins that share a PWM timer"),
        ("input_1 = 26", "input_1 = 22", "26, 27, 28, 29"),
        ("pin = 29", "pin = 27", "it can be 28, 29"),
        ('inputs = ["F7-T7",', 'inputs = ["Cz", "F7-T7",', "1 to 2 names"),
    ],
)
def test_a_mistake_in_an_amplifiers_settings_is_named(old, new, cause):
    with pytest.raises(IctusError, match=cause):
        parse_settings(default_text(sensor="analog").replace(old, new), "mine.toml")


def test_only_a_board_with_a_radio_keeps_the_clocks_of_its_pio():
    spare = {
        board: module_of(parse_settings(default_text(board), "usual"))["SPARE_CLOCKS"]
        for board in ("pico", "pico_w", "pico2")
    }
    assert spare["pico"][0] == (0x400080A0, 0x0C0030C0) and spare["pico2"] == ()
    assert spare["pico_w"][0] == (0x400080A0, 0x0C0000C0)


@pytest.mark.parametrize("source", ["HELPER = 1", "NEEDS = {'most_inputs': 1}", "NEEDS = x", "(("])
def test_a_driver_without_a_proper_table_of_needs_is_named(tmp_path, monkeypatch, source):
    (tmp_path / "sensors").mkdir()
    (tmp_path / "sensors/mine.py").write_text(source)
    monkeypatch.setattr("importlib.resources.files", lambda _: tmp_path)
    with pytest.raises(IctusError, match=r"mine\.py must have one literal table NEEDS"):
        sensors.__wrapped__()
