"""Turns each excerpt and its augmented variants into training examples.

An example is the features of one signal, computed by the C pipeline: a row of features for each
window of each channel. The rows of all examples are in one file, since they may not fit in memory.
A table with one `EXAMPLE` record for each says where its rows are, and when its seizure is.
"""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ictus.core.features import FEATURE_ONE, LIKENESSES
from ictus.kernels.parameters import Int16s
from ictus.model import Model
from ictus.support.progress import in_parallel
from ictus.training.augmentation.augmenter import GENERATED, Augmenter
from ictus.training.data.excerpts import Excerpt
from ictus.training.data.replay import HOP, ROW, Flags, Replay

Table = NDArray[Any]

_TASKS = 8  # Fixed, so that the random numbers do not depend on the number of cores.

# The fields of an example. Times are in windows from its start, and infinite if there is none.
#   row               Its first row in the file. Each channel's rows follow the last channel's.
#   channels, length  How many channels it has, and how many windows.
#   kind              Its `Kind`: recorded, augmented in some way, or generated.
#   excerpt, overlay  The excerpt that it was made from, and the one that it was laid over.
#   onset, end        Its seizure's.
#   calm              When an alarm for that seizure should have ended.
#   focus             When its background begins to count. What is before only settles baselines.
EXAMPLE = np.dtype(
    [
        *((name, "<i4") for name in ("row", "channels", "length", "kind", "excerpt", "overlay")),
        *((name, "<f4") for name in ("onset", "end", "calm", "focus")),
    ]
)


@dataclass(frozen=True)
class Examples:
    """The file of feature rows, and the table that divides it into examples."""

    path: Path
    table: Table

    @property
    def rows(self) -> Int16s:
        return np.memmap(self.path, np.int16, "r").reshape(-1, ROW)

    def where(self, chosen: Flags) -> "Examples":
        return replace(self, table=self.table[chosen])


def make_examples(
    model: Model,
    excerpts: Sequence[Excerpt],
    extra: Sequence[tuple[Int16s, Table]],
    folder: Path,
    seed: int,
    jobs: int,
) -> Examples:
    """Compute the features of every variant of the excerpts.

    `extra` are rows with their tables, which are taken as they are.
    """
    folder = Path(tempfile.mkdtemp(dir=folder))
    parts = min(_TASKS, len(excerpts))
    tasks = [(model, excerpts, part, parts, seed, folder / str(part)) for part in range(parts)]
    made = in_parallel("computing features", _write_part, tasks, jobs)
    tables = [np.zeros(0, EXAMPLE)]
    with (folder / "rows").open("wb") as file:

        def append(rows: Int16s, table: Table) -> None:
            tables.append(table.copy())
            tables[-1]["row"] += file.tell() // (2 * ROW)
            file.write(rows.tobytes())

        for part, table in enumerate(made):
            append(np.fromfile(folder / str(part), np.int16), table)
            (folder / str(part)).unlink()
        for rows, table in extra:
            append(rows, table)
    return Examples(folder / "rows", np.concatenate(tables))


def _write_part(
    model: Model, excerpts: Sequence[Excerpt], part: int, parts: int, seed: int, path: Path
) -> Table:
    random = np.random.default_rng([seed, part])
    augmenter = Augmenter(excerpts, random)
    replays: dict[int, Replay] = {}
    table, row = [], 0
    with path.open("wb") as file:
        for index in range(part, len(excerpts), parts):
            for variant in augmenter.variants(excerpts[index]):
                length, channels = variant.usable.shape
                usable = variant.usable.copy()
                usable[0] = False  # The first window would reach back before the signal.
                if not usable.any():
                    continue
                if channels not in replays:
                    replays[channels] = Replay(model, channels)
                samples = np.rint(np.clip(variant.signal[:, : length * HOP], -32767, 32767))
                hops = samples.astype(np.int16).reshape(channels, length, HOP).swapaxes(0, 1)
                rows = replays[channels].features(hops, usable)
                if channels == 1:
                    _invent_likenesses(rows, random)
                file.write(rows.tobytes())
                overlay = index if variant.overlay is None else variant.overlay
                source = overlay if variant.kind in GENERATED else index
                times = *(variant.span or (math.inf, math.inf)), variant.calm, variant.focus
                table.append((row, channels, length, variant.kind, source, overlay, *times))
                row += usable.size
    return np.array(table, EXAMPLE)


def _invent_likenesses(rows: Int16s, random: np.random.Generator) -> None:
    """Give one channel's rows the likenesses of ordinary EEG, in place of their zeros.

    Sleep may have been recorded on one channel, and seizures on several. The network must not learn
    to tell them apart by that.
    """
    course = lfilter([0.8], [1, -0.6], random.normal(size=(len(rows), 2)), axis=0)
    deviation = FEATURE_ONE * random.uniform(0, 0.9)
    rows[:, -len(LIKENESSES) :] = deviation * course @ [[0.8, 0.8], [0, 0.6]]
