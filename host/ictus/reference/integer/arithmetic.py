"""Fixed-point primitives, and the tables in their fixed-point form."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus.reference import tables
from ictus.reference.batching import batched

Integers = NDArray[np.int64]


def integers(values: ArrayLike) -> Integers:
    return np.asarray(values, dtype=np.int64)


def saturate(values: ArrayLike, bits: int = 16) -> Integers:
    return np.clip(integers(values), -(1 << bits - 1), (1 << bits - 1) - 1)


def q15(values: ArrayLike) -> Integers:
    return saturate(np.rint(np.asarray(values) * 32768))


LOG2_TABLE = integers(np.rint(tables.log2_steps() * 2**24))
EXP2_TABLE = integers(np.rint(tables.exp2_steps() * 32768))
TWIDDLES = q15(tables.twiddles())
TAPER = q15(tables.taper())


def fine_log2(values: ArrayLike) -> Integers:
    """The base-2 logarithm of each value, Q24."""
    positive = np.maximum(integers(values), 1)
    whole = integers(np.frexp(positive)[1]) - 1
    mantissa = positive << (31 - whole)
    index, between = (mantissa >> 25) & 63, (mantissa >> 9) & 0xFFFF
    step = LOG2_TABLE[index + 1] - LOG2_TABLE[index]
    bend = ((step >> 4) ** 2 >> 16) * 22713 >> 12
    bulge = bend * (between * (65536 - between) >> 16) >> 20
    return integers((whole << 24) + LOG2_TABLE[index] + (step * between >> 16) + bulge)


def log2(values: ArrayLike) -> Integers:
    return fine_log2(values) + 128 >> 8


@batched(signal=1)
def normalise(signal: ArrayLike, target: int = 32767) -> tuple[Integers, int]:
    """The signal scaled to a peak of `target`, and its peak before."""
    samples = integers(signal)
    peak = int(np.abs(samples).max(initial=1))
    return samples * ((target << 16) // peak) >> 16, peak


@batched(numerator=0, denominator=0)
def divide(numerator: int, denominator: int) -> int:
    """The quotient, rounded down."""
    return int(numerator) // int(denominator)


@batched(a=1, b=1)
def dot(a: ArrayLike, b: ArrayLike) -> int:
    """The sum of the products of two signals."""
    return int(integers(a) @ integers(b))
