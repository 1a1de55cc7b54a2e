"""The kernels' parameters in fixed point, and how float ones are quantised to them."""

import struct
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus.core.polynomial_terms import exponents
from ictus.errors import IctusError

Int16s = NDArray[np.int16]
Int32s = NDArray[np.int32]

_SHARPNESS = np.sqrt(np.log2(np.e) / 2) * 2**28
GATE_OPEN, LEAST_GATE = 4096, 128

_ACTIVATION_PEAK = 8192  # A quarter of the range: unseen inputs may go beyond the examples.


def _to_int32(values: ArrayLike, what: str) -> Int32s:
    rounded = np.rint(np.asarray(values, dtype=np.float64))
    if not np.all(np.abs(rounded) < 2**31):
        raise IctusError(f"{what} do not fit 32 bits; scale the samples to fill 16 bits, and refit")
    return rounded.astype(np.int32)


def padded(width: int) -> int:
    return -(-width // 16) * 16


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A polynomial of Q15 samples in nested Horner order, times 2^shift."""

    coefficients: Int32s
    dimension: int
    degree: int
    lag: int
    shift: int

    @classmethod
    def quantise(cls, coefficients: ArrayLike, dimension: int, degree: int, lag: int = 1) -> Self:
        """Quantise coefficients that take 16-bit samples as they are and give the same unit."""
        scaled = np.asarray(coefficients) * 32768.0 ** exponents(dimension, degree).sum(axis=1)
        total = np.abs(scaled).sum()
        if not total < 0.99 * 2**60:
            raise IctusError(
                "the polynomial is too steep for fixed point; lower its degree, "
                "or scale the samples to fill 16 bits"
            )
        shift = int(np.ceil(np.log2(max(total, 0.5) / 0.99))) - 30
        return cls(np.rint(scaled * 2.0**-shift).astype(np.int32), dimension, degree, lag, shift)

    def to_float(self) -> NDArray[np.float64]:
        powers = exponents(self.dimension, self.degree).sum(axis=1)
        return np.asarray(self.coefficients * 2.0**self.shift / 32768.0**powers)


@dataclass(frozen=True, eq=False)
class LocalLinear:
    """LoLiMoT neurons, a row each: the bias, then each input's centre, sharpness and weight."""

    neurons: Int32s

    @property
    def inputs(self) -> int:
        return int(self.neurons.shape[1] // 3)

    @classmethod
    def quantise(
        cls, centres: ArrayLike, sigmas: ArrayLike, weights: ArrayLike, biases: ArrayLike
    ) -> Self:
        """Quantise [neurons, inputs] arrays and [neurons] biases, in units of 16-bit samples."""
        columns = [
            np.clip(centres, -32768, 32767),
            np.minimum(_SHARPNESS / np.asarray(sigmas), 2**31 - 1),
            np.asarray(weights) * 2**16,
        ]
        per_input = np.stack(columns, axis=-1).reshape(len(columns[0]), -1)
        return cls(_to_int32(np.column_stack([biases, per_input]), "the local linear models"))

    def to_float(self) -> tuple[NDArray[np.float64], ...]:
        """Centres, sigmas, weights and biases."""
        rows = self.neurons.astype(np.float64)
        sigmas = _SHARPNESS / np.maximum(rows[:, 2::3], 1e-9)
        return rows[:, 1::3], sigmas, rows[:, 3::3] / 2**16, rows[:, 0]


@dataclass(frozen=True, eq=False)
class Layer:
    """(biases + weights @ input) >> shift, with weights as [outputs, inputs]."""

    weights: Int16s
    biases: Int32s
    shift: int
    relu: bool

    def to_bytes(self) -> bytes:
        outputs, inputs = self.weights.shape
        rows = np.pad(self.weights, ((0, 0), (0, padded(inputs) - inputs)))
        header = struct.pack("<4H", inputs, outputs, self.shift, self.relu)
        return header + self.biases.astype("<i4").tobytes() + rows.astype("<i2").tobytes()


@dataclass(frozen=True, eq=False)
class Network:
    """ReLU layers and a last, linear one.

    If `memory_after` is not 0, the outputs of that many layers are linear too: they are the gates
    and then the targets of a gated memory, which the next layer reads.
    """

    layers: tuple[Layer, ...]
    memory_after: int = 0

    @classmethod
    def quantise(
        cls,
        weights: Sequence[ArrayLike],
        biases: Sequence[ArrayLike],
        examples: ArrayLike,
        input_scale: float = 2048,
        output_scale: float = 256,
        memory_after: int = 0,
    ) -> Self:
        """Quantise float layers with [inputs, outputs] weights, as scikit-learn has them.

        The result takes float inputs times `input_scale` and gives outputs times `output_scale`.
        `examples` are typical float inputs, which set the range of the hidden layers.
        A memory's gates are shares from 0 to 1.
        """
        layers, scale, values = [], input_scale, np.asarray(examples, dtype=np.float64)
        for index, (matrix, bias) in enumerate(zip(weights, biases, strict=True)):
            rows, offsets = np.asarray(matrix, np.float64).T, np.asarray(bias, np.float64)
            last, gated = index == len(weights) - 1, index + 1 == memory_after
            gates = len(rows) // 2 if gated else 0
            # A memory stays within the range of its targets, so those can stand in for it.
            values = (values @ rows.T + offsets)[:, gates:]
            values = values if gated else np.maximum(values, 0)
            next_scale = output_scale if last else _ACTIVATION_PEAK / max(abs(values).max(), 1e-3)
            scales = np.where(np.arange(len(rows)) < gates, GATE_OPEN, next_scale)
            relu = not (last or gated)
            layers.append(_quantise_layer(rows * scales[:, None] / scale, offsets * scales, relu))
            scale = next_scale
        return cls(tuple(layers), memory_after)


def _quantise_layer(rows: NDArray[np.float64], offsets: NDArray[np.float64], relu: bool) -> Layer:
    """Quantise a layer with the most fraction bits at which no row's 32-bit sum can overflow."""
    for shift in range(30, -1, -1):
        weights, biases = np.rint(rows * 2.0**shift), np.rint((offsets + 0.5) * 2.0**shift)
        worst = np.abs(weights).sum(axis=1) * 32768 + np.abs(biases)
        if np.abs(weights).max() <= 32767 and worst.max() < 2**31:
            return Layer(weights.astype(np.int16), biases.astype(np.int32), shift, relu)
    raise IctusError("the network's weights are too large for fixed point; standardise its inputs")


@dataclass(frozen=True)
class AlarmSettings:
    """Logits and scores are Q8; times are windows. kernels/ictus.h gives each one's trade-off."""

    limit: int = 1536
    smoothing: int = 4
    threshold: int = 32767
    release: int = 0
    release_windows: int = 5
    warning_shift: int = 6
    warning_threshold: int = 32767
    warning_windows: int = 60
    long_smoothing: int = 12
    long_bonus: int = 256

    def to_bytes(self) -> bytes:
        return struct.pack("<10h", *astuple(self))
