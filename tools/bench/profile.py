"""python -m tools.bench.profile DATA_FOLDER [ARCHITECTURE [MODEL]]: where the instructions go.

It traces the whole firmware on the emulated board, and gives each C function's own instructions a
second of EEG, and its size.
"""

import subprocess
import sys
import tempfile
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ictus.core.samples import SAMPLE_RATE
from ictus.core.states import HOP_SAMPLES
from ictus.model import load_model
from ictus.toolchain import board
from ictus.toolchain.commands import require, run
from ictus.toolchain.native_module import native_module
from tools.bench import inputs
from tools.bench.firmware import board_files

_SETTLING_HOPS, _COUNTED_HOPS = 9, 6
_RAM = 0x20000000
_JUMP_BYTES = 4  # A native module begins with a jump to its entry point.


class Function(NamedTuple):
    start: int
    size: int
    name: str


_OTHER_MODULES = Function(_RAM, 0, "other native modules")


def _functions(binary: Path, loaded_at: int = 0) -> list[Function]:
    listing = run([require("arm-none-eabi-nm"), "-S", binary]).splitlines()
    return [
        Function(loaded_at + int(fields[0], 16), int(fields[1], 16), fields[3])
        for fields in map(str.split, listing)
        if len(fields) == 4 and fields[2] in "tT"
    ]


def _instructions_by_block(log: Iterable[str], each_sample: int) -> tuple[Counter[int], int]:
    """The instructions that were run at each address in the counted hops, and where the native
    module was loaded. QEMU lists a block when it translates it, and names it at every run."""
    lengths: Counter[int] = Counter()
    counts: Counter[int] = Counter()
    block, samples, first = None, 0, _SETTLING_HOPS * HOP_SAMPLES + HOP_SAMPLES // 2
    for line in log:
        if line.startswith("Trace"):
            address = int(line.split("/")[1], 16)
            samples += address == each_sample
            if first < samples <= first + _COUNTED_HOPS * HOP_SAMPLES:
                counts[address] += lengths[address]
        elif line.startswith("IN:"):
            block = None
        elif line.startswith("0x"):
            if block is None:
                block = int(line.partition(":")[0], 16)
                lengths[block] = 0
            lengths[block] += 1
    return counts, next(address for address in lengths if address >= _RAM) + _JUMP_BYTES


def _trace(architecture: str, files: dict[str, bytes]) -> Counter[Function]:
    elf = board.micropython_elf()
    each_sample = next(f.start for f in _functions(elf) if f.name == "read_frame")
    with tempfile.NamedTemporaryFile() as image:
        image.write(board.image(files))
        image.flush()
        command = [*board.emulator_command(elf, Path(image.name)), "-d", "in_asm,exec,nochain"]
        nothing = subprocess.DEVNULL
        with subprocess.Popen(
            command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE, text=True
        ) as emulator:
            counts, module_at = _instructions_by_block(emulator.stderr or (), each_sample)
    module = native_module(architecture).with_suffix(".o")
    functions = sorted(_functions(elf) + _functions(module, module_at))
    starts = [function.start for function in functions]
    profile: Counter[Function] = Counter()
    for address, count in counts.items():
        function = functions[bisect_right(starts, address) - 1]
        is_elsewhere = address >= max(_RAM, function.start + function.size)
        profile[_OTHER_MODULES if is_elsewhere else function] += count
    return profile


def main(data: str, architecture: str = "armv7emsp", model_file: str | None = None) -> None:
    counts = inputs.eeg_counts(Path(data), 4)[: (_SETTLING_HOPS + _COUNTED_HOPS + 1) * HOP_SAMPLES]
    steady = _trace(architecture, board_files(architecture, load_model(model_file), counts))
    seconds = _COUNTED_HOPS * HOP_SAMPLES / SAMPLE_RATE
    print(f"{'':<44}{'a second':>10}{'bytes':>8}")
    for function, count in steady.most_common(60):
        name = function.name if function.start >= _RAM else f"MicroPython: {function.name}"
        print(f"{name:<44}{round(count / seconds):>10,}{function.size:>8,}")
    print(f"{'In all':<44}{round(steady.total() / seconds):>10,}")


if __name__ == "__main__":
    main(*sys.argv[1:])
