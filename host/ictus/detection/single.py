"""Running the detector over a recording, and turning its windows into events."""

import logging
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ictus.core.features import FEATURE_ONE, Input
from ictus.core.samples import Floats
from ictus.core.states import (
    HOP_SECONDS,
    LOGIT_ONE,
    Quality,
    State,
    Windows,
    alarm_channel,
    applies,
    describe_quality,
    window_times,
)
from ictus.core.steps import Steps
from ictus.model import AnyModel, PaperModel, for_recording, load_model, with_sensitivity
from ictus.pipeline import Pipeline, join_windows
from ictus.recordings import Recording, format_events

logger = logging.getLogger(__name__)


class _Times(NamedTuple):
    """The three values that an alarm unpacks to."""

    onset: float
    duration: float
    confidence: float | None


class Alarm(_Times):
    """One alarm, in seconds. It unpacks to `onset, duration, confidence`.

    The onset is when it was raised, and its end is dated back to where the evidence stopped.
    Confidence is the logistic of its highest score, and `channel` is the one that raised it. Either
    is None if the model does not give it.
    """

    channel: str | None = None

    def __new__(
        cls, onset: float, duration: float, confidence: float | None, channel: str | None = None
    ) -> Self:
        alarm = super().__new__(cls, onset, duration, confidence)
        alarm.channel = channel
        return alarm

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, channel={self.channel!r})"


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def alarm_runs(windows: Windows, model: AnyModel) -> list[tuple[int, int]]:
    """Each alarm's first window, and the window at which its seizure is taken to have ended.

    An alarm that was cut off, by a lost signal or by the end of the windows, is not dated back.
    """
    dated, unscored = [], applies(windows, State.WARMUP)
    for start, stop in runs(applies(windows, State.ALARM)):
        high = np.flatnonzero(windows["score"][start:stop] >= model.alarm.release)
        fell = start + int(high.max(initial=0)) + 1
        if model.end_lag and fell < stop and not unscored[fell : stop + 1].any():
            stop = max(fell + model.alarm.release_windows - 1 - model.end_lag, start + 1)
        dated.append((start, stop))
    return dated


@dataclass(frozen=True, eq=False)
class Detection:
    """What a model made of a recording, on the host or on a device."""

    recording: Recording
    model: AnyModel
    windows: Windows
    pooled: NDArray[np.int16] | None = None
    steps: Steps | None = None  # What a paper's system measured, in place of `pooled`.

    @property
    def times(self) -> Floats:
        return window_times(len(self.windows))

    @property
    def scores(self) -> Floats:
        """Smoothed logits. The alarm starts at `threshold`."""
        return np.asarray(self.windows["score"] / LOGIT_ONE)

    @property
    def threshold(self) -> float:
        return self.model.alarm.threshold / LOGIT_ONE

    @property
    def states(self) -> NDArray[np.uint8]:
        return self.windows["state"].astype(np.uint8)

    @property
    def quality(self) -> NDArray[np.uint8]:
        """`Quality` flags as [windows, channels]."""
        return self.windows["quality"][:, : len(self.recording.used)].astype(np.uint8)

    @property
    def features(self) -> dict[Input, Floats]:
        """Each input of the network, in log2 units for most; NaN where no channel counted."""
        if self.pooled is None or isinstance(self.model, PaperModel):
            return {}
        values = np.where(self.applies(State.WARMUP)[:, None], np.nan, self.pooled / FEATURE_ONE)
        return dict(zip(self.model.inputs, values.T, strict=True))

    def applies(self, state: State) -> NDArray[np.bool_]:
        """Where a state applies, even if a higher one hides it."""
        return applies(self.windows, state)

    def spans(self, state: State) -> list[tuple[float, float]]:
        """The start and end, in seconds, of each stretch in which a state applies."""
        return [self._span(start, stop) for start, stop in runs(self.applies(state))]

    @property
    def alarms(self) -> list[Alarm]:
        alarms, scores = [], self.scores
        for start, stop in alarm_runs(self.windows, self.model):
            onset, end = self._span(start, stop)
            confidence = float(1 / (1 + np.exp(-scores[start:stop].max())))
            is_logit = not isinstance(self.model, PaperModel)
            index = alarm_channel(self.windows[start])
            channel = None if index is None else self.recording.used[index]
            alarms.append(Alarm(onset, end - onset, confidence if is_logit else None, channel))
        return alarms

    def events_tsv(self) -> str:
        return format_events(self.alarms, self.recording.seconds, self.recording.start)

    def warn_of_blind_spots(self) -> None:
        """An events file cannot say that the detector was unable to look, so say it here."""
        name, warm_up = self.recording.path.name, (self.model.warmup + 2) * HOP_SECONDS
        for label, flags in zip(self.recording.used, self.quality.T, strict=True):
            if faulty := np.count_nonzero(flags & Quality.FAULTS):
                causes = describe_quality(int(np.bitwise_or.reduce(flags)))
                seconds = faulty * HOP_SECONDS
                logger.warning("%s: FAULT on %s for %.0f s (%s)", name, label, seconds, causes)
        if self.applies(State.WARMUP).all():
            logger.warning(
                "%s: nothing was scored; the detector needs %.0f s of good signal to warm up",
                name,
                warm_up,
            )
        elif any(onset < warm_up for onset, _ in self.recording.seizures):
            logger.warning("%s: a marked seizure begins in the %.0f s of warm-up", name, warm_up)

    def _span(self, start: int, stop: int) -> tuple[float, float]:
        onset = (start + 1) * HOP_SECONDS
        return onset, max(onset, min((stop + 1) * HOP_SECONDS, self.recording.seconds))


def detect(
    recording: Recording,
    model: AnyModel | None = None,
    *,
    features: bool = False,
    sensitivity: int | None = None,
) -> Detection:
    """Run the pipeline on the host, with the shipped model unless another is given."""
    model, blocks = with_sensitivity(model or load_model(), sensitivity), recording.counts()
    pipeline = Pipeline(for_recording(model, recording.used, recording.path), len(recording.used))
    if not features:
        return Detection(recording, model, join_windows(map(pipeline.push, blocks)))
    if isinstance(model, PaperModel):
        windows, steps = zip(*map(pipeline.trace_steps, blocks), strict=True)
        return Detection(recording, model, join_windows(windows), steps=np.concatenate(steps))
    windows, pooled = zip(*map(pipeline.trace, blocks), strict=True)
    return Detection(recording, model, join_windows(windows), np.concatenate(pooled))
