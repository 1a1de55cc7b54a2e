"""The input filters and the judgement of signal quality."""

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import LEAD_OFF, MISSING, RAIL
from ictus.core.states import Quality
from ictus.reference import tables
from ictus.reference.batching import batched
from ictus.reference.integer.arithmetic import Integers, integers, q15, saturate


def highpass_with_flaws(counts: ArrayLike) -> tuple[Integers, Integers]:
    """The output, and [3, samples] marks of what was missing, from a loose lead, and railed."""
    values = integers(counts)
    out, flaws = np.zeros_like(values), np.zeros((3, len(values)), np.int64)
    offset, last = None, 0
    for index, count in enumerate(values.tolist()):
        if abs(count) >= RAIL:
            offset = None
            flaws[{MISSING: 0, LEAD_OFF: 1}.get(count, 2), index] = 1
        else:
            offset = (count - 8 * last) * 64 if offset is None else offset
            centred = count - (offset >> 6)
            offset += centred
            last = min(max(centred >> 3, -32768), 32767)
            flaws[2, index] = last != centred >> 3
        out[index] = last
    return out, flaws


@batched(counts=1)
def highpass(counts: ArrayLike) -> tuple[Integers, Integers]:
    """The counts without their offset; and how many were missing, from a loose lead, and railed."""
    out, flaws = highpass_with_flaws(counts)
    return out, flaws.sum(axis=1)


@batched(signal=1)
def decimate(signal: ArrayLike, mains: int = 0) -> Integers:
    """The signal from 250 Hz to 62.5 Hz, with the mains notched."""
    samples = integers(signal)
    sums = np.convolve(samples, q15(tables.lowpass(mains)))[tables.TAPS - 1 : len(samples) : 4]
    return saturate(sums + (1 << 14) >> 15)


@batched(hop=1, missing=0, lead_off=0, railed=0)
def quality(hop: ArrayLike, missing: int = 0, lead_off: int = 0, railed: int = 0) -> int:
    """The `Quality` flags of 64 samples."""
    flags = Quality.LOST * (missing > 0)
    if missing + lead_off + railed > 12:
        flags |= Quality.LEAD_OFF * (lead_off > 0) | Quality.RAILED * (railed > 0) | Quality.UNUSED
    elif np.ptp(integers(hop)) < 8:
        flags |= Quality.FLAT | Quality.UNUSED
    return int(flags)


def filter_channel(counts: Integers, mains: int) -> tuple[Integers, Integers]:
    """One channel at 62.5 Hz after a hop of silence, and the quality of each window."""
    centred, flaws = highpass_with_flaws(counts)
    signal = decimate(np.pad(centred, (44, 0)), mains)
    tallies = flaws.reshape(3, -1, 256).sum(axis=-1).T
    hops = zip(signal.reshape(-1, 64), tallies, strict=True)
    flags = integers([quality(hop, *tally) for hop, tally in hops])
    unused = np.pad(flags & Quality.UNUSED, (2, 0), constant_values=Quality.UNUSED)
    return np.pad(signal, (64, 0)), flags | unused[:-2] | unused[1:-1]
