"""Each kernel is within the bound of docs/reference/kernels.md from its float reference."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from ictus import kernels
from ictus.core.states import State
from ictus.kernels import AlarmSettings, Kernels, LocalLinear, Network, Polynomial
from ictus.model import load_model, version_1_model
from ictus.pipeline import Pipeline
from ictus.reference import floating, tables
from ictus.reference.floating import (
    decision,
    delia,
    entropy,
    filters,
    lattice,
    lolimot,
    polynomial,
    spectrum,
)
from ictus.reference.floating import pipeline as floating_pipeline
from ictus.reference.integer.arithmetic import TAPER
from support.signals import (
    channels_of,
    everything_model,
    generated_counts,
    real_counts,
    seeds,
    signals,
)


def near(got, expected, bound):
    np.testing.assert_allclose(got, expected, rtol=0, atol=bound)


@pytest.fixture(params=["generated", "real"])
def counts(request):
    if request.param == "real":
        return real_counts(request.getfixturevalue("eeg"))
    return generated_counts(100, [(60, 100)], channels=3)


@pytest.fixture
def windows(counts):
    """[windows, channels, 128], as the pipeline's kernels get them."""
    filtered = np.array([kernels.decimate(kernels.highpass(channel)[0]) for channel in counts.T])
    cut = filtered[:, : filtered.shape[1] // 128 * 128].reshape(len(filtered), -1, 128)
    return np.array([[kernels.normalise(w)[0] for w in channel] for channel in cut]).swapaxes(0, 1)


def test_log2():
    values = np.unique(np.geomspace(1, 2**32 - 1, 100_000).astype(np.uint32))
    error = Kernels().fine_log2(values) - 2**24 * np.log2(values.astype(float))
    assert abs(error).max() <= 10


@given(signals(1, 2000, bits=18), st.integers(-7_500_000, 7_500_000))
def test_highpass(counts, offset):
    near(kernels.highpass(counts + offset)[0], filters.highpass(counts), 1.2)


@given(signals(48, 400, bits=15), st.sampled_from([0, 50, 60]))
def test_decimate(signal, mains):
    near(
        kernels.decimate(signal, mains),
        filters.decimate(signal, mains),
        0.5 + abs(signal).max() / 2400,
    )


@pytest.mark.parametrize(
    ("mains", "hertz"), [(0, 49.5), (0, 50), (0, 60), (0, 60.5), (50, 48), (60, 62)]
)
def test_the_mains_are_notched_by_75_db(mains, hertz):
    hum = np.rint(30000 * np.sin(2 * np.pi * hertz * np.arange(5000) / 250))
    assert kernels.decimate(hum, mains).std() < hum.std() * 10 ** (-75 / 20)


def test_lattice_on_eeg(windows):
    for window in windows.reshape(-1, 128):
        got, expected = (
            kernels.reflection_coefficients(window, 8),
            lattice.reflection_coefficients(window, 8),
        )
        near(got / 2**24, expected, 1e-5)


def test_lattice_finds_the_coefficients_of_an_autoregressive_process():
    process = lfilter([1], [1, -1.2, 0.5], np.random.default_rng(0).normal(0, 2000, 8192))
    near(kernels.reflection_coefficients(np.rint(process), 4) / 2**24, [-0.8, 0.5, 0, 0], 0.03)


@given(signals(128))
def test_spectrum(signal):
    expected = spectrum.power_spectrum(signal, tables.taper()) / 8192
    near(
        np.sqrt(kernels.power_spectrum(signal, TAPER)),
        np.sqrt(expected),
        1 + 2e-4 * expected.max() ** 0.5,
    )


def test_band_power_rhythmicity_and_shape_on_eeg(windows):
    for window in windows.reshape(-1, 128):
        power, exact = (
            kernels.power_spectrum(window, TAPER),
            spectrum.power_spectrum(window, tables.taper()),
        )
        assert kernels.band_power(power, 6, 41) == pytest.approx(
            spectrum.band_power(exact, 6, 41) / 8192, 1e-3
        )
        near(
            kernels.rhythmicity(power, 4, 52) / 65536,
            np.log2(spectrum.rhythmicity(exact, 4, 52)),
            0.002,
        )
        near(kernels.shape(window) / 65536, floating.shape(window), 0.005)


@given(st.integers(1, 4), st.integers(1, 4), signals(20, 100), seeds)
def test_horner(dimension, degree, signal, seed):
    powers = polynomial.exponents(dimension, degree).sum(axis=1)
    coefficients = np.random.default_rng(seed).normal(size=len(powers)) * 3000.0 ** (1 - powers)
    fixed = Polynomial.quantise(coefficients, dimension, degree)
    expected = polynomial.evaluate(
        coefficients, polynomial.delay_vectors(signal, dimension, 1), degree
    )
    near(kernels.horner(fixed, signal), expected, 1 + 1.5 * len(powers) * 2.0**fixed.shift)


def test_horner_saturates_with_the_right_sign():
    # The terms are each far beyond 32 bits, and of opposite signs.
    cubic = Polynomial.quantise([0, 0, -20000, 1], dimension=1, degree=3)
    assert kernels.horner(cubic, [-32768, 15000, 25000]).tolist() == [-(2**31), -(2**31), 2**31 - 1]


@given(st.integers(1, 8), channels_of(4, 1, 9), seeds)
def test_local_linear(count, inputs, seed):
    random, size = np.random.default_rng(seed), (count, inputs.shape[1])
    centres, sigmas = random.integers(-20000, 20000, size), random.uniform(3000, 20000, size)
    weights, biases = random.uniform(-1, 1, size), random.uniform(-3000, 3000, count)
    expected = lolimot.local_linear_output(inputs, centres, sigmas, weights, biases)
    got = kernels.local_linear(LocalLinear.quantise(centres, sigmas, weights, biases), inputs)
    near(got, expected, 4 + 0.002 * np.ptp(inputs @ weights.T + biases, axis=1).max())


@given(st.lists(st.integers(0, 3) | st.integers(0, 2**22), min_size=1, max_size=512))
def test_histogram_entropy(counts):
    near(kernels.histogram_entropy(counts), 2**24 * entropy.histogram_entropy(counts), 12)


@given(channels_of(32, 1, 8))
def test_delia_entropy(channels):
    near(kernels.delia_entropy(channels), 65536 * delia.delia_entropy(channels), 1)


@pytest.mark.parametrize("scale", [1, 2, 3])
def test_distribution_entropy_on_eeg(windows, scale):
    for window in windows:
        near(
            kernels.distribution_entropy(window, scale) / 65536,
            entropy.distribution_entropy(window, scale),
            0.003,
        )
        span = 40_000 / (0.2 * window.std())
        ranged = entropy.distribution_entropy(window, scale, span=span)
        near(kernels.distribution_entropy(window, scale, reach=40_000) / 65536, ranged, 0.003)


@given(
    signals(1, 300, bits=14), st.integers(256, 32767), st.integers(1, 9000), st.integers(1, 9000)
)
def test_running_level(values, rate, rise, fall):
    expected = decision.running_level(values, rate / 32768, rise, fall)
    near(kernels.running_level(values, rate, rise, fall), expected, 3)


@given(seeds)
def test_mlp(seed):
    random = np.random.default_rng(seed)
    weights = [random.normal(0, 0.2, (100, 24)), random.normal(0, 0.4, (24, 1))]
    biases, inputs = [random.normal(size=24), random.normal(size=1)], random.normal(size=(30, 100))
    got = kernels.mlp(Network.quantise(weights, biases, inputs), np.rint(2048 * inputs))
    near(got / 256, decision.mlp(weights, biases, inputs), 0.03)


@given(signals(1, 60, bits=12), st.integers(1, 16))
def test_alarm_score(logits, smoothing):
    scores = kernels.alarm(AlarmSettings(smoothing=smoothing), np.column_stack([logits, logits]))
    near(scores[:, 0], decision.score(logits, AlarmSettings(smoothing=smoothing)), 1)


def test_repetition_and_asymmetry_on_eeg(windows):
    scaled = [kernels.normalise(window)[0] for window in np.concatenate(windows)]
    for window in scaled:
        near(kernels.repetition(window) / 65536, floating.repetition(window), 0.005)
        near(kernels.asymmetry(window) / 65536, floating.asymmetry(window), 0.001)
    assert np.mean([kernels.period(w) == floating.period(w) for w in scaled]) > 0.98


@given(channels_of(60, 8, 8))
def test_memory(rows):
    near(kernels.memory(rows), decision.memory(rows / ([4096] * 4 + [1] * 4)), 16)


@pytest.mark.parametrize("model", [version_1_model, load_model])
def test_the_pipelines_scores(counts, model):
    got = Pipeline(model(), counts.shape[1]).push(counts)
    until = np.argmax(got["state"] == State.ALARM) + 1
    assert until > 50
    near(got["score"][:until] / 256, floating_pipeline.run(model(), counts)[0][:until] / 256, 0.15)


def test_the_pipelines_inputs_with_every_feature(counts):
    model = replace(everything_model(), alarm=AlarmSettings())
    got = Pipeline(model, counts.shape[1]).trace(counts)[1]
    error = np.abs(got - floating_pipeline.run(model, counts)[1]) / 1024
    assert np.median(error, axis=0).max() < 0.03
