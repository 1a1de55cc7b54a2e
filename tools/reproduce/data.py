"""The recordings that the experiments use."""

import io
import re
import tarfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common.series import State
from ictus.recordings import Recording, find_recordings, open_recording

CHBMIT = "open/chbmit"
SIENA = "open/siena-spliced"
TONIC_CLONIC = "research/tonic-clonic-c4.txt"
DELHI = "research/delhi.tar.gz"


@dataclass(frozen=True)
class Clip:
    person: str
    recording: Recording


def check_folder(data: Path) -> None:
    for name in (CHBMIT, SIENA, TONIC_CLONIC, DELHI):
        if not (data / name).exists():
            raise IctusError(
                f"{data} has no {name}; docs/results/papers.md lists what it must hold"
            )


def seizure_clips(folder: Path) -> list[Clip]:
    """The CHB-MIT clips to test on.

    Only recordings with a seizure: the others have another montage and filter.
    """
    entries = find_recordings(folder)
    return [Clip(entry.person, open_recording(entry.path)) for entry in entries if entry.seizures]


def describe(clips: list[Clip]) -> str:
    return f"{len(clips)} seizures of {len({clip.person for clip in clips})} people"


def delhi_segments(archive: Path) -> dict[State, Floats]:
    """Each state's [segments, samples] in the order of their numbers, without repeats."""
    numbered: dict[State, dict[int, Floats]] = {state: {} for state in State}
    with tarfile.open(archive) as files:
        for member in files:
            name = re.fullmatch(r"(\w*ictal)(\d+)\.mat", Path(member.name).name)
            if name and (file := files.extractfile(member)):
                samples = loadmat(io.BytesIO(file.read()))[name[1]].ravel().astype(np.float64)
                numbered[State[name[1].upper()]][int(name[2])] = samples
    segments = {}
    for state, by_number in numbered.items():
        rows = np.array([by_number[number] for number in sorted(by_number)])
        segments[state] = rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
    return segments
