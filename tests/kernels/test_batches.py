"""A batch gives the bits of a loop over its rows, in the kernels and in both references."""

import inspect
import tracemalloc

import numpy as np
import pytest

from ictus import kernels
from ictus.device.flashing.self_test import known_cases
from ictus.errors import IctusError
from ictus.kernels import Kernels, batches
from ictus.kernels.calls import run_on_host
from ictus.model import load_model
from ictus.reference import floating, integer
from ictus.reference.integer.arithmetic import TAPER
from support.signals import KINDS, awkward, everything_model

WAVE = awkward("noise", 2000, 3)
MODEL = everything_model(memory=True)
POOLED = WAVE[: 3 * len(MODEL.inputs)].reshape(3, -1)
CASES = [
    *known_cases(),
    ("classify", (MODEL.to_bytes(), POOLED)),
    ("mlp", (MODEL.network, POOLED)),
    # In a batch, every second row of an odd length is not aligned.
    ("reflection_coefficients", (WAVE[:77], 3)),
    ("decimate", (WAVE[:61],)),
    ("normalise", (WAVE[:5],)),
    ("power_spectrum", (WAVE[:115],)),
    ("distribution_entropy", (WAVE[:93].reshape(3, -1), 1, 2, 1, 16, 9000)),
]
# Which arguments have batch axes, if not the first alone.
BATCHED = {"divide": (0, 1), "dot": (0, 1), "quality": (0, 1, 2, 3)} | dict.fromkeys(
    ["horner", "local_linear", "mlp", "alarm", "classify"], (1,)
)
PROVIDERS = {
    "host": Kernels(),
    "row by row": Kernels(lambda *request: run_on_host(*request)),
    "integer": integer,
    "floating": floating,
}

each_case = pytest.mark.parametrize(("name", "arguments"), CASES, ids=[name for name, _ in CASES])
each_provider = pytest.mark.parametrize("provider", PROVIDERS.values(), ids=PROVIDERS)


def with_batch(name, arguments, shape):
    """The arguments with batch axes. Each row is the original, divided by another number."""
    divisors, batch = 1 + np.arange(np.prod(shape, dtype=int)), list(arguments)
    for place in BATCHED.get(name, (0,)):
        original = np.asarray(arguments[place])
        batch[place] = np.array([original // n for n in divisors], np.int64).reshape(
            shape + original.shape
        )
    return batch


def parts(result):
    return result if isinstance(result, tuple) else (result,)


@each_provider
@each_case
def test_a_batch_equals_a_loop_over_its_rows(provider, name, arguments):
    function, batch = getattr(provider, name), with_batch(name, arguments, (2, 3))
    together, places = parts(function(*batch)), BATCHED.get(name, (0,))
    for at in np.ndindex(2, 3):
        row = [value[at] if place in places else value for place, value in enumerate(batch)]
        for whole, alone in zip(together, parts(function(*row)), strict=True):
            assert whole.shape == (2, 3, *np.shape(alone))
            if provider is floating:  # A matrix product may add in another order.
                np.testing.assert_allclose(whole[at], alone, rtol=1e-11, atol=1e-9)
            else:
                np.testing.assert_array_equal(whole[at], alone)


@each_provider
@each_case
def test_an_empty_batch_gives_an_empty_result(provider, name, arguments):
    function = getattr(provider, name)
    empty = parts(function(*with_batch(name, arguments, (0, 2))))
    assert [part.shape for part in empty] == [
        (0, 2, *np.shape(part)) for part in parts(function(*arguments))
    ]


@each_case
def test_a_batch_is_one_call_into_c(monkeypatch, name, arguments):
    calls, real = [], batches.lib

    class Counting:
        def ictus_call_batch(self, job):
            calls.append(job.rows)
            return real.ictus_call_batch(job)

    monkeypatch.setattr(batches, "lib", Counting())
    getattr(Kernels(), name)(*with_batch(name, arguments, (7,)))
    assert calls == [7]


@pytest.mark.parametrize("reference", [integer, floating])
def test_each_reference_has_each_kernel_with_its_arguments(reference):
    names = [name for name in vars(Kernels) if not name.startswith("_")]
    assert sorted(names) == reference.__all__
    for name in names:
        own = list(inspect.signature(getattr(Kernels(), name)).parameters)
        assert list(inspect.signature(getattr(reference, name)).parameters)[: len(own)] == own


def test_one_row_still_gives_a_plain_int():
    assert type(kernels.histogram_entropy([1, 1])) is type(kernels.normalise([3])[1]) is int


@each_provider
def test_arguments_are_broadcast_together(provider):
    a, b = WAVE[:15].reshape(3, 1, 5), WAVE[20:30].reshape(2, 5)
    np.testing.assert_array_equal(provider.dot(a, b), (a * b).sum(axis=-1))
    assert provider.quality(np.zeros(64), missing=[0, 1]).tolist() == [24, 25]


@pytest.mark.parametrize("provider", [Kernels(), integer])
def test_a_list_of_64_bit_numerators_loses_no_bits(provider):
    denominator = 2**32 - 1
    numerators = [denominator * (2**32 - 2) - 1, 7]
    assert provider.divide(numerators, denominator).tolist() == [2**32 - 3, 0]


def test_overlapping_views_are_taken_as_rows():
    windows = np.lib.stride_tricks.sliding_window_view(WAVE.astype(np.int16), 128)[::64]
    expected = [kernels.reflection_coefficients(window, 2) for window in windows]
    np.testing.assert_array_equal(kernels.reflection_coefficients(windows, 2), expected)


def test_a_batch_needs_little_more_memory_than_its_result():
    windows = np.resize(WAVE.astype(np.int16), (5000, 128))
    tracemalloc.start()
    result = kernels.power_spectrum(windows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < result.nbytes + 50_000


@pytest.mark.parametrize("provider", ["host", "row by row"])
def test_a_refusal_names_the_row(provider):
    counts = np.ones((2, 3, 2), np.uint32)
    counts[1, 2] = 2**31
    with pytest.raises(IctusError, match=r"refuses 2 values .* in row \[1, 2\]"):
        PROVIDERS[provider].histogram_entropy(counts)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kernels.quality(np.zeros((2, 64)), [1, 2, 3]), "batch axes .* do not match"),
        (lambda: kernels.quality(np.zeros(64), [1, 2], [1, 2, 3]), "batch axes .* do not match"),
        (lambda: kernels.shape([[1, 2], [3]]), "takes an array of int16"),
        (lambda: kernels.reflection_coefficients(np.zeros((2, 9)), 10**9), "lattice kernel"),
        (lambda: kernels.reflection_coefficients(np.zeros((2, 9)), -1), "lattice kernel"),
        (lambda: kernels.reflection_coefficients(np.zeros((2, 9)), 1.5), "takes int32"),
        (lambda: kernels.reflection_coefficients(np.zeros((2, 9)), None), "array of int32"),
        (lambda: kernels.decimate(np.zeros((2, 43))), "decimate kernel"),
    ],
)
def test_a_bad_batch_is_refused_with_its_cause(call, cause):
    with pytest.raises(IctusError, match=cause):
        call()


def awkward_rows(length, seed=0):
    return np.array([awkward(kind, length, seed + n) for n in range(4) for kind in KINDS])


def assert_same_together_and_alone(call, rows):
    np.testing.assert_array_equal(call(rows), [call(row) for row in rows])


@pytest.mark.parametrize("length", [9, 16, 17, 115, 128, 255, 256, 257])
@pytest.mark.parametrize("order", [1, 2, 3, 5, 8])
def test_many_lattices_at_once_have_each_rows_bits(length, order):
    rows = awkward_rows(length, length + order)
    assert_same_together_and_alone(lambda x: kernels.reflection_coefficients(x, order), rows)


@pytest.mark.parametrize("length", [13, 77, 128, 2049])
@pytest.mark.parametrize(("dimension", "terms"), [(1, 4), (2, 10), (3, 20), (4, 35)])
@pytest.mark.parametrize("shift", [-14, 0, 3])
def test_many_cubics_at_once_have_each_rows_bits_and_leave_floats_alone(
    length, dimension, terms, shift
):
    most = 2**30 // terms - 2
    coefficients = np.random.default_rng(length).choice([-most, most, -1, 12345], terms)
    cubic = kernels.Polynomial(coefficients.astype(np.int32), dimension, 3, 2, shift)
    assert_same_together_and_alone(lambda x: kernels.horner(cubic, x), awkward_rows(length))
    assert np.float64(1) / 10 == 0.1  # Rounded down, it would be less.


@pytest.mark.parametrize("taper", [None, TAPER, np.full(128, -32768)], ids=range(3))
def test_many_spectra_at_once_have_each_rows_bits(taper):
    assert_same_together_and_alone(lambda x: kernels.power_spectrum(x, taper), awkward_rows(128))


@pytest.mark.parametrize("bins", [33, 64])
def test_many_entropies_at_once_have_each_rows_bits_and_name_a_row_that_is_refused(bins):
    random = np.random.default_rng(bins)
    counts = random.integers(0, 2 ** random.integers(0, 16, (600, 1)), (600, bins))
    assert_same_together_and_alone(kernels.histogram_entropy, counts)
    counts[345] = 2**30
    with pytest.raises(IctusError, match=r"in row \[345\]"):
        kernels.histogram_entropy(counts)


def test_threads_change_neither_the_bits_nor_which_row_is_named(monkeypatch):
    rows, counts = awkward_rows(128), np.ones((40, 4), np.uint32)
    counts[[25, 35]] = 2**30
    alone = kernels.power_spectrum(rows)
    monkeypatch.setattr(batches, "_LEAST_BYTES_A_THREAD", 16)
    with batches.at_most_threads(3):
        np.testing.assert_array_equal(kernels.power_spectrum(rows), alone)
        with pytest.raises(IctusError, match=r"in row \[25\]"):
            kernels.histogram_entropy(counts)


@pytest.mark.parametrize("holder", [bytearray, memoryview])
def test_a_model_may_be_in_any_buffer(holder):
    model = load_model()
    inputs = np.resize(WAVE, (3, len(model.inputs)))
    expected = kernels.classify(model.to_bytes(), inputs)
    np.testing.assert_array_equal(kernels.classify(holder(model.to_bytes()), inputs), expected)
