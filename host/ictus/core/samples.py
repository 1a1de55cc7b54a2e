"""The sample format that recordings, the pipeline and the device share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

SAMPLE_RATE = 250
OLD_ELECTRODE_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
MAX_CHANNELS = 8
MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)  # An ADS1299 at gain 24.

FULL_SCALE = 2**23 - 2
RAIL = 0x7F0000  # From this magnitude on, a sample counts as railed.
# The two lowest 24-bit codes are not measurements.
LEAD_OFF = -(2**23) + 1
MISSING = -(2**23)

Counts = NDArray[np.int32]
Floats = NDArray[np.float64]


def to_counts(microvolts: ArrayLike) -> Counts:
    """Quantise as the converter would: rail beyond its range, and mark NaN as missing."""
    scaled = np.asarray(microvolts, dtype=np.float64) / MICROVOLTS_PER_COUNT
    counts = np.clip(np.rint(scaled), -FULL_SCALE, FULL_SCALE)
    counts[np.isnan(counts)] = MISSING
    return counts.astype(np.int32)


def to_microvolts(counts: ArrayLike) -> Floats:
    """Undo `to_counts`. Missing and lead-off samples become NaN."""
    values = np.asarray(counts)
    return np.where(values <= LEAD_OFF, np.nan, values * MICROVOLTS_PER_COUNT)
