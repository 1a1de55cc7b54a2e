"""Splitting clips so that a model is scored only on what it never saw."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ictus.training.data.clips import Clip, between, deal_people, timeline_seizures

_MOST_STEPS = 3
_AFTERMATH = 1800.0  # A split comes this long after a seizure, or halfway to the next.


class Fold(NamedTuple):
    training: list[Clip]
    test: list[Clip]


def folds_by_person(clips: Sequence[Clip], count: int, seed: int) -> Iterator[Fold]:
    fold_of = deal_people(clips, count, seed)
    for fold in sorted(set(fold_of.values())):
        yield Fold(
            [clip for clip in clips if fold_of[clip.person] != fold],
            [clip for clip in clips if fold_of[clip.person] == fold],
        )


def folds_forward(clips: Sequence[Clip], earliest: float = -np.inf) -> Iterator[Fold]:
    """Split one person's EEG by time: each fold trains up to a split, and tests to the next.

    Splits follow seizures that begin at `earliest` or later. With no seizure at all, there is one
    split, after half of the recorded time.
    """
    seizures = timeline_seizures(clips)
    splits = [
        end + min(_AFTERMATH, (following - end) / 2)
        for (onset, end), (following, _) in pairwise(seizures)
        if onset >= earliest and following > end
    ]
    splits = splits[:: max(1, -(-len(splits) // _MOST_STEPS))] if seizures else [_halfway(clips)]
    for split, next_split in pairwise([*splits, np.inf]):
        yield Fold(between(clips, -np.inf, split), between(clips, split, next_split))


def _halfway(clips: Sequence[Clip]) -> float:
    left = sum(clip.seconds for clip in clips) / 2
    for clip in clips:
        if left <= clip.seconds:
            break
        left -= clip.seconds
    return clip.offset + clip.start + left
