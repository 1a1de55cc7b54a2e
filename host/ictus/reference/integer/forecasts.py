"""The polynomial and the local linear forecast."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.kernels.parameters import LocalLinear, Polynomial
from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import EXP2_TABLE, Integers, integers, saturate


@batched(signal=1)
def horner(polynomial: Polynomial, signal: ArrayLike) -> Integers:
    """The polynomial at each delay vector of the signal."""
    samples, coefficients = integers(signal), iter(polynomial.coefficients.tolist())
    times = np.arange((polynomial.dimension - 1) * polynomial.lag, len(samples))

    def nest(first: int, degree: int) -> Integers:
        total = np.full(len(times), next(coefficients), np.int64)
        for j in range(first, polynomial.dimension if degree else 0):
            total += nest(j, degree - 1) * samples[times - j * polynomial.lag] >> 15
        return total

    total, shift = nest(0, polynomial.degree), polynomial.shift
    return saturate(total << shift if shift > 0 else total >> -shift, 32)


@batched(inputs=2)
def local_linear(model: LocalLinear, inputs: ArrayLike) -> Integers:
    """LoLiMoT's output for each row of inputs."""
    x, neurons = integers(inputs), integers(model.neurons)
    centres, sharpness = neurons[:, 1::3].astype(np.int16), np.maximum(neurons[:, 2::3], 0)
    scaled = np.minimum(np.abs(x[:, None] - centres) * sharpness >> 16, 1 << 28)
    distance = (scaled**2).sum(axis=-1)
    exponent = np.minimum(distance - distance.min(axis=1, keepdims=True), 16 << 24)
    index = exponent >> 19 & 31
    drop = (EXP2_TABLE[index] - EXP2_TABLE[index + 1]) * (exponent & 0x7FFFF) >> 19
    validity = EXP2_TABLE[index] - drop >> (exponent >> 24)
    outputs = saturate(neurons[:, 0] + (x @ neurons[:, 3::3].T + (1 << 15) >> 16), 32)
    blend, total = (outputs * validity).sum(axis=1), validity.sum(axis=1)
    return saturate(np.sign(blend) * ((np.abs(blend) + total // 2) // total), 32)
