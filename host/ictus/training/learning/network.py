"""The detector's network in float, with its gradient, and its way to and from fixed point.

It is small, and adapting it is a part of everyday use, so it needs nothing but NumPy.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ictus.core.states import LOGIT_ONE
from ictus.kernels import Network
from ictus.kernels.parameters import GATE_OPEN, LEAST_GATE, Int16s
from ictus.model import Model
from ictus.training.data.replay import Flags

Values = NDArray[np.float32]

INPUT_ONE = 4096  # One standard deviation, so inputs saturate at eight.

_NODES, _MEMORY, _LAST_NODES = 32, 16, 16
_LEAST_SHARE = LEAST_GATE / GATE_OPEN
# A gate's share is this slope times its sum, plus a half: that keeps its weights like the others.
_GATE_SLOPE = 0.25


@dataclass(frozen=True)
class Pass:
    """What the gradient needs of one forward pass. Arrays are [windows, sequences, ...]."""

    layer_inputs: list[Values]
    logits: Values
    shares: Values | None  # Of the memory: how far each unit moved...
    gaps: Values | None  # ...and how far it was from its target.
    kept: Values | None  # The first layer's dropout, [sequences, nodes].

    def of(self, sequences: Flags) -> "Pass":
        shares, gaps = (
            None if a is None else a.compress(sequences, 1) for a in (self.shares, self.gaps)
        )
        kept = None if self.kept is None else self.kept[sequences]
        inputs = [values.compress(sequences, 1) for values in self.layer_inputs]
        return Pass(inputs, self.logits.compress(sequences, 1), shares, gaps, kept)


def _times(values: Values, matrix: Values) -> Values:
    """Multiply by a matrix in one product, where NumPy would make one for each window."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:2], -1)


@dataclass(frozen=True)
class FloatNetwork:
    """Layers of [inputs, outputs] weights on standardised inputs. See `kernels.Network`."""

    weights: list[Values]
    biases: list[Values]
    memory_after: int

    @classmethod
    def untrained(cls, inputs: int, random: Generator) -> Self:
        shapes = (inputs, _NODES), (_NODES, 2 * _MEMORY), (_MEMORY, _LAST_NODES), (_LAST_NODES, 2)
        weights = [random.normal(0, rows**-0.5, (rows, columns)) for rows, columns in shapes]
        biases = [np.zeros(columns, np.float32) for _, columns in shapes]
        biases[1][:_MEMORY] = np.linspace(-1.7, 0.5, _MEMORY)  # Memories of 13 to 2 windows.
        biases[-1][0] -= 2
        scaled = [matrix * (0.5 if index else 1) for index, matrix in enumerate(weights)]
        return cls([matrix.astype(np.float32) for matrix in scaled], biases, 2)

    @property
    def parameters(self) -> list[Values]:
        return [*self.weights, *self.biases]

    def copy(self) -> Self:
        weights, biases = [w.copy() for w in self.weights], [b.copy() for b in self.biases]
        return replace(self, weights=weights, biases=biases)

    def forward(self, inputs: Values, usable: Flags, kept: Values | None = None) -> Pass:
        """Run the network over [windows, sequences, inputs].

        As in the pipeline, the memory stands still in a window that is not usable.
        """
        layer_inputs, values, shares, gaps = [], inputs, None, None
        for count, (matrix, bias) in enumerate(zip(self.weights, self.biases, strict=True), 1):
            layer_inputs.append(values)
            if count == self.memory_after:
                units = len(bias) // 2
                sums = _times(values, matrix[:, :units] * _GATE_SLOPE)
                shares = np.clip(sums + (bias[:units] * _GATE_SLOPE + 0.5), _LEAST_SHARE, 1)
                shares[~usable] = 0
                gaps = _times(values, matrix[:, units:]) + bias[units:]
                values, memory = np.empty_like(gaps), np.zeros_like(gaps[0])
                for window, gap in enumerate(gaps):
                    gap -= memory
                    memory = np.add(memory, shares[window] * gap, out=values[window])
                continue
            values = _times(values, matrix)
            values += bias
            if count < len(self.weights):
                np.maximum(values, 0, out=values)
                if count == 1 and kept is not None:
                    values *= kept
        return Pass(layer_inputs, values, shares, gaps, kept)

    def backward(self, done: Pass, logit_gradient: Values) -> list[Values]:
        """The gradient of each of `parameters`."""
        weights, biases, gradient = [], [], logit_gradient
        for index, values in reversed(list(enumerate(done.layer_inputs))):
            flat = gradient.reshape(-1, gradient.shape[-1])
            weights.append(values.reshape(len(flat), -1).T @ flat)
            biases.append(np.ones(len(flat), np.float32) @ flat)
            if index == 0:
                break
            gradient = _times(gradient, self.weights[index].T)
            if index == self.memory_after:
                gradient = _through_memory(done, gradient)
            else:
                gradient *= values > 0
                if index == 1 and done.kept is not None:
                    gradient *= done.kept
        return [*weights[::-1], *biases[::-1]]

    def plain_layers(self) -> tuple[list[Values], list[Values]]:
        """Weights and biases in which a gate's sum is its share."""
        plain = self.copy()
        if self.memory_after:
            matrix, bias = plain.weights[self.memory_after - 1], plain.biases[self.memory_after - 1]
            units = len(bias) // 2
            matrix[:, :units] *= _GATE_SLOPE
            bias[:units] = bias[:units] * _GATE_SLOPE + 0.5
        return plain.weights, plain.biases

    def quantised(self, examples: Values) -> Network:
        """The network in fixed point.

        `examples` are [rows, inputs], and set the range of the hidden layers.
        """
        weights, biases = self.plain_layers()
        return Network.quantise(weights, biases, examples, INPUT_ONE, LOGIT_ONE, self.memory_after)

    @classmethod
    def of(cls, model: Model) -> Self:
        """A model's detecting outputs back in float, without the nodes that they do not use."""
        layers, after = model.network.layers, model.network.memory_after
        weights, biases, scale = [], [], float(INPUT_ONE)
        for count, layer in enumerate(layers, start=1):
            matrix = layer.weights.T * (scale / 2.0**layer.shift)
            gates = matrix.shape[1] // 2 if count == after else 0
            # A hidden layer's unit is free, so it is chosen to give weights of the usual size.
            size = float(np.linalg.norm(matrix[:, gates:], axis=0).mean()) or 1.0
            scale = LOGIT_ONE if count == len(layers) else size
            units = np.where(np.arange(matrix.shape[1]) < gates, GATE_OPEN * _GATE_SLOPE, scale)
            bias = (layer.biases / 2.0**layer.shift - 0.5) / units
            bias[:gates] -= 0.5 / _GATE_SLOPE
            weights.append((matrix / units).astype(np.float32))
            biases.append(bias.astype(np.float32))
        used = np.arange(len(biases[-1])) < model.detecting_outputs
        for index in reversed(range(len(layers))):
            weights[index], biases[index] = weights[index][:, used], biases[index][used]
            if index:
                used = weights[index].any(axis=1)
                used[0] |= not used.any()
                weights[index] = weights[index][used]
                used = np.tile(used, 2) if index == after else used
        return cls(weights, biases, after)


def _through_memory(done: Pass, gradient: Values) -> Values:
    """Carry the gradient back from the memory to its gates and targets."""
    assert done.shares is not None and done.gaps is not None
    retained = 1 - done.shares
    for window in range(len(gradient) - 2, -1, -1):
        gradient[window] += gradient[window + 1] * retained[window + 1]
    free = (done.shares > _LEAST_SHARE) & (done.shares < 1)
    gates = gradient * done.gaps * (free * np.float32(_GATE_SLOPE))
    return np.concatenate([gates, gradient * done.shares], axis=-1)


def standardised(model: Model, inputs: Int16s, keep: int = 0) -> Model:
    """The model with each input after the first `keep` scaled to its mean and deviation in
    `inputs`.
    """
    offsets = np.rint(inputs.mean(axis=0)).astype(int)
    gains = np.clip(np.rint(256 * INPUT_ONE / (inputs.std(axis=0) + 1e-9)), 1, 32767).astype(int)
    scaled = [
        replace(entry, offset=int(offset), gain=int(gain))
        for entry, offset, gain in zip(model.inputs, offsets, gains, strict=True)
    ]
    return replace(model, inputs=(*model.inputs[:keep], *scaled[keep:]))


def network_inputs(model: Model, inputs: Int16s) -> Values:
    """A pipeline's unscaled inputs, as the float network takes them."""
    offsets = np.array([entry.offset for entry in model.inputs], np.float32)
    gains = np.array([entry.gain / 256 / INPUT_ONE for entry in model.inputs], np.float32)
    return np.asarray(np.clip((inputs - offsets) * gains, -8, 8))
