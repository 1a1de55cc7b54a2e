"""The whole check, from the name of a port to the verdicts."""

from ictus.core.samples import MAX_CHANNELS, Counts, to_counts
from ictus.device.checking.measuring import measure
from ictus.device.checking.verdicts import Check, judge
from ictus.device.connecting import greet, locate
from ictus.device.connection.ports import SIMULATED
from ictus.recordings.synthetic import generated_microvolts
from ictus.support.paths import home

_SIMULATED_SECONDS, _SIMULATED_SPEED = 600, 4


def check_board(port: str | None = None, *, joined: bool = False) -> Check:
    """Check each electrode of the board on a port. `joined` is as for `judge`.

    On sim and qemu, each input of the flashed settings gets generated EEG.
    """
    eeg = [_generated_inputs()] if port in SIMULATED else None
    flash = home() / "sim" if port == "sim" else None
    with (
        locate(port, flash=flash, eeg=eeg, speed=_SIMULATED_SPEED) as finder,
        greet(finder) as device,
    ):
        return judge(measure(device), joined)


def _generated_inputs() -> Counts:
    return to_counts(generated_microvolts(_SIMULATED_SECONDS, channels=MAX_CHANNELS).T)
