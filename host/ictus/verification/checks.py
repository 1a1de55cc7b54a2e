"""What each kernel is asked, and how near the float reference its answer must be.

docs/reference/kernels.md gives the same bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ictus.kernels import LocalLinear, Network
from ictus.model import load_model
from ictus.reference.floating.lattice import reflection_coefficients
from ictus.reference.floating.shape import step_correlation
from ictus.reference.integer.arithmetic import TAPER
from ictus.verification.excerpts import Excerpts

_Q8, _Q16, _Q24 = 2**8, 2**16, 2**24
_TINY = 1e-12


def _unchanged(result: Any) -> Any:
    return result


@dataclass(frozen=True)
class Check:
    """One kernel's arguments, and its bound against the float reference."""

    kernel: str
    arguments: tuple[Any, ...]
    bound: ArrayLike  # It is broadcast against the results.
    scale: float = 1  # The kernel's result is the float one times this.
    measure: Callable[[Any], Any] = _unchanged  # Gives what the bound applies to, from a result.
    is_joint: bool = False  # The kernel takes all channels together, and gives one result for them.


def checks_on(eeg: Excerpts) -> list[Check]:
    return [*_filters(eeg), *_features(eeg), *_forecasts(eeg), *_decisions(eeg), *_arithmetic(eeg)]


def _filters(eeg: Excerpts) -> list[Check]:
    peaks = np.abs(eeg.highpassed.astype(int)).max(axis=-1, keepdims=True)
    return [
        Check("highpass", (eeg.counts,), 1.2, measure=lambda pair: pair[0]),
        Check(
            "decimate",
            (eeg.highpassed,),
            0.5 + peaks / 2400,
            measure=lambda x: np.clip(x, -32768, 32767),
        ),
        Check("quality", (eeg.decimated[..., 64:], *np.moveaxis(eeg.flaws, -1, 0)), 0),
        Check("normalise", (eeg.decimated,), 1.5, measure=lambda pair: pair[0]),
    ]


def _features(eeg: Excerpts) -> list[Check]:
    largest_bins = np.sqrt(eeg.spectra.max(axis=-1, keepdims=True))

    def correlation_at(lags: Any) -> Any:
        # Two lags can nearly tie, so they are compared by how well the window repeats at each.
        return np.take_along_axis(step_correlation(eeg.windows), lags.astype(int)[..., None], -1)

    return [
        Check("reflection_coefficients", (eeg.windows, 8), _lattice_bound(eeg.windows), _Q24),
        Check("power_spectrum", (eeg.windows, TAPER), 1 + 2e-4 * largest_bins, measure=np.sqrt),
        Check("band_power", (eeg.spectra, 6, 41), 0),
        Check("rhythmicity", (eeg.spectra, 4, 52), 0.002, _Q16),
        Check("shape", (eeg.windows,), _shape_bound(eeg.windows), _Q16),
        Check("period", (eeg.windows,), 0.005, measure=correlation_at),
        Check("repetition", (eeg.windows,), 0.005, _Q16),
        Check("asymmetry", (eeg.windows,), 0.001, _Q16),
        Check("histogram_entropy", (eeg.spectra // 2,), 12 / _Q24, _Q24),
        # Many equal distances can lie on the edge of a bin, and cross it together.
        Check("distribution_entropy", (eeg.windows,), 0.02, _Q16, is_joint=True),
        Check("delia_entropy", (eeg.windows[..., 64:],), 1 / _Q16, _Q16, is_joint=True),
    ]


def _lattice_bound(windows: Any) -> Any:
    """The less of the energy that earlier stages leave unpredicted, the fewer bits a stage has."""
    remaining = np.cumprod(1 - reflection_coefficients(windows, 8) ** 2, axis=-1)
    before = np.insert(remaining[..., :-1], 0, 1, axis=-1)
    return 1e-5 + 1e-6 / (before + _TINY)


def _shape_bound(windows: Any) -> Any:
    """Steps lose their last bit, which matters if they are small in a quarter of the window."""
    steps = np.abs(np.diff(windows.astype(int), prepend=windows[..., :1]))
    quietest = steps.reshape(*steps.shape[:-1], 4, -1).mean(axis=-1).min(axis=-1, keepdims=True)
    return 0.005 + 6 / (quietest + _TINY)


def _forecasts(eeg: Excerpts) -> list[Check]:
    polynomial = load_model().forecast
    rounding = 1 + 1.5 * len(polynomial.coefficients) * 2.0**polynomial.shift
    weights, biases = np.array([[-0.5, 1.2], [-0.2, 0.7]]), np.array([50, -90])
    tree = LocalLinear.quantise([[-9e3, 0], [9e3, 0]], np.full((2, 2), 7e3), weights, biases)
    pairs = eeg.windows.reshape(*eeg.windows.shape[:2], -1, 2)
    disagreement = np.ptp(pairs @ weights.T + biases, axis=-1).max(axis=-1, keepdims=True)
    return [
        Check("horner", (polynomial, eeg.windows), rounding),
        Check("local_linear", (tree, pairs), 4 + 0.002 * disagreement),
    ]


def _decisions(eeg: Excerpts) -> list[Check]:
    """The checks of the kernels that decide.

    These kernels take features and logits. A window's samples serve as such a series.
    """
    model, random = load_model(), np.random.default_rng(0)
    weights = [random.normal(0, 0.2, (32, 8)), random.normal(0, 0.4, (8, 1))]
    biases = [random.normal(size=8), random.normal(size=1)]
    network = Network.quantise(weights, biases, random.normal(size=(30, 32)))

    def series(width: int) -> Any:
        return eeg.windows.reshape(*eeg.windows.shape[:2], -1, width) // 8

    return [
        Check("running_level", (eeg.windows[..., :32] // 8, 512, model.rise, model.fall), 3),
        Check("memory", (series(8),), 16),
        Check("mlp", (network, series(32)), 0.03 * _Q8),
        Check("classify", (model.to_bytes(), eeg.network_inputs), 0.15 * _Q8, is_joint=True),
        Check("alarm", (model.alarm, series(2)), 1, measure=lambda rows: rows[..., :2]),
    ]


def _arithmetic(eeg: Excerpts) -> list[Check]:
    power = eeg.spectra.astype(np.int64)
    return [
        Check("fine_log2", (eeg.spectra,), 10 / _Q24, _Q24),
        Check("divide", (power.max(axis=-1) << 16, power.sum(axis=-1) + 1), 1),
        Check("dot", (eeg.windows[..., 1:], eeg.windows[..., :-1]), 0),
    ]
