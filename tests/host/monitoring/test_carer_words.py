"""The monitor's messages as the page words them."""

import pytest

from ictus.monitoring.web.carer_words import for_carer

HELP = " Tell whoever set Ictus up."


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("the battery is low; charge it soon", "The battery is low; charge it soon."),
        ("it is out of date; flash it again with `ictus flash`", f"It is out of date.{HELP}"),
        ("no port; plug the board in, or check --port", f"No port; plug the board in.{HELP}"),
        ("silent; check that Ictus is on it (`ictus flash`)", "Silent; check that Ictus is on it."),
        ("it failed; run `a; b. c, or d`; then wait", f"It failed; then wait.{HELP}"),
        ("`ictus flash` failed", "A command failed."),
        ("--length is 0; give seconds", "Length is 0; give seconds."),
        ("it exited with 1: bad quote; see `man", f"It exited with 1: bad quote.{HELP}"),
        (
            "backup URL 2 (json) fails; check the URL",
            "Backup contact 2 (json) fails; check the URL.",
        ),
        ("electrodes F7--T7 are flat", "Electrodes F7--T7 are flat."),
        ("", ""),
    ],
)
def test_the_trouble_is_kept_and_commands_are_left_out(message, words):
    assert for_carer(message) == words
