"""The forecast on the wearable: an alarm when it leaves the range that it kept in training."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.kernels import Polynomial
from ictus.methods.common import measuring
from ictus.methods.common.method import Method, TrainingEeg, highest_allowed
from ictus.methods.common.series import thinned
from ictus.methods.forecast.polynomial_fit import fit_polynomial
from ictus.model import PaperModel
from ictus.model.paper import NEVER, alarm_at
from ictus.model.paper_parts import ForecastPart
from ictus.reference.floating.polynomial import delay_vectors, exponents
from ictus.training.calibration.strict_count import MERGED_SECONDS
from ictus.training.calibration.threshold import FalsePeaks, false_peaks
from ictus.training.data.clips import Clip

_PAPERS_RATE = 102.4
DIMENSION, DEGREE = 2, 3
# The paper's 1, 60 and 3,000 samples, as the wearable's nearest: 8 ms, 0.584 s and 29.3 s.
LAG, HORIZON, FIT_SAMPLES = (round(n * SAMPLE_RATE / _PAPERS_RATE) for n in (1, 60, 3000))

_MOST_EXAMPLES = 100_000
_OUTSIDE = 1  # The least score of a forecast that is out of its range.
_LEAST_HEADROOM = 4  # Over the peak during the fit, as in `ictus analyze forecast`.
_MOST_GAIN = 7
_FINE_UNIT = 2**-6  # In sample units: 0.003 uV.


def measuring_model(part: ForecastPart | None = None) -> PaperModel:
    """A system that forecasts, but has no range yet and so raises no alarm."""
    persistence = Polynomial.quantise([0, 1], dimension=1, degree=1)
    return PaperModel(part or ForecastPart(persistence, HORIZON), alarm_at(NEVER))


def fit_forecast(segments: Sequence[Floats]) -> ForecastPart:
    """One polynomial for all these segments, each of one channel, in the wearable's units."""
    vectors = np.concatenate([delay_vectors(x[:-HORIZON], DIMENSION, LAG) for x in segments])
    targets = np.concatenate([x[(DIMENSION - 1) * LAG + HORIZON :] for x in segments])
    kept = thinned(len(targets), _MOST_EXAMPLES)
    coefficients = fit_polynomial(vectors[kept], targets[kept], DEGREE)
    # The kernel's 32 bits must hold the cubic of a full-scale sample, which can leave too few for
    # ordinary EEG. Amplifying the samples lowers full scale, and wins three bits for each one.
    degrees, peak = exponents(DIMENSION, DEGREE).sum(axis=1), np.abs(vectors).max()
    for gain in range(_MOST_GAIN + 1):
        polynomial = Polynomial.quantise(
            coefficients / 2.0 ** (gain * degrees), DIMENSION, DEGREE, LAG
        )
        if 2.0**polynomial.shift <= _FINE_UNIT or 2 ** (gain + 1) * peak * _LEAST_HEADROOM > 2**15:
            break
    return ForecastPart(polynomial, HORIZON, gain)


def with_range(part: ForecastPart, low: int, high: int) -> PaperModel:
    """The system that alarms outside this range, which is in the unit of its steps' measures."""
    centre = int(part.polynomial.coefficients[0])  # The forecast from a signal of zeros.
    ranged = replace(part, low=min(low, centre - 1), centre=centre, high=max(high, centre + 1))
    return PaperModel(ranged, alarm_at(_OUTSIDE))


def _fit(eeg: TrainingEeg) -> PaperModel:
    return measuring_model(
        fit_forecast([x for (x,) in eeg.calm_segments(FIT_SAMPLES, together=False)])
    )


def _with_calm_range(eeg: TrainingEeg, model: PaperModel) -> PaperModel:
    assert isinstance(model.part, ForecastPart)
    sides = zip(*eeg.each(_forecast_peaks, model), strict=True)
    depth, height = (highest_allowed(side, eeg.false_alarms_per_day / 2) for side in sides)
    return with_range(model.part, -depth, height)


def _forecast_peaks(model: PaperModel, clip: Clip) -> tuple[FalsePeaks, FalsePeaks]:
    """The peaks of the forecast in calm EEG: how far it goes down, and how far up."""
    steps = measuring.trace(model, clip)[1]
    calm = measuring.is_calm(clip, steps["end"] / np.float64(SAMPLE_RATE))
    least, greatest = steps["measures"][:, :2].T.astype(np.float64)
    return (
        false_peaks([(-least, calm)], MERGED_SECONDS),
        false_peaks([(greatest, calm)], MERGED_SECONDS),
    )


FORECAST = Method(_fit, calibrate=_with_calm_range, for_one_wearer=True)
