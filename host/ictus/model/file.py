"""The detector's model: formats 1, 2 and 4. docs/reference/model.md gives them."""

import struct
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ictus.core.features import FEATURE_CODES, JOINT_FEATURES, Input, Pool, View
from ictus.core.polynomial_terms import exponents
from ictus.errors import ModelError
from ictus.kernels import AlarmSettings, LocalLinear, Network, Polynomial
from ictus.model.envelope import Reader, is_paper_model, seal
from ictus.model.guards import GuardedNetwork, Guards
from ictus.support.files import write_whole

_SETTINGS = struct.Struct("<HH16h")
_EXTENSION = struct.Struct("<H2x")
_INPUT = struct.Struct("<BBBxhh")
_FEATURE_NAMES = {code: name for name, code in FEATURE_CODES.items()}


@dataclass(frozen=True, eq=False)
class Model:
    """All that configures the pipeline. kernels/pipeline/pipeline.h explains each setting."""

    inputs: tuple[Input, ...]
    network: Network
    forecast: Polynomial
    forecast_horizon: int = 2
    local_linear: LocalLinear | None = None
    local_horizon: int = 2
    alarm: AlarmSettings = field(default_factory=AlarmSettings)
    warmup: int = 12
    level_windows: int = 64
    rise: int = 1024
    fall: int = 2048
    hold_windows: int = 900
    entropy_dimension: int = 3
    entropy_delay: int = 1
    entropy_bins: int = 64
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def guards(self) -> Guards:
        return self.network.guards if isinstance(self.network, GuardedNetwork) else Guards()

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.feature for entry in self.inputs))

    @property
    def format_version(self) -> int:
        """The oldest format that can hold it, so that old firmware takes whatever it can run."""
        own = 4 if self.guards != Guards() else 2 if self.network.memory_after else 1
        return max([own, *(entry.format_version for entry in self.inputs)])

    @property
    def entropy_scales(self) -> tuple[int, ...]:
        return tuple(scale for scale in range(1, 16) if JOINT_FEATURES[scale] in self.features)

    @property
    def detecting_outputs(self) -> int:
        """1, or 2 if a second output says whether a seizure is still going on."""
        return 2 if self.guards.postictal_windows else 1

    @property
    def predicts(self) -> bool:
        """Whether it has a preictal output, and so can raise WARNING."""
        return len(self.network.layers[-1].biases) > self.detecting_outputs

    @property
    def end_lag(self) -> int:
        """The windows by which an alarm outlasts the evidence, and by which its end is dated back.

        It is 0 without an output that follows a seizure to its end.
        """
        lag = self.alarm.release_windows - 1 + self.alarm.long_smoothing // 2
        return lag if self.guards.postictal_windows else 0

    def with_network(self, network: Network, guards: Guards) -> Self:
        return replace(self, network=GuardedNetwork(network.layers, network.memory_after, guards))

    def with_threshold(self, threshold: int) -> Self:
        """The same model with another threshold, in Q8, as near to it as the alarm's limits allow.

        The release level moves with it, unless an output of its own keeps the alarm on.
        """
        alarm = self.alarm
        step = (threshold - alarm.threshold) * (self.detecting_outputs == 1)
        lowest = 1 - alarm.limit + alarm.long_bonus
        threshold = min(max(threshold, lowest), 32767)
        release = min(max(alarm.release + step, lowest), threshold)
        return replace(self, alarm=replace(alarm, threshold=threshold, release=release))

    def to_bytes(self) -> bytes:
        return seal(self.format_version, self._encode, self.notes)

    def save(self, path: str | Path) -> None:
        write_whole(path, self.to_bytes())

    def _encode(self) -> list[bytes]:
        neurons = self.local_linear.neurons if self.local_linear else np.zeros((0, 4))
        settings = _SETTINGS.pack(
            *(len(self.inputs), len(self.network.layers)),
            *(self.warmup, self.level_windows, self.rise, self.fall, self.hold_windows),
            *(self.entropy_dimension, self.entropy_delay, self.entropy_bins),
            *(self.forecast.dimension, self.forecast.degree, self.forecast.lag),
            *(self.forecast_horizon, self.forecast.shift),
            *(len(neurons), neurons.shape[1] // 3, self.local_horizon),
        )
        return [
            settings,
            self.alarm.to_bytes(),
            _EXTENSION.pack(self.network.memory_after) if self.format_version > 1 else b"",
            self.guards.to_bytes() if self.format_version >= 4 else b"",
            *(
                _INPUT.pack(FEATURE_CODES[e.feature], e.view, e.pool, e.offset, e.gain)
                for e in self.inputs
            ),
            self.forecast.coefficients.astype("<i4").tobytes(),
            neurons.astype("<i4").tobytes(),
            *(layer.to_bytes() for layer in (*self.network.layers, *self.guards.noise_layers)),
        ]

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "the model") -> Self:
        reader = Reader(data, name)
        if is_paper_model(data):
            raise ModelError(f"{name} is a paper's own system; read it with model_from_bytes")
        input_count, layer_count, *numbers = reader.take("<i2", _SETTINGS.size // 2).tolist()
        warmup, level_windows, rise, fall, hold_windows, *entropy = numbers[:8]
        dimension, degree, lag, horizon, shift, neuron_count, lags, local_horizon = numbers[8:]
        alarm = AlarmSettings(*reader.take("<i2", 10).tolist())
        memory_after = int(reader.take("<u2", 2)[0]) if reader.version > 1 else 0
        guard_settings = reader.take("<i2", 4).tolist() if reader.version >= 4 else [0] * 4
        postictal_windows, noise_layers, *noisy = guard_settings
        inputs = tuple(
            Input(_FEATURE_NAMES[feature], View(view), Pool(pool), offset, gain)
            for feature, view, pool, offset, gain in _INPUT.iter_unpack(
                reader.take("u1", input_count * _INPUT.size).tobytes()
            )
        )
        coefficients = reader.take("<i4", len(exponents(dimension, degree)))
        neurons = reader.take("<i4", neuron_count, 1 + 3 * lags)
        layers = tuple(reader.layer() for _ in range(layer_count))
        noise = (
            Network(tuple(reader.layer() for _ in range(noise_layers))) if noise_layers else None
        )
        network, guards = Network(layers, memory_after), Guards(postictal_windows, noise, *noisy)
        return cls(
            inputs,
            network if guards == Guards() else GuardedNetwork(layers, memory_after, guards),
            Polynomial(coefficients, dimension, degree, lag, shift),
            horizon,
            LocalLinear(neurons) if neuron_count else None,
            local_horizon,
            alarm,
            *(warmup, level_windows, rise, fall, hold_windows, entropy[0], entropy[1], entropy[2]),
            reader.notes(),
        )
