"""python -m tools.erase_figures FOLDER: whether keeping EEG in flash moves an alarm.

Each recording with a seizure is played with the gaps that the firmware's own rule for writing would
leave, and held against the same without them. It prints a table of docs/results/detection.md.
"""

import sys
from array import array
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.core.states import HOP_SAMPLES, State, applies
from ictus.detection import runs
from ictus.device.simulation.cpython import Firmware
from ictus.model import load_model
from ictus.pipeline import Pipeline
from ictus.training.data.clips import find_clips
from tools.detection_figures import heading, row

_ERASE_SECONDS = (0.045, 0.4)  # The usual and the longest, by the datasheet of the Pico's flash.
_MARK_WINDOWS = 8  # Before the alarm.
_LATE_ROWS = 8  # A window is scored about this long after its last row.


def first_alarm(counts: Counts, erase_seconds: float, mark: int = -1) -> tuple[int, int] | None:
    """The first alarm's first window and its end. The button is held at the window `mark`."""
    model, counts, channels = load_model(), counts.copy(), counts.shape[1]
    pipeline, gap, alarmed = Pipeline(model, channels), round(erase_seconds * SAMPLE_RATE), [False]
    with TemporaryDirectory() as flash:
        (Path(flash) / "ictus").mkdir()
        modules = {"ictus_firmware.clock": SimpleNamespace(Clock=None)}
        module = Firmware(modules, Path(flash)).module("ictus_firmware.alerting.kept_eeg")
        kept = module.KeptEeg(channels, SimpleNamespace(seconds=0, milliseconds=int))
        kept.start()
        for end in range(HOP_SAMPLES, len(counts) - _LATE_ROWS, HOP_SAMPLES):
            rows = np.ascontiguousarray(counts[end - HOP_SAMPLES : end])
            kept.add(array("i", rows.tobytes()), HOP_SAMPLES)
            windows = pipeline.push(rows)
            alarmed.append(bool(applies(windows, State.ALARM).any()))
            if alarmed[-2:] == [False, True] or len(alarmed) == mark:
                kept.keep()
            elif len(windows) and kept.is_due(windows.tobytes(), model.alarm.threshold):
                kept.write(1)
                counts[end + _LATE_ROWS :][:gap] = counts[end + _LATE_ROWS - 1]
    return next(((int(start), int(stop)) for start, stop in runs(np.array(alarmed))), None)


def main(folder: str) -> None:
    clips = [clip for clip in find_clips(folder) if clip.seizures]
    played = [np.concatenate(list(clip.counts(clip.open()))) for clip in clips]
    caught = [(counts, alarm) for counts in played if (alarm := first_alarm(counts, 0))]
    heading(
        f"Erase, of {len(caught)} alarms", "Ended sooner", "After a mark: later", "Sooner", "Lost"
    )
    for seconds in _ERASE_SECONDS:
        sooner, moves = 0, []
        for counts, (start, stop) in caught:
            sooner += (first_alarm(counts, seconds) or (0, 0))[1] < stop
            marked = first_alarm(counts, seconds, start - _MARK_WINDOWS)
            moves.append(marked[0] - start if marked else np.nan)
        moved = np.array(moves, float)
        cells = sooner, (moved > 0).sum(), (moved < 0).sum(), np.isnan(moved).sum()
        row(f"{1000 * seconds:g} ms", *map(str, cells))


if __name__ == "__main__":
    main(sys.argv[1])
