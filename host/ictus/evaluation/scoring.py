"""Counting what a detector got right and wrong in one clip."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictus.training.clips import Clip, Span
from ictus.training.models import EARLY_SECONDS, MERGED_SECONDS

_SCORING_RATE = 10


@dataclass(frozen=True)
class Tally:
    """Counts that add up over clips. The plain ones are the strict count."""

    seconds: float = 0.0
    free_seconds: float = 0.0  # Outside seizures, and scored.
    unscored_seconds: float = 0.0  # Warm-up, gaps and faults on every channel.
    alarm_seconds: float = 0.0  # Outside seizures.
    seizures: int = 0
    delays: tuple[float, ...] = ()  # One for each seizure caught.
    false_alarms: int = 0
    szcore_seizures: int = 0
    szcore_caught: int = 0
    szcore_false_alarms: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def overlap(spans: Sequence[Span], others: Sequence[Span]) -> float:
    return sum(max(0.0, min(b, d) - max(a, c)) for a, b in spans for c, d in others)


def score(clip: Clip, alarms: Sequence[Span], unscored: Sequence[Span]) -> Tally:
    """`alarms` and `unscored` are in order, in the seconds of the clip's file.

    Strictly, a seizure is caught by an alarm that starts from 5 s before its onset to its end.
    Other alarms are false, and one that starts within 90 s of the last one's end counts with it.
    """
    delays = []
    for onset, end in clip.seizures:
        starts = [start for start, _ in alarms if onset - EARLY_SECONDS <= start <= end]
        delays += [start - onset for start in starts[:1]]
    false_alarms, last_end = 0, -MERGED_SECONDS
    for start, stop in alarms:
        if not any(onset - EARLY_SECONDS <= start <= end for onset, end in clip.marked_seizures):
            false_alarms += start - last_end >= MERGED_SECONDS
            last_end = stop
    whole, ictal = [(clip.start, clip.stop)], clip.marked_seizures
    blind = overlap(unscored, whole)
    szcore = EventScoring(_annotation(clip, clip.seizures), _annotation(clip, alarms))
    return Tally(
        clip.seconds,
        clip.seconds - overlap(whole, ictal) - blind + overlap(unscored, ictal),
        blind,
        overlap(alarms, whole) - overlap(alarms, ictal),
        len(clip.seizures),
        tuple(delays),
        false_alarms,
        int(szcore.refTrue),
        int(szcore.tp),
        int(szcore.fp),
    )


def _annotation(clip: Clip, spans: Sequence[Span]) -> Annotation:
    # timescoring divides by an event's length, and overlooks one shorter than its own step.
    length = max(round(clip.seconds * _SCORING_RATE), 2)
    end, step = length / _SCORING_RATE, 2 / _SCORING_RATE
    starts = [min(start - clip.start, end - step) for start, _ in spans]
    events = [
        (start, min(max(stop - clip.start, start + step), end))
        for start, (_, stop) in zip(starts, spans, strict=True)
    ]
    return Annotation(events, _SCORING_RATE, length)
