"""Multivariate multiscale modified-distribution entropy (Aung and Wongsawat, 2021)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist, pdist

from ictus.core.samples import Floats
from ictus.reference.batching import batched
from ictus.reference.floating.polynomial import delay_vectors

_ROWS_AT_ONCE = 128


def histogram_entropy(counts: ArrayLike) -> Floats:
    """Shannon entropy in bits: [..., bins] -> [...]. An empty histogram gives 0."""
    weights = np.asarray(counts, dtype=np.float64)
    total = weights.sum(axis=-1, keepdims=True)
    share = weights / np.where(total > 0, total, 1)
    return np.asarray(np.vecdot(share, np.log2(1 / np.where(share > 0, share, 1))))


def coarse_grain(x: ArrayLike, scale: int) -> Floats:
    """The mean of each whole run of `scale` samples: [..., n] -> [..., n // scale]."""
    values = np.asarray(x, dtype=np.float64)
    runs = values.shape[-1] // scale
    grouped = values[..., : runs * scale].reshape(*values.shape[:-1], runs, scale)
    return np.asarray(grouped.mean(axis=-1))


@batched(x=2)
def distribution_entropy(
    x: ArrayLike,
    scale: int = 1,
    dimension: int = 3,
    delay: int = 1,
    bins: int = 64,
    tolerance: float = 0.2,
    exponent: float = 2,
    span: float | None = None,
    metric: Literal["euclidean", "chebyshev"] = "euclidean",
) -> float:
    """MM-mDistEn of [..., channels, n] at one scale, from 0 to 1.

    Every pair of delay vectors gives (distance / r)^exponent, where r is `tolerance` times the
    standard deviation of all of `x`. Without `span`, the bins run from the least value to the
    greatest, and r cancels. With it they run from 0 to span^exponent, and the last bin also takes
    what lies beyond. No pairs, equal distances or a single bin give 0.
    """
    values = np.atleast_2d(np.asarray(x, dtype=np.float64))
    vectors = np.hstack(list(delay_vectors(coarse_grain(values, scale), dimension, delay)))
    if len(vectors) < 2 or bins < 2:
        return 0.0

    def powers() -> Iterator[Floats]:
        # Squared distances of whole numbers are exact, which keeps ties on the right side of a bin.
        name, power = ("sqeuclidean", exponent / 2) if metric == "euclidean" else (metric, exponent)
        for start in range(0, len(vectors) - 1, _ROWS_AT_ONCE):
            rows, later = np.split(vectors[start:], [_ROWS_AT_ONCE])
            yield np.concatenate([pdist(rows, name), cdist(rows, later, name).ravel()]) ** power

    if span is None:
        extremes = np.array([(block.min(), block.max()) for block in powers()])
        low, high = extremes.min(), extremes.max()
    else:
        low, high = 0.0, (span * tolerance * values.std()) ** exponent
    if high <= low:
        return 0.0
    counts = np.zeros(bins, dtype=np.int64)
    for block in powers():
        index = np.minimum((block - low) * bins / (high - low), bins - 1)
        counts += np.bincount(index.astype(np.intp), minlength=bins)
    return float(histogram_entropy(counts) / np.log2(bins))
