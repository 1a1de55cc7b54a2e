"""Chooses the settings to install, and fits them to the board that is really there."""

import hashlib
import logging
from dataclasses import replace

from ictus.device.settings import Settings, default_text, parse_settings
from ictus.device.settings.boards import Board, board_named, boards
from ictus.errors import DeviceError

logger = logging.getLogger(__name__)

SIMULATED_PLATFORMS = ("linux", "darwin")

# Each earlier release's default settings. A board that has them was never given any of its own.
_OLD_DEFAULTS_SHA256 = (
    "0a18e9728e85078cd022b7ad7750eddaffff488e4e077067972408b96617461e",
    "3449ffe23905f3a558cbe40a65654cc914badc12469ed2049b475d44caeb5d7f",
)


def choose_settings(
    given: Settings | None, on_board: bytes | None, platform: str, machine: str
) -> Settings:
    """The settings that were given, or else those on the board, or else the usual ones.

    `platform` and `machine` are what the board's MicroPython calls itself.
    """
    found = board_named(machine)
    if not given and on_board and hashlib.sha256(on_board).hexdigest() not in _OLD_DEFAULTS_SHA256:
        given = parse_settings(on_board.decode(errors="replace"), "the board's settings file")
    # The usual pins are a Pico's, so only its kin can do without settings.
    usual = found.name if found and found.platform == boards()["pico"].platform else "pico"
    settings = given or parse_settings(default_text(usual), "the default settings")
    if not platform.startswith((settings.hardware.platform, *SIMULATED_PLATFORMS)):
        raise DeviceError(
            f"the settings are for a {settings.board}, but this board is a {platform}; pass "
            f"--settings with the board's own pins, for one of {', '.join(boards())}"
        )
    if found and found.name != settings.board:
        settings = _fitted_to(found, settings)
    if not settings.hardware.tried:
        logger.warning(
            "Ictus is untried on a %s, even in an emulator; go through every step of the first "
            "boot in docs/guides/building.md",
            settings.hardware.title,
        )
    if settings.battery and (settings.battery.pin, settings.battery.low_volts) == (29, 3.4):
        logger.warning(
            "low_volts = 3.4 is read after the diode, so the fault sounds with much of the "
            "charge left; set 3.1 and pass --settings"
        )
    return settings


def _fitted_to(board: Board, settings: Settings) -> Settings:
    """Settings for another board of the same family, checked again for this one."""
    if settings.hardware.radio and not board.radio:
        raise DeviceError(
            f"the settings are for a {settings.hardware.title}, but the board runs the MicroPython "
            f"of a {board.title}; install the right image, or change `board`"
        )
    parse_settings(settings.text, f"the settings, on this {board.title},", board)
    logger.warning(
        'this is a %s, and is set up as one; write board = "%s" in the settings',
        *(board.title, board.name),
    )
    return replace(settings, board=board.name)
