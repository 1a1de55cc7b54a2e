"""The public kernels on a batch of real windows, beside what a NumPy or SciPy user would call.

Each peer gets its input ready in its best type, and each result is checked against ours.
"""

import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
import scipy.stats
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from ictus import kernels
from ictus.core.samples import Counts
from ictus.errors import IctusError
from ictus.kernels import batches
from ictus.methods.forecast.polynomial_fit import fit_polynomial
from ictus.reference.floating.polynomial import delay_vectors
from tools.bench.host import speed_up

ROWS = 20_000
Array = NDArray[Any]


class Job(NamedTuple):
    """Our result, times `scale`, is the peer's to within `tolerance` of its typical size."""

    ours: Callable[[Array], Array]
    our_input: Array
    peer: Callable[[Array], Array]
    peers_type: type
    scale: float
    tolerance: float = 0.01


def burg(x: Array, order: int) -> Array:
    forward, backward, ks = x[:, 1:], x[:, :-1], np.empty((len(x), order), x.dtype)
    for stage in range(order):
        energy = np.einsum("ij,ij->i", forward, forward) + np.einsum("ij,ij->i", backward, backward)
        k = ks[:, stage] = -2 * np.einsum("ij,ij->i", forward, backward) / energy
        if stage + 1 < order:
            later, earlier = k[:, None] * backward[:, 1:], k[:, None] * forward[:, :-1]
            later += forward[:, 1:]
            earlier += backward[:, :-1]
            forward, backward = later, earlier
    return ks


def nested_horner(coefficients: Array, x: Array) -> Array:
    """A cubic of three samples, in place wherever it can be."""
    samples, terms = [x[:, 2:], x[:, 1:-1], x[:, :-2]], iter(coefficients)

    def bracket(first: int, degree: int) -> Any:
        total = next(terms)
        for j in range(first, 3):
            if degree == 1:
                product = samples[j] * next(terms)
            else:
                product = bracket(j, degree - 1)
                product *= samples[j]
            product += total
            total = product
        return total

    return np.asarray(bracket(0, 3))


def power_by_rfft(x: Array) -> Array:
    spectrum = scipy.fft.rfft(x)
    return np.asarray(np.square(spectrum.real) + np.square(spectrum.imag))


def jobs(counts: Counts) -> dict[str, Job]:
    signals = kernels.decimate(kernels.highpass(counts.T)[0])
    every = np.lib.stride_tricks.sliding_window_view(signals, 128, axis=1).reshape(-1, 128)
    windows = np.ascontiguousarray(kernels.normalise(every[:ROWS])[0])
    vectors = np.lib.stride_tricks.sliding_window_view(windows[::40], 3, axis=1)
    histograms = [np.histogram(pdist(own, "sqeuclidean"), 64)[0] for own in vectors]
    bins = np.resize(np.array(histograms, np.uint32), (ROWS, 64))
    joined = windows[::128].ravel().astype(float)
    fitted = fit_polynomial(delay_vectors(joined[:-1], 3, 1), joined[3:], 3)
    cubic, terms = kernels.Polynomial.quantise(fitted, 3, 3), fitted.astype(np.float32)

    def lattice(order: int) -> Job:
        return Job(
            lambda x: kernels.reflection_coefficients(x, order),
            *(windows, lambda x: burg(x, order), np.float32, 2.0**-24),
        )

    return {
        "lattice_2": lattice(2),
        "lattice_8": lattice(8),
        "horner": Job(
            lambda x: kernels.horner(cubic, x),
            windows,
            lambda x: nested_horner(terms, x),
            np.float32,
            1,
        ),
        "histogram_entropy": Job(
            kernels.histogram_entropy,
            bins,
            lambda x: scipy.stats.entropy(x, base=2, axis=1),
            np.float32,
            2.0**-24,
        ),
        "power_spectrum": Job(kernels.power_spectrum, windows, power_by_rfft, np.float32, 8192),
    }


def ratio(name: str, job: Job) -> float:
    ready: Array = job.our_input.astype(job.peers_type)
    ours, theirs = job.ours(job.our_input) * float(job.scale), job.peer(ready)
    if not np.mean(np.abs(ours - theirs)) < job.tolerance * np.mean(np.abs(theirs)):
        raise IctusError(f"the peer of {name} does not compute what we do")
    with batches.at_most_threads(1):
        return speed_up(lambda: job.ours(job.our_input), lambda: job.peer(ready))


def extra_bytes(job: Job, times: int) -> int:
    """The peak memory of a call beyond its input and its output, on so many times the batch."""
    batch = np.tile(job.our_input, (times, 1))
    tracemalloc.start()
    result = job.ours(batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return int(peak - result.nbytes)


def figures(counts: Counts) -> dict[str, Any]:
    made = jobs(counts)
    return {
        "batch_vs_peer": {name: ratio(name, job) for name, job in made.items()},
        "batch_extra_bytes": {name: extra_bytes(job, 1) for name, job in made.items()},
        "batch_extra_bytes_at_ten_times": {
            name: extra_bytes(job, 10) for name, job in made.items()
        },
    }
