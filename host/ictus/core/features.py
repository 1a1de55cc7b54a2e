"""The features that the pipeline offers, and how a model names the ones it takes."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

FEATURE_ONE = 1024

# In the order of kernels/pipeline/pipeline.h.
FEATURES = (
    "k1",
    "k2",
    "power",
    "power_3_20",
    "band_1_3",
    "band_3_5",
    "band_5_8",
    "band_8_13",
    "band_13_19",
    "band_19_26",
    "rhythmicity",
    "crest",
    "line_length",
    "burstiness",
    "spikiness",
    "periodicity",
    "forecast_error",
    "local_linear_error",
    "k3",
    "prediction_gain",
    "dominant_frequency",
    "spectral_entropy",
    "period",
    "wave_repetition",
    "spike_repetition",
    "asymmetry",
    "step_asymmetry",
    "latest_line_length",
    "band_0_1",
    "band_3_4",
    "band_5_6",
    "band_8_10",
)
# Each of these rises by 2 when the amplifier's gain is doubled.
GAIN_DEPENDENT = tuple(f for f in FEATURES if f.startswith(("power", "band", "line", "latest")))
LIKENESSES = ("mean_likeness", "least_likeness")  # Between each channel and the next.
JOINT_FEATURES = ("delia_entropy", *(f"entropy_{scale}" for scale in range(1, 16)), *LIKENESSES)
FEATURE_CODES = {
    name: code for code, name in [*enumerate(FEATURES), *enumerate(JOINT_FEATURES, start=32)]
}

# Spectrum bins of 0.488 Hz, for the features from "power" to "band_19_26".
BANDS = ((1, 56), (6, 41), (2, 6), (6, 10), (10, 16), (16, 26), (26, 38), (38, 54))
# The same, from "band_0_1" on.
NARROW_BANDS = ((1, 3), (6, 8), (10, 13), (16, 21))
RHYTHM_BINS = (4, 52)


class View(IntEnum):
    RELATIVE = 0  # This window, less the wearer's baseline.
    RECENT = 1  # The last 4 s, less the baseline.
    JITTER = 2  # The mean change from window to window over the last 4 s.
    ABSOLUTE = 3  # The last 4 s.
    SPREAD = 4  # The usual distance from the baseline.
    LEVEL = 5  # The baseline.
    CURRENT = 6  # This window; less the total power, if the feature depends on the gain.
    YOUTH = 7  # Falls from 1 to 0 over the baseline's first 32 windows, whatever the feature.
    YOUNG_LEVEL = 8  # The baseline times that.


class Pool(IntEnum):
    MEAN = 0
    MOST_ACTIVE = 1  # The channel whose 3-20 Hz power has risen most.
    MOST_RHYTHMIC = 2  # The channel whose rhythmicity, plus 4 times its periodicity, has.


def leading_channel(views: NDArray[Any], pool: Pool) -> NDArray[Any]:
    """The index of the channel that a pool takes, from [..., channels, features, views]."""
    recent = dict(zip(FEATURES, np.moveaxis(views[..., View.RECENT], -1, 0), strict=True))
    rhythm = recent["rhythmicity"] + 4 * recent["periodicity"]
    return np.asarray(
        (recent["power_3_20"] if pool == Pool.MOST_ACTIVE else rhythm).argmax(axis=-1)
    )


@dataclass(frozen=True)
class Input:
    """One input of the network: ((pooled view - offset) * gain) >> 8."""

    feature: str
    view: View
    pool: Pool = Pool.MEAN
    offset: int = 0
    gain: int = 256

    @property
    def format_version(self) -> int:
        """The first model format that can hold it."""
        later = self.view > View.LEVEL or self.feature in FEATURES[FEATURES.index("k3") :]
        return 4 if self.feature in LIKENESSES else 2 if later else 1

    def pick(self, pooled: NDArray[Any], joint: NDArray[Any]) -> NDArray[Any]:
        """Take this input out of [..., features, views] arrays of channel and of joint features."""
        if self.feature in JOINT_FEATURES:
            return joint[..., JOINT_FEATURES.index(self.feature), self.view]
        return pooled[..., FEATURES.index(self.feature), self.view]
