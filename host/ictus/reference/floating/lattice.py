"""Reflection coefficients by Burg's method."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import Floats


def reflection_coefficients(signal: ArrayLike, order: int) -> Floats:
    """k1 to k_order of each section: [..., n] -> [..., order].

    The lattice is f_m(n) = f_{m-1}(n) + k_m g_{m-1}(n-1), so a slow signal has k1 near -1.
    The mean is not removed. A stage with no energy left gives 0.
    """
    forward = backward = np.asarray(signal, dtype=np.float64)
    result = np.zeros((*forward.shape[:-1], order))
    for stage in range(order):
        f, g = forward[..., 1:], backward[..., :-1]
        energy = np.vecdot(f, f) + np.vecdot(g, g)
        k = -2 * np.vecdot(f, g) / np.where(energy > 0, energy, np.inf)
        result[..., stage] = np.clip(k, -1, 1)  # Only rounding can take it beyond.
        if stage + 1 < order:
            k = result[..., stage, None]
            forward, backward = f + k * g, k * f + g
    return result
