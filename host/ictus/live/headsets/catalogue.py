"""What BrainFlow knows of a board, found by its name."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ictus.errors import IctusError
from ictus.live.headsets.driver_process import load_brainflow
from ictus.recordings.limits import MIN_EEG_RATE


class Numbering(NamedTuple):
    """Packets of `samples` have numbers that go up by `step`, and wrap at `modulus`."""

    modulus: int
    step: int = 1
    samples: int = 1


# From the sources of BrainFlow's drivers. A wrong guess would cut gaps into good EEG, so for any
# other board a loss shows only in the time that passes.
_NUMBERINGS = {
    "synthetic": Numbering(256),
    "cyton": Numbering(256),
    "cyton_daisy": Numbering(256, step=2),
    **dict.fromkeys(("muse_2016", "muse_2", "muse_s"), Numbering(65536, samples=12)),
}
# A Muse's 12 bits span -1,000 to 999.5 µV in BrainFlow's drivers.
_MUSE_LIMIT = 999.0


@dataclass(frozen=True)
class Board:
    """What BrainFlow knows of one kind of board.

    `rows` are the packet number and each EEG input, in BrainFlow's table of samples.
    """

    name: str
    number: int
    rate: float
    rows: tuple[int, ...]
    electrodes: tuple[str, ...]
    numbering: Numbering | None

    @property
    def limit(self) -> float | None:
        """The microvolts at which it clips, if that is known to be less than an ADS1299's."""
        return _MUSE_LIMIT if re.match("muse_(2016|2|s)(_bled)?$", self.name) else None


def find_board(name: str) -> Board:
    """Find a board by BrainFlow's name, such as cyton, muse-2 or MUSE_2_BOARD, or by its number."""
    brainflow = _brainflow()
    numbers = {_plain(board.name): board.value for board in brainflow.BoardIds}
    by_number = {str(number): known for known, number in numbers.items()}
    wanted = by_number.get(name, _plain(name))
    if wanted not in numbers:
        alike = [known for known in numbers if wanted and known.startswith(wanted)]
        alike = alike or difflib.get_close_matches(wanted, numbers) or ["cyton", "muse_2"]
        raise IctusError(f"BrainFlow has no board {name!r}; try --source {' or '.join(alike)}")
    try:
        facts = brainflow.BoardShim.get_board_descr(numbers[wanted])
    except brainflow.BrainFlowError:
        facts = {}
    inputs = facts.get("eeg_channels")
    if not inputs or facts["sampling_rate"] < MIN_EEG_RATE:
        raise IctusError(
            f"{wanted} has no EEG of its own at {MIN_EEG_RATE} Hz or more; name a headset"
        )
    names = facts.get("eeg_names", "").split(",")
    if len(names) != len(inputs) or not all(names):
        names = [f"EEG {number}" for number in range(1, len(inputs) + 1)]
    rows = (facts.get("package_num_channel", 0), *inputs)
    rate = float(facts["sampling_rate"])
    return Board(wanted, numbers[wanted], rate, rows, tuple(names), _NUMBERINGS.get(wanted))


def checked_options(options: Mapping[str, str | int]) -> dict[str, str | int]:
    """The fields of BrainFlowInputParams, each with the type that it needs."""
    defaults, checked = vars(_brainflow().BrainFlowInputParams()), {}
    for key, value in options.items():
        if key not in defaults:
            raise IctusError(f"BrainFlow has no option {key!r}; it has {', '.join(defaults)}")
        try:
            checked[key] = type(defaults[key])(value)
        except ValueError:
            raise IctusError(f"the option {key} is {value!r}; give a whole number") from None
    return checked


def _plain(name: str) -> str:
    return name.strip().lower().replace("-", "_").replace("_board", "")


def _brainflow() -> Any:
    try:
        return load_brainflow()
    except (ImportError, OSError) as error:
        raise IctusError(
            f"a headset needs BrainFlow ({error}); run `pip install --upgrade brainflow`"
        ) from error
