"""Multivariate multiscale modified-distribution entropy (Aung and Wongsawat, 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common.checks import as_signals, check_range, check_rate
from ictus.methods.common.series import FeatureSeries, State, cut_windows
from ictus.reference.floating.entropy import distribution_entropy

WINDOW_SECONDS = 4.0
PREICTAL_SECONDS = 30.0
MAX_SAMPLES = 20_000  # The work grows with the square of this.
_LEAST_VECTORS = 3


@dataclass(frozen=True)
class EntropySettings:
    """The paper's six parameters, which it calls s, m, tau, r, n and B, in the fields' order.

    The tolerance r is in standard deviations.
    Without `span` the bins run from the least distance to the greatest, and r has no effect.
    With it they cover distances from 0 to `span` times r.
    """

    scales: tuple[int, ...] = tuple(range(1, 16))
    dimension: int = 3
    delay: int = 1
    tolerance: float = 0.2
    exponent: float = 2
    bins: int = 64
    span: float | None = None

    def __post_init__(self) -> None:
        check_range("the number of scales", len(self.scales), 1, 100)
        for scale in self.scales:
            check_range("a scale", scale, 1, 100)
        check_range("the dimension", self.dimension, 1, 16)
        check_range("the delay", self.delay, 1, 1000)
        check_range("the tolerance", self.tolerance, 0.001, 100)
        check_range("the exponent", self.exponent, 0.1, 8)
        check_range("the number of bins", self.bins, 1, 65536)
        if self.span is not None:
            check_range("the span", self.span, 0.1, 10_000)


def multiscale_entropy(signals: ArrayLike, settings: EntropySettings | None = None) -> Floats:
    """The distribution entropy of [channels, samples] at each scale, from 0 to 1; 0 if flat.

    The paper calls it MM-mDistEn; of one channel, M-mDistEn; and at scale 1 too, mDistEn.
    """
    settings = settings or EntropySettings()
    values = as_signals(signals)
    if np.isnan(values).any():
        raise IctusError("the signal has a gap; give a part without one, or use entropy_series")
    least = max(settings.scales) * ((settings.dimension - 1) * settings.delay + _LEAST_VECTORS)
    if not least <= values.shape[1] <= MAX_SAMPLES:
        raise IctusError(
            f"the window has {values.shape[1]} samples and scale {max(settings.scales)} needs "
            f"{least} to {MAX_SAMPLES}; change the window or the scales"
        )
    # Electrode offsets change no distance, but they add to the standard deviation that sets r.
    values = values - values.mean(axis=1, keepdims=True)
    return np.array(
        [
            distribution_entropy(
                values,
                scale,
                settings.dimension,
                settings.delay,
                settings.bins,
                settings.tolerance,
                settings.exponent,
                settings.span,
            )
            for scale in settings.scales
        ]
    )


def entropy_series(
    signals: ArrayLike,
    rate: float,
    seconds: float = WINDOW_SECONDS,
    settings: EntropySettings | None = None,
) -> FeatureSeries:
    """`multiscale_entropy` of each window of `seconds`, one column a scale."""
    check_rate(rate)
    check_range("the window length", seconds, 1 / rate, MAX_SAMPLES / rate)
    length = round(seconds * rate)
    windows, index = cut_windows(as_signals(signals), length)
    values = np.array([multiscale_entropy(window, settings) for window in windows])
    return FeatureSeries(values, index, length / rate)


def entropy_by_state(
    series: Sequence[FeatureSeries], preictal: float = PREICTAL_SECONDS
) -> dict[State, Floats]:
    """The [windows, scales] entropies of each state that occurs."""
    values = np.concatenate([each.values for each in series])
    states = np.concatenate([each.states(preictal) for each in series])
    return {state: values[states == state] for state in State if state in states}
