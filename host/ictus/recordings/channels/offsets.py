"""Bringing electrode offsets into the detector's range, which is that of an ADS1299."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ictus.core.samples import FULL_SCALE, MICROVOLTS_PER_COUNT, RAIL, Floats

FULL_SCALE_MICROVOLTS = FULL_SCALE * MICROVOLTS_PER_COUNT
_RAILED = RAIL * MICROVOLTS_PER_COUNT
_BEYOND_AN_ADS1299 = FULL_SCALE_MICROVOLTS + 1
_STUCK_SHARE = 0.5


class OffsetRemover:
    """Shifts each channel whose offset would pass for a rail.

    That is a derivation whose two offsets add up, or a channel that goes where no ADS1299 can
    and still varies. Any other is left as it is, so that it rails as it would on the device.
    """

    def __init__(self, rate: float, derived: Sequence[bool]) -> None:
        self._channels = [_Channel(max(2, round(rate)), wide, wide) for wide in derived]

    def remove(self, block: Floats) -> Floats:
        """Shift the next [channels, samples] in place, and return them."""
        for channel, samples in zip(self._channels, block, strict=True):
            channel.shift(samples)
        return block


def without_large_offsets(
    blocks: Iterator[Floats], rate: float, derived: Sequence[bool]
) -> Iterator[Floats]:
    return map(OffsetRemover(rate, derived).remove, blocks)


@dataclass
class _Channel:
    second: int  # In samples.
    derived: bool
    wide: bool  # Its range is known to exceed an ADS1299's.
    started: bool = False
    offset: float = 0.0

    def shift(self, samples: Floats) -> None:
        first = -1
        if not self.started and (known := np.isfinite(samples)).any():
            first, self.started = int(known.argmax()), True
            if self.derived and abs(samples[first]) > 0.9 * FULL_SCALE_MICROVOLTS:
                self.offset = _whole_counts(samples[first])
        if self.offset:
            samples -= self.offset
        if not self.wide and not _largest(samples) > _BEYOND_AN_ADS1299:
            return
        at = 0
        while at < len(samples) and (beyond := np.abs(samples[at:]) >= _RAILED).any():
            at += int(beyond.argmax())
            if self._is_offset(samples[at : at + self.second]):
                step = _whole_counts(samples[at])
                self.offset += step
                samples[at:] -= step
                if at != first:
                    samples[at] = np.nan  # The filters restart after a gap, and so see no step.
            at += self.second

    def _is_offset(self, samples: Floats) -> bool:
        """Whether a second beyond the range is EEG, and not a spike or another amplifier's rail."""
        known = samples[np.isfinite(samples)]
        if not self.wide and np.abs(known).max() <= _BEYOND_AN_ADS1299:
            return False
        stuck = np.mean(np.abs(known) == np.abs(known).max()) > _STUCK_SHARE
        if stuck or np.ptp(known) > _RAILED / 2:
            return False
        self.wide = True
        return True


def _largest(samples: Floats) -> float:
    """The greatest magnitude, passing over NaN."""
    return float(max(np.fmax.reduce(samples, initial=0), -np.fmin.reduce(samples, initial=0)))


def _whole_counts(microvolts: float) -> float:
    return float(np.rint(microvolts / MICROVOLTS_PER_COUNT)) * MICROVOLTS_PER_COUNT
