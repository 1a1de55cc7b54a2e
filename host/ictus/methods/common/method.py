"""What training needs to know of a paper's system, and the EEG that it gives each one to fit."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common import measuring
from ictus.methods.common.series import FeatureSeries
from ictus.model import PaperModel
from ictus.model.paper import alarm_at, with_budget_rule
from ictus.support.progress import in_parallel
from ictus.training.calibration.threshold import FalsePeaks, join_peaks
from ictus.training.data.clips import Clip

Result = TypeVar("Result")


@dataclass(frozen=True)
class TrainingEeg:
    """The clips to fit on, as the rule in use presents them to a method.

    Under the budget rule signals are filtered, and features are relative to their baselines.
    `measured` keeps results from one fold to the next.
    """

    clips: Sequence[Clip]
    budget_rule: bool
    false_alarms_per_day: float
    preictal: float
    seed: int
    jobs: int
    measured: dict[Clip, Any] = field(default_factory=dict)

    def series(self, measuring_model: PaperModel) -> list[FeatureSeries]:
        """The measures of each clip's steps, by a model that is the same in every fold."""
        model = with_budget_rule(measuring_model) if self.budget_rule else measuring_model
        return self.once(measuring.feature_series, model)

    def calm_segments(self, samples: int, together: bool) -> list[Floats]:
        """Each wearer's first calm signal. See `measuring.first_calm_segments`."""
        wearers = measuring.by_wearer(self.clips)
        tasks = [(own, samples, together, self.budget_rule) for own in wearers]
        found = in_parallel("reading", measuring.first_calm_segments, tasks, self.jobs)
        if not any(found):
            raise IctusError(
                f"no recording has 5 s of good signal{' on every channel' * together} outside a "
                "seizure in its first 10 minutes; check them with ictus info, or pass `channels=`"
            )
        return [segment for theirs in found for segment in theirs]

    def each(self, work: Callable[[PaperModel, Clip], Result], model: PaperModel) -> list[Result]:
        return in_parallel("measuring", work, [(model, clip) for clip in self.clips], self.jobs)

    def once(self, work: Callable[[PaperModel, Clip], Result], model: PaperModel) -> list[Result]:
        """As `each`, for a model that is the same in every fold, so that results can be kept."""
        new = [clip for clip in self.clips if clip not in self.measured]
        self.measured.update(zip(new, replace(self, clips=new).each(work, model), strict=True))
        return [self.measured[clip] for clip in self.clips]


@dataclass(frozen=True)
class Method:
    """One paper's system, for training. Its part of a model file is in `ictus.model.paper_parts`.

    Attributes:
        fit: Fits its network or forecast.
        calibrate: Sets its own rule's threshold from calm EEG. None if that rule has no budget.
        learns_from_seizures: Whether `fit` needs marked seizures.
        least_channels: The fewest channels that a recording needs.
        one_montage: Whether all its recordings need the same channels, which the model names.
        fixed_count: Whether what it measures depends on how many channels there are.
        for_one_wearer: Whether its own rule suits only the wearer whom it was fitted to.
        notes: What else to keep in a model's notes.
    """

    fit: Callable[[TrainingEeg], PaperModel]
    calibrate: Callable[[TrainingEeg, PaperModel], PaperModel] | None = None
    learns_from_seizures: bool = False
    least_channels: int = 1
    one_montage: bool = False
    fixed_count: bool = False
    for_one_wearer: bool = False
    notes: Callable[[TrainingEeg], dict[str, object]] = lambda eeg: {}


def above_calm_peaks(eeg: TrainingEeg, model: PaperModel) -> PaperModel:
    """The model with the lowest threshold that keeps its training EEG within the budget."""
    highest = highest_allowed(eeg.each(measuring.score_peaks, model), eeg.false_alarms_per_day)
    return replace(model, alarm=alarm_at(int(np.clip(highest + 1, 1, model.alarm.limit))))


def highest_allowed(found: Iterable[FalsePeaks], per_day: float) -> int:
    """The height that a threshold must pass, for the peaks above it to stay within the budget."""
    peaks = enough_peaks(found)
    allowed = math.floor(per_day * peaks.hours / 24)
    return int(peaks.heights[min(allowed, len(peaks.heights) - 1)])


def enough_peaks(found: Iterable[FalsePeaks]) -> FalsePeaks:
    """The peaks of several clips together. Raises if there are none."""
    if not len((peaks := join_peaks(found)).heights):
        raise IctusError(
            "the recordings have too little good signal outside seizures to set the alarm by; "
            "give a minute or more"
        )
    return peaks
