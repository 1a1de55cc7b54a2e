"""Turns counts into rates, with 95% confidence intervals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ictus.evaluation.hard_trials import FAILURES
from ictus.evaluation.interruptions import KINDS, Trials
from ictus.evaluation.running import CURVE_OFFSETS, Outcome
from ictus.evaluation.scoring import Tally

Figures = dict[str, Any]

_DAY = 86400
_TAILS = (0.025, 0.975)


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def share_interval(hits: int, trials: int) -> list[float] | None:
    """Clopper and Pearson's."""
    return [float(v) for v in stats.binomtest(hits, trials).proportion_ci()] if trials else None


def rate_interval(count: int, exposure: float) -> list[float] | None:
    """The exact Poisson interval."""
    low = stats.gamma.ppf(_TAILS[0], count) if count else 0.0
    high = stats.gamma.ppf(_TAILS[1], count + 1)
    return [float(low / exposure), float(high / exposure)] if exposure > 0 else None


def median_interval(values: Sequence[float]) -> list[float] | None:
    """The median's 95% interval, from order statistics, which need at least six values."""
    rank = int(stats.binom.ppf(_TAILS[0], len(values), 0.5))
    return [sorted(values)[rank - 1], sorted(values)[-rank]] if rank else None


def figures(tally: Tally) -> Figures:
    caught, days = len(tally.delays), tally.free_seconds / _DAY
    hits, wrong = tally.szcore_caught, tally.szcore_false_alarms
    return {
        "hours": tally.seconds / 3600,
        "seizure_free_hours": tally.free_seconds / 3600,
        "unscored_hours": tally.unscored_seconds / 3600,
        "seizures": tally.seizures,
        "caught": caught,
        "sensitivity": ratio(caught, tally.seizures),
        "sensitivity_ci": share_interval(caught, tally.seizures),
        "false_alarms": tally.false_alarms,
        "false_alarms_per_day": ratio(tally.false_alarms, days),
        "false_alarms_per_day_ci": rate_interval(tally.false_alarms, days),
        "median_delay": float(np.median(tally.delays)) if caught else None,
        "median_delay_ci": median_interval(tally.delays),
        "ends_judged": len(tally.end_errors),
        "median_end_error": float(np.median(np.abs(tally.end_errors)))
        if tally.end_errors
        else None,
        "time_noisy": ratio(tally.noisy_seconds, tally.seconds),
        "time_in_alarm": ratio(tally.alarm_seconds, tally.free_seconds),
        "szcore": {
            "seizures": tally.szcore_seizures,
            "caught": hits,
            "false_alarms": wrong,
            "sensitivity": ratio(hits, tally.szcore_seizures),
            "sensitivity_ci": share_interval(hits, tally.szcore_seizures),
            "precision": ratio(hits, hits + wrong),
            "f1": ratio(2 * hits, hits + wrong + tally.szcore_seizures),
            "false_alarms_per_day": ratio(wrong, tally.seconds / _DAY),
            "false_alarms_per_day_ci": rate_interval(wrong, tally.seconds / _DAY),
        },
    }


def _total(tallies: Iterable[Tally]) -> Tally:
    return sum(tallies, Tally())


def _beside_baseline(outcomes: Sequence[Outcome]) -> Figures:
    baseline = figures(_total(outcome.baseline for outcome in outcomes))
    return figures(_total(outcome.tally for outcome in outcomes)) | {"baseline": baseline}


def _grouped(
    outcomes: Sequence[Outcome], key: Callable[[Outcome], str]
) -> dict[str, list[Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome)].append(outcome)
    return dict(sorted(groups.items()))


def _resampling_people(people: Sequence[Tally]) -> Figures:
    """Intervals from resampling people.

    One person's seizures are alike, so these intervals are the wider and the fairer ones.
    """
    counts = np.array([(len(t.delays), t.seizures, t.false_alarms, t.free_seconds) for t in people])
    draws = np.random.default_rng(0).integers(len(people), size=(2000, len(people)))
    caught, seizures, false_alarms, seconds = counts[draws].sum(axis=1).T

    def interval(part: Any, whole: Any) -> list[float] | None:
        ratios = part[whole > 0] / whole[whole > 0]
        return np.quantile(ratios, _TAILS).tolist() if len(people) > 1 and len(ratios) else None

    return {
        "sensitivity_ci": interval(caught, seizures),
        "false_alarms_per_day_ci": interval(false_alarms, seconds / _DAY),
    }


def _shares(trials: Trials, kinds: Sequence[str], counted: str) -> Figures:
    counts = {
        kind: (trials[kind, True], trials[kind, True] + trials[kind, False]) for kind in kinds
    }
    return {
        kind: {counted: count, "trials": tried, "share": count / tried}
        for kind, (count, tried) in counts.items()
        if tried
    }


def summarise(outcomes: Sequence[Outcome]) -> Figures:
    people = _grouped(outcomes, lambda outcome: outcome.clip.person)
    datasets = _grouped(outcomes, lambda outcome: outcome.clip.dataset)
    trials, curve = sum((outcome.interruptions for outcome in outcomes), Trials()), []
    for index, offset in enumerate(CURVE_OFFSETS if all(o.curve for o in outcomes) else ()):
        point = figures(_total(outcome.curve[index] for outcome in outcomes))
        shown = ("caught", "sensitivity", "false_alarms", "false_alarms_per_day", "median_delay")
        curve.append({"threshold_offset": offset} | {name: point[name] for name in shown})
    return {
        "overall": _beside_baseline(outcomes),
        "resampling_people": _resampling_people(
            [_total(outcome.tally for outcome in theirs) for theirs in people.values()]
        ),
        "datasets": {name: _beside_baseline(group) for name, group in datasets.items()},
        "people": {name: _beside_baseline(group) for name, group in people.items()},
        "curve": curve,
        "interruptions": _shares(trials, KINDS, "caught"),
        "hard_trials": _shares(trials, FAILURES, "failed"),
    }
