"""The entropy of a histogram, and the two measures built on it."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import Integers, fine_log2, integers, log2


def _entropies(counts: Integers) -> Integers:
    total = counts.sum(axis=-1)
    weighted = (counts * fine_log2(counts)).sum(axis=-1)
    return integers(fine_log2(total) - weighted // np.maximum(total, 1))


@batched(counts=1)
def histogram_entropy(counts: ArrayLike) -> int:
    """The Shannon entropy of a histogram in bits, Q24."""
    return int(_entropies(integers(counts)))


@batched(signals=2)
def delia_entropy(signals: ArrayLike) -> Integers:
    """The entropy across channels at each sample, in bits, Q16."""
    magnitude = np.abs(integers(signals)).T
    channels = magnitude.shape[1]
    deviation = np.abs(channels * magnitude - magnitude.sum(axis=1, keepdims=True))
    return np.where(deviation.any(axis=1), _entropies(deviation) + 128 >> 8, log2(channels))


@batched(signals=2)
def distribution_entropy(
    signals: ArrayLike,
    scale: int = 1,
    dimension: int = 3,
    delay: int = 1,
    bins: int = 64,
    reach: int = 0,
) -> int:
    """MM-mDistEn of [channels, samples] at one scale, 0 to 1 in Q16."""
    x = np.atleast_2d(integers(signals))
    points = x.shape[1] // scale
    count = points - (dimension - 1) * delay
    if count < 2:
        return 0
    sums = x[:, : points * scale].reshape(len(x), points, scale).sum(axis=-1)
    sums -= sums.min(axis=1, keepdims=True)
    bits = (31 - (len(x) * dimension - 1).bit_length()) // 2
    shift = max(int(sums.max()).bit_length() - bits, (reach * scale).bit_length() - 15, 0)
    vectors = np.concatenate([sums[:, k * delay :][:, :count] for k in range(dimension)]).T >> shift
    distances = np.concatenate(
        [((vectors[i + 1 :] - vectors[i]) ** 2).sum(axis=1) for i in range(count - 1)]
    )
    least, greatest = int(distances.min()), int(distances.max())
    if reach:
        least, greatest = 0, max((reach * scale >> shift) ** 2, 1)
    if greatest == least:
        return 0
    up = 31 - (greatest - least).bit_length()
    factor = (bins << 22) // (((greatest - least) << up >> 16) + 1)
    index = ((np.minimum(distances, greatest) - least) << up >> 16) * factor >> 22
    return min((max(histogram_entropy(np.bincount(index)), 0) << 8) // int(log2(bins)), 1 << 16)
