"""Fitting one paper's system to clips, under its own rule or under the budget rule."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ictus.core.defaults import FALSE_ALARMS_PER_DAY
from ictus.errors import IctusError
from ictus.evaluation.folds import Fold, folds_by_person
from ictus.evaluation.paper_runs import channels_of
from ictus.methods.common import measuring
from ictus.methods.common.checks import check_range, check_seed
from ictus.methods.common.method import Method, TrainingEeg, enough_peaks
from ictus.methods.entropy import PREICTAL_SECONDS
from ictus.methods.table import METHOD_TABLE
from ictus.model import PaperModel
from ictus.model.paper import with_budget_rule
from ictus.recordings.channels.labels import electrodes
from ictus.support.text import in_words
from ictus.training.calibration.threshold import FalsePeaks, threshold_for
from ictus.training.data.clips import Clip, between, hours
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)

RULES = ("paper", "budget")
LEARNS_FROM_SEIZURES = tuple(n for n, method in METHOD_TABLE.items() if method.learns_from_seizures)

_INNER_FOLDS = 3


@dataclass(frozen=True)
class SystemOptions:
    """How to train a paper's system.

    Attributes:
        method: forecast, sections, entropy, channels or graph.
        false_alarms_per_day: The budget. The own rules of `sections` and `entropy` have none.
        preictal: The seconds before an onset that `entropy` learns as that state.
        rule: "paper" for the method's own alarm rule, or "budget" for the one that all five share.
    """

    method: str
    false_alarms_per_day: float = FALSE_ALARMS_PER_DAY
    preictal: float = PREICTAL_SECONDS
    seed: int = 0
    jobs: int = -1
    rule: str = "paper"

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("method", self.method, METHOD_TABLE),
            ("rule", self.rule, RULES),
        ):
            if value not in choices:
                raise IctusError(f"`{name}=` is {value!r}; choose from {', '.join(choices)}")
        TrainingOptions(self.false_alarms_per_day, jobs=self.jobs)  # It checks these two.
        check_range("`preictal=`", self.preictal, 5, 86_400)
        check_seed(self.seed)

    @property
    def has_budget(self) -> bool:
        return self.rule == "budget" or METHOD_TABLE[self.method].calibrate is not None


class Fitter:
    """Fits a system to one set of clips after another. What does not depend on the fit is measured
    only once."""

    def __init__(self, options: SystemOptions) -> None:
        self.options = options
        self.method: Method = METHOD_TABLE[options.method]
        self._measured: dict[Clip, Any] = {}

    def usable(self, clips: Sequence[Clip]) -> list[Clip]:
        """The clips with channels that the method can learn from."""
        least = self.method.least_channels
        clips = [clip for clip in clips if least == 1 or len(channels_of(clip)) >= least]
        if not clips:
            raise IctusError(
                f"the {self.options.method} method needs {in_words(least)} or more "
                "channels, and no recording has them; give other recordings, or pass `channels=` "
                "with more"
            )
        return _of_commonest_montage(clips) if self.method.one_montage else clips

    def eeg(self, clips: Sequence[Clip]) -> TrainingEeg:
        o = self.options
        settings = o.false_alarms_per_day, o.preictal, o.seed, o.jobs
        return TrainingEeg(clips, o.rule == "budget", *settings, self._measured)

    def fit(self, clips: Sequence[Clip]) -> PaperModel:
        clips = self.usable(clips)
        with threadpool_limits(1):  # So that sums come out the same on any number of cores.
            model = self._uncalibrated(clips)
            if model.budget_rule:
                peaks = enough_peaks(self._held_out_peaks(clips, model))
                threshold = threshold_for(
                    peaks, self.options.false_alarms_per_day, model.alarm.limit
                )
                model = model.with_threshold(threshold)
            elif self.method.calibrate:
                model = self.method.calibrate(self.eeg(clips), model)
        if not self.method.fixed_count:
            return model
        return replace(model, channel_counts=tuple(sorted({len(channels_of(c)) for c in clips})))

    def _uncalibrated(self, clips: Sequence[Clip]) -> PaperModel:
        if self.method.learns_from_seizures and not any(clip.seizures for clip in clips):
            raise IctusError(
                f"the {self.options.method} network learns from marked seizures, and there is "
                "none; mark some"
            )
        model = self.method.fit(self.eeg(clips))
        return with_budget_rule(model) if self.options.rule == "budget" else model

    def _held_out_peaks(self, clips: Sequence[Clip], whole: PaperModel) -> Iterator[FalsePeaks]:
        """The calm peaks of each part of the EEG, by a fit that left that part out.

        A part that the fit cannot do without, such as one with the only seizure, is scored by the
        `whole` fit.
        """
        for fold in _inner_folds(clips, self.options.seed):
            try:
                model = self._uncalibrated(fold.training)
            except IctusError as error:
                logger.info("a part of the EEG cannot be held out: %s", error)
                model = whole
            yield from self.eeg(fold.test).each(measuring.score_peaks, model)


def _inner_folds(clips: Sequence[Clip], seed: int) -> Iterator[Fold]:
    """Folds by person or, for one person, by equal parts of their recorded time."""
    if len({clip.person for clip in clips}) > 1:
        yield from folds_by_person(clips, _INNER_FOLDS, seed)
        return
    clips = sorted(clips, key=lambda clip: clip.offset + clip.start)
    ends = np.ravel([(clip.offset + clip.start, clip.offset + clip.stop) for clip in clips])
    recorded = np.cumsum(np.ravel([(0, clip.seconds) for clip in clips]))
    edges = np.interp(np.linspace(0, recorded[-1], _INNER_FOLDS + 1), recorded, ends).tolist()
    for since, until in pairwise(edges):
        others = between(clips, -np.inf, since) + between(clips, until, np.inf)
        yield Fold(others, between(clips, since, until))


def _of_commonest_montage(clips: Sequence[Clip]) -> list[Clip]:
    """The clips of the montage with most seizures, and then most hours."""
    montages = defaultdict(list)
    for clip in clips:
        montages[tuple(map(electrodes, channels_of(clip)))].append(clip)
    return max(
        montages.values(), key=lambda some: (sum(len(clip.seizures) for clip in some), hours(some))
    )
