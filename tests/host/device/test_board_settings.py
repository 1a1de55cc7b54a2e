"""The settings that flashing chooses, by what the board's MicroPython calls itself."""

from pathlib import Path

import pytest

from ictus.device.flashing.board_settings import choose_settings
from ictus.device.settings import default_text, parse_settings
from ictus.errors import IctusError

SECOND_RELEASES_DEFAULTS = Path(__file__).parents[2] / "formats/settings-v1-defaults.toml"
PICO_2_W = "Raspberry Pi Pico 2 W with RP2350"


@pytest.mark.parametrize("on_board", [None, SECOND_RELEASES_DEFAULTS], ids=["blank", "updated"])
@pytest.mark.parametrize(
    ("machine", "board", "untried"),
    [
        ("Raspberry Pi Pico with RP2040", "pico", False),
        ("Raspberry Pi Pico W with RP2040", "pico_w", False),
        ("Raspberry Pi Pico2 with RP2350", "pico2", True),
        (PICO_2_W, "pico2_w", True),
        ("Adafruit Feather RP2040 with RP2040", "rp2040", True),
    ],
)
def test_a_board_gets_its_own_defaults(caplog, on_board, machine, board, untried):
    settings = choose_settings(None, on_board and on_board.read_bytes(), "rp2", machine)
    assert (settings.board, settings.has_radio_led) == (board, board.endswith("_w"))
    assert ("untried" in caplog.text, "write board =" in caplog.text) == (untried, False)


@pytest.mark.parametrize("machine", ["Raspberry Pi Pico2 with RP2350", PICO_2_W])
def test_a_picos_settings_touch_no_rp2040_register_on_a_pico_2(caplog, machine):
    names = {}
    given = parse_settings(default_text(), "mine")
    exec(choose_settings(given, None, "rp2", machine).as_module(), names)
    assert (names["SLOW_HERTZ"], names["SPARE_CLOCKS"], names["DIRECT_SPI"]) == (0, (), False)
    assert names["RADIO_LED"] == bool(names["RADIO_BATTERY"]) == (machine == PICO_2_W)
    assert "write board =" in caplog.text


@pytest.mark.parametrize(
    ("text", "platform", "machine", "cause"),
    [
        (default_text().replace("buzzer = 15", "buzzer = 23"), "rp2", PICO_2_W, "Pico 2 W.* = 23"),
        (default_text("pico_w"), "rp2", "Raspberry Pi Pico with RP2040", "install the right image"),
        (default_text(), "nrf", "PCA10056 with NRF52840", "this board is a nrf"),
    ],
    ids=["a pin of the radio", "the wrong image", "another family"],
)
def test_settings_that_the_board_cannot_have_are_refused(text, platform, machine, cause):
    with pytest.raises(IctusError, match=cause):
        choose_settings(parse_settings(text, "mine"), None, platform, machine)
