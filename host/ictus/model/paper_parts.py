"""The part of a paper's model that is one method's own.

Each gives its settings for the file's header and its body, and reads itself back from them.
kernels/systems/system.h explains the fields.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ictus.core.polynomial_terms import exponents
from ictus.core.samples import MAX_CHANNELS, Floats
from ictus.core.steps import GRAPH_LEAST_CHANNELS, MICROVOLTS_PER_UNIT, Steps
from ictus.kernels import LocalLinear, Network, Polynomial
from ictus.kernels.parameters import Int32s
from ictus.model.envelope import Reader, whole_words

Encoded = tuple[tuple[int, ...], list[bytes]]  # The settings, and the body.

_Q16 = 65536


class _Traits:
    """What a model must know of its method, without running it."""

    method: ClassVar[str]
    # When the method's own rule raises ALARM. It can name the model's {memory}, and its threshold
    # as a {share} or as so many {times}.
    own_rule: ClassVar[str]
    warns: ClassVar[bool] = False  # Its own rule can raise WARNING.
    least_channels: ClassVar[int] = 1
    late_windows: ClassVar[int] = 0  # A step's result comes this long after the step.


@dataclass(frozen=True, eq=False)
class ForecastPart(_Traits):
    """The polynomial takes samples times 2^gain. The range is in the polynomial's own unit, which
    is 2^shift sample units."""

    method: ClassVar[str] = "forecast"
    own_rule: ClassVar[str] = "the forecast leaves its range"

    polynomial: Polynomial
    horizon: int
    gain: int = 0
    low: int = -1
    centre: int = 0
    high: int = 1

    @property
    def microvolts_per_unit(self) -> float:
        return float(MICROVOLTS_PER_UNIT * 2.0**self.polynomial.shift)

    def encode(self) -> Encoded:
        terms = self.polynomial
        limits = struct.pack("<3i", self.low, self.centre, self.high)
        settings = terms.dimension, terms.degree, terms.lag, self.horizon, terms.shift, self.gain
        return settings, [limits, terms.coefficients.astype("<i4").tobytes()]

    @classmethod
    def read(cls, settings: Sequence[int], reader: Reader) -> Self:
        dimension, degree, lag, horizon, shift, gain = settings[:6]
        limits = reader.take("<i4", 3).tolist()
        coefficients = reader.take("<i4", len(exponents(dimension, degree)))
        return cls(Polynomial(coefficients, dimension, degree, lag, shift), horizon, gain, *limits)

    def measures(self, steps: Steps) -> dict[str, Floats]:
        """Each step's measures by name, in microvolts."""
        least, greatest = steps["measures"][:, :2].T * self.microvolts_per_unit
        return {"least_forecast": least, "greatest_forecast": greatest}

    def describe(self) -> dict[str, object]:
        terms = self.polynomial
        shape = {"dimension": terms.dimension, "degree": terms.degree, "lag": terms.lag}
        limits = [round(edge * self.microvolts_per_unit, 2) for edge in (self.low, self.high)]
        return {"polynomial": shape | {"horizon": self.horizon}, "range_uv": limits}


@dataclass(frozen=True, eq=False)
class NetworkPart(_Traits):
    """A paper's network, with the scaling of its inputs.

    `scalings` has each input's offset and gain: ((measure - offset) * gain) >> 24.
    """

    inputs: ClassVar[int]

    scalings: Int32s
    network: Network

    def encode(self) -> Encoded:
        layers = [layer.to_bytes() for layer in self.network.layers]
        return (len(layers),), [self.scalings.astype("<i4").tobytes(), *layers]

    @classmethod
    def read(cls, settings: Sequence[int], reader: Reader) -> Self:
        scalings = reader.take("<i4", cls.inputs, 2)
        return cls(scalings, Network(tuple(reader.layer() for _ in range(settings[0]))))

    def describe(self) -> dict[str, object]:
        return {"network": [self.inputs, *(len(layer.biases) for layer in self.network.layers)]}


class SectionsPart(NetworkPart):
    method: ClassVar[str] = "sections"
    own_rule = "the mean class of the last {memory} sections is ictal"
    inputs = 5

    @staticmethod
    def measures(steps: Steps) -> dict[str, Floats]:
        """The powers are in square microvolts."""
        k1, k2, total, band, rhythm = steps["measures"][:, :5].T / _Q16
        return {
            "k1": k1,
            "k2": k2,
            "total_power": 2**total * MICROVOLTS_PER_UNIT**2,
            "band_power": 2**band * MICROVOLTS_PER_UNIT**2,
            "rhythmicity": 2**rhythm,
        }


class EntropyPart(NetworkPart):
    method: ClassVar[str] = "entropy"
    own_rule = "the mean risk reaches {share:.0%}, and ictal is likelier than preictal"
    warns = True
    late_windows = 3  # Two to measure a step, and one if steps and windows start out of step.
    inputs = 15

    @staticmethod
    def measures(steps: Steps) -> dict[str, Floats]:
        by_scale = enumerate(steps["measures"].T / _Q16, start=1)
        return {f"entropy_{scale}": values for scale, values in by_scale}


@dataclass(frozen=True, eq=False)
class ChannelsPart(_Traits):
    """LoLiMoT's tree, with the channels that it forecasts from.

    `labels` name the channels, the target first, and `columns` say where each is among the
    pipeline's. The tree's inputs are each channel's last samples in turn, the newest first.
    """

    method: ClassVar[str] = "channels"
    own_rule: ClassVar[str] = "the forecast's RMS error is {times:.2f} times its baseline"

    labels: tuple[str, ...]
    columns: tuple[int, ...]
    tree: LocalLinear
    horizon: int

    @property
    def lags(self) -> int:
        return self.tree.inputs // len(self.columns)

    def encode(self) -> Encoded:
        names, neurons = whole_words("\0".join(self.labels).encode()), self.tree.neurons
        settings = len(self.columns), len(neurons), self.lags, self.horizon, len(names)
        columns = bytes(self.columns).ljust(MAX_CHANNELS, b"\0")
        return settings, [columns, neurons.astype("<i4").tobytes(), names]

    @classmethod
    def read(cls, settings: Sequence[int], reader: Reader) -> Self:
        count, neurons, lags, horizon, labels_length = settings[:5]
        columns = tuple(reader.take("u1", MAX_CHANNELS)[:count].tolist())
        tree = LocalLinear(reader.take("<i4", neurons, 1 + 3 * count * lags))
        names = reader.take("u1", labels_length).tobytes().decode(errors="replace")
        labels = tuple(names.rstrip(" ").split("\0"))
        if len(labels) != count:
            raise reader.out_of_range()
        return cls(labels, columns, tree, horizon)

    @staticmethod
    def measures(steps: Steps) -> dict[str, Floats]:
        """Each step's measures by name, in microvolts."""
        return {"rms_error": 2 ** (steps["measures"][:, 0] / _Q16 / 2) * MICROVOLTS_PER_UNIT}

    def describe(self) -> dict[str, object]:
        shape = {"neurons": len(self.tree.neurons), "lags": self.lags, "horizon": self.horizon}
        return {"channels": list(self.labels), "lolimot": shape}


@dataclass(frozen=True, eq=False)
class GraphPart(_Traits):
    """The graph's part of a model, which is empty: nothing is fitted."""

    method: ClassVar[str] = "graph"
    own_rule: ClassVar[str] = "the Delia entropy is {share:.1%} from its baseline"
    least_channels: ClassVar[int] = GRAPH_LEAST_CHANNELS

    def encode(self) -> Encoded:
        return (), []

    @classmethod
    def read(cls, settings: Sequence[int], reader: Reader) -> Self:
        return cls()

    @staticmethod
    def measures(steps: Steps) -> dict[str, Floats]:
        """Each step's measures by name, in bits a second."""
        return {"delia_entropy": steps["measures"][:, 0] / np.float64(_Q16)}

    def describe(self) -> dict[str, object]:
        return {}


Part = ForecastPart | SectionsPart | EntropyPart | ChannelsPart | GraphPart
# In the order of `METHODS`.
PARTS: tuple[type[Part], ...] = (ForecastPart, SectionsPart, EntropyPart, ChannelsPart, GraphPart)
