"""The entropy paper's test of prediction: a network for each patient, here split by time.

Each patient's network learns from their EEG up to a point after one seizure, and is scored from
there on. The entropies are the wearable's own, and the network and its alarm rule are in float.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.evaluation.folds import folds_forward
from ictus.evaluation.prediction import WarningTally, prediction_figures, tally_warnings
from ictus.evaluation.summary import Figures
from ictus.methods.common.folds import split_for_fitting
from ictus.methods.common.measuring import feature_series
from ictus.methods.common.series import FeatureSeries
from ictus.methods.entropy.alarm_rule import alarm_times
from ictus.methods.entropy.system import MEMORY, measuring_model
from ictus.methods.entropy.three_state import ThreeStateModel, train_three_state
from ictus.support.progress import in_parallel
from ictus.training.data.clips import Clip, Reading, by_person, survey_clips, timeline_seizures
from ictus.training.options import Prediction

logger = logging.getLogger(__name__)

# What the paper reports for all of CHB-MIT. It describes no split by time.
PAPERS_FIGURES = {"sensitivity": 0.9182, "false_warnings_per_hour": 0.014, "warning_minutes": 26.73}


def evaluate_entropy_prediction(
    folder: str | Path,
    prediction: Prediction | None = None,
    *,
    preictal: float | None = None,
    seed: int = 0,
    jobs: int = -1,
    reading: Reading | None = None,
) -> Figures:
    """How well each patient's own network warns of their later seizures, beside chance.

    `preictal` is the seconds before an onset that the network learns as that state. The default is
    all the time in which a warning would be right, or too late.
    """
    data, prediction = survey_clips(folder, reading), prediction or Prediction()
    preictal = preictal or prediction.horizon + prediction.period
    people, left_out = dict[str, WarningTally](), 0
    for person, own in by_person(data.clips).items():
        if len(timeline_seizures(own)) < 2:
            logger.warning("%s is left out: one seizure must train, and a later one test", person)
            continue
        tasks = [(measuring_model(), clip) for clip in own]
        measured = in_parallel(f"measuring {person}", feature_series, tasks, jobs)
        whole = {clip.path: series for clip, series in zip(own, measured, strict=True)}
        tally, untested = _forward_in_time(own, whole, prediction, preictal, seed)
        people |= {person: tally} if tally else {}
        left_out += untested
    figures = prediction_figures(people, prediction, "forward in time", left_out)
    return figures | {"paper": "entropy", "papers_figures": PAPERS_FIGURES, "data": data.report()}


def _forward_in_time(
    own: Sequence[Clip],
    whole: dict[Path, FeatureSeries],
    prediction: Prediction,
    preictal: float,
    seed: int,
) -> tuple[WarningTally | None, int]:
    """One patient's warnings, and how many of their seizures no network could be trained for."""
    tested, alarms, watched, left_out = list[Clip](), list[float](), list[Floats](), 0
    for fold in folds_forward(own):
        try:
            model = _fitted(list(_parts(fold.training, whole)), preictal, seed)
        except IctusError as error:
            logger.warning("%s has a split that is left out: %s", own[0].person, error)
            left_out += sum(len(clip.seizures) for clip in fold.test)
            continue
        tested += fold.test
        for clip, series in zip(fold.test, _parts(fold.test, whole), strict=True):
            if len(series.index):
                times = alarm_times(series, model.risk(series.values), model.alarm_level, MEMORY)
                alarms += (clip.offset + times).tolist()
                watched.append(clip.offset + series.starts + series.seconds)
    if not watched:
        return None, left_out
    reach, times = prediction.horizon + prediction.period, np.concatenate(watched)
    issued = _not_while_one_holds(alarms, reach)
    latest = np.append(-np.inf, issued)[np.searchsorted(issued, times, side="right")]
    step = next(iter(whole.values())).seconds
    warned = np.count_nonzero(times - latest < reach) * step
    seizures = timeline_seizures(own)
    return tally_warnings(issued, times, step, warned, tested, seizures, prediction), left_out


def _parts(clips: Sequence[Clip], whole: dict[Path, FeatureSeries]) -> Iterator[FeatureSeries]:
    """Each clip's windows, with every seizure that these clips know of, in its file's own time.

    So the time before a seizure is preictal even where it lies in an earlier file.
    """
    seizures = timeline_seizures(clips)
    for clip in clips:
        series = whole[clip.path]
        kept = (series.starts >= clip.start) & (series.starts + series.seconds <= clip.stop)
        known = [(onset - clip.offset, end - clip.offset) for onset, end in seizures]
        yield replace(series, values=series.values[kept], index=series.index[kept], seizures=known)


def _fitted(series: Sequence[FeatureSeries], preictal: float, seed: int) -> ThreeStateModel:
    # As one series, so that every state has windows both to train and to tune on.
    values = np.concatenate([each.values for each in series])
    states = np.concatenate([each.states(preictal) for each in series])
    groups, split = split_for_fitting(series[:1], [len(values)])
    return train_three_state(values, states, groups, split, seed)


def _not_while_one_holds(alarms: Sequence[float], reach: float) -> Floats:
    """The alarms that count as warnings. Each holds for `reach` seconds, and hides the others."""
    issued: list[float] = []
    for time in sorted(alarms):
        if not issued or time - issued[-1] >= reach:
            issued.append(time)
    return np.array(issued)
