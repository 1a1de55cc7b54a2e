"""The papers' own systems, on a whole recording at once.

Each function here has a twin in kernels/systems, which gives its formats and its reasons.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.states import WINDOW, Quality, State, Windows
from ictus.core.steps import SHARE_ONE, STEP, STEP_SAMPLES, Steps
from ictus.model import PaperModel
from ictus.model.paper_parts import ChannelsPart, ForecastPart, GraphPart, NetworkPart
from ictus.reference import integer, tables
from ictus.reference.integer.arithmetic import EXP2_TABLE, Integers, integers, log2, q15, saturate
from ictus.reference.integer.decision import Alarm
from ictus.reference.integer.filters import filter_channel

# A step's fields by name. A "feature" is a measure that only the budget rule keeps.
_Found = dict[str, Any]

# Of `sections`: what is added before a logarithm, and log2, in Q16, of the unit of its powers.
_LEAST_POWER, _LEAST_RHYTHMICITY, _LOG2_POWER_UNIT = 3770873, 66, 1759334
_STALE_WINDOWS = 30  # After a gap this long, the baseline starts afresh.
_TRIAL_WINDOWS = 60  # `graph` takes a channel back once it has been good for this long.


def log2_wide(value: int) -> int:
    dropped = max(value.bit_length() - 32, 0)
    return int(log2(value >> dropped)) + (dropped << 16)


def exp2(exponent: int) -> int:
    below = (11 << 16) - min(max(exponent, -17 << 16), 11 << 16)
    here, following = EXP2_TABLE[below >> 11 & 31 :][:2].tolist()
    return int((here << 12) - 2 * (here - following) * (below & 0x7FF) >> (below >> 16))


def network(part: NetworkPart, measures: ArrayLike) -> list[int]:
    offsets, gains = integers(part.scalings).T
    inputs = saturate(saturate(integers(measures) - offsets, 32) * gains >> 24)
    return [int(output) for output in integer.mlp(part.network, inputs[None])[0]]


def forecast_step(part: ForecastPart, signals: Integers, first: int, stop: int) -> _Found:
    polynomial = replace(part.polynomial, shift=0)
    reach = (polynomial.dimension - 1) * polynomial.lag
    amplified = saturate(signals[:, first - reach : stop] << part.gain)
    forecasts = [integer.horner(polynomial, signal) for signal in amplified]
    least, greatest = int(np.min(forecasts)), int(np.max(forecasts))
    above = log2(greatest - part.centre) - log2(part.high - part.centre)
    below = log2(part.centre - least) - log2(part.centre - part.low)
    spans = sum(int(log2(int(np.ptp(each)))) for each in forecasts) // len(forecasts)
    return {
        "measures": [least, greatest],
        "feature": spans,
        "evidence": max(int(above), int(below)) + 255 >> 8,
    }


def sections_step(part: NetworkPart, signals: Integers, first: int, stop: int) -> _Found:
    def features(section: Integers) -> list[int]:
        loud, peak = integer.normalise(saturate(section - (section.sum() + 57) // 115))
        power = integer.power_spectrum(loud)
        total = integer.band_power(power, 1, 64) + int((power[[0, 64]] >> 1).sum())
        return [
            *(integer.reflection_coefficients(loud, 2) >> 8).tolist(),
            total * peak**2 >> 3,
            integer.band_power(power, 2, 11) * peak**2 >> 3,
            exp2(integer.rhythmicity(power, 0, 65)),
        ]

    def log2_of_mean(total: int, least: int) -> int:
        return log2_wide(total + least * len(signals)) - int(log2(len(signals)))

    k1, k2, total, band, rhythm = map(sum, zip(*map(features, signals[:, first:stop]), strict=True))
    measures = [
        k1 // len(signals),
        k2 // len(signals),
        log2_of_mean(total, _LEAST_POWER) - _LOG2_POWER_UNIT,
        log2_of_mean(band, _LEAST_POWER) - _LOG2_POWER_UNIT,
        log2_of_mean(rhythm, _LEAST_RHYTHMICITY) - (16 << 16),
    ]
    return _judge_sections(part, measures)


def _judge_sections(part: NetworkPart, measures: list[int]) -> _Found:
    outputs = network(part, measures)
    return {"measures": measures, "outputs": outputs, "evidence": outputs[1]}


def entropy_step(part: NetworkPart, signals: Integers, first: int, stop: int) -> _Found:
    measures = [integer.distribution_entropy(signals[:, first:stop], s) for s in range(1, 16)]
    return _judge_entropy(part, measures)


def _judge_entropy(part: NetworkPart, measures: list[int]) -> _Found:
    logits = network(part, measures)
    weights = [exp2(128 * (logit - max(logits))) for logit in logits]
    _, preictal, ictal = ((SHARE_ONE * w + sum(weights) // 2) // sum(weights) for w in weights)
    found = {"measures": measures, "outputs": logits}
    return found | {"evidence": preictal + ictal, "ictal_lead": ictal - preictal}


def channels_step(part: ChannelsPart, signals: Integers, first: int, stop: int) -> _Found:
    times = np.arange(first, stop)[:, None] - part.horizon - np.arange(part.lags)
    forecasts = integer.local_linear(part.tree, np.hstack(list(signals[:, times])))
    errors = saturate(forecasts) - signals[0, first:stop]
    measure = log2_wide(int(errors @ errors)) - (8 << 16)
    return {"measures": [measure], "evidence": measure >> 7}


def graph_step(part: GraphPart, signals: Integers, first: int, stop: int) -> _Found:
    measure = int(integer.delia_entropy(signals[:, first:stop]).sum())
    return {"measures": [measure], "feature": 32 * int(log2(measure)), "evidence": measure >> 12}


class _Method(NamedTuple):
    """A method's step, and what the budget rule makes of its features once they are relative."""

    step: Callable[[Any, Integers, int, int], _Found]
    strength: Callable[[_Found], int]
    judge: Callable[[Any, list[int]], _Found] = lambda part, measures: {"measures": measures}


_METHODS = {
    "forecast": _Method(forecast_step, lambda found: found["measures"][-1] >> 6),
    "sections": _Method(sections_step, lambda found: 2 * found["outputs"][1], _judge_sections),
    "entropy": _Method(
        entropy_step, lambda found: found["outputs"][2] - max(found["outputs"][:2]), _judge_entropy
    ),
    "channels": _Method(channels_step, lambda found: found["measures"][0] >> 7),
    "graph": _Method(graph_step, lambda found: abs(found["measures"][-1]) >> 6),
}


class _Evidence:
    """The last few steps, and the baseline of those before them."""

    def __init__(self, model: PaperModel) -> None:
        self.model, self.recent = model, list[np.void]()
        self.baseline = self.age = 0
        self.feature_baselines = integers([])

    def add(self, found: _Found, held: bool) -> np.void:
        """Remember what was found in a step, and return the step's record."""
        step = _record(self._by_budget_rule(found, held) if self.model.budget_rule else found)
        self.recent.append(step)
        if len(self.recent) > self.model.memory:
            gap = 256 * int(self.recent.pop(0)["evidence"]) - self.baseline
            if self.model.baseline_steps and not self.model.budget_rule and not held:
                rate = self._older()
                self.baseline += gap if self.age == 1 else gap * rate >> 15
        return step

    def _older(self) -> int:
        self.age = min(self.age + 1, self.model.baseline_steps)
        return 32767 // self.age

    def _by_budget_rule(self, found: _Found, held: bool) -> _Found:
        """A method's features are its own "feature" or, without one, all its measures."""
        features = integers([found["feature"]] if "feature" in found else found["measures"])
        self.feature_baselines = self.feature_baselines if self.age else features
        gaps, young = features - self.feature_baselines, self.age < self.model.baseline_warmup
        if young or not held:
            learnt = gaps if young else gaps.clip(-65536, 65536)
            self.feature_baselines = self.feature_baselines + (learnt * self._older() >> 15)
        method, kept = _METHODS[self.model.method], found["measures"] * ("feature" in found)
        found = found | method.judge(self.model.part, [*kept, *gaps.tolist()])
        strength = int(saturate(method.strength(found)))
        squashed = abs(strength) * SHARE_ONE // (1024 + abs(strength))
        return found | {"evidence": -squashed if strength < 0 else squashed}

    def scores(self) -> list[int] | None:
        """The scores for ALARM and for WARNING, or None while there is too little evidence."""
        model, count = self.model, len(self.recent)
        needed = 1 if model.method == "entropy" else model.memory
        if count < needed or self.age < model.baseline_warmup:
            return None
        mean, lead = (
            sum(int(step[name]) for step in self.recent) // count
            for name in ("evidence", "ictal_lead")
        )
        baseline, score, warning = self.baseline >> 8, mean, -32768
        own_rule = None if model.budget_rule else model.method
        if own_rule == "entropy":
            score = min(mean, model.alarm.threshold + lead)
            warning = min(mean, model.alarm.warning_threshold - lead - 1)
        elif own_rule == "channels":
            score = mean - baseline >> 2
        elif own_rule == "graph":
            score = abs(mean - baseline) * SHARE_ONE // max(baseline, 1)
        return [int(value) for value in saturate([score, warning])]


def _choose(model: PaperModel, available: list[int]) -> list[int]:
    """The channels that the method takes out of these, or none if they are not enough."""
    if isinstance(model.part, ChannelsPart):
        return list(model.part.columns) if set(model.part.columns) <= set(available) else []
    return available if len(available) >= model.part.least_channels else []


def _measure(model: PaperModel, signals: Integers, end: int) -> _Found:
    first = end - STEP_SAMPLES[model.method]
    return _METHODS[model.method].step(model.part, signals, first, end) | {"end": end}


def _mains_filtered(signal: Integers, mains: int) -> Integers:
    sums = np.convolve(signal, q15(tables.lowpass(mains)))[: len(signal)]
    return saturate(sums + (1 << 14) >> 15)


def _record(found: _Found) -> np.void:
    step = np.zeros(1, STEP)
    for name in found.keys() - {"feature"}:
        step[name].flat[: np.size(found[name])] = found[name]
    record: np.void = step[0]
    return record


def run(model: PaperModel, counts: ArrayLike, mains: int = 0) -> tuple[Windows, Steps]:
    """The windows of [samples, channels] counts, and every step that gave a result."""
    rows = integers(counts)
    windows = np.zeros(len(rows) // 256, WINDOW)
    rows = rows[: 256 * len(windows)]
    signals = np.stack([integer.highpass(channel)[0] for channel in rows.T])
    if model.budget_rule:
        signals = np.stack([_mains_filtered(signal, mains) for signal in signals])
    qualities = np.stack([filter_channel(channel, mains)[1] for channel in rows.T], axis=1)
    length, evidence, alarm = STEP_SAMPLES[model.method], _Evidence(model), Alarm(model.alarm)
    steps, unfinished, learnt_on = list[np.void](), list[_Found](), list[int]()
    good_windows = bad_windows = alarm_windows = trial_windows = 0
    for index, flags in enumerate(qualities):
        # Choose the channels. Those that are sound, but too few to score, are stranded.
        unused = flags & Quality.UNUSED != 0
        sound = np.flatnonzero(~unused | (flags & Quality.FAULTS == 0)).tolist()
        if not _choose(model, sound):
            flags[sound] |= Quality.STRANDED
        chosen = _choose(model, np.flatnonzero(~unused).tolist())
        if model.method == "graph":
            returning = sorted({*chosen} - {*learnt_on}) if {*learnt_on} < {*chosen} else []
            trial_windows = trial_windows + 1 if learnt_on and returning else 0
            if trial_windows and (trial_windows < _TRIAL_WINDOWS or alarm.alarm_left):
                flags[returning] |= Quality.UNUSED
                chosen = learnt_on

        # Forget what a gap, or a change of channels, has made worthless.
        good_windows, bad_windows = (good_windows + 1, 0) if chosen else (0, bad_windows + 1)
        changed = model.method == "graph" and chosen and chosen != learnt_on
        if changed or not chosen:
            evidence.recent, unfinished = [], []
        if changed or bad_windows >= _STALE_WINDOWS:
            evidence.age, learnt_on = 0, chosen

        # Measure each step that ended in this window.
        ends = range((256 * index // length + 1) * length, 256 * (index + 1) + 1, length)
        results = [_measure(model, signals[chosen], end) for end in ends if chosen]
        if model.method == "entropy" and results:  # Each is measured while the next one arrives.
            results, unfinished = unfinished, results
        steps += [evidence.add(found, held=alarm.alarm_left > 0) for found in results]

        # Give the window's verdict.
        scores = evidence.scores() if good_windows >= 2 else None
        logit, preictal_logit = scores or (-32768, -32768)
        score, preictal, alarm_left, warning_left = alarm.update(logit, preictal_logit)
        states = [
            *[State.WARMUP] * (not scores),
            *[State.WARNING] * (warning_left > 0),
            *[State.FAULT] * bool((flags & Quality.FAULTS).any()),
            *[State.ALARM] * (alarm_left > 0),
        ]
        quality = np.pad(flags if scores else flags | Quality.UNUSED, (0, 8 - len(flags)))
        verdict = max(states, default=State.OK), sum(1 << state for state in states)
        windows[index] = (index, logit, score, preictal, *verdict, quality)
        alarm_windows = alarm_windows + 1 if alarm_left else 0
        if alarm_windows == model.hold_windows:  # An alarm this long is given up.
            evidence, alarm = _Evidence(model), Alarm(model.alarm)
            alarm_windows = good_windows = 0
    return windows, np.array(steps, STEP)
