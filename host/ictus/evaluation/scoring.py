"""Counting what a detector got right and wrong in one clip."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictus.training.calibration.strict_count import EARLY_SECONDS, delays, false_alarms
from ictus.training.data.clips import Clip, Span

POSTICTAL_SECONDS = 40  # An alarm's end is judged only if this much EEG follows the seizure.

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
    end_errors: tuple[float, ...] = ()  # How late each alarm ended, where enough EEG follows.
    noisy_seconds: float = 0.0  # With any channel marked noisy.

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def overlap(spans: Sequence[Span], others: Sequence[Span]) -> float:
    return sum(max(0.0, min(b, d) - max(a, c)) for a, b in spans for c, d in others)


def score(clip: Clip, alarms: Sequence[Span], unscored: Sequence[Span]) -> Tally:
    """`alarms` and `unscored` are in order, in the seconds of the clip's file."""
    whole, ictal = [(clip.start, clip.stop)], clip.marked_seizures
    blind = overlap(unscored, whole)
    szcore = EventScoring(_annotation(clip, clip.seizures), _annotation(clip, alarms))
    return Tally(
        clip.seconds,
        clip.seconds - overlap(whole, ictal) - blind + overlap(unscored, ictal),
        blind,
        overlap(alarms, whole) - overlap(alarms, ictal),
        len(clip.seizures),
        tuple(delays(clip, alarms).values()),
        false_alarms(clip, alarms),
        int(szcore.refTrue),
        int(szcore.tp),
        int(szcore.fp),
        tuple(_end_errors(clip, alarms)),
    )


def _end_errors(clip: Clip, alarms: Sequence[Span]) -> Iterator[float]:
    """For each seizure that was caught, from its end to that of the last alarm that began in it."""
    for onset, end in clip.seizures:
        ends = [stop for start, stop in alarms if onset - EARLY_SECONDS <= start <= end]
        if ends and end + POSTICTAL_SECONDS <= clip.stop:
            yield ends[-1] - end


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
