"""Causal change of sample rate, in exact arithmetic.

Samples and taps are whole numbers and the sums are exact, so the result depends neither on the
blocks nor on the machine. The taps of each phase have the same sum, so an offset passes through
without ripple.

scipy's resamplers have neither property, and they look ahead and spread a gap.
"""

import math
from fractions import Fraction

import numpy as np

from ictus.core.samples import FULL_SCALE, MISSING, Counts, Floats
from ictus.kernels._binding import ffi, lib

LARGEST_SAMPLE = 2.0**27
GAP = -(2**31)  # Stands for NaN among whole numbers.

_UNITY = 2**24
_KAISER_BETA = 6.0
_MAX_PERIOD = 25_000  # Exact for every rate up to 250 Hz that has two decimals.
_LEAST_PERIOD = 32  # Outputs.
_TAP_STEP = 8  # The C takes this many taps at a time.


def as_whole(values: Floats) -> Counts:
    """Rounded and clipped, with GAP for NaN. `values` is overwritten."""
    np.rint(values, out=values)
    if values.size and not -LARGEST_SAMPLE <= values.min() <= values.max() <= LARGEST_SAMPLE:
        np.clip(values, -LARGEST_SAMPLE, LARGEST_SAMPLE, out=values)
        values[np.isnan(values)] = GAP
    return values.astype(np.int32)


def as_floats(whole: Counts) -> Floats:
    return np.where(whole == GAP, np.nan, whole)


def as_rows(block: Counts) -> Counts:
    """Turn [channels, samples] into the pipeline's rows, which rail where the converter would."""
    rows = np.empty(block.shape[::-1], np.int32)
    for column, channel in zip(rows.T, block, strict=True):
        column[:] = channel
    if rows.size and not -FULL_SCALE <= rows.min() <= rows.max() <= FULL_SCALE:
        rows[:] = np.where(rows == GAP, MISSING, rows.clip(-FULL_SCALE, FULL_SCALE))
    return rows


def delay_seconds(rate: float) -> float:
    """How far the output lags: half the filter's length."""
    return max(0.024, 4 / rate)


class Resampler:
    """Turns [channels, samples] of whole numbers, with NaN in gaps, into the same at a new rate.

    An output is NaN if a sample is missing since the output before it. At the start and after
    a gap, the filter sees the first sample as if it had always been there.
    """

    def __init__(self, rate: float, new_rate: float) -> None:
        ratio = Fraction(min(rate, new_rate) / max(rate, new_rate)).limit_denominator(_MAX_PERIOD)
        ratio = ratio if new_rate < rate else 1 / ratio
        self._unchanged = ratio == 1
        # The pattern of taps repeats after this many outputs and inputs.
        repeats = math.ceil(_LEAST_PERIOD / ratio.numerator)
        self._outputs, self._inputs = ratio.numerator * repeats, ratio.denominator * repeats
        newest, phases = np.divmod(np.arange(self._outputs) * self._inputs, self._outputs)
        self._newest = newest.astype(np.int32)
        taps = _design(phases / self._outputs, rate, new_rate).astype(np.int32)
        self._history = taps.shape[1] - 1
        self._taps = np.pad(taps, ((0, 0), (0, -taps.shape[1] % _TAP_STEP)))
        self._held: Counts | None = None

    def push(self, block: Floats) -> Floats:
        """The outputs that are ready. The rest come with later blocks, or from `finish`."""
        return as_floats(self.push_whole(as_whole(block.astype(np.float64))))

    def finish(self) -> Floats:
        """The outputs that are held back. At least one sample must have been pushed.

        Nothing changes, so a later `push` gives them again.
        """
        return as_floats(self.finish_whole())

    def push_whole(self, block: Counts) -> Counts:
        """As `push`, from and to integers with GAP in gaps."""
        if self._unchanged or not block.shape[1]:
            self._held = block[:, :0] if self._unchanged else self._held
            return block
        if self._held is None:
            self._held = np.repeat(block[:, :1], self._history, axis=1)
        length = self._held.shape[1] + block.shape[1]
        samples = np.concatenate(
            [self._held, block, np.zeros((len(block), _TAP_STEP), np.int32)], axis=1
        )
        periods = (length - self._history) // self._inputs
        self._held = samples[:, periods * self._inputs : length].copy()
        return self._filter(samples, periods)

    def finish_whole(self) -> Counts:
        assert self._held is not None
        if self._unchanged:
            return self._held
        left = self._held.shape[1] - self._history
        padded = np.pad(self._held, ((0, 0), (0, self._inputs - left + _TAP_STEP)))
        return self._filter(padded, 1)[:, : np.searchsorted(self._newest, left)]

    def _filter(self, samples: Counts, periods: int) -> Counts:
        """The samples must go on for _TAP_STEP beyond these periods."""
        filtered = np.empty((len(samples), periods * self._outputs), np.int32)
        newest, taps = (ffi.from_buffer("int32_t[]", part) for part in (self._newest, self._taps))
        for channel, out in zip(
            np.ascontiguousarray(samples) if periods else (), filtered, strict=False
        ):
            lib.ictus_resample(
                *(ffi.from_buffer("int32_t[]", channel), periods, self._inputs, self._outputs),
                *(newest, taps, self._taps.shape[1], ffi.from_buffer("int32_t[]", out)),
            )
            if channel.min() == GAP:
                self._mend(channel, out)
        return filtered

    def _mend(self, samples: Counts, out: Counts) -> None:
        """Redo the outputs of one channel whose taps reach into a gap."""
        period, phase = np.divmod(np.arange(-1, len(out)), self._outputs)
        newest = period * self._inputs + self._newest[phase] + self._history
        previous, newest, phase = newest[:-1], newest[1:], phase[1:]
        after_gap = np.where(samples == GAP, np.arange(1, len(samples) + 1), 0)
        run_start = np.maximum.accumulate(after_gap)[newest]
        lost = run_start > np.minimum(previous + 1, newest)
        out[lost] = GAP
        redo = np.flatnonzero(~lost & (run_start > newest - self._history))
        reach = newest[redo, None] + np.arange(-self._history, 1)
        held = samples[np.maximum(reach, run_start[redo, None])].astype(np.int64)
        sums = (held * self._taps[phase[redo], : self._history + 1]).sum(axis=1)
        # Half up, unlike half to even, rounds the same on top of any offset.
        out[redo] = (sums + _UNITY // 2) // _UNITY


def _design(phases: Floats, rate: float, new_rate: float) -> Floats:
    """Kaiser-windowed sinc taps, oldest first, for outputs `phases` after the newest sample."""
    slower = min(rate, new_rate)
    half = delay_seconds(slower) * rate
    lags = phases[:, None] + np.arange(math.ceil(2 * half), -1, -1) - half
    inside = np.clip(1 - (lags / half) ** 2, 0, None)
    taps = np.sinc(lags * slower / rate) * (np.i0(_KAISER_BETA * np.sqrt(inside)) - 1)
    whole: Floats = np.rint(taps * (_UNITY / taps.sum(axis=1, keepdims=True)))
    whole[np.arange(len(whole)), whole.argmax(axis=1)] += _UNITY - whole.sum(axis=1)
    return whole
