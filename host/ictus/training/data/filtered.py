"""Clips as the pipeline's filters leave them, on disk, so that memory does not grow with the data
and each recording is read once however many models are trained on it."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ictus.core.features import Input, View
from ictus.core.samples import Floats
from ictus.core.states import HOP_SAMPLES, Windows, window_times
from ictus.errors import IctusError
from ictus.kernels.parameters import Int16s
from ictus.model import AnyModel, Model, PaperModel, for_recording
from ictus.pipeline import Pipeline, join_windows
from ictus.recordings import Recording
from ictus.support.progress import in_parallel
from ictus.training.data.blank import model_of
from ictus.training.data.clips import Clip
from ictus.training.data.replay import HOP, Flags, Replay

# Where a recording has them, these teach what a wearable with other electrodes would see.
_PARASAGITTAL = ("F3-C3", "C3-P3", "F4-C4", "C4-P4")
_HOPS_AT_ONCE = 4096


def _hop_format(channels: int) -> np.dtype[np.void]:
    return np.dtype([("signal", "<i2", (channels, HOP)), ("usable", "?", (channels,))])


@dataclass(frozen=True)
class Filtered:
    """The first `used` of its channels are those that the detector takes."""

    clip: Clip
    path: Path
    hops: int
    channels: int
    used: int

    @property
    def times(self) -> Floats:
        """When each window ends, in the seconds of the clip's file."""
        return self.clip.start + window_times(self.hops)

    def read(self, first: int, stop: int, others: bool = False) -> tuple[Int16s, Flags]:
        """Read some hops of the used channels, or of the others."""
        kind, count = _hop_format(self.channels), min(stop, self.hops) - first
        hops = np.fromfile(self.path, kind, count, offset=first * kind.itemsize)
        chosen = slice(self.used, None) if others else slice(self.used)
        return hops["signal"][:, chosen], hops["usable"][:, chosen]

    def trace(self, model: Model, inputs: bool = True) -> tuple[Windows, Int16s]:
        """The integer pipeline's windows, and its network's inputs."""
        replay, starts = Replay(model, self.used), range(0, max(self.hops, 1), _HOPS_AT_ONCE)
        parts = [replay.score(*self.read(at, at + _HOPS_AT_ONCE), inputs) for at in starts]
        return join_windows(w for w, _ in parts), np.concatenate([pooled for _, pooled in parts])

    def windows(self, model: AnyModel) -> Windows:
        if isinstance(model, PaperModel):
            return unfiltered_windows(model, self.clip)
        return self.trace(model, inputs=False)[0]


def unfiltered_windows(model: AnyModel, clip: Clip) -> Windows:
    """A model's windows, from the recording itself.

    A paper's system needs that, since it takes the 250 Hz signal.
    """
    recording = clip.open()
    pipeline = Pipeline(for_recording(model, recording.used, clip.path), len(recording.used))
    return join_windows(map(pipeline.push, clip.counts(recording)))


class Workspace:
    """A folder for training's files, which remembers the clips that it has filtered."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._known: dict[tuple[object, ...], Filtered] = {}

    def filter(self, clips: Sequence[Clip], jobs: int) -> list[Filtered]:
        keys = [(clip.path, clip.reading, clip.start, clip.stop) for clip in clips]
        new = {key: clip for key, clip in zip(keys, clips, strict=True) if key not in self._known}
        tasks = [(clip, Path(tempfile.mkdtemp(dir=self.folder), "hops")) for clip in new.values()]
        self._known |= zip(new, in_parallel("reading", _filter, tasks, jobs), strict=True)
        return [replace(self._known[k], clip=clip) for k, clip in zip(keys, clips, strict=True)]


@contextmanager
def workspace() -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="ictus-train-") as folder:
        yield Workspace(Path(folder))


def _filter(clip: Clip, path: Path) -> Filtered:
    recording = clip.open()
    labels = [*recording.used, *_other_channels(clip, recording)]
    replay = Replay(model_of([Input("power", View.RELATIVE)]), len(labels))
    hops, left = 0, np.zeros((0, len(labels)), np.int32)
    with path.open("wb") as file:
        for block in clip.counts(recording, labels):
            counts = np.concatenate([left, block])
            whole = np.empty(len(counts) // HOP_SAMPLES, _hop_format(len(labels)))
            whole["signal"], whole["usable"] = replay.filter(counts)
            file.write(whole.tobytes())
            hops, left = hops + len(whole), counts[len(whole) * HOP_SAMPLES :]
    return Filtered(clip, path, hops, len(labels), len(recording.used))


def _other_channels(clip: Clip, recording: Recording) -> tuple[str, ...]:
    if clip.reading.channels or len(recording.used) != 4 or _PARASAGITTAL[0] in recording.used:
        return ()
    try:
        recording.counts(_PARASAGITTAL)
    except IctusError:
        return ()
    return _PARASAGITTAL
