"""The pipeline's scores in float, vectorised over windows and channels.

It covers good signal up to the first alarm: no bad sample, and no hold of the baselines.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ictus.core.features import (
    BANDS,
    FEATURE_ONE,
    FEATURES,
    GAIN_DEPENDENT,
    JOINT_FEATURES,
    LIKENESSES,
    NARROW_BANDS,
    RHYTHM_BINS,
    Pool,
    View,
    leading_channel,
)
from ictus.core.samples import Floats
from ictus.model import Model
from ictus.reference import tables
from ictus.reference.floating import decision, filters, polynomial, spectrum
from ictus.reference.floating.as_kernels import classify
from ictus.reference.floating.delia import delia_entropy
from ictus.reference.floating.entropy import coarse_grain, histogram_entropy
from ictus.reference.floating.lattice import reflection_coefficients
from ictus.reference.floating.lolimot import local_linear_output
from ictus.reference.floating.shape import asymmetry, period, repetition, shape

_SETTLING = 2
_BATCH = 64  # Windows at a time, so that the temporaries stay in the cache.


def _error(forecast: Floats, actual: Floats) -> Floats:
    error = np.clip(forecast, -32768, 32767) - actual
    return np.asarray(np.log2(np.vecdot(error, error) / np.vecdot(actual, actual)))


def channel_features(model: Model, windows: Floats) -> Floats:
    """[..., 128] -> [..., features]."""
    peak = np.abs(windows).max(axis=-1)
    signal, gain = windows * (32767 / peak[..., None]), 2 * np.log2(peak) - 40
    k = reflection_coefficients(signal, 2 if model.format_version == 1 else 8)
    power = spectrum.power_spectrum(signal, tables.taper()) / 8192
    line_length, *waveform = np.moveaxis(shape(signal), -1, 0)
    fit, actual = model.forecast, signal[..., 64:]
    past = signal[..., 64 - model.forecast_horizon - (fit.dimension - 1) * fit.lag :]
    vectors = polynomial.delay_vectors(past[..., : -model.forecast_horizon], fit.dimension, fit.lag)
    local_error = np.zeros_like(peak)
    if model.local_linear:
        lagged = sliding_window_view(
            signal[..., : -model.local_horizon], model.local_linear.inputs, -1
        )
        local = local_linear_output(lagged[..., -64:, :], *model.local_linear.to_float())
        local_error = _error(local, actual)
    area_ratios = np.moveaxis(np.log2((1 + k) / (1 - k)), -1, 0)
    features = [
        *area_ratios[:2],
        *(np.log2(spectrum.band_power(power, *band)) + gain for band in BANDS),
        np.log2(spectrum.rhythmicity(power, *RHYTHM_BINS)),
        37 - np.log2(np.vecdot(signal, signal)),
        line_length + gain,
        *waveform,
        _error(polynomial.evaluate(fit.to_float(), vectors, fit.degree), actual),
        local_error,
    ]
    if model.format_version == 1:
        features += [np.zeros_like(peak)] * (len(FEATURES) - len(features))
    else:
        steps = np.diff(signal, prepend=signal[..., :1])
        weighted = power[..., 2:54] * np.arange(2, 54)
        around = weighted[..., 1:-1] + (weighted[..., :-2] + weighted[..., 2:]) / 2
        features += [
            area_ratios[2],
            np.log2(0.1 - np.log2(1 - k[..., 2:] ** 2).sum(axis=-1)),
            np.log2(3 + around.argmax(axis=-1)),
            histogram_entropy(weighted),
            np.log2(period(signal)),
            *np.moveaxis(4 * repetition(signal), -1, 0),
            2 * asymmetry(signal),
            2 * asymmetry(steps),
            2 * np.log2(np.abs(steps[..., 64:]).mean(axis=-1)) + gain,
            *(np.log2(spectrum.band_power(power, *band)) + gain for band in NARROW_BANDS),
        ]
    return np.stack(features, axis=-1)


def _distribution_entropies(model: Model, windows: Floats, scale: int) -> Floats:
    """Of [windows, channels, 128], with all distances from one batched matrix product."""
    embedded = polynomial.delay_vectors(
        coarse_grain(windows, scale), model.entropy_dimension, model.entropy_delay
    )
    vectors = np.moveaxis(embedded, 1, 2).reshape(len(windows), embedded.shape[2], -1)
    first, second = np.triu_indices(vectors.shape[1], 1)
    products, norms = (vectors @ vectors.mT).reshape(len(windows), -1), np.vecdot(vectors, vectors)
    distances = (
        norms[:, first] + norms[:, second] - 2 * products[:, first * norms.shape[1] + second]
    )
    distances -= distances.min(axis=1, keepdims=True)
    bins = model.entropy_bins
    index = (distances * (bins * (1 - 1e-12) / distances.max(axis=1, keepdims=True))).astype(
        np.intp
    )
    index += bins * np.arange(len(windows))[:, None]
    counts = np.bincount(index.ravel(), minlength=bins * len(windows)).reshape(-1, bins)
    return np.asarray(histogram_entropy(counts) / np.log2(bins))


def joint_features(model: Model, windows: Floats) -> Floats:
    """[windows, channels, 128] -> [windows, joint features]."""
    features = np.zeros((len(windows), len(JOINT_FEATURES)))
    if "delia_entropy" in model.features:
        features[:, 0] = 4 * delia_entropy(windows[..., 64:]).mean(axis=-1)
    for scale in model.entropy_scales:
        features[:, scale] = 8 * _distribution_entropies(model, windows, scale)
    if windows.shape[1] > 1 and set(LIKENESSES) & set(model.features):
        energies = np.vecdot(windows, windows)
        products = np.vecdot(windows[:, :-1], windows[:, 1:])
        likeness = 2 * products / (energies[:, :-1] + energies[:, 1:])
        features[:, -2], features[:, -1] = 4 * likeness.mean(axis=1), 4 * likeness.min(axis=1)
    return features


def _views(model: Model, features: Floats) -> Floats:
    """[windows, channels, features and then joint features] -> the same, by views."""
    age, values = np.arange(1, len(features) + 1), FEATURE_ONE * features
    limits = (np.where(age <= model.warmup, np.inf, limit) for limit in (model.rise, model.fall))
    age = np.minimum(age, model.level_windows)
    running = decision.running_level(values, 1 / age, *limits)
    if model.format_version == 1:
        return running
    scales = np.isin(FEATURES + JOINT_FEATURES, GAIN_DEPENDENT)
    current = values - scales * values[..., [FEATURES.index("power")]]
    youth = np.broadcast_to(np.maximum(1 - age / 32, 0)[:, None, None], values.shape)
    later = [current, FEATURE_ONE * youth, youth * running[..., View.LEVEL]]
    return np.concatenate([running, np.stack(later, axis=-1)], axis=-1)


def _inputs(model: Model, all_views: Floats) -> Floats:
    """[windows, runs of the network, inputs]: one run for each channel, or one for their pools."""
    views, joint = np.split(all_views, [len(FEATURES)], axis=2)
    if model.network.memory_after:
        return np.stack([entry.pick(views, joint) for entry in model.inputs], axis=-1)
    every = range(len(views))
    pools = {pool: views[every, leading_channel(views, pool)] for pool in list(Pool)[1:]}
    pools[Pool.MEAN] = views.mean(axis=1)
    return np.stack([e.pick(pools[e.pool], joint[:, 0]) for e in model.inputs], axis=-1)[:, None]


def run(model: Model, counts: ArrayLike, mains: int = 0) -> tuple[Floats, Floats]:
    """The score of each window of [samples, channels] counts in Q8, and its pooled inputs."""
    centred = filters.highpass(np.asarray(counts).T)
    signal = filters.decimate(np.pad(centred, ((0, 0), (tables.TAPS - 4, 0))), mains)
    windows = sliding_window_view(signal, 128, axis=1)[:, 64::64].swapaxes(0, 1)
    features = []
    for part in np.split(windows, range(_BATCH, len(windows), _BATCH)):
        joint = np.repeat(joint_features(model, part)[:, None], part.shape[1], axis=1)
        features.append(np.concatenate([channel_features(model, part), joint], axis=-1))
    inputs = _inputs(model, _views(model, np.concatenate(features)))
    logits = classify(model, inputs.swapaxes(0, 1))[..., 0].T
    unscored = _SETTLING + model.warmup - 1
    leading = inputs[range(len(inputs)), logits.argmax(axis=1)][model.warmup - 1 :]
    highest = np.pad(logits.max(axis=1)[model.warmup - 1 :], (unscored, 0), constant_values=-np.inf)
    return decision.score(highest, model.alarm), np.pad(leading, ((unscored, 0), (0, 0)))
