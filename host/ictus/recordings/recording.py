"""A recording of any format, as microvolts or as the pipeline's counts."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ictus.core.samples import (
    MAX_CHANNELS,
    MICROVOLTS_PER_COUNT,
    SAMPLE_RATE,
    Counts,
    Floats,
)
from ictus.errors import IctusError
from ictus.recordings.channels.choosing import choose_eeg
from ictus.recordings.channels.labels import may_be_eeg
from ictus.recordings.channels.montage import Derivation, Montage, derive
from ictus.recordings.channels.offsets import without_large_offsets
from ictus.recordings.channels.resampling import Resampler, as_floats, as_rows, as_whole
from ictus.recordings.channels.units import choose_scales, is_unstated
from ictus.recordings.limits import MAX_HELD_VALUES, MIN_EEG_RATE
from ictus.recordings.marks.annotations import Mark, Span
from ictus.recordings.source import BLOCK_VALUES, Channel, Source

Labels = str | Sequence[str] | None
_Block = TypeVar("_Block", Floats, Counts)


class Recording:
    """Made by `open_recording` or `recording_from_array`. Times are seconds from its start."""

    def __init__(
        self,
        path: Path,
        source: Source,
        marks: Sequence[Mark],
        seizures: Sequence[Span],
        channels: Labels,
        unit: str | None,
    ) -> None:
        self._source = source
        choice = choose_eeg(source)
        self._montage = Montage(source.channels, path, choice.eeg)
        self.path = path
        self.seconds: float = source.seconds
        self.start: datetime | None = source.start
        self.channels: tuple[Channel, ...] = source.channels
        self.marks: tuple[Mark, ...] = tuple(marks)
        self.seizures: tuple[Span, ...] = tuple(seizures)
        self.eeg_labels: tuple[str, ...] = self._montage.eeg_labels
        self.used: tuple[str, ...] = self._montage.default()
        if channels is not None and self.channels:
            self.used = tuple(chosen.label for chosen in self._montage.select(channels))
        elif self.used:
            self._montage.warn_of_guesses(choice.guessed)
        inputs = _inputs(self._select(None)) if self.used else []
        self._scales = choose_scales(source, inputs, unit, path)

    def __repr__(self) -> str:
        return f"<Recording of {self.path.name}: {self.seconds:g} s, {', '.join(self.used)}>"

    def signals(self, labels: Labels = None) -> tuple[Floats, float]:
        """Microvolts as [channels, samples], with NaN in gaps, and their rate.

        The rate is the file's own. Where the channels' rates differ, it is the highest of them.
        """
        chosen = self._select(labels)
        rate = max(map(self._rate, chosen))
        length = round(self.seconds * rate)
        if length * len(chosen) > MAX_HELD_VALUES:
            raise IctusError(
                f"{self.path}: {len(chosen)} channels of {self.seconds / 3600:.0f} h are too much "
                "to hold in memory; pass `channels=` with fewer, or split the file"
            )
        signals, at = np.full((len(chosen), length), np.nan), 0
        for block in self._by_rate(chosen, partial(self._at_rate, rate=rate)):
            signals[:, at : at + block.shape[1]] = block[:, : max(0, length - at)]
            at += block.shape[1]
        return signals, rate

    def counts(self, labels: Labels = None) -> Iterator[Counts]:
        """Blocks of [samples, channels] for the pipeline: 250 Hz, with MISSING in gaps."""
        chosen = self._select(labels)
        if len(chosen) > MAX_CHANNELS:
            raise IctusError(
                f"{self.path}: {len(chosen)} channels are chosen, but the detector takes at most "
                f"{MAX_CHANNELS}; pass `channels=` with fewer"
            )
        for derivation in chosen:
            if self._rate(derivation) < MIN_EEG_RATE:
                raise IctusError(
                    f"{self.path}: {derivation.label!r} has {self._rate(derivation):g} samples a "
                    f"second, and the detector needs {MIN_EEG_RATE}; check `rate=` and `channels=`"
                )
        return map(as_rows, self._by_rate(chosen, self._whole_counts))

    def deviations(self) -> list[float | None]:
        """The standard deviation of each of `channels` in microvolts, or None if it has none."""
        if not self.channels:
            return []
        count, mean, squares = np.zeros((3, len(self.channels)))
        for _, arrays in self._source.read(range(len(self.channels))):
            for index, values in enumerate(arrays):
                known = values[np.isfinite(values)]
                if len(known):
                    # Merging deviations from each block's own mean keeps a large offset harmless.
                    step, share = (
                        known.mean() - mean[index],
                        len(known) / (count[index] + len(known)),
                    )
                    squares[index] += known.var() * len(known) + step**2 * count[index] * share
                    mean[index] += step * share
                    count[index] += len(known)
        # Where a file states units, a channel without one is no voltage unless it is EEG.
        states_units = not all(is_unstated(channel.unit) for channel in self.channels)
        count[
            [
                states_units and is_unstated(c.unit) and not may_be_eeg(c.label)
                for c in self.channels
            ]
        ] = 0
        return [
            float(np.sqrt(total / n) * scale) if n and scale else None
            for n, total, scale in zip(count, squares, self._scales, strict=True)
        ]

    def _select(self, labels: Labels) -> list[Derivation]:
        if not self.channels:
            raise IctusError(
                f"{self.path} holds only annotations, and no signal; give the recording itself"
            )
        if labels is None and not self.used:
            raise IctusError(
                f"{self.path} has no channel that looks like EEG; "
                f"pass `channels=` with some of {self._montage.listing()}"
            )
        return self._montage.select(self.used if labels is None else labels)

    def _rate(self, derivation: Derivation) -> float:
        return self.channels[derivation.terms[0][0]].rate

    def _at_rate(self, chosen: Sequence[Derivation], rate: float) -> Iterator[Floats]:
        """Blocks of microvolts at `rate`, of derivations that share a rate."""
        blocks, own_rate = self._microvolts(chosen), self._rate(chosen[0])
        if own_rate == rate:
            return blocks
        return (as_floats(b) * MICROVOLTS_PER_COUNT for b in _resampled(blocks, own_rate, rate))

    def _whole_counts(self, chosen: Sequence[Derivation]) -> Iterator[Counts]:
        """Blocks of counts at the detector's rate, less any offset beyond its range."""
        derived, own_rate = [len(one.terms) > 1 for one in chosen], self._rate(chosen[0])
        blocks = without_large_offsets(self._microvolts(chosen), own_rate, derived)
        return _resampled(blocks, own_rate, SAMPLE_RATE)

    def _by_rate(
        self,
        chosen: Sequence[Derivation],
        read: Callable[[Sequence[Derivation]], Iterator[_Block]],
    ) -> Iterator[_Block]:
        """Blocks of [channels, samples], from reading the derivations of each rate together."""
        groups: dict[float, list[int]] = {}
        for row, derivation in enumerate(chosen):
            groups.setdefault(self._rate(derivation), []).append(row)
        streams = [read([chosen[row] for row in rows]) for rows in groups.values()]
        if len(streams) == 1:
            return streams[0]
        order = np.argsort(np.concatenate(list(groups.values())))
        return (block[order] for block in _side_by_side(streams))

    def _microvolts(self, chosen: Sequence[Derivation]) -> Iterator[Floats]:
        """Blocks of derivations that share a rate, with the gaps filled by NaN."""
        inputs, rate, at = _inputs(chosen), self._rate(chosen[0]), 0
        step = BLOCK_VALUES // len(chosen)
        for onset, arrays in self._source.read(inputs):
            gap = max(0, round(onset * rate) - at)
            for done in range(0, gap, step):
                yield np.full((len(chosen), min(step, gap - done)), np.nan)
            block = derive(chosen, dict(zip(inputs, arrays, strict=True)), self._scales)
            yield block
            at += gap + block.shape[1]


def _inputs(chosen: Sequence[Derivation]) -> list[int]:
    return sorted({index for derivation in chosen for index, _ in derivation.terms})


def _resampled(blocks: Iterator[Floats], rate: float, new_rate: float) -> Iterator[Counts]:
    """Resample microvolts, which are overwritten, to whole counts with GAP in gaps."""
    whole = (as_whole(np.divide(block, MICROVOLTS_PER_COUNT, out=block)) for block in blocks)
    if rate == new_rate:
        yield from whole
        return
    resampler = Resampler(rate, new_rate)
    for block in whole:
        if (ready := resampler.push_whole(block)).size:
            yield ready
    if (ready := resampler.finish_whole()).size:
        yield ready


def _side_by_side(streams: Sequence[Iterator[_Block]]) -> Iterator[_Block]:
    """Stack streams whose blocks differ in length, until the shortest ends."""
    held = [next(stream) for stream in streams]
    while True:
        length = min(block.shape[1] for block in held)
        yield np.concatenate([block[:, :length] for block in held])
        for index, stream in enumerate(streams):
            rest = held[index][:, length:]
            if (block := rest if rest.size else next(stream, None)) is None:
                return
            held[index] = block
