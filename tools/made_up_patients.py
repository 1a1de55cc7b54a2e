"""Generated days of EEG, laid out as PhysioNet ships CHB-MIT. They are no patient's.

    python -m tools.made_up_patients FOLDER [HOURS]

writes 24 such patients with 980 hours in all, to measure the time and memory of a run on that data.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np

from ictus.recordings.synthetic import LABELS, generated_microvolts, rhythm

HOUR, RATE = 3600, 256
SEIZURE = (2400, 2440)  # Within its file.
_CHANGE_SECONDS = 1800
_PATIENTS, _CHANNELS = 24, 23


def write_hour(path: Path, seizing: bool, planted: bool, seed: int, channels: int) -> None:
    """Write one hour's file.

    If `planted`, a rhythm of 14 to 24 Hz is added for 30 min before its seizure.
    """
    slower = RATE / 250  # The generator works at 250 Hz, and its samples are played at 256.
    onset, end = (slower * time for time in SEIZURE)
    eeg = generated_microvolts(slower * HOUR, [(onset, end)] * seizing, min(channels, 4), seed)
    if seizing and planted:
        before = eeg[:, RATE * (SEIZURE[0] - _CHANGE_SECONDS) : RATE * SEIZURE[0]]
        before += 25 * rhythm(np.random.default_rng(seed), before.shape, 14, 24)
    labels = [*LABELS[: len(eeg)], *(f"X{number}" for number in range(len(eeg), channels))]
    signals = [
        edfio.EdfSignal(eeg[number % len(eeg)], RATE, label=label, physical_dimension="uV")
        for number, label in enumerate(labels)
    ]
    edfio.Edf(signals).write(path)


def write_summary(folder: Path, hours: int, seizing: Sequence[int]) -> list[Path]:
    """The summary of a patient whose files each last an hour. Returns those files' paths."""
    folder.mkdir(parents=True)
    paths, lines = [], [f"Data Sampling Rate: {RATE} Hz"]
    for hour in range(hours):
        paths.append(folder / f"{folder.name}_{hour + 1:02}.edf")
        lines += ["", f"File Name: {paths[-1].name}", f"File Start Time: {hour % 24:02}:00:00"]
        lines += [f"File End Time: {hour % 24 + 1:02}:00:00"]
        lines += [f"Number of Seizures in File: {int(hour in seizing)}"]
        for edge, time in zip(("Start", "End"), SEIZURE * (hour in seizing), strict=False):
            lines.append(f"Seizure {edge} Time: {time} seconds")
    (folder / f"{folder.name}-summary.txt").write_text("\n".join(lines) + "\n")
    return paths


def write_patient(folder: Path, hours: int, seizing: Sequence[int], planted: bool) -> None:
    """A patient with one channel, and a seizure in each of the hours numbered in `seizing`."""
    for hour, path in enumerate(write_summary(folder, hours, seizing)):
        write_hour(path, hour in seizing, planted, hour, channels=1)


def main(folder: str, hours: str = "980") -> None:
    """To save 40 GB, every hour is a link to one of two files."""
    originals = [Path(folder, f".hour-{seizing}") for seizing in (0, 1)]
    Path(folder).mkdir(parents=True)
    for seizing, path in enumerate(originals):
        write_hour(path, bool(seizing), True, seizing, _CHANNELS)
    for number, own in enumerate(np.array_split(np.arange(int(hours)), _PATIENTS), 1):
        seizures = range(3, len(own), 5)
        for hour, path in enumerate(
            write_summary(Path(folder, f"chb{number:02}"), len(own), seizures)
        ):
            path.hardlink_to(originals[hour in seizures])


if __name__ == "__main__":
    main(*sys.argv[1:])
