"""The alarm rule of the three-state network, and its score beside chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import binom

from ictus.methods._checks import check_range
from ictus.methods.series import FeatureSeries, State
from ictus.samples import Floats


@dataclass(frozen=True)
class AlarmScores:
    """A seizure is `warned` of if an alarm starts in the preictal time before its onset, and
    `caught` if one starts then or before its end. An alarm is false if an interictal window
    starts it.

    `chance` is the share of seizures that random alarms at the false rate would warn of, and
    `p_value` is the probability that they would do as well (Schelter et al., 2006).
    """

    seizures: int
    warned: int
    caught: int
    median_warning_seconds: float | None
    false_alarms: int
    interictal_hours: float
    false_per_hour: float | None
    chance: float | None
    p_value: float | None


def alarm_times(series: FeatureSeries, risk: Floats, level: float, memory: int = 3) -> Floats:
    """The end of each window with which the mean risk of the last `memory` rises to `level`.

    The mean takes in no window from before the start or in a gap.
    """
    check_range("the alarm's memory", memory, 1, 10_000)
    oldest = np.searchsorted(series.index, series.index - memory + 1)
    raised = np.array([risk[first : i + 1].mean() >= level for i, first in enumerate(oldest)])
    rises = raised & ~np.r_[False, raised[:-1]]
    return np.asarray(series.starts[rises] + series.seconds)


def score_alarms(
    series: Sequence[FeatureSeries], alarms: Sequence[Floats], preictal: float
) -> AlarmScores:
    """Score the `alarm_times` of each series against its seizures."""
    seizures = caught = false = 0
    hours = 0.0
    warnings = []
    for each, times in zip(series, alarms, strict=True):
        interictal_ends = (each.starts + each.seconds)[each.states(preictal) == State.INTERICTAL]
        hours += len(interictal_ends) * each.seconds / 3600
        false += int(np.isin(times, interictal_ends).sum())
        previous_end = -math.inf
        for onset, end in sorted(each.seizures):
            # An alarm that an earlier seizure set off is no warning of this one.
            near = times[(times > max(onset - preictal, previous_end + preictal)) & (times <= end)]
            seizures += 1
            caught += bool(len(near) or ((times > onset) & (times <= end)).any())
            if len(near) and near[0] <= onset:
                warnings.append(onset - near[0])
            previous_end = end
    # With no false alarm at all, the rate is not known to be 0: chance is given one.
    chance = 1 - math.exp(-max(false, 1) / hours * preictal / 3600) if hours else None
    return AlarmScores(
        seizures=seizures,
        warned=len(warnings),
        caught=caught,
        median_warning_seconds=float(np.median(warnings)) if warnings else None,
        false_alarms=false,
        interictal_hours=hours,
        false_per_hour=false / hours if hours else None,
        chance=chance,
        p_value=None if chance is None else float(binom.sf(len(warnings) - 1, seizures, chance)),
    )
