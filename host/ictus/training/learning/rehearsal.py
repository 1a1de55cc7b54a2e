"""What a model's training found hardest, kept so that adapting the model does not forget it.

A wearer's few minutes hold nobody else's sleep or artefacts, and only their own kind of seizure.
A rehearsal is the features of a few hundred single-channel segments. It holds no EEG samples.
"""

import io
import zipfile
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.kernels.parameters import Int16s
from ictus.model import Model
from ictus.support.files import write_whole
from ictus.training.augmentation.augmenter import GENERATED, Kind
from ictus.training.learning.batches import SEGMENT, Numbers, Reader, background_segments
from ictus.training.learning.examples import Examples, Table
from ictus.training.learning.fitting import highest_logits
from ictus.training.learning.network import FloatNetwork

_HARDEST, _ORDINARY, _SEIZURES, _ENDINGS = 360, 120, 120, 40
_MOST_OF_AN_EXCERPT = 4
_LEAD = 30  # Windows before each segment, for its baselines.
_STEP = 64  # Features are rounded to a sixteenth, which halves the file.


class Rehearsal(NamedTuple):
    rows: Int16s
    table: Table

    def save(self, path: Path) -> None:
        # NumPy's own writer dates each member, so the same training would give another file.
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name, values in ("columns", self.rows.T // _STEP), ("table", self.table):
                member = io.BytesIO()
                np.save(member, np.ascontiguousarray(values))
                archive.writestr(
                    zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_LZMA
                )
        write_whole(path, data.getvalue())


def shipped_rehearsal() -> Rehearsal:
    with np.load(
        io.BytesIO((resources.files("ictus") / "data/rehearsal.npz").read_bytes())
    ) as file:
        return Rehearsal(np.ascontiguousarray(file["columns"].T * _STEP), file["table"])


def choose_rehearsal(model: Model, examples: Examples, seed: int) -> Rehearsal:
    random, reader = np.random.default_rng(seed), Reader(model, examples)
    network, table = FloatNetwork.of(model), examples.table
    example, first = background_segments(table)
    peaks, channels = highest_logits(reader, network, table[example], first)
    taken, hardest = np.zeros(table["excerpt"].max() + 1, int), list[int]()
    for index in np.argsort(-peaks, kind="stable"):
        excerpt = table["excerpt"][example[index]]
        taken[excerpt] += 1
        if taken[excerpt] <= _MOST_OF_AN_EXCERPT and len(hardest) < _HARDEST:
            hardest.append(index)
    chosen = np.concatenate([hardest, random.permutation(len(peaks))[:_ORDINARY]]).astype(int)
    calm = table[example[chosen]]
    ictal = table[random.permutation(np.flatnonzero(table["onset"] < np.inf))]
    # The first few are kept whole, with what follows them, so that the alarm goes on ending.
    ending = np.flatnonzero((ictal["calm"] < np.inf) & ~np.isin(ictal["kind"], GENERATED))
    seizures = np.concatenate([ictal[ending[-_ENDINGS:]], ictal[:_SEIZURES]])
    early = np.maximum(seizures["onset"] - 8, 0).astype(int)
    leading = highest_logits(reader, network, seizures, early, background=False)[1]
    stops = np.minimum(first[chosen] + SEGMENT, calm["onset"] - 2), early + SEGMENT
    stops[1][:_ENDINGS] = seizures["length"][:_ENDINGS]
    return _copied(
        reader.rows,
        np.concatenate([calm, seizures]),
        np.concatenate([first[chosen], early]),
        np.concatenate(stops).astype(int),
        np.concatenate([channels[chosen], leading]),
    )


def _copied(
    rows: Int16s, table: Table, first: Numbers, stop: Numbers, channel: Numbers
) -> Rehearsal:
    """Copy one channel of each example, from a little before `first` up to `stop`."""
    start, stop = np.maximum(first - _LEAD, 0), np.minimum(stop, table["length"])
    origin = table["row"] + channel * table["length"]
    parts = [rows[a:b] for a, b in zip(origin + start, origin + stop, strict=True)]
    copy = table.copy()
    copy["channels"], copy["length"], copy["kind"] = 1, stop - start, Kind.REHEARSED
    copy["row"], copy["focus"] = np.cumsum(copy["length"]) - copy["length"], first - start
    copy["end"] = np.minimum(copy["end"], stop)
    for name, until in ("end", stop), ("onset", stop), ("calm", stop - 10):
        reached = table["onset" if name == "end" else name] < until
        copy[name] = np.where(reached, copy[name] - start, np.inf)
    copy["excerpt"] = copy["overlay"] = -1
    rounded = np.rint(np.concatenate(parts) / _STEP).clip(-512, 511) * _STEP
    return Rehearsal(rounded.astype(np.int16), copy)
