"""The Delia measure over electrodes and its entropy (Ahmad and Ramachandran, 2014)."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import Floats
from ictus.reference.floating.entropy import histogram_entropy


def delia_measure(x: ArrayLike) -> Floats:
    """Each electrode's share of the jitter at each sample: [..., channels, n], same shape out.

    The baseline is the mean magnitude, and the jitter is the summed distance of the magnitudes
    from it. With no jitter the measure is uniform.
    """
    magnitude = np.abs(np.asarray(x, dtype=np.float64))
    # Taken from the least magnitude, equal ones give exactly no jitter, not rounding noise.
    magnitude -= magnitude.min(axis=-2, keepdims=True)
    distance = np.abs(magnitude - magnitude.mean(axis=-2, keepdims=True))
    distance = np.where(distance.sum(axis=-2, keepdims=True) == 0, 1.0, distance)
    return np.asarray(distance / distance.sum(axis=-2, keepdims=True))


def delia_entropy(signals: ArrayLike) -> Floats:
    """Shannon entropy of the measure in bits: [..., channels, n] -> [..., n]."""
    return histogram_entropy(np.swapaxes(delia_measure(signals), -1, -2))
