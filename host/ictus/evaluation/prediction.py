"""Scoring prediction against a chance predictor with the same rate (Schelter et al., 2006)."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from ictus.core.samples import Floats
from ictus.core.states import HOP_SECONDS, State, Windows, applies, window_times
from ictus.errors import IctusError
from ictus.evaluation.detection import seen_by
from ictus.evaluation.folds import Fold, folds_forward
from ictus.evaluation.summary import Figures, rate_interval, ratio, share_interval
from ictus.model import AnyModel, load_model
from ictus.support.progress import in_parallel
from ictus.training.calibration.strict_count import spans
from ictus.training.data.clips import (
    Clip,
    Reading,
    Span,
    by_person,
    survey_clips,
    timeline_seizures,
)
from ictus.training.data.filtered import Filtered, workspace
from ictus.training.options import Prediction, TrainingOptions
from ictus.training.prediction import preictal
from ictus.training.prediction.predictor import with_warnings

logger = logging.getLogger(__name__)

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class WarningTally:
    lead_seizures: int
    warning_times: list[float]  # For each seizure foretold, how long before.
    false_warnings: int
    interictal_seconds: float
    warning_seconds: float
    seconds: float


def count_warnings(
    results: Sequence[tuple[Clip, Windows]], seizures: Sequence[Span], prediction: Prediction
) -> WarningTally:
    """Count one person's right and false warnings.

    One that stays on is issued anew each time its claim runs out.
    """
    reach, issued, scored = prediction.horizon + prediction.period, [], []
    for clip, windows in results:
        for start, stop in spans(clip, applies(windows, State.WARNING)):
            issued += (clip.offset + np.arange(start, max(stop, start + 1), reach)).tolist()
        times = clip.offset + clip.start + window_times(len(windows))
        scored.append(times[~applies(windows, State.WARMUP)])
    warned = sum(float(applies(windows, State.WARNING).sum()) for _, windows in results)
    clips, watched = [clip for clip, _ in results], np.concatenate(scored)
    return tally_warnings(
        np.array(issued), watched, HOP_SECONDS, warned * HOP_SECONDS, clips, seizures, prediction
    )


def tally_warnings(
    warnings: Floats,
    watched: Floats,
    step: float,
    warning_seconds: float,
    clips: Sequence[Clip],
    seizures: Sequence[Span],
    prediction: Prediction,
) -> WarningTally:
    """The counts for one person's test `clips`, from when each warning was issued and when each
    window of `step` seconds was scored. Times are on the person's timeline."""
    leads, warning_times = 0, []
    for onset in preictal.lead_onsets(seizures, prediction):
        # A seizure counts if it is in the test data, with some EEG from when a warning was due.
        tested = any(clip.start <= onset - clip.offset < clip.stop for clip in clips)
        if tested and preictal.foretells(watched, onset, prediction).any():
            leads += 1
            right = warnings[preictal.foretells(warnings, onset, prediction)]
            warning_times += (onset - right[:1]).tolist()
    return WarningTally(
        leads,
        warning_times,
        int(preictal.interictal(warnings, seizures, prediction).sum()),
        float(preictal.interictal(watched, seizures, prediction).sum()) * step,
        warning_seconds,
        len(watched) * step,
    )


def _warnings_a_period(tally: WarningTally, prediction: Prediction) -> float:
    # No false warning in a few hours is not a rate of 0, against which any hit would be proof.
    return max(tally.false_warnings, 1) * prediction.period / max(tally.interictal_seconds, 1)


def warning_figures(tallies: Sequence[WarningTally], prediction: Prediction) -> Figures:
    leads = sum(tally.lead_seizures for tally in tallies)
    ahead = [time for tally in tallies for time in tally.warning_times]
    wrong = sum(tally.false_warnings for tally in tallies)
    hours = sum(tally.interictal_seconds for tally in tallies) / 3600
    # Each person's seizures are held against that person's own rate.
    expected = np.array([_warnings_a_period(tally, prediction) for tally in tallies])
    weights = [tally.lead_seizures for tally in tallies] if leads else None
    chance = float(np.average(1 - np.exp(-expected), weights=weights))
    # Warnings that come like clockwork never overlap, and so hit more often than random ones.
    clockwork = float(np.average(np.minimum(expected, 1), weights=weights))
    p_value, clockwork_p = stats.binom.sf(len(ahead) - 1, leads, [chance, clockwork]).tolist()
    return {
        "lead_seizures": leads,
        "predicted": len(ahead),
        "sensitivity": ratio(len(ahead), leads),
        "sensitivity_ci": share_interval(len(ahead), leads),
        "false_warnings": wrong,
        "interictal_hours": hours,
        "false_warnings_per_hour": ratio(wrong, hours),
        "false_warnings_per_hour_ci": rate_interval(wrong, hours),
        "time_in_warning": ratio(
            sum(tally.warning_seconds for tally in tallies), sum(tally.seconds for tally in tallies)
        ),
        "median_warning_minutes": float(np.median(ahead)) / 60 if ahead else None,
        "chance_sensitivity": chance,
        "p_value": p_value,
        "clockwork_p_value": clockwork_p,
        "beats_chance": clockwork_p < _SIGNIFICANCE,
    }


def _windows(model: AnyModel, source: Filtered) -> tuple[Clip, Windows]:
    return source.clip, source.windows(model)


def _forward_in_time(
    own: Sequence[Clip], model: AnyModel | None, options: TrainingOptions, prediction: Prediction
) -> tuple[list[tuple[Clip, Windows]], int]:
    """One person's scored clips, and how many of their seizures no model could be trained for."""
    results, left_out = [], 0
    second_lead = [*preictal.lead_onsets(timeline_seizures(own), prediction), np.inf, np.inf][1]
    with workspace() as space:
        for fold in [Fold([], list(own))] if model else folds_forward(own, second_lead):
            try:
                # Only the warnings are scored, and those are learnt from this person alone.
                training = space.filter(fold.training, options.jobs)
                trained = model or with_warnings(load_model(), training, prediction, options)[0]
            except IctusError as error:
                logger.warning("%s has a split that is left out: %s", own[0].person, error)
                left_out += sum(len(clip.seizures) for clip in fold.test)
                continue
            tasks = [(trained, source) for source in space.filter(fold.test, options.jobs)]
            results += in_parallel("scoring", _windows, tasks, options.jobs)
    return results, left_out


def evaluate_prediction(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    model: AnyModel | None = None,
    reading: Reading | None = None,
) -> Figures:
    """The figures of a given model's warnings or, with none, of training them for each person,
    forward in time from their second lead seizure."""
    data, options = survey_clips(folder, reading), options or TrainingOptions()
    clips, prediction = data.clips, options.prediction or Prediction()
    if model and not model.predicts:
        raise IctusError("this model only detects; train one with --predict")
    people, left_out = {}, 0
    for person, own in by_person(clips).items():
        results, untested = _forward_in_time(own, model, options, prediction)
        left_out += untested
        if results:
            people[person] = count_warnings(results, timeline_seizures(own), prediction)
    figures = prediction_figures(
        people, prediction, "one model" if model else "forward in time", left_out
    )
    return figures | {
        "seen_in_training": seen_by(model, clips) if model else [],
        "data": data.report(),
    }


def prediction_figures(
    people: dict[str, WarningTally], prediction: Prediction, how: str, seizures_left_out: int
) -> Figures:
    """The figures of all and of each person. Raises if no seizure could be tested."""
    if not any(tally.lead_seizures for tally in people.values()):
        raise IctusError(
            "no lead seizure can be tested; prediction needs one person's EEG over three seizures "
            f"or more, {prediction.lead_gap / 3600:g} h apart, with "
            f"{(prediction.horizon + prediction.period) / 60:g} min before each"
        )
    return {
        "method": how,
        "seen_in_training": [],
        "seizures_left_out": seizures_left_out,
        "prediction": vars(prediction),
        "overall": warning_figures(list(people.values()), prediction),
        "people": {name: warning_figures([tally], prediction) for name, tally in people.items()},
    }
