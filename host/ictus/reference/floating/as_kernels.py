"""The float formulas with the kernels' own arguments, where the formulas' arguments differ."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter

from ictus.core.samples import LEAD_OFF, MISSING, RAIL, Floats
from ictus.core.states import Quality
from ictus.kernels.parameters import GATE_OPEN, AlarmSettings, LocalLinear, Network, Polynomial
from ictus.model import Model
from ictus.reference.batching import batched
from ictus.reference.floating import decision, entropy, filters, spectrum
from ictus.reference.floating.lolimot import local_linear_output
from ictus.reference.floating.polynomial import delay_vectors, evaluate

_Q15 = 32768


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _saturated(values: ArrayLike, bits: int = 16) -> Floats:
    return np.clip(_floats(values), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def fine_log2(values: ArrayLike) -> Floats:
    """The base-2 logarithm of each value. Zero counts as one."""
    return np.log2(np.maximum(_floats(values), 1))


def divide(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, not rounded."""
    return _floats(numerator) / _floats(denominator)


def dot(a: ArrayLike, b: ArrayLike) -> Floats:
    """The sum of the products of two signals, each [..., samples]."""
    return _floats(np.vecdot(_floats(a), _floats(b)))


def normalise(signal: ArrayLike, target: int = 32767) -> tuple[Floats, Floats]:
    """The signal, [..., samples], scaled to a peak of `target`; and its peak before."""
    peak = np.abs(_floats(signal)).max(axis=-1, initial=1)
    return _floats(signal) * target / peak[..., None], peak


def highpass(counts: ArrayLike) -> tuple[Floats, Floats]:
    """The counts without their offset; and how many were missing, from a loose lead, and railed.

    The formula filters those like any others, so the kernel follows it only where there are none.
    """
    values, filtered = _floats(counts), filters.highpass(counts)
    is_railed = (values > LEAD_OFF) & ((abs(values) >= RAIL) | (abs(filtered) >= _Q15))
    flaws = np.stack([values == MISSING, values == LEAD_OFF, is_railed], axis=-2)
    return filtered, _floats(flaws.sum(axis=-1))


def quality(
    hop: ArrayLike, missing: ArrayLike = 0, lead_off: ArrayLike = 0, railed: ArrayLike = 0
) -> NDArray[np.int64]:
    """The `Quality` flags of [..., 64] samples, given the three counts from `highpass`."""
    lost, loose, clipped = map(_floats, (missing, lead_off, railed))
    faults = (loose > 0) * Quality.LEAD_OFF + (clipped > 0) * Quality.RAILED + Quality.UNUSED
    flat = (np.ptp(_floats(hop), axis=-1) < 8) * (Quality.FLAT | Quality.UNUSED)
    flags = (lost > 0) * Quality.LOST + np.where(lost + loose + clipped > 12, faults, flat)
    return np.asarray(flags, np.int64)


def power_spectrum(signal: ArrayLike, taper: ArrayLike | None = None) -> Floats:
    """|DFT|^2 / 8192 of up to 128 samples, with a Q15 taper: [..., samples] -> [..., 65]."""
    weights = None if taper is None else _floats(taper)[..., : np.shape(signal)[-1]] / _Q15
    return spectrum.power_spectrum(signal, weights, 128) / 8192


def rhythmicity(power: ArrayLike, first: int, stop: int) -> Floats:
    """log2 of the dominant power over the rest of bins [first, stop). No power gives 0."""
    ratio = spectrum.rhythmicity(power, first, stop)
    return np.log2(np.where(ratio > 0, ratio, 1.0))


def horner(polynomial: Polynomial, signal: ArrayLike) -> Floats:
    """The polynomial at each delay vector of [..., samples], saturating at 32 bits."""
    vectors = delay_vectors(signal, polynomial.dimension, polynomial.lag)
    return _saturated(evaluate(polynomial.to_float(), vectors, polynomial.degree), 32)


def local_linear(model: LocalLinear, inputs: ArrayLike) -> Floats:
    """LoLiMoT's output for each row of inputs: [..., rows, inputs] -> [..., rows]."""
    return local_linear_output(inputs, *model.to_float())


@batched(signals=2)
def distribution_entropy(
    signals: ArrayLike,
    scale: int = 1,
    dimension: int = 3,
    delay: int = 1,
    bins: int = 64,
    reach: int = 0,
) -> float:
    """MM-mDistEn of [..., channels, samples] at one scale, from 0 to 1."""
    deviation = _floats(signals).std()
    span = reach / deviation if reach and deviation else None
    shape = scale, dimension, delay, bins
    return float(entropy.distribution_entropy(signals, *shape, tolerance=1, span=span))


def running_level(values: ArrayLike, rate: int, rise: int, fall: int) -> Floats:
    """The six views of a feature, with a Q15 rate: [..., windows] -> [..., windows, 6]."""
    views = decision.running_level(np.moveaxis(_floats(values), -1, 0), rate / _Q15, rise, fall)
    return _saturated(np.moveaxis(views, 0, -2))


def memory(gates_and_targets: ArrayLike) -> Floats:
    """A memory with Q12 gates: [..., windows, 2 * units] -> [..., windows, units]."""
    values = np.moveaxis(_floats(gates_and_targets), -2, 0)
    return np.moveaxis(
        decision.memory(values / np.repeat([GATE_OPEN, 1], values.shape[-1] // 2)), 0, -2
    )


def mlp(network: Network, inputs: ArrayLike) -> Floats:
    """A quantised network without rounding: [..., rows, inputs] -> [..., rows, outputs]."""
    values = _floats(inputs)
    for index, layer in enumerate(network.layers):
        values = memory(values) if 0 < index == network.memory_after else values
        # A bias holds half a unit, with which the kernel rounds to the nearest.
        values = _saturated((values @ layer.weights.T + layer.biases) / 2.0**layer.shift - 0.5)
        values = np.maximum(values, 0) if layer.relu else values
    return values


def classify(model: Model | bytes, pooled: ArrayLike) -> Floats:
    """The two Q8 logits of a model, or its file: [..., rows, inputs] -> [..., rows, 2]."""
    model = model if isinstance(model, Model) else Model.from_bytes(model)
    offsets, gains = np.transpose([(entry.offset, entry.gain / 256) for entry in model.inputs])
    logits = mlp(model.network, _saturated((_floats(pooled) - offsets) * gains))
    padded = np.concatenate([logits, np.full_like(logits, -_Q15)], axis=-1)
    return padded[..., [0, model.detecting_outputs]]


@batched(logits=2)
def alarm(settings: AlarmSettings, logits: ArrayLike) -> Floats:
    """The alarm decision: [..., windows, 2] -> [..., windows, 4].

    It takes the seizure and preictal logits. It gives their two scores, and the windows left of
    the alarm and of the warning.
    """
    seizure, preictal = _floats(logits).T
    limit, share = settings.limit, 2.0**-settings.warning_shift
    risks = lfilter([share], [1, share - 1], np.clip(preictal, -limit, limit) + limit) - limit
    rows, alarm_left, warning_left = [], 0, 0
    for score, risk in zip(decision.score(seizure, settings), risks, strict=True):
        is_high = score >= (settings.release if alarm_left else settings.threshold)
        alarm_left = settings.release_windows if is_high else max(alarm_left - 1, 0)
        is_high = risk >= settings.warning_threshold
        warning_left = settings.warning_windows if is_high else max(warning_left - 1, 0)
        rows.append((score, risk, alarm_left, warning_left))
    return _floats(rows)
