"""Fitting one paper's system to clips."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ictus.core.defaults import FALSE_ALARMS_PER_DAY
from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.core.states import State, applies, window_times
from ictus.core.steps import GRAPH_LEAST_CHANNELS, METHODS
from ictus.errors import IctusError
from ictus.evaluation.paper_runs import channels_of
from ictus.methods.channels import system as channels
from ictus.methods.common.checks import check_range, check_seed
from ictus.methods.entropy import PREICTAL_SECONDS
from ictus.methods.entropy import system as entropy
from ictus.methods.forecast import system as forecast
from ictus.methods.graph import system as graph
from ictus.methods.sections import system as sections
from ictus.model import PaperModel
from ictus.model.paper import alarm_at
from ictus.recordings.channels.labels import electrodes
from ictus.support.progress import in_parallel
from ictus.systems import measuring
from ictus.training.clips import Clip, hours
from ictus.training.options import TrainingOptions
from ictus.training.strict_count import MERGED_SECONDS
from ictus.training.threshold import FalsePeaks, false_peaks, join_peaks

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

LEARNS_FROM_SEIZURES = ("sections", "entropy")  # The others need only calm EEG.
# These measure all the channels together, so what they find depends on how many there are.
_FIXED_COUNTS = ("entropy", "graph")


@dataclass(frozen=True)
class SystemOptions:
    """The budget sets the range of `forecast`, and the thresholds of `channels` and `graph`.
    `preictal` is the seconds before an onset that `entropy` learns as that state."""

    method: str
    false_alarms_per_day: float = FALSE_ALARMS_PER_DAY
    preictal: float = PREICTAL_SECONDS
    seed: int = 0
    jobs: int = -1

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise IctusError(f"--method is {self.method!r}; choose from {', '.join(METHODS)}")
        TrainingOptions(self.false_alarms_per_day, jobs=self.jobs)  # It checks these two.
        check_range("`preictal=`", self.preictal, 5, 86_400)
        check_seed(self.seed)


class Fitter:
    """Fits a system to one set of clips after another. What does not depend on the fit is measured
    only once."""

    def __init__(self, options: SystemOptions) -> None:
        self.options = options
        self._measured: dict[Clip, Any] = {}

    def usable(self, clips: Sequence[Clip]) -> list[Clip]:
        """Those with channels that the method can learn from."""
        if self.options.method == "graph":
            clips = [clip for clip in clips if len(channels_of(clip)) >= GRAPH_LEAST_CHANNELS]
        elif self.options.method == "channels":
            clips = _of_commonest_montage(clips)
        if not clips:
            least = "three" if self.options.method == "graph" else "two"
            raise IctusError(
                f"the {self.options.method} method needs {least} or more channels, and no "
                "recording has them; give other recordings, or pass `channels=` with more"
            )
        return list(clips)

    def fit(self, clips: Sequence[Clip]) -> PaperModel:
        clips = self.usable(clips)
        model = self._fit(self.options.method, clips)
        if model.method not in _FIXED_COUNTS:
            return model
        return replace(model, channel_counts=tuple(sorted({len(channels_of(c)) for c in clips})))

    def _fit(self, method: str, clips: Sequence[Clip]) -> PaperModel:
        if method in LEARNS_FROM_SEIZURES and not any(clip.seizures for clip in clips):
            raise IctusError(
                f"the {method} network learns from marked seizures, and there is none; mark some"
            )
        with threadpool_limits(1):  # So that sums come out the same on any number of cores.
            if method == "sections":
                series = self._once(measuring.feature_series, sections.measuring_model(), clips)
                return sections.fit_sections(series, self.options.seed)
            if method == "entropy":
                series = self._once(measuring.feature_series, entropy.measuring_model(), clips)
                return entropy.fit_entropy(series, self.options.preictal, self.options.seed)
            if method == "forecast":
                return self._fit_forecast(clips)
            if method == "graph":
                model = graph.measuring_model()
                return self._with_threshold(model, self._once(_score_peaks, model, clips))
            stretches = self._stretches(clips, channels.FIT_SAMPLES, together=True)
            model = channels.fit_channels(stretches, channels_of(clips[0]))
            return self._with_threshold(model, self._each(_score_peaks, model, clips))

    def _fit_forecast(self, clips: Sequence[Clip]) -> PaperModel:
        stretches = self._stretches(clips, forecast.FIT_SAMPLES, together=False)
        part = forecast.fit_forecast([only for (only,) in stretches])
        found = self._each(_forecast_peaks, forecast.measuring_model(part), clips)
        budget = self.options.false_alarms_per_day / 2  # For each side of the range.
        depth, height = (_highest_allowed(side, budget) for side in zip(*found, strict=True))
        return forecast.with_range(part, -depth, height)

    def _with_threshold(self, model: PaperModel, peaks: Iterable[FalsePeaks]) -> PaperModel:
        highest = _highest_allowed(peaks, self.options.false_alarms_per_day)
        return replace(model, alarm=alarm_at(int(np.clip(highest + 1, 1, model.alarm.limit))))

    def _stretches(self, clips: Sequence[Clip], samples: int, together: bool) -> list[Floats]:
        tasks = [(own, samples, together) for own in measuring.by_wearer(clips)]
        found = in_parallel("reading", measuring.first_calm_stretches, tasks, self.options.jobs)
        if not any(found):
            raise IctusError(
                f"no recording has 5 s of good signal{' on every channel' * together} outside a "
                "seizure in its first 10 minutes; check them with ictus info, or pass `channels=`"
            )
        return [stretch for theirs in found for stretch in theirs]

    def _each(
        self, work: Callable[[PaperModel, Clip], Result], model: PaperModel, clips: Sequence[Clip]
    ) -> list[Result]:
        return in_parallel("measuring", work, [(model, c) for c in clips], self.options.jobs)

    def _once(
        self, work: Callable[[PaperModel, Clip], Result], model: PaperModel, clips: Sequence[Clip]
    ) -> list[Result]:
        """As `_each`, for a model that is the same in every fold, so that results can be kept."""
        new = [clip for clip in clips if clip not in self._measured]
        self._measured |= zip(new, self._each(work, model, new), strict=True)
        return [self._measured[clip] for clip in clips]


def _of_commonest_montage(clips: Sequence[Clip]) -> list[Clip]:
    """Among those of two or more channels, the montage with most seizures, and then most hours."""
    montages = defaultdict(list)
    for clip in clips:
        if len(labels := channels_of(clip)) > 1:
            montages[tuple(map(electrodes, labels))].append(clip)
    return max(
        montages.values(),
        key=lambda some: (sum(len(clip.seizures) for clip in some), hours(some)),
        default=[],
    )


def _score_peaks(model: PaperModel, clip: Clip) -> FalsePeaks:
    """The peaks of the score in calm EEG: each is a false alarm for a threshold below it."""
    windows = measuring.trace(model, clip)[0]
    calm = measuring.is_calm(clip, window_times(len(windows))) & ~applies(windows, State.WARMUP)
    return false_peaks([(windows["score"].astype(np.float64), calm)], MERGED_SECONDS)


def _forecast_peaks(model: PaperModel, clip: Clip) -> tuple[FalsePeaks, FalsePeaks]:
    """The peaks of the forecast in calm EEG: how far it goes down, and how far up."""
    steps = measuring.trace(model, clip)[1]
    calm = measuring.is_calm(clip, steps["end"] / np.float64(SAMPLE_RATE))
    least, greatest = steps["measures"][:, :2].T.astype(np.float64)
    return (
        false_peaks([(-least, calm)], MERGED_SECONDS),
        false_peaks([(greatest, calm)], MERGED_SECONDS),
    )


def _highest_allowed(found: Iterable[FalsePeaks], per_day: float) -> int:
    """The height that a threshold must pass, for the peaks above it to stay within the budget."""
    peaks = join_peaks(found)
    if not len(peaks.heights):
        raise IctusError(
            "the recordings have too little good signal outside seizures to set the alarm by; "
            "give a minute or more"
        )
    allowed = math.floor(per_day * peaks.hours / 24)
    return int(peaks.heights[min(allowed, len(peaks.heights) - 1)])
