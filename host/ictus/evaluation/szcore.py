"""The figures that SzCORE's own scorer gives for the events files of `ictus detect`.

That scorer reads times to two decimals, and marks whole seconds, rounding down. Its person is a
`sub-` folder. The arithmetic on those marks is timescoring's, as there.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from ictus.evaluation.running import Outcome
from ictus.training.data.clips import Clip, Span

_SCORINGS = {"sample_results": SampleScoring, "event_results": EventScoring}


def szcore_figures(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Under "pooled" and "mean_over_people", each with the keys of that scorer's JSON file."""
    figures: dict[str, Any] = {"pooled": {}, "mean_over_people": {}}
    for name, scoring in _SCORINGS.items():
        people: dict[str, Any] = defaultdict(lambda: np.zeros(4))
        for outcome in outcomes:
            clip = outcome.clip
            if seconds := int(_as_written(clip.seconds)):
                written = [
                    (_as_written(a), _as_written(a) + _as_written(b - a)) for a, b in outcome.alarms
                ]
                result = scoring(_marks(clip.marked_seizures, seconds), _marks(written, seconds))
                people[_subject(clip)] += result.tp, result.fp, result.refTrue, seconds
        figures["pooled"][name] = _rates(*sum(people.values(), np.zeros(4)))
        figures["mean_over_people"][name] = _over_people([_rates(*own) for own in people.values()])
    return figures


def _as_written(seconds: float) -> float:
    return float(f"{seconds:.2f}")


def _subject(clip: Clip) -> str:
    folders = (folder for folder in clip.path.parents if folder.name.startswith("sub-"))
    return str(next(folders, clip.person))


def _marks(spans: Iterable[Span], seconds: int) -> Annotation:
    mask = np.zeros(seconds)
    for start, stop in spans:
        mask[int(start) : int(stop)] = 1
    return Annotation(mask, 1)


def _rates(hits: float, wrong: float, true: float, seconds: float) -> dict[str, float | None]:
    parts = {
        "sensitivity": (hits, true),
        "precision": (hits, hits + wrong),
        "f1": (2 * hits, hits + wrong + true),
        "fpRate": (wrong, seconds / 86400),
    }
    return {name: float(part / whole) if whole else None for name, (part, whole) in parts.items()}


def _over_people(people: Sequence[dict[str, float | None]]) -> dict[str, float | None]:
    """People for whom a figure has no meaning are left out of it."""
    figures: dict[str, float | None] = {}
    for name in _rates(0, 0, 0, 0):
        known = [value for rates in people if (value := rates[name]) is not None]
        figures[name] = math.fsum(known) / len(known) if known else None
        figures[f"{name}_std"] = float(np.std(known)) if known else None
    return figures
