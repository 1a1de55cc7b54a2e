"""The input filters, without rounding, saturation or the handling of bad samples."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter, upfirdn

from ictus.core.samples import Floats
from ictus.reference import tables


def highpass(counts: ArrayLike) -> Floats:
    """[..., n] counts to units of 8 counts, as if the first had always been there."""
    values = np.asarray(counts, dtype=np.float64)
    return np.asarray(lfilter([1 / 8, -1 / 8], [1, -63 / 64], values - values[..., :1]))


def decimate(signal: ArrayLike, mains: int = 0) -> Floats:
    """The signal from 250 Hz to 62.5 Hz, with the mains notched: [..., 44 + 4 n] -> [..., n]."""
    values = np.asarray(signal, dtype=np.float64)
    outputs = (values.shape[-1] - tables.TAPS) // 4 + 1
    # A leading zero puts the kernel's outputs on the samples that upfirdn keeps.
    taps = np.concatenate([[0], tables.lowpass(mains)])
    return np.asarray(upfirdn(taps, values, down=4)[..., tables.TAPS // 4 :][..., :outputs])
