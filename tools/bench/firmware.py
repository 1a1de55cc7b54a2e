"""The whole firmware on the emulated Cortex-M."""

from pathlib import Path
from typing import NamedTuple

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.device import bundle, load_settings
from ictus.device.simulation.playback import sensor_frames
from ictus.device.simulation.simulator import qemu_files
from ictus.errors import IctusError
from ictus.model import AnyModel
from ictus.pipeline import Pipeline
from ictus.recordings.synthetic import LABELS
from ictus.toolchain.board import micropython_elf
from tools.bench.emulator import execute

_INSTRUCTIONS_PER_TICK = 40
_HEAP_BYTES = 200_000  # A Pico W's, in which EEG is kept too.
_HEAP_STEP = 1024


class Run(NamedTuple):
    instructions_per_second: int
    heap_bytes: int
    stack_bytes: int


def board_files(
    architecture: str, model: AnyModel, counts: Counts, heap_bytes: int = _HEAP_BYTES
) -> bundle.Files:
    """What the board needs to run the main loop over these counts."""
    settings = load_settings().wired_directly(LABELS[: counts.shape[1]])
    program = (Path(__file__).parent / "on_board.py").read_text()
    files = qemu_files(program, heap_bytes, sensor_frames(counts))
    return files | bundle.installation(bundle.slot_files(architecture, model.to_bytes(), settings))


def run_firmware(
    architecture: str, model: AnyModel, counts: Counts, heap_bytes: int = _HEAP_BYTES
) -> Run:
    printed = execute(micropython_elf(), board_files(architecture, model, counts, heap_bytes))
    if "MemoryError" in printed:
        raise MemoryError(printed)
    if len(figures := printed.split()) != 4:
        raise IctusError(f"the firmware failed on the emulated board: {printed}")
    if figures[3] != Pipeline(model, counts.shape[1]).push(counts[:-10])[-1].tobytes().hex():
        raise IctusError("the measured firmware did not compute the host's last window")
    per_second = int(figures[0]) * _INSTRUCTIONS_PER_TICK * SAMPLE_RATE / len(counts)
    return Run(round(per_second), int(figures[1]), int(figures[2]))


def least_heap(architecture: str, model: AnyModel, counts: Counts) -> int:
    """The smallest heap, to 1 KiB, in which the firmware loads and runs the whole recording."""
    too_small, enough = 80, 144
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        try:
            run_firmware(architecture, model, counts, middle * _HEAP_STEP)
            enough = middle
        except MemoryError:
            too_small = middle
    return enough * _HEAP_STEP
