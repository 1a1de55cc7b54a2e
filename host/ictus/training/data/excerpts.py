"""Cutting clips into what training learns from: seizures, marked false alarms and background."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ictus.core.states import HOP_SECONDS
from ictus.training.data.clips import Span
from ictus.training.data.filtered import Filtered

# All in windows.
_LEAD = 90  # Kept before a seizure or a false alarm, so that the baselines have settled.
_LONGEST_SEIZURE = 300
_POSTICTAL = 60  # Kept after a seizure, so that the alarm learns to end.
_AFTERMATH = 20  # After a seizure's end, neither seizure nor background.
_SHORTEST, _LONGEST = 16, 400
# Beyond this many windows of single channels, background is thinned out at random.
_MOST_BACKGROUND = 600_000


@dataclass(frozen=True)
class Excerpt:
    """Windows `first` to `stop` of a clip. Its spans are in windows from `first`."""

    source: Filtered
    first: int
    stop: int
    seizure: Span | None = None
    false_alarm: Span | None = None

    @property
    def person(self) -> str:
        return self.source.clip.person

    @property
    def background(self) -> bool:
        return not (self.seizure or self.false_alarm)

    @property
    def times(self) -> Span:
        """The excerpt's start and end on the person's timeline."""
        origin = self.source.clip.offset + self.source.clip.start
        return origin + self.first * HOP_SECONDS, origin + self.stop * HOP_SECONDS


def cut_excerpts(sources: Sequence[Filtered], random: np.random.Generator) -> list[Excerpt]:
    excerpts = [excerpt for source in sources for excerpt in _of_clip(source)]
    rows = sum((e.stop - e.first) * e.source.used for e in excerpts if e.background)
    return [e for e in excerpts if not e.background or random.random() * rows < _MOST_BACKGROUND]


def _of_clip(source: Filtered) -> Iterator[Excerpt]:
    def in_windows(spans: Sequence[Span]) -> list[Span]:
        start = source.clip.start
        return [((a - start) / HOP_SECONDS, (b - start) / HOP_SECONDS) for a, b in sorted(spans)]

    free_from, free = 0, []
    seizures = in_windows(source.clip.marked_seizures)
    for (onset, end), (following, _) in pairwise([*seizures, (math.inf, math.inf)]):
        if onset >= source.hops:
            break
        first = max(math.floor(onset) - _LEAD, min(free_from, math.floor(onset)), 0)
        free.append((free_from, first))
        postictal_until = max(min(end + _POSTICTAL, following - 5), end)
        whole = end - onset <= _LONGEST_SEIZURE
        stop = min(math.ceil(postictal_until if whole else onset + _LONGEST_SEIZURE), source.hops)
        if onset >= 0 and stop - first >= _SHORTEST:
            yield Excerpt(source, first, stop, seizure=(onset - first, min(end, stop) - first))
        free_from = max(free_from, math.ceil(end) + _AFTERMATH)
    for first, stop in [*free, (free_from, source.hops)]:
        if stop - first < _SHORTEST:
            continue
        edges = np.linspace(first, stop, 1 + math.ceil((stop - first) / _LONGEST)).astype(int)
        yield from (Excerpt(source, a, b) for a, b in pairwise(edges.tolist()))
        for start, end in in_windows(source.clip.false_alarms):
            since, until = max(math.floor(start) - _LEAD, first), min(math.ceil(end) + 5, stop)
            until = min(until, since + _LONGEST)
            if first < end and start < stop and until - since >= _SHORTEST:
                yield Excerpt(source, since, until, false_alarm=(start - since, end - since))
