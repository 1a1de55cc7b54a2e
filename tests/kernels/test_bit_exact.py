"""Every kernel gives the bits of its integer reference, on every architecture."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING, RAIL
from ictus.device.flashing.self_test import check_kernels, known_cases, same_answer
from ictus.kernels import AlarmSettings, Kernels, Layer, LocalLinear, Network, Polynomial
from ictus.reference import integer
from ictus.reference.floating.polynomial import exponents
from ictus.reference.integer.arithmetic import TAPER
from ictus.reference.tables import lowpass
from support.signals import KINDS, awkward, channels_of, real_counts, seeds, signals

words = st.integers(0, 2**32 - 1) | st.integers(0, 32).map(lambda bits: 2**bits - 1)
fractions = st.integers(0, 32767)


def agree(kernels, name, *arguments):
    got, expected = getattr(kernels, name)(*arguments), getattr(integer, name)(*arguments)
    assert same_answer(got, expected), f"{name}: {got} != {expected}"


def test_the_self_test_covers_every_kernel_and_passes(kernels):
    public = {name for name in vars(Kernels) if not name.startswith("_")}
    assert {name for name, _ in known_cases()} == public - {"classify"}
    assert check_kernels(kernels) == len(public) - 1


@given(st.lists(words, min_size=1, max_size=20))
def test_log2(kernels, values):
    agree(kernels, "fine_log2", values)


@given(words.filter(bool), words, words)
def test_divide(kernels, denominator, quotient, remainder):
    agree(kernels, "divide", quotient * denominator + remainder % denominator, denominator)


@given(channels_of(2, 1, 100))
def test_dot(kernels, pair):
    agree(kernels, "dot", pair[0], pair[-1])


@given(signals(1, 128), st.integers(1, 32767))
def test_normalise(kernels, signal, target):
    agree(kernels, "normalise", signal, target)


@given(signals(1, 300, bits=24), st.lists(st.integers(0, 299), max_size=6))
def test_highpass(kernels, counts, flaws):
    counts[[at % len(counts) for at in flaws[::2]]] = MISSING
    counts[[at % len(counts) for at in flaws[1::2]]] = LEAD_OFF
    agree(kernels, "highpass", counts)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("step", [1000, 3500])
def test_highpass_notices_the_rail_that_a_drift_reaches(kernels, sign, step):
    drift = np.minimum(RAIL - 1_200_000 + step * np.arange(1400), FULL_SCALE)
    agree(kernels, "highpass", sign * drift)


@given(signals(44, 300), st.sampled_from([0, 50, 60]))
def test_decimate(kernels, signal, mains):
    agree(kernels, "decimate", signal, mains)


@pytest.mark.parametrize("sign", [1, -1])
def test_decimate_saturates_on_its_worst_input(kernels, sign):
    worst = sign * 32767 * np.sign(lowpass(0))
    assert kernels.decimate(worst).tolist() == [32767 if sign > 0 else -32768]


@given(signals(64), st.tuples(*[st.sampled_from([0, 0, 1, 6, 12, 13, 256])] * 3))
def test_quality(kernels, hop, tally):
    agree(kernels, "quality", hop, *tally)


@given(st.integers(1, 8).flatmap(lambda p: st.tuples(signals(p + 1, 300), st.just(p))))
def test_lattice(kernels, case):
    agree(kernels, "reflection_coefficients", *case)


@pytest.mark.parametrize("kind", ["lowest", "full"])
def test_lattice_at_its_longest(kernels, kind):
    agree(kernels, "reflection_coefficients", awkward(kind, 8192, 1), 8)


@given(signals(128), st.just(TAPER) | st.none() | signals(128))
def test_spectrum(kernels, signal, taper):
    agree(kernels, "power_spectrum", signal, taper)


@given(st.lists(words, min_size=1, max_size=65), st.integers(0, 65), st.integers(0, 65))
def test_band_power_and_rhythmicity(kernels, power, a, b):
    first, stop = sorted([a % (len(power) + 1), b % (len(power) + 1)])
    agree(kernels, "band_power", power, first, stop)
    agree(kernels, "rhythmicity", power, first, stop)


@given(signals(128))
def test_shape(kernels, window):
    agree(kernels, "shape", window)


@given(
    st.integers(1, 6), st.integers(1, 5), st.integers(1, 3), st.integers(-30, 30), seeds, st.data()
)
def test_horner(kernels, dimension, degree, lag, shift, seed, data):
    terms = len(exponents(dimension, degree))
    shares = np.random.default_rng(seed).standard_cauchy(terms)
    coefficients = (shares / np.abs(shares).sum() * (2**30 - terms - 1)).astype(np.int32)
    signal = data.draw(signals((dimension - 1) * lag + 1, 90))
    agree(kernels, "horner", Polynomial(coefficients, dimension, degree, lag, shift), signal)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("lag", "outputs"), [(1, 64), (3, 7), (2, 2), (1, 1)])
def test_the_cubics_that_have_code_of_their_own(kernels, dimension, lag, outputs):
    random, terms = np.random.default_rng(outputs), len(exponents(dimension, 3))
    coefficients = random.integers(-(2**25), 2**25, terms, np.int32)
    signal = random.integers(-32768, 32768, (dimension - 1) * lag + outputs, np.int16)
    agree(kernels, "horner", Polynomial(coefficients, dimension, 3, lag, -outputs % 5 - 4), signal)


def test_the_entropy_of_every_count_around_the_end_of_the_table(kernels):
    agree(kernels, "histogram_entropy", np.arange(260))


@given(st.integers(1, 16), channels_of(8, 1, 32), st.sampled_from([8, 17, 20, 32]), seeds)
def test_local_linear(kernels, count, inputs, bits, seed):
    shape, top = (count, 1 + 3 * inputs.shape[1]), 2 ** (bits - 1)
    neurons = np.random.default_rng(seed).integers(-top, top, shape).astype(np.int32)
    agree(kernels, "local_linear", LocalLinear(neurons), inputs)


@given(st.lists(st.integers(0, 3) | st.integers(0, 2**25 - 1), min_size=1, max_size=64))
def test_histogram_entropy(kernels, counts):
    agree(kernels, "histogram_entropy", counts)


@given(
    channels_of(9, 1, 60),
    st.integers(1, 4),
    st.just((3, 1)) | st.tuples(st.integers(1, 8), st.integers(1, 3)),
    st.sampled_from([2, 7, 64, 512]),
    st.sampled_from([0, 0, 0, 1, 300, 40_000, 2**24]),
)
def test_distribution_entropy(kernels, channels, scale, embedding, bins, reach):
    agree(kernels, "distribution_entropy", channels, scale, *embedding, bins, reach)


def test_distribution_entropy_at_its_widest_and_longest(kernels):
    widest = np.array([awkward("full", 40, seed) for seed in range(32)])
    agree(kernels, "distribution_entropy", widest, 1, 8, 1, 512)
    agree(kernels, "distribution_entropy", awkward("walk", 8192, 3), 64)


@given(channels_of(32, 1, 8))
def test_delia_entropy(kernels, channels):
    agree(kernels, "delia_entropy", channels)


@given(signals(1, 40), fractions, fractions, fractions)
def test_running_level(kernels, values, rate, rise, fall):
    agree(kernels, "running_level", values, rate, rise, fall)


@given(signals(128), st.sampled_from(["period", "repetition", "asymmetry"]))
def test_the_kernels_of_repetition_and_asymmetry(kernels, window, name):
    agree(kernels, name, window)


@given(st.integers(1, 32).flatmap(lambda units: channels_of(6, 2 * units, 2 * units)))
def test_memory(kernels, gates_and_targets):
    agree(kernels, "memory", gates_and_targets)


@given(channels_of(2, 1, 192), st.integers(1, 5), st.integers(0, 30), st.booleans(), seeds)
def test_mlp(kernels, inputs, outputs, shift, relu, seed):
    random = np.random.default_rng(seed)
    shares = random.standard_cauchy((outputs, inputs.shape[1]))
    weights = np.clip(shares / np.abs(shares).sum(axis=1, keepdims=True) * 65000, -32768, 32767)
    biases = random.integers(-(2**24), 2**24, outputs).astype(np.int32)
    agree(kernels, "mlp", Network((Layer(weights.astype(np.int16), biases, shift, relu),)), inputs)


@given(
    signals(40, 80), st.integers(2, 32767), st.integers(1, 16), st.integers(0, 8), st.integers(1, 5)
)
def test_alarm(kernels, logits, limit, smoothing, shift, windows):
    settings = AlarmSettings(
        limit,
        smoothing,
        limit // 3,
        -limit // 3,
        windows,
        shift,
        0,
        windows,
        17 - smoothing,
        limit // 4,
    )
    agree(kernels, "alarm", settings, np.column_stack([logits, logits[::-1]]))


@pytest.mark.parametrize("second", [20, 90])
def test_on_real_eeg(kernels, eeg, second):
    counts = real_counts(eeg)[250 * second :][:556]
    agree(kernels, "highpass", counts[:, 0])
    centred = [integer.highpass(channel)[0] for channel in counts.T]
    agree(kernels, "decimate", centred[0])
    windows = np.array([integer.normalise(integer.decimate(channel))[0] for channel in centred])
    cases, window = dict(known_cases()), windows[0]
    power = integer.power_spectrum(window, TAPER)
    for name, arguments in {
        "normalise": [window // 9],
        "quality": [window[:64]],
        "reflection_coefficients": [window, 8],
        "power_spectrum": [window, TAPER],
        "band_power": [power, 6, 41],
        "rhythmicity": [power, 4, 52],
        "shape": [window],
        "horner": [cases["horner"][0], window],
        "local_linear": [cases["local_linear"][0], windows.T],
        "histogram_entropy": [power // 2],
        "distribution_entropy": [windows],
        "delia_entropy": [[*windows, window[::-1]]],
        "running_level": [window, 512, 1024, 2048],
        "mlp": [cases["mlp"][0], window[:120].reshape(-1, 20)],
        "alarm": [cases["alarm"][0], windows.T],
    }.items():
        agree(kernels, name, *arguments)


@pytest.mark.parametrize("kind", KINDS)
def test_the_window_kernels_on_each_awkward_signal(kernels, kind):
    window = awkward(kind, 128, 7)
    agree(kernels, "reflection_coefficients", window, 8)
    agree(kernels, "power_spectrum", window)
    agree(kernels, "shape", window)
    agree(kernels, "distribution_entropy", window)
