"""The steps from features to an alarm: the baseline, the network and the alarm logic."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.kernels.parameters import AlarmSettings, Network
from ictus.model import Model
from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import Integers, integers, saturate


class Level:
    """The baselines of an array of features, starting from their first values."""

    def __init__(self, first: ArrayLike) -> None:
        self.previous = integers(first)
        self.level = self.recent = self.previous * 256
        self.jitter = self.spread = self.previous * 0

    def update(self, values: ArrayLike, rate: int, rise: int, fall: int) -> Integers:
        """The six views of each feature."""
        now = integers(values)
        self.recent = self.recent + (now * 256 - self.recent >> 2)
        self.jitter = self.jitter + (np.abs(now - self.previous) * 256 - self.jitter >> 2)
        self.previous = now
        gap = now * 256 - self.level
        distance = np.minimum(np.abs(gap), 2 * self.spread + (512 << 8))
        self.level = self.level + (np.clip(gap, -256 * fall, 256 * rise) * rate >> 15)
        self.spread = self.spread + ((distance - self.spread) * rate >> 15)
        relative = [now * 256 - self.level, self.recent - self.level]
        views = [*relative, self.jitter, self.recent, self.spread, self.level]
        return saturate(np.stack(views, axis=-1) >> 8)


@batched(values=1)
def running_level(values: ArrayLike, rate: int, rise: int, fall: int) -> Integers:
    """The six views of each value of a feature, against its baseline."""
    series = integers(values)
    level = Level(series[0])
    return np.stack([level.update(value, rate, rise, fall) for value in series])


@batched(gates_and_targets=2, state=1)
def memory(gates_and_targets: ArrayLike, state: Integers | None = None) -> Integers:
    """A gated memory after each window. It starts from zeros, or from `state`, which it updates."""
    gates, targets = np.hsplit(integers(gates_and_targets), 2)
    now = np.zeros(gates.shape[1], np.int64) if state is None else state[: gates.shape[1]]
    states = np.empty_like(targets)
    for index, gate in enumerate(np.clip(gates, 128, 4096)):
        now += (targets[index] - now) * gate + 2048 >> 12
        states[index] = now
    return states


@batched(inputs=2, state=1)
def mlp(network: Network, inputs: ArrayLike, state: Integers | None = None) -> Integers:
    """A network's outputs for each row of inputs. `state` is as for `memory`."""
    values = integers(inputs)
    for index, layer in enumerate(network.layers):
        values = memory(values, state) if 0 < index == network.memory_after else values
        values = saturate(values @ integers(layer.weights).T + layer.biases >> layer.shift)
        values = np.maximum(values, 0) if layer.relu else values
    return values


def all_logits(model: Model, pooled: ArrayLike, memory: Integers | None = None) -> Integers:
    """The seizure, ongoing, preictal and noise logits for each row of inputs."""
    centred = saturate(integers(pooled) - [entry.offset for entry in model.inputs])
    scaled = saturate(centred * integers([entry.gain for entry in model.inputs]) >> 8)
    outputs = mlp(model.network, scaled, memory)
    absent = np.full_like(outputs[..., :1], -32768)
    noise = mlp(model.guards.noise, scaled) if model.guards.noise else absent
    chosen = [0, model.detecting_outputs - 1, model.detecting_outputs]
    return np.concatenate([np.concatenate([outputs, absent], axis=-1)[..., chosen], noise], axis=-1)


def classify(model: Model | bytes, pooled: ArrayLike, memory: Integers | None = None) -> Integers:
    """The seizure and preictal logits that a model, or its file, gives for each row of inputs."""
    model = model if isinstance(model, Model) else Model.from_bytes(model)
    return all_logits(model, pooled, memory)[..., ::2]


class Alarm:
    def __init__(self, settings: AlarmSettings) -> None:
        self.settings = settings
        self.logits = [-settings.limit] * 16
        self.preictal_sum = -settings.limit << settings.warning_shift
        self.alarm_left = self.warning_left = 0

    def update(self, seizure: int, preictal: int) -> tuple[int, int, int, int]:
        settings, limit = self.settings, self.settings.limit
        self.logits = [*self.logits[1:], min(max(seizure, -limit), limit)]
        brief, lasting = (
            sum(self.logits[-count:]) // count
            for count in (settings.smoothing, settings.long_smoothing)
        )
        score = min(max(brief, lasting + settings.long_bonus), limit)
        on = score >= (settings.release if self.alarm_left else settings.threshold)
        self.alarm_left = settings.release_windows if on else max(self.alarm_left - 1, 0)
        self.preictal_sum -= self.preictal_sum >> settings.warning_shift
        self.preictal_sum += min(max(preictal, -limit), limit)
        risk = self.preictal_sum >> settings.warning_shift
        on = risk >= settings.warning_threshold
        self.warning_left = settings.warning_windows if on else max(self.warning_left - 1, 0)
        return score, risk, self.alarm_left, self.warning_left


@batched(logits=2)
def alarm(settings: AlarmSettings, logits: ArrayLike) -> Integers:
    """The two scores of each window, and the windows left of the alarm and of the warning."""
    state = Alarm(settings)
    return integers([state.update(*pair) for pair in integers(logits).tolist()]).reshape(-1, 4)
