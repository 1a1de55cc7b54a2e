"""Alarms, and how they are found in the pipeline's windows."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ictus.core.states import (
    HOP_SECONDS,
    LOGIT_ONE,
    State,
    Windows,
    alarm_channel,
    applies,
)
from ictus.model import AnyModel, PaperModel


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


def span_of(start: int, stop: int, seconds: float) -> tuple[float, float]:
    """The start and end in seconds of a run of windows, within a recording of this length."""
    onset = (start + 1) * HOP_SECONDS
    return onset, max(onset, min((stop + 1) * HOP_SECONDS, seconds))


def alarms_in(
    windows: Windows, model: AnyModel, labels: Sequence[str], seconds: float
) -> list[Alarm]:
    """The alarms in the windows of `seconds` of EEG, whose channels have these labels."""
    alarms = []
    for start, stop in alarm_runs(windows, model):
        onset, end = span_of(start, stop, seconds)
        logit = windows["score"][start:stop].max() / LOGIT_ONE
        confidence = None if isinstance(model, PaperModel) else float(1 / (1 + np.exp(-logit)))
        index = alarm_channel(windows[start])
        alarms.append(
            Alarm(onset, end - onset, confidence, None if index is None else labels[index])
        )
    return alarms
