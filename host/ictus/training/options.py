"""What a user can choose about training."""

import math
from dataclasses import dataclass

from ictus.core.defaults import FALSE_ALARMS_PER_DAY
from ictus.core.features import FEATURES, JOINT_FEATURES, LIKENESSES
from ictus.errors import IctusError

FAMILIES = {
    "power": tuple(name for name in FEATURES if name.startswith(("power", "band"))),
    "lattice": ("k1", "k2", "k3", "prediction_gain"),
    "rhythm": (
        "rhythmicity",
        "periodicity",
        "dominant_frequency",
        "period",
        "wave_repetition",
        "spike_repetition",
    ),
    "shape": (
        "crest",
        "line_length",
        "burstiness",
        "spikiness",
        "asymmetry",
        "latest_line_length",
    ),
    "forecast": ("forecast_error",),
    "entropy": ("entropy_6", "spectral_entropy"),
    "field": LIKENESSES,
    "delia": ("delia_entropy",),
    "local-linear": ("local_linear_error",),
}
# The dearest features are k3, prediction_gain and the two repetitions. They stay, since a detector
# without those four catches fewer seizures.
DEFAULT_FEATURES = ("power", "lattice", "rhythm", "shape", "forecast", "entropy", "field")


@dataclass(frozen=True)
class Prediction:
    """A warning is right if a lead seizure starts between `horizon` and `horizon + period` later.
    A lead seizure follows `lead_gap` without any. Times are seconds."""

    horizon: float = 300.0
    period: float = 1800.0
    lead_gap: float = 4 * 3600.0
    false_warnings_per_day: float = 1.0

    def __post_init__(self) -> None:
        _require_positive("`horizon=`", self.horizon)
        _require_positive("`period=`", self.period)
        _require_positive("`lead_gap=`", self.lead_gap)
        _require_positive("`false_warnings_per_day=`", self.false_warnings_per_day)


@dataclass(frozen=True)
class TrainingOptions:
    """How to train a detector.

    `features` are names of families or of single features. `jobs` is as in joblib.
    """

    false_alarms_per_day: float = FALSE_ALARMS_PER_DAY
    features: tuple[str, ...] = DEFAULT_FEATURES
    prediction: Prediction | None = None
    seed: int = 0
    jobs: int = -1
    sensitivity: int | None = None  # The level at which an evaluation scores its models.

    def __post_init__(self) -> None:
        _require_positive("`false_alarms_per_day=`", self.false_alarms_per_day)
        if not 0 <= self.seed < 2**31:
            raise IctusError(f"`seed=` is {self.seed}; give a whole number from 0 to {2**31 - 1}")
        if self.jobs == 0:
            raise IctusError("`jobs=` is 0; give the number of cores to use, or -1 for all")
        unknown = set(self.features) - {*FAMILIES, *FEATURES, *JOINT_FEATURES}
        if unknown or not self.features:
            raise IctusError(
                f"unknown features: {', '.join(sorted(unknown)) or 'none given'}; choose from "
                f"{', '.join(FAMILIES)}, or name one, such as entropy_1 to entropy_15"
            )

    @property
    def feature_names(self) -> tuple[str, ...]:
        names = (name for family in self.features for name in FAMILIES.get(family, (family,)))
        return tuple(dict.fromkeys(names))


def _require_positive(flag: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise IctusError(f"{flag} is {value:g}; give a number above 0")
