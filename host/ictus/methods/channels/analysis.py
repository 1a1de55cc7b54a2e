"""Forecasting one channel from several, in each state (Atoufi, Lucas and Zakerolhosseini)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ictus.core.samples import MAX_CHANNELS, Floats
from ictus.errors import IctusError
from ictus.methods.channels.lolimot import LocalLinearModel, fit_lolimot
from ictus.methods.channels.selection import (
    BETA,
    NEIGHBOURS,
    Pick,
    mutual_information,
    select_greedily,
)
from ictus.methods.common.checks import as_signals, check_range, check_rate
from ictus.methods.common.scores import rms_error
from ictus.methods.common.series import Seizures, State, label_spans
from ictus.reference.floating.polynomial import delay_vectors

TRAINING_SHARE = 0.7
_COPY_CORRELATION = 0.99999


@dataclass(frozen=True)
class ChannelSettings:
    """`count` includes the target. Each channel gives its last `lags` samples to the model.

    Each state gives one segment of at most `seconds`; the paper's are 23 to 27 s.
    """

    count: int = 3
    beta: float = BETA
    neighbours: int = NEIGHBOURS
    neurons: int = 3
    lags: int = 4
    horizon: int = 1
    seconds: float = 25

    def __post_init__(self) -> None:
        check_range("the number of channels", self.count, 2, MAX_CHANNELS)
        check_range("the number of lags", self.lags, 1, 16)
        check_range("the horizon", self.horizon, 1, 10_000)
        check_range("the segment length", self.seconds, 0.1, 600)

    @property
    def least_samples(self) -> int:
        """The shortest usable segment. It gives ten examples for each weight of a linear model,
        and three for each neighbour that the estimate of mutual information takes."""
        examples = max(10 * (self.count * self.lags + 1), 3 * self.neighbours)
        return examples + 4 * (self.lags + self.horizon)


@dataclass(frozen=True)
class Trial:
    """A model fitted on a segment's first 70%, with the examples of the rest."""

    model: LocalLinearModel
    inputs: Floats
    targets: Floats

    @property
    def error(self) -> float:
        return rms_error(self.targets, self.model.predict(self.inputs))


@dataclass(frozen=True)
class StateComparison:
    """The channels picked on one state's segment, and the RMS errors on its last 30%.

    `trials` has `lolimot_one`, `lolimot_several`, `linear_one` and `linear_several`.
    `information` is each candidate's mutual information with the target, in nats.
    """

    start: float
    stop: float
    information: dict[int, float]
    picks: list[Pick]
    trials: dict[str, Trial] = field(repr=False)
    persistence_error: float

    @property
    def errors(self) -> dict[str, float]:
        errors = {name: trial.error for name, trial in self.trials.items()}
        return errors | {"persistence": self.persistence_error}


@dataclass(frozen=True)
class ChannelResult:
    """Which channels were chosen, and how well they forecast in each state.

    `chosen` is the target, then the picks by information averaged over the states.

    `left_out` gives the reason for each channel that was no candidate.
    """

    chosen: list[int]
    states: dict[State, StateComparison]
    left_out: dict[int, str]


def compare_channels(
    signals: ArrayLike,
    rate: float,
    target: int = 0,
    seizures: Seizures = (),
    settings: ChannelSettings | None = None,
) -> ChannelResult:
    """Choose companions for row `target` of [channels, samples], and see whether they help.

    Both the choice and the fit use only the first 70% of each state's segment.
    """
    settings = settings or ChannelSettings()
    check_rate(rate)
    values = as_signals(signals)
    if len(values) < 2:
        raise IctusError("there is one channel and so nothing to choose; give two or more")
    check_range("the target channel", target, 0, len(values) - 1)
    spans = _state_spans(values[target], rate, seizures, settings)
    segments = {state: values[:, span] for state, span in spans.items()}
    training = {
        state: segment[:, : int(segment.shape[1] * TRAINING_SHARE)]
        for state, segment in segments.items()
    }
    left_out = _unfit_channels(list(segments.values()), list(training.values()), target)
    candidates = [c for c in range(len(values)) if c != target and c not in left_out]
    if target in left_out:
        raise IctusError(f"the target channel is {left_out[target]}; choose another target")
    if not candidates:
        raise IctusError(
            "every other channel is flat, has gaps or copies the target; give other channels"
        )

    @cache
    def information(state: State, a: int, b: int) -> float:
        return mutual_information(training[state][a], training[state][b], settings.neighbours)

    def select(states: Sequence[State]) -> list[Pick]:
        def mean(a: int, b: int) -> float:
            return sum(information(state, a, b) for state in states) / len(states)

        return select_greedily(mean, target, candidates, settings.count - 1, settings.beta)

    def compare(state: State) -> StateComparison:
        picks = select([state])
        rows = segments[state][[target, *(pick.channel for pick in picks)]]
        trials, persistence = _run_trials(rows, training[state].shape[1], settings)
        relevance = {channel: information(state, target, channel) for channel in candidates}
        start, stop = spans[state].start / rate, spans[state].stop / rate
        return StateComparison(start, stop, relevance, picks, trials, persistence)

    with threadpool_limits(1):
        states = {state: compare(state) for state in spans}
    chosen = [target, *(pick.channel for pick in select(list(spans)))]
    return ChannelResult(chosen, states, left_out)


def lagged_examples(rows: Floats, settings: ChannelSettings) -> tuple[Floats, Floats]:
    """The inputs and targets for forecasting the first of these channels.

    An input has the last few samples of each channel in turn, the newest first. Its target is the
    first channel's sample `horizon` later.
    """
    inputs = np.hstack(list(delay_vectors(rows[:, : -settings.horizon], settings.lags, 1)))
    return inputs, rows[0, settings.lags - 1 + settings.horizon :]


def _state_spans(
    target: Floats, rate: float, seizures: Seizures, settings: ChannelSettings
) -> dict[State, slice]:
    """The first segment of each state that is long enough and has no gap in the target."""
    times = np.arange(len(target) + 1) / rate
    states = label_spans(times[:-1], times[1:], seizures, settings.seconds)
    most = round(settings.seconds * rate)
    spans = {}
    for state in State:
        inside = np.r_[False, (states == state) & ~np.isnan(target), False]
        for start, stop in np.flatnonzero(np.diff(inside)).reshape(-1, 2).tolist():
            if min(stop - start, most) >= settings.least_samples:
                spans[state] = slice(start, min(stop, start + most))
                break
    if not spans:
        raise IctusError(
            f"no state has a segment of {settings.least_samples} samples without a gap; "
            "give a longer recording or segment, or fewer lags"
        )
    return spans


def _unfit_channels(segments: list[Floats], training: list[Floats], target: int) -> dict[int, str]:
    """The channels that must not be picked, each with the reason.

    Two kinds would win a pick while adding nothing: a flat channel, which is never penalised for
    redundancy, and a copy of the target, whose mutual information with it has no bound.
    """
    reasons = {}
    for channel in [target, *range(len(segments[0]))]:
        if any(np.isnan(segment[channel]).any() for segment in segments):
            reasons[channel] = "broken by a gap"
        elif any(np.ptp(part[channel]) == 0 for part in training):
            reasons[channel] = "flat"
        elif channel != target and target not in reasons:
            likeness = min(np.abs(np.corrcoef(part[[target, channel]])).min() for part in training)
            if likeness > _COPY_CORRELATION:
                reasons[channel] = "a copy of the target"
    return reasons


def _run_trials(
    rows: Floats, border: int, settings: ChannelSettings
) -> tuple[dict[str, Trial], float]:
    """Forecast the first row. Gives the four trials, and the error of repeating its last sample."""
    rows = rows - rows[:, :border].mean(axis=1, keepdims=True)
    inputs, targets = lagged_examples(rows, settings)
    reach = settings.lags - 1 + settings.horizon
    fit, test = slice(border - reach), slice(border, None)  # No sample is on both sides.
    trials = {}
    for kind, neurons in (("lolimot", settings.neurons), ("linear", 1)):
        for breadth, x in (("one", inputs[:, : settings.lags]), ("several", inputs)):
            model = fit_lolimot(x[fit], targets[fit], neurons)
            trials[f"{kind}_{breadth}"] = Trial(model, x[test], targets[test])
    return trials, rms_error(targets[test], inputs[test, 0])
