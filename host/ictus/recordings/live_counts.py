"""Turns an amplifier's live samples into the pipeline's counts, by the same steps as a file's."""

from collections.abc import Sequence

import numpy as np

from ictus.core.samples import MICROVOLTS_PER_COUNT, SAMPLE_RATE, Counts, Floats
from ictus.errors import IctusError
from ictus.recordings.arrays import check_rate
from ictus.recordings.channels.montage import Montage, derive
from ictus.recordings.channels.offsets import OffsetRemover
from ictus.recordings.channels.resampling import Resampler, as_rows, as_whole
from ictus.recordings.channels.units import choose_scales, given_scale
from ictus.recordings.limits import MIN_EEG_RATE
from ictus.recordings.source import Channel, array_source

_UNIT_CHECK_BLOCKS = 5


class LiveCounts:
    """Chooses and derives the detector's channels, which `used` names, and resamples them."""

    def __init__(self, rate: float, labels: Sequence[str], unit: str) -> None:
        check_rate(rate)
        if rate < MIN_EEG_RATE:
            raise IctusError(f"`rate=` is {rate:g}, and the detector needs {MIN_EEG_RATE}")
        self._channels = [Channel(label, float(rate), "uV") for label in labels]
        montage = Montage(self._channels, "the stream")
        self.used = montage.default()
        if not self.used:
            raise IctusError("no channel looks like EEG; pass `channels=` with labels or a count")
        montage.warn_of_guesses(guessed=False)
        self._chosen, self._scale = montage.select(self.used), given_scale(unit)
        self._offsets = OffsetRemover(rate, [len(one.terms) > 1 for one in self._chosen])
        self._resampler = Resampler(rate, SAMPLE_RATE)
        self._given_early = 0  # Outputs that were given before the resampler's period was full.
        self._first_blocks: list[Floats] = []

    def convert(self, block: Floats) -> Counts:
        """Turn [channels, samples] into [samples, used channels], with nothing held back."""
        self._check_unit(block)
        microvolts = derive(self._chosen, dict(enumerate(block)), [self._scale] * len(block))
        whole = as_whole(self._offsets.remove(microvolts) / MICROVOLTS_PER_COUNT)
        ready, early = self._resampler.push_whole(whole), self._resampler.finish_whole()
        fresh = np.concatenate([ready, early], axis=1)[:, self._given_early :]
        self._given_early = early.shape[1]
        return as_rows(fresh)

    def _check_unit(self, block: Floats) -> None:
        """Warn once if the first seconds cannot be EEG in the unit that was given."""
        if len(self._first_blocks) < _UNIT_CHECK_BLOCKS:
            self._first_blocks.append(block * self._scale)
            if len(self._first_blocks) == _UNIT_CHECK_BLOCKS:
                source = array_source(np.concatenate(self._first_blocks, axis=1), self._channels)
                used = sorted({index for one in self._chosen for index, _ in one.terms})
                choose_scales(source, used, None, "the stream")
