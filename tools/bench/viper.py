"""The kernels as a MicroPython user calls them, beside Viper: instructions on the emulated M4."""

import math
import struct
from pathlib import Path

from ictus.core.samples import Counts
from ictus.errors import IctusError
from ictus.toolchain.board import micropython_elf
from ictus.toolchain.native_module import LIBRARY, native_module
from tools.bench.emulator import execute
from tools.bench.inputs import cases


def against_viper(counts: Counts) -> dict[str, float]:
    """For each kernel, how many times as many instructions Viper takes."""
    case = cases(counts)[0]
    files = {
        "boot.py": Path(__file__).with_name("viper_on_board.py").read_bytes(),
        "heap": struct.pack("<I", 2**18),
        f"{LIBRARY}.mpy": native_module("armv7emsp", LIBRARY).read_bytes(),
        "logarithms": struct.pack(
            "<256H", *(round(1024 * math.log2(1 + i / 256)) for i in range(256))
        ),
        "window": case["window"].tobytes(),
        "histogram": case["histogram"].tobytes(),
    }
    printed, ratios = execute(micropython_elf(), files), {}
    for line in map(str.split, printed.splitlines()):
        if "Traceback" in printed or not math.isclose(float(line[3]), float(line[4]), rel_tol=0.01):
            raise IctusError(f"Viper does not compute what the kernels do: {printed}")
        ratios[line[0]] = round(int(line[2]) / int(line[1]), 1)
    return ratios
