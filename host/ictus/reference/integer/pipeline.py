"""The whole pipeline, on a whole recording at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.features import (
    BANDS,
    FEATURES,
    GAIN_DEPENDENT,
    JOINT_FEATURES,
    NARROW_BANDS,
    RHYTHM_BINS,
    Pool,
    View,
    leading_channel,
)
from ictus.core.states import CHANNEL_SHIFT, NAMES_CHANNEL, WINDOW, Quality, State, Windows
from ictus.model import Model
from ictus.reference import integer
from ictus.reference.integer.arithmetic import TAPER, Integers, integers, log2, saturate
from ictus.reference.integer.decision import Alarm, Level, all_logits, classify
from ictus.reference.integer.filters import filter_channel


def _log_energy(signal: Integers) -> int:
    return int(log2(signal @ signal >> 7))


def _forecast_error(forecast: Integers, actual: Integers) -> int:
    return _log_energy(saturate(forecast) - actual >> 1) + (2 << 16) - _log_energy(actual)


def channel_features(model: Model, window: Integers) -> Integers:
    signal, peak = integer.normalise(window)
    gain = 2 * int(log2(peak)) - (40 << 16)
    k = integer.reflection_coefficients(signal, 2)
    power = integer.power_spectrum(signal, TAPER)
    line_length, *shape = integer.shape(signal)
    forecast = integer.horner(model.forecast, signal[: -model.forecast_horizon])[-64:]
    local_error = 0
    if model.local_linear:
        past = signal[: -model.local_horizon]
        lagged = np.lib.stride_tricks.sliding_window_view(past, model.local_linear.inputs)[-64:]
        local_error = _forecast_error(integer.local_linear(model.local_linear, lagged), signal[64:])
    higher = integer.reflection_coefficients(signal, 8)[2:]
    above, below = log2(2**24 + higher), log2(2**24 - higher)
    steps = np.diff(signal, prepend=signal[0]) >> 1
    weighted = (power[2:54] >> 6) * np.arange(2, 54)
    features = [
        *(log2(2**24 + k) - log2(2**24 - k)),
        *(int(log2(integer.band_power(power, *band))) + gain for band in BANDS),
        integer.rhythmicity(power, *RHYTHM_BINS),
        (30 << 16) - _log_energy(signal),
        line_length + gain,
        *shape,
        _forecast_error(forecast, signal[64:]),
        local_error,
        above[0] - below[0],
        int(log2(6554 + ((48 << 16) - above - below).sum())) - (16 << 16),
        int(log2(3 + (weighted[1:-1] + (weighted[:-2] + weighted[2:] >> 1)).argmax())),
        integer.histogram_entropy(weighted) >> 8,
        int(log2(integer.period(signal))),
        *(4 * integer.repetition(signal)),
        2 * integer.asymmetry(signal),
        2 * integer.asymmetry(integer.normalise(steps)[0]),
        2 * (int(log2(np.abs(steps[64:]).sum())) - (5 << 16)) + gain,
        *(int(log2(integer.band_power(power, *band))) + gain for band in NARROW_BANDS),
    ]
    return saturate(integers(features) >> 6)


def joint_features(model: Model, windows: Integers) -> Integers:
    features = np.zeros(len(JOINT_FEATURES), np.int64)
    features[0] = integer.delia_entropy(windows[:, 64:]).sum() >> 4
    embedding = model.entropy_dimension, model.entropy_delay, model.entropy_bins
    for scale in model.entropy_scales:
        features[scale] = 8 * integer.distribution_entropy(windows, scale, *embedding)
    features >>= 6
    if len(windows) > 1:
        energies = (windows * windows).sum(axis=1)
        products = (windows[:-1] * windows[1:]).sum(axis=1) >> 7
        sizes = (np.abs(products) << 16) // ((energies[:-1] + energies[1:] >> 8) + 1)
        likeness = np.sign(products) * sizes >> 4
        features[-2:] = likeness.sum() * (4096 // len(likeness)) >> 12, min(likeness.min(), 4096)
    return saturate(features)


class _Baselines:
    """The baselines of one channel, or of the joint features, and how long they have run."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.age = self.idle = 0
        self._start(integers([0]))

    def _start(self, features: Integers) -> None:
        self.level, self.memory = Level(features), np.zeros(32, np.int64)
        self.noise, self.noisy = -512, False

    def follow_noise(self, logit: int) -> None:
        guards = self.model.guards
        self.noise += min(max(logit, -1024), 1024) - self.noise >> 4
        self.noisy = self.noise >= (guards.noisy_until if self.noisy else guards.noisy_from)

    def skip(self, in_alarm: bool) -> None:
        self.idle += 1
        if self.idle >= 30 and not in_alarm:
            self.age = 0

    def learn(self, features: Integers, in_alarm: bool) -> None:
        model, warming = self.model, self.age < self.model.warmup
        if not self.age:
            self._start(features)
        self.idle = rate = 0
        if warming or not in_alarm:
            self.age = min(self.age + 1, model.level_windows)
            rate = 32767 // self.age
        limits = (32767, 32767) if warming else (model.rise, model.fall)
        self.features, self.running = features, self.level.update(features, rate, *limits)

    def views(self, joint: "_Baselines") -> Integers:
        """[features, views] of this channel, with the joint features after its own."""
        running, youth = np.vstack([self.running, joint.running]), max(32 - self.age, 0)
        total = self.features[FEATURES.index("power")] * np.isin(FEATURES, GAIN_DEPENDENT)
        current = saturate(np.concatenate([self.features - total, joint.features]))
        young = running[:, View.LEVEL] * youth >> 5
        return np.column_stack([running, current, np.full(len(running), 32 * youth), young])


def _pool(model: Model, views: Sequence[Integers]) -> Integers:
    channels, joint = np.split(np.stack(views), [len(FEATURES)], axis=1)
    leaders = {pool: int(leading_channel(channels, pool)) for pool in Pool}
    pools = {pool: channels[leader] for pool, leader in leaders.items()}
    pools[Pool.MEAN] = channels.sum(axis=0) * (32768 // len(channels)) >> 15
    leaders[Pool.MEAN] = leaders[Pool.MOST_ACTIVE]  # Joint features are not averaged.
    return integers([e.pick(pools[e.pool], joint[leaders[e.pool]]) for e in model.inputs])


class _Score(NamedTuple):
    seizure: int  # The logit that the alarm follows.
    preictal: int
    inputs: Integers | int  # Those behind the first logit.
    leader: _Baselines | None = None


def _score(
    model: Model, usable: Sequence[_Baselines], joint: _Baselines, in_alarm: bool, postictal: bool
) -> _Score | None:
    """Run the network on a window, or give None if no channel is past warm-up."""
    ready = [channel for channel in usable if channel.age >= model.warmup]
    if not model.network.memory_after:
        if not ready:
            return None
        pooled = _pool(model, [channel.views(joint) for channel in ready])
        seizure, preictal = classify(model, pooled[None])[0].tolist()
        return _Score(seizure, preictal, pooled)
    scores = []
    for channel in usable:
        inputs = _pool(model, [channel.views(joint)])
        logits = all_logits(model, inputs[None], channel.memory)[0]
        seizure, ongoing, preictal, noise = logits.tolist()
        if channel in ready:
            if model.guards.noise and not in_alarm:
                channel.follow_noise(noise)
            deciding = ongoing if in_alarm else min(seizure, ongoing) if postictal else seizure
            scores.append(_Score(deciding, preictal, inputs, channel))
    if not scores:
        return None
    highest = max(scores, key=lambda score: score.seizure)
    return highest._replace(preictal=max(score.preictal for score in scores))


def run(model: Model, counts: ArrayLike, mains: int = 0) -> tuple[Windows, Integers]:
    """The windows of [samples, channels] counts, and each one's pooled inputs."""
    rows = integers(counts)
    windows = np.zeros(len(rows) // 256, WINDOW)
    pooled = np.zeros((len(windows), len(model.inputs)), np.int64)
    filtered = [filter_channel(channel[: 256 * len(windows)], mains) for channel in rows.T]
    *channels, joint = (_Baselines(model) for _ in range(len(filtered) + 1))
    alarm, alarm_windows, postictal_left, raised_by = Alarm(model.alarm), 0, 0, 0
    was_blind = False
    names_channel = model.format_version >= 4 and model.network.memory_after
    for index in range(len(windows)):
        in_alarm, clean, usable, flags = alarm.alarm_left > 0, [], [], [0] * 8
        for number, (signal, quality) in enumerate(filtered):
            flags[number], channel = int(quality[index]), channels[number]
            if flags[number] & Quality.UNUSED:
                channel.skip(in_alarm)
                continue
            clean.append(signal[64 * index :][:128])
            usable.append(channel)
            channel.learn(channel_features(model, clean[-1]), in_alarm)
            if channel.age < model.warmup:
                flags[number] |= Quality.UNUSED
        if clean:
            joint.learn(joint_features(model, np.stack(clean)), in_alarm)
        else:
            joint.skip(in_alarm)
        scored = _score(model, usable, joint, in_alarm, postictal_left > 0)
        logit, preictal, pooled[index], leader = scored or _Score(-32768, -32768, 0)
        for number, channel in enumerate(channels):
            if channel.noisy and not flags[number] & Quality.UNUSED:
                flags[number] |= Quality.NOISY
        if leader and not in_alarm:
            raised_by = channels.index(leader)
        if scored and was_blind and in_alarm and model.guards.postictal_windows:
            alarm.alarm_left = model.alarm.release_windows
        was_blind = not scored
        score, preictal, alarm_left, warning_left = alarm.update(logit, preictal)
        postictal_left = model.guards.postictal_windows if alarm_left else postictal_left - 1
        alarm_windows = alarm_windows + 1 if alarm_left else 0
        if alarm_windows == model.hold_windows:
            alarm_windows = 0
            for baselines in [*channels, joint]:
                baselines.age = 0
            alarm = Alarm(model.alarm) if model.format_version > 1 else alarm
        applies = {
            State.WARMUP: not scored,
            State.WARNING: warning_left > 0,
            State.FAULT: any(flag & Quality.FAULTS for flag in flags),
            State.ALARM: alarm_left > 0,
        }
        states = [state for state in applies if applies[state]]
        conditions = sum(1 << state for state in states)
        if alarm_left and names_channel:
            conditions |= NAMES_CHANNEL | raised_by << CHANNEL_SHIFT
        state = max(states, default=State.OK)
        windows[index] = (index, logit, score, preictal, state, conditions, flags)
    return windows, pooled
