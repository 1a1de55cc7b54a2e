"""Turns a float perceptron into the integer network of a paper's system."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import Floats
from ictus.kernels import Layer, Network
from ictus.kernels.parameters import Int32s
from ictus.methods.common.networks import Perceptron, Scaling

_INPUT_ONE = 1024  # So an input can be 32 standard deviations from its mean.
_MEASURE_ONE = 2**16
_GAIN_ONE = 2**24


def integer_scalings(scaling: Scaling) -> Int32s:
    """Each input's offset and gain, for C. `scaling` standardises the measures in C's own units,
    with their Q16 values read as real numbers."""
    columns = [scaling.mean * _MEASURE_ONE, _INPUT_ONE * _GAIN_ONE / _MEASURE_ONE / scaling.scale]
    return np.clip(np.rint(np.column_stack(columns)), -(2**31), 2**31 - 1).astype(np.int32)


def integer_network(
    perceptron: Perceptron, examples: Floats, gains: ArrayLike, offsets: ArrayLike = 0
) -> Network:
    """The network whose outputs are the perceptron's, times `gains`, plus `offsets`.

    `examples` are typical inputs, after scaling. They set the range of each hidden layer.
    """
    *hidden_weights, weights = perceptron.weights
    *hidden_biases, biases = perceptron.biases
    return Network.quantise(
        [*hidden_weights, weights * np.asarray(gains)],
        [*hidden_biases, biases * np.asarray(gains) + np.asarray(offsets)],
        np.clip(examples, -32, 32),
        _INPUT_ONE,
        output_scale=1,
    )


def blank_network(inputs: int, outputs: int) -> tuple[Int32s, Network]:
    """Scalings and a network that give zeros, for a system that only measures."""
    layer = Layer(np.zeros((outputs, inputs), np.int16), np.zeros(outputs, np.int32), 0, False)
    return np.zeros((inputs, 2), np.int32), Network((layer,))
