"""Draws the batches that the network learns from. All times are in windows.

A batch is a set of *segments*, each SEGMENT windows of one example. The network runs on each
channel by itself, so a segment of four channels is four *sequences* of inputs. `Sampler` chooses
the segments, and `Reader` runs the baselines up to each one and through it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ictus.core.features import FEATURE_ONE
from ictus.model import Model
from ictus.training.augmentation.augmenter import GENERATED, Kind
from ictus.training.data.replay import READY, SEQUENCE, Flags, Replay
from ictus.training.learning.examples import Examples, Table
from ictus.training.learning.network import INPUT_ONE, Values

Numbers = NDArray[Any]

SEGMENT = 40

# How often each kind of seizure is drawn. Most are laid over other people's background, or the
# network would learn to recognise the amplifier that recorded the seizures.
_SEIZURE_SHARES = {
    Kind.RECORDED: 0.3,
    Kind.OTHER_CHANNELS: 0.3,
    Kind.VARIED: 2,
    Kind.OVERLAID: 4,
    Kind.ABSENCE: 1.4,
    Kind.FOCAL: 0.7,
    Kind.REHEARSED: 8,
}
# How often each kind of background is drawn: that of people without seizures, that of people with
# them, marked false alarms, the segments that adapting rehearses, and that with interference.
_BACKGROUND_SHARES = (3, 1, 0.7, 2, 0.08, 0.03)
# This share of the seizures gets baselines that start just before or in them, as after a restart.
_RESTARTED_SHARE = 0.5
# The segments from later in a seizure come mostly from those that are followed by their own EEG.
_LATE_SHARES = {**_SEIZURE_SHARES, Kind.ABSENCE: 0.2, Kind.FOCAL: 0.2, Kind.RECORDED: 1}
_REAL_END_WEIGHT = 3
_NEW_BASELINE_SHARE = 0.1  # Of the background, so that a start alone does not raise an alarm.
# This share of the background is drawn by how much it looked like a seizure when last drawn. That
# weight is capped, or one wild artefact would take every draw.
_HARD_SHARE = 0.75
_HARDEST, _UNSEEN = 0.1, 0.03
# An alarm stops the baselines from learning, so training must assume when it came. For a segment
# late in a seizure it came on time. For one at the start it comes late, since the seizure must
# still be caught after the baselines have learnt some of it.
_TIMELY_ALARM, _LATE_ALARM = 10, 30
_HELD_AFTER = 60  # An alarm that failed to end would hold them, and must end all the same.
_GAIN_DEVIATION = 1.6  # In log2 of power.


@dataclass(frozen=True)
class Batch:
    """Some segments of examples, with the network's inputs for each of their sequences."""

    examples: Table
    start: Numbers  # Where each segment's baselines start...
    first: Numbers  # ...and where the segment does.
    inputs: Values  # [windows, sequences, inputs]
    status: Numbers  # [windows, sequences]

    @property
    def first_sequences(self) -> Numbers:
        """The number of each segment's first sequence."""
        return np.asarray(np.cumsum(self.examples["channels"]) - self.examples["channels"])

    def to_sequences(self, values: Numbers) -> Numbers:
        """Repeat each segment's value for every sequence of that segment."""
        return np.repeat(values, self.examples["channels"], axis=-1)

    def highest(self, logits: Values) -> Values:
        """[windows, segments]: the logit that the pipeline takes, or -inf if it has none."""
        ready = np.where(self.status == READY, logits, np.float32(-np.inf))
        return np.asarray(np.maximum.reduceat(ready, self.first_sequences, axis=1))


class Reader:
    """Runs the pipeline's baselines over the examples' features."""

    def __init__(self, model: Model, examples: Examples) -> None:
        self._replay, self.rows = Replay(model, 1), examples.rows

    def read(self, chosen: Table, start: Numbers, first: Numbers, gain: Numbers | int = 0) -> Batch:
        """A segment of each example from window `first` on, with baselines begun at `start`.

        `gain` is added to the features of power, as if another amplifier had recorded it.
        """
        owner = np.repeat(np.arange(len(chosen)), chosen["channels"])
        channel = (
            np.arange(len(owner)) - (np.cumsum(chosen["channels"]) - chosen["channels"])[owner]
        )
        origin = chosen["row"][owner] + channel * chosen["length"][owner]
        seen_from = np.maximum(chosen["onset"], start)
        held = seen_from + np.where(first > seen_from, _TIMELY_ALARM, _LATE_ALARM)
        sequences = np.empty(len(owner), SEQUENCE)
        times = start, first, first + SEGMENT, held, chosen["end"] + _HELD_AFTER
        for name, time in zip(SEQUENCE.names or (), times, strict=False):
            sequences[name] = origin + np.minimum(time, chosen["length"]).astype(int)[owner]
        sequences["gain"] = np.broadcast_to(gain, len(chosen))[owner]
        scaled, status = self._replay.inputs(self.rows, sequences, SEGMENT)
        return Batch(chosen, start, first, scaled * np.float32(1 / INPUT_ONE), status)


def background_segments(table: Table) -> tuple[Numbers, Numbers]:
    """Overlapping segments that cover the background: each one's example and first window."""
    until = np.minimum(table["length"], table["onset"] - 2).astype(int)
    focus, step = table["focus"].astype(int), SEGMENT * 3 // 4
    counts = np.where(until - focus >= 12, np.maximum((until - focus + 10) // step, 1), 0)
    counts[np.isin(table["kind"], [*GENERATED, Kind.REHEARSED]) & (table["onset"] < np.inf)] = 0
    example = np.repeat(np.arange(len(table)), counts)
    first = focus[example] + step * (
        np.arange(len(example)) - (np.cumsum(counts) - counts)[example]
    )
    return example, np.maximum(np.minimum(first, until[example] - SEGMENT), 0)


def _spread(groups: Numbers, shares: Numbers, weights: Numbers) -> Numbers:
    """Chances that give each group its share, and follow the weights within it."""
    chances = weights * shares[groups] / np.bincount(groups, weights)[groups]
    return np.asarray(chances / chances.sum())


class Sampler:
    """Draws seizures evenly over people, and background mostly where false alarms threaten."""

    def __init__(self, reader: Reader, table: Table, people: Numbers, random: Generator) -> None:
        """Work out each segment's chance of being drawn. `people` numbers each example's person."""
        self._reader, self._table, self._random = reader, table, random
        ictal = table["onset"] < np.inf
        self._seizures = np.flatnonzero(ictal)
        kinds = table["kind"][ictal]
        _, group, sizes = np.unique(
            people[ictal] * len(Kind) + kinds, return_inverse=True, return_counts=True
        )
        shares = np.array([_SEIZURE_SHARES.get(kind, 0) for kind in Kind])
        self._seizure_chances = _spread(kinds, shares, sizes[group] ** -0.5)
        shares = np.array([_LATE_SHARES.get(kind, 0) for kind in Kind])
        real_end = (table["length"] - table["calm"])[ictal] > 38
        weights = sizes[group] ** -0.5 * np.where(real_end, _REAL_END_WEIGHT, 1)
        self._late_chances = _spread(kinds, shares, weights)
        self._example, self._first = background_segments(table)
        patients = people[ictal & (table["kind"] == Kind.RECORDED)]
        special = [
            table["kind"] == kind
            for kind in (Kind.MARKED_FALSE, Kind.REHEARSED, Kind.NOISY, Kind.MOVED)
        ]
        groups = np.select(special, [2, 3, 4, 5], np.isin(people, patients).astype(int))[
            self._example
        ]
        self._chances = _spread(groups, np.array(_BACKGROUND_SHARES), np.ones(len(groups)))
        self._hardness = np.full(len(groups), np.nan)
        self._drawn = np.zeros(0, int)

    def draw(self, onsets: int, endings: int, backgrounds: int) -> Batch:
        """Draw a batch: so many segments from seizures' onsets, from later in them, and of
        background.
        """
        random = self._random
        ictal = self._table[self._seizures[self._choose(self._seizure_chances, onsets)]]
        late = self._table[self._seizures[self._choose(self._late_chances, endings)]]
        hard = self._chances * np.fmin(np.nan_to_num(self._hardness, nan=_UNSEEN), _HARDEST)
        chances = _HARD_SHARE * hard / hard.sum() + (1 - _HARD_SHARE) * self._chances
        self._drawn = self._choose(chances, backgrounds)
        calm = self._table[self._example[self._drawn]]
        first = np.maximum(self._first[self._drawn] + random.integers(-4, 5, backgrounds), 0)
        past = random.integers(10, 90, backgrounds) * (
            random.random(backgrounds) > _NEW_BASELINE_SHARE
        )
        times = np.hstack(
            [self._place(ictal), self._place_late(late), [np.maximum(first - past, 0), first]]
        )
        # Amplifiers differ, and a few by far.
        gain = FEATURE_ONE * _GAIN_DEVIATION * np.clip(random.standard_t(6, len(times[0])), -8, 8)
        return self._reader.read(np.concatenate([ictal, late, calm]), times[0], times[1], gain)

    def note(self, probabilities: Numbers, segments: Numbers | None = None) -> None:
        """How much each background segment of the last batch looked like a seizure."""
        drawn = self._drawn if segments is None else segments
        self._hardness[drawn] = np.nan_to_num(self._hardness[drawn]) / 2 + probabilities + 1e-4

    def _choose(self, chances: Numbers, count: int) -> Numbers:
        total = np.cumsum(chances)
        return np.asarray(np.searchsorted(total[:-1], self._random.random(count) * total[-1]))

    def _place(self, ictal: Table) -> Numbers:
        """Where the baselines and the segment start, for each of these seizures."""
        onset, end, chance = ictal["onset"], ictal["end"], self._random.random(len(ictal))
        a, b = self._random.random((2, len(ictal)))
        first = onset - 6 - 8 * a
        start = np.maximum(first - 12 - 50 * b, (first - 12) * b)
        restarted: Flags = (chance < _RESTARTED_SHARE) & (end - onset > 25)
        again = onset - 6 + a * (np.minimum(20, end - onset - 18) + 6)
        return np.maximum(np.where(restarted, again, [start, first]), 0).astype(int)

    def _place_late(self, ictal: Table) -> Numbers:
        """The same, for segments from within these seizures or from after them."""
        a, b = self._random.random((2, len(ictal)))
        earliest = np.maximum(ictal["onset"] + 1, ictal["end"] - 55)
        latest = np.maximum(np.minimum(ictal["length"] - 30, ictal["end"] + 25), earliest)
        start = np.maximum(ictal["onset"] - 20 - 50 * b, (ictal["onset"] - 20) * b / 2)
        return np.maximum([start, earliest + a * (latest - earliest)], 0).astype(int)
