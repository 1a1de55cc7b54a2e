"""The power spectrum, and what is read from it."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import TWIDDLES, Integers, integers, log2

_UINT32_MAX = 2**32 - 1


def _half_rotated(z: Integers, steps: Integers) -> Integers:
    """Complex numbers are [real, imaginary] along the first axis."""
    cosine, sine = TWIDDLES[steps, 0], TWIDDLES[steps, 1]
    return np.stack(
        [(z[0] * cosine >> 16) + (z[1] * sine >> 16), (z[1] * cosine >> 16) - (z[0] * sine >> 16)]
    )


def _transform(z: Integers) -> Integers:
    """Radix 4, decimation in frequency."""
    a, b, c, d = np.split(z, 4, axis=1)
    turned = np.stack([(b - d)[1], (d - b)[0]])
    parts = [a + b + c + d, a - c + turned, a - b + c - d, a - c - turned]
    if z.shape[1] > 4:
        steps = np.arange(a.shape[1]) * 128 // z.shape[1]
        rotated = [parts[0] >> 1, *(_half_rotated(parts[i], i * steps) for i in (1, 2, 3))]
        parts = [_transform(part) for part in rotated]
    return np.stack(parts, axis=-1).reshape(2, -1)


@batched(signal=1, taper=1)
def power_spectrum(signal: ArrayLike, taper: ArrayLike | None = None) -> Integers:
    """65 bins of |DFT|^2 / 8192 of up to 128 samples."""
    samples, tapered = integers(signal), np.zeros(128, np.int64)
    tapered[: len(samples)] = samples * (32767 if taper is None else integers(taper)) >> 6
    z = _transform(tapered.reshape(64, 2).T)
    k = np.arange(33)
    a, b = z[:, k], z[:, -k]
    even = np.stack([a[0] + b[0], a[1] - b[1]]) >> 1
    odd = _half_rotated(np.stack([a[1] + b[1], b[0] - a[0]]), k)
    low, high = ((even + odd) ** 2).sum(axis=0), ((even - odd) ** 2).sum(axis=0)
    return integers(np.concatenate([low, high[-2::-1]]) >> 27)


@batched(power=1)
def band_power(power: ArrayLike, first: int, stop: int) -> int:
    """The sum of bins [first, stop)."""
    return min(int(integers(power)[first:stop].sum()), _UINT32_MAX)


@batched(power=1)
def rhythmicity(power: ArrayLike, first: int, stop: int) -> int:
    """log2, in Q16, of the dominant power over the rest of bins [first, stop)."""
    band = np.pad(integers(power)[first:stop], 1)
    dominant = int((band[1:-1] + (band[:-2] >> 1) + (band[2:] >> 1)).max(initial=0))
    rest = int(band.sum()) - dominant
    return int(log2(min(dominant, _UINT32_MAX)) - log2(min(rest, _UINT32_MAX)))
