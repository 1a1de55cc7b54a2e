"""Burg's reflection coefficients, from the covariance matrix of each stage."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import Integers, integers, saturate

_ONE = 1 << 24


@batched(signal=1)
def reflection_coefficients(signal: ArrayLike, order: int) -> Integers:
    """Burg's k1 to k_order, Q24."""
    x = integers(signal)
    down = int(x @ x).bit_length() - 29

    def lag_sum(lag: int, trimmed: int) -> int:
        products = x[: len(x) - lag] * x[lag:]
        total = int(products.sum() - products[:trimmed].sum() - products[::-1][:trimmed].sum())
        return total >> down if down > 0 else total << -down

    reflection, predictor = np.zeros(order, np.int64), integers([_ONE])
    for m in range(1, order + 1):
        covariance = integers(
            [
                [
                    lag_sum(abs(i - j), min(i, j)) + lag_sum(abs(i - j), m - max(i, j))
                    for j in range(m)
                ]
                for i in range(m + 1)
            ]
        )
        correlation = saturate(covariance @ predictor >> 24, 32)
        predictor = np.append(predictor, 0)
        error = int(saturate(correlation @ predictor >> 24, 32))
        if error < 512:
            break
        cross = int(correlation @ predictor[::-1])
        k = min(abs(cross) // error, _ONE - 1) * (1 if cross < 0 else -1)
        reflection[m - 1] = k
        predictor += k * predictor[::-1] >> 24
    return reflection
