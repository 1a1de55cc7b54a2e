"""`ictus check`: measures each electrode of a flashed board, and says what to try if one fails."""

from ictus.device.checking.measuring import measure
from ictus.device.checking.readings import InputReadings, Readings
from ictus.device.checking.running import check_board
from ictus.device.checking.verdicts import Check, ElectrodeCheck, judge

__all__ = [
    "Check",
    "ElectrodeCheck",
    "InputReadings",
    "Readings",
    "check_board",
    "judge",
    "measure",
]
