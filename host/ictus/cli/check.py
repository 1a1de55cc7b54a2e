"""`ictus check`: the builder's guided check of a flashed board."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.errors import DeviceError
from ictus.support.text import printable

if TYPE_CHECKING:
    from ictus.device.checking import ElectrodeCheck

# Each column's heading, the reading that it shows, and that one's decimals.
_COLUMNS = (
    ("Test (mV)", "test_millivolts", 2),
    ("Noise (µV)", "noise_microvolts", 2),
    ("Offset (mV)", "offset_millivolts", 2),
    ("Hum (µV)", "hum_microvolts", 0),
    ("Impedance (kΩ)", "kiloohms", 0),
)


def check(
    port: options.Port = None,
    joined: Annotated[
        bool, typer.Option("--joined", help="The leads are joined on the bench, and on nobody.")
    ] = False,
) -> None:
    """Check each electrode of a flashed board, and say what to try. Detection pauses for 15 s.

    Example: ictus check --port /dev/ttyACM0
    """
    from ictus.device.checking import check_board

    result = check_board(port, joined=joined)
    width = max(len("Electrode"), *(len(row.readings.label) for row in result.electrodes))
    print("Electrode".ljust(width), *(heading for heading, _, _ in _COLUMNS), sep="  ")
    for row in result.electrodes:
        verdict = "FAIL: " + "; ".join(row.advice) if row.advice else "pass"
        print(printable("  ".join([f"{row.readings.label:<{width}}", *_cells(row), verdict])))
    if result.battery_volts:
        print(f"Supply: {result.battery_volts:.2f} V, which on USB is the cable's")
    for problem in result.detector:
        print(printable(f"Detector: FAIL: {problem}"))
    if not result.detector:
        print("Detector: pass, with its own configuration")
    if not result.passed:
        raise DeviceError("the check failed; try what each FAIL says, and run it again")


def _cells(row: "ElectrodeCheck") -> list[str]:
    cells = []
    for heading, field, decimals in _COLUMNS:
        value = getattr(row.readings, field)
        text = "-" if value is None else "railed" if math.isinf(value) else f"{value:z.{decimals}f}"
        cells.append(text.rjust(len(heading)))
    return cells
