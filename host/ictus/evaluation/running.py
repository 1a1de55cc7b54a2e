"""Running the integer pipeline and the band-power detector over clips."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ictus.core.features import FEATURE_ONE, Input, View
from ictus.core.states import HOP_SECONDS, LOGIT_ONE, Quality, State, applies
from ictus.evaluation.hard_trials import hard_trials
from ictus.evaluation.interruptions import Trials, interrupt
from ictus.evaluation.scoring import Tally, score
from ictus.model import Model
from ictus.support.progress import in_parallel
from ictus.training.calibration.strict_count import alarm_spans, delays, spans
from ictus.training.data.blank import model_of
from ictus.training.data.clips import Clip, Span
from ictus.training.data.filtered import Filtered

# In logits, from the model's own threshold.
CURVE_OFFSETS = (-2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0)


@dataclass(frozen=True)
class Outcome:
    clip: Clip
    curve: tuple[Tally, ...]  # One for each of CURVE_OFFSETS.
    baseline: Tally
    alarms: Sequence[Span] = ()
    interruptions: Trials = field(default_factory=Trials)

    @property
    def tally(self) -> Tally:
        return self.curve[CURVE_OFFSETS.index(0.0)]


def run_clips(
    model: Model, sources: Sequence[Filtered], jobs: int, interruptions: bool = False
) -> list[Outcome]:
    return in_parallel("scoring", _run_clip, [(model, s, interruptions) for s in sources], jobs)


def tally_of(model: Model, source: Filtered) -> Tally:
    """The counts at the model's own threshold alone."""
    return _scored(model, source)[0]


def _scored(model: Model, source: Filtered) -> tuple[Tally, list[Span], list[Span]]:
    """The counts, the alarms, and the time that was not scored."""
    clip, windows = source.clip, source.windows(model)
    alarms, unscored = (
        alarm_spans(clip, windows, model),
        spans(clip, applies(windows, State.WARMUP)),
    )
    noisy = np.count_nonzero((windows["quality"] & Quality.NOISY).any(axis=1)) * HOP_SECONDS
    return replace(score(clip, alarms, unscored), noisy_seconds=noisy), alarms, unscored


def _run_clip(model: Model, source: Filtered, with_trials: bool) -> Outcome:
    clip, results = source.clip, list[tuple[Tally, list[Span], list[Span]]]()
    # An alarm holds the baselines, so each threshold needs a run of its own, until one raises none.
    for offset in CURVE_OFFSETS:
        moved = model.with_threshold(model.alarm.threshold + round(offset * LOGIT_ONE))
        results.append(results[-1] if results and not results[-1][1] else _scored(moved, source))
    _, alarms, unscored = results[CURVE_OFFSETS.index(0.0)]
    trials, caught = Trials(), delays(clip, alarms)
    if with_trials:
        trials = interrupt(model, clip, caught) + hard_trials(model, clip, caught)
    baseline = score(clip, band_power_alarms(source), unscored)
    return Outcome(clip, tuple(tally for tally, _, _ in results), baseline, alarms, trials)


def band_power_alarms(source: Filtered, times: float = 8) -> list[Span]:
    """Where the 3-20 Hz power is so many `times` its usual level in 7 of the last 8 windows."""
    rises = source.trace(model_of([Input("power_3_20", View.RELATIVE)]))[1][:, 0]
    counts = np.cumsum(np.pad(rises >= np.log2(times) * FEATURE_ONE, (8, 0)))
    return spans(source.clip, np.asarray(counts[8:] - counts[:-8] >= 7))
