"""Splits within the training data, so that a threshold is set on EEG that its fit did not see."""

from collections.abc import Sequence

import numpy as np

from ictus.core.samples import Floats
from ictus.training.data.clips import Clip, deal_people
from ictus.training.data.excerpts import Excerpt
from ictus.training.data.replay import Flags

_MARGIN = 60.0  # Seconds left out on each side of a held-out segment: baselines remember that long.


class InnerFolds:
    """Folds by person or, for one person, by equal parts of their recorded time."""

    def __init__(self, clips: Sequence[Clip], count: int, seed: int) -> None:
        clips = sorted(clips, key=lambda clip: clip.offset + clip.start)
        self._people = deal_people(clips, count, seed)
        self.count = min(len(self._people), count) if len(self._people) > 1 else count
        self._ends = np.ravel([(c.offset + c.start, c.offset + c.stop) for c in clips])
        self._recorded = np.cumsum(np.ravel([(0, clip.seconds) for clip in clips]))

    def of(self, person: str, times: Floats) -> Floats:
        """The fold of each time on the person's timeline."""
        if len(self._people) > 1:
            return np.full(len(times), self._people[person])
        share = np.interp(times, self._ends, self._recorded) / self._recorded[-1]
        return np.asarray(np.minimum(share * self.count // 1, self.count - 1))

    def apart_from(self, fold: int, person: str, times: Floats) -> Flags:
        nearby = [self.of(person, times + shift) for shift in (-_MARGIN, 0, _MARGIN)]
        return np.asarray(np.all(np.array(nearby) != fold, axis=0))

    def excerpts_apart_from(self, fold: int, excerpts: Sequence[Excerpt]) -> Flags:
        return np.array(
            [self.apart_from(fold, e.person, np.linspace(*e.times, 8)).all() for e in excerpts]
        )
