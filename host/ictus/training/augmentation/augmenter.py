"""The signals that training learns from: each excerpt, its variations, and generated seizures.

Times are in windows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.random import Generator

from ictus.training.augmentation import artefacts, discharges, interference, variations
from ictus.training.augmentation.variations import RATE, Signal, log_uniform, size_of
from ictus.training.data.clips import Span
from ictus.training.data.excerpts import Excerpt
from ictus.training.data.replay import HOP, Flags

_SEIZURE_VARIATIONS, _MOST_EACH = 4500, 32  # In all, and of one seizure.
_OF_BACKGROUND = 3  # Variations of each excerpt.
_HEAD, _TAIL = 40, 25  # A variation keeps this much of a long seizure's start, and of its end.
_LEAST_POSTICTAL = 15
_SETTLING = 3  # After a seizure's end, the windows that still hold some of it.
_MOVED_EACH = 3  # Copies with movement, of each background excerpt that has several channels.
_NOISY_SHARE = 0.5  # Of the background excerpts, which get a copy with interference.
_ABSENCES_EACH = 4  # Generated for each marked seizure.
_VARIATIONS_PER_FOCAL = 3  # One focal seizure is generated for this many varied ones.
# Of those, this share has the shape of generated movement. The network must tell movement by its
# field, or it would pass over a seizure that is very regular.
_REGULAR_SHARE = 0.2
_GENERALISED_SHARE = 0.35
_BLENDED_SHARE = 0.4  # Of the varied background.


class Kind(IntEnum):
    """How a variant was made. Batches draw each kind in its own share."""

    RECORDED = 0
    OTHER_CHANNELS = 1
    VARIED = 2
    OVERLAID = 3  # A seizure and its lead-in, laid over background from elsewhere.
    ABSENCE = 4  # Generated spike-and-wave, laid over background.
    MARKED_FALSE = 5
    REHEARSED = 6  # Kept from the training of the model that is being adapted.
    FOCAL = 7  # A generated evolving rhythm, laid over background.
    NOISY = 8  # Background with generated steady interference.
    MOVED = 9  # Background with generated rhythmic movement.


GENERATED = Kind.ABSENCE, Kind.FOCAL


@dataclass(frozen=True)
class Variant:
    """One signal to learn from: an excerpt as it was recorded, or changed, or a generated one."""

    kind: Kind
    signal: Signal
    usable: Flags  # [windows, channels]
    span: Span | None = None  # Of its seizure.
    calm: float = math.inf  # From when an alarm for its seizure should have ended.
    overlay: int | None = None  # The excerpt that it was laid over.
    focus: float = 0.0  # Its background counts from here on.


def _read(excerpt: Excerpt, kind: Kind, others: bool = False) -> Variant:
    hops, usable = excerpt.source.read(excerpt.first, excerpt.stop, others)
    signal = hops.swapaxes(0, 1).reshape(hops.shape[1], -1).astype(np.float32)
    if excerpt.false_alarm:
        return Variant(kind, signal, usable, focus=max(excerpt.false_alarm[0] - 10, 0))
    end = excerpt.seizure[1] if excerpt.seizure else math.inf
    calm = end + _SETTLING if end + _LEAST_POSTICTAL <= len(usable) else math.inf
    return Variant(kind, signal, usable, excerpt.seizure, calm)


def _cut(variant: Variant, first: int, stop: int) -> tuple[Signal, Flags]:
    return variant.signal[:, first * HOP : stop * HOP], variant.usable[first:stop]


class Augmenter:
    """Makes the variants of each excerpt. It borrows background from the other excerpts."""

    def __init__(self, excerpts: Sequence[Excerpt], random: Generator) -> None:
        self._excerpts, self._random = excerpts, random
        seizures = sum(bool(excerpt.seizure) for excerpt in excerpts)
        self._each = int(np.clip(_SEIZURE_VARIATIONS // max(seizures, 1), 2, _MOST_EACH))
        self._patients = {excerpt.person for excerpt in excerpts if excerpt.seizure}
        lengths = np.array([(e.stop - e.first) * e.background for e in excerpts])
        self._chances = np.cumsum(lengths)
        theirs = lengths[[excerpt.person in self._patients for excerpt in excerpts]].sum()
        # Without patients' own background the network learns the person and not the seizure.
        # There is little of it, so it gets more variations.
        self._of_patients = int(np.clip(40_000 // max(theirs, 1), 1, 6))

    def variants(self, excerpt: Excerpt) -> Iterator[Variant]:
        kind = Kind.MARKED_FALSE if excerpt.false_alarm else Kind.RECORDED
        sources = [_read(excerpt, kind)]
        if excerpt.source.channels > excerpt.source.used and not excerpt.false_alarm:
            sources.append(_read(excerpt, Kind.OTHER_CHANNELS, others=True))
        yield from sources
        count = self._of_patients if excerpt.person in self._patients else _OF_BACKGROUND
        for number in range(count if excerpt.background else self._each):
            source = sources[-1 if number % 4 == 3 else 0]
            if excerpt.seizure:
                variant = self._stretched(self._ended(source))
                variant = self._overlaid(variant) if number % 3 else variant
                artefacts.add_muscle(variant.signal, self._random)
            else:
                variant = self._stretched(source)
                if self._random.random() < _BLENDED_SHARE:
                    self._blend_in_others(variant)
                variations.add_ongoing_rhythm(variant.signal, self._random)
                artefacts.add_all(variant.signal, self._random)
            yield self._amplified(variant)
        if excerpt.background and self._random.random() < _NOISY_SHARE:
            yield self._amplified(self._noisy(sources[0]))
        for _ in range(_MOVED_EACH * (excerpt.background and excerpt.source.used > 1)):
            yield self._amplified(self._moved(sources[0]))
        if excerpt.seizure:
            generated = [self._absence() for _ in range(_ABSENCES_EACH)]
            generated += [self._focal() for _ in range(self._each // _VARIATIONS_PER_FOCAL)]
            yield from (self._amplified(variant) for variant in generated if variant)

    def _amplified(self, variant: Variant) -> Variant:
        signal = variations.through_another_amplifier(variant.signal, self._random)
        return replace(variant, signal=signal)

    def _ended(self, variant: Variant) -> Variant:
        """The seizure without its middle, and often with something after it.

        That is its own postictal EEG if it has any. Few do, so the others may get their lead-in
        again, and other people's background for the slow waves that follow a seizure.
        """
        assert variant.span
        random, (onset, end) = self._random, variant.span
        cut, last = math.ceil(onset) + _HEAD, min(math.ceil(end), len(variant.usable))
        parts = [_cut(variant, 0, min(cut, last)), _cut(variant, max(cut, last - _TAIL), last)]
        windows = sum(len(usable) for _, usable in parts)
        lead_in = _cut(variant, max(int(onset) - 35, 2), max(int(onset) - 3, 2))
        if variant.calm < math.inf:
            parts.append(_cut(variant, last, len(variant.usable)))
        elif len(lead_in[1]) >= _LEAST_POSTICTAL and random.random() < 0.4:
            signal = lead_in[0] * log_uniform(random, 0.5, 1.5)
            if found := self._background(*lead_in[1].shape):
                signal += found[1] * (size_of(signal) / size_of(found[1]) * random.uniform(0, 3))
            parts.append((signal, lead_in[1]))
        signals, usable = zip(*parts, strict=True)
        calm = windows + _SETTLING if len(parts) > 2 else math.inf
        return Variant(variant.kind, np.hstack(signals), np.vstack(usable), (onset, windows), calm)

    def _moved(self, variant: Variant) -> Variant:
        """A part of the background, with rhythmic movement in its second half."""
        random = self._random
        first = int(random.integers(max(len(variant.usable) - 70, 1)))
        signal, usable = _cut(variant, first, first + 70)
        since, signal = len(usable) // 2, signal.copy()
        part = signal[:, since * HOP :]
        movement = interference.rhythmic_movement(part.shape[1], len(part), random)
        part += size_of(signal) * log_uniform(random, 1.2, 3) * movement
        return Variant(Kind.MOVED, signal, usable, focus=max(since - 5, 0))

    def _noisy(self, variant: Variant) -> Variant:
        """A part of the background, with interference from its start or from a little later."""
        random = self._random
        first = int(random.integers(max(len(variant.usable) - 70, 1)))
        signal, usable = _cut(variant, first, first + 70)
        since = int(random.integers(len(usable) // 2) * (random.random() < 0.5))
        wave = interference.steady_interference(signal.shape[1], random)
        wave[: since * HOP] = 0
        sizes = [[size_of(channel[None])] for channel in signal] * random.uniform(0.7, 1, (1, 1))
        noisy = signal + (sizes * log_uniform(random, 1, 12) * wave).astype(np.float32)
        return Variant(Kind.NOISY, noisy, usable, focus=since)

    def _stretched(self, variant: Variant) -> Variant:
        signal, factor = variations.stretched(variant.signal, self._random)
        ends = np.arange(signal.shape[1] // HOP) / factor
        last = len(variant.usable) - 1
        near = [np.clip(ends + step / factor, 0, last).astype(int) for step in (-1, 0, 1)]
        span = variant.span and (variant.span[0] * factor, min(variant.span[1] * factor, len(ends)))
        kind = variant.kind if variant.kind == Kind.MARKED_FALSE else Kind.VARIED
        usable = np.asarray(variant.usable[near].all(axis=0))
        signal, calm = signal[:, : len(ends) * HOP], variant.calm * factor
        return Variant(kind, signal, usable, span, calm, focus=variant.focus * factor)

    def _overlaid(self, variant: Variant) -> Variant:
        assert variant.span
        if not (found := self._background(*variant.usable.shape)) or variant.span[0] < 5:
            return variant
        index, other = found
        lead_in = variant.signal[:, 2 * HOP : int(variant.span[0] * HOP)]
        gain = size_of(lead_in) / size_of(other) * log_uniform(self._random, 0.4, 1.3)
        return replace(
            variant, kind=Kind.OVERLAID, signal=variant.signal + gain * other, overlay=index
        )

    def _blend_in_others(self, variant: Variant) -> None:
        random, size, windows = self._random, size_of(variant.signal), len(variant.usable)
        for start in range(int(random.integers(20, 50)), windows - 12, 110):
            part = variant.signal[:2, start * HOP :][:, : int(random.integers(10, 45)) * HOP]
            if found := self._background(part.shape[1] // HOP, len(part)):
                variations.blend_in(part, found[1], size, random)

    def _focal(self) -> Variant | None:
        """A generated rhythm on one channel, or a generalised one that is alike on three."""
        random, windows = self._random, 100
        channels = 3 if random.random() < _GENERALISED_SHARE else 1
        if not (found := self._background(windows, channels)):
            return None
        index, signal = found
        onset, length = random.uniform(35, 45), random.uniform(28, 54)
        regular = random.random() < _REGULAR_SHARE
        # Only its size tells a regular rhythm that is alike on all channels from movement.
        sizes = (2, 7.5) if channels == 1 else (9, 20) if regular else (4, 14)
        signal *= np.median(np.abs(signal[0])) / np.median(
            np.abs(signal) + 1, axis=1, keepdims=True
        )
        size = np.median(np.abs(signal)) * log_uniform(random, *sizes)
        part = signal[:, int(onset * HOP) :][:, : int(length * HOP)]
        # The background grows too, or every generated seizure would be purer than a real one.
        part *= np.interp(np.arange(part.shape[1]) / RATE, [0, 5], [1, log_uniform(random, 1, 2)])
        rhythm = interference.regular_rhythm if regular else discharges.evolving_rhythm
        part += size * random.uniform(0.7, 1, (channels, 1)) * rhythm(part.shape[1], random)
        usable, end = np.ones((windows, channels), bool), onset + length
        return Variant(Kind.FOCAL, signal, usable, (onset, end), end + 4, index)

    def _absence(self) -> Variant | None:
        random, windows = self._random, 80
        if not (found := self._background(windows, 3)):
            return None
        index, signal = found
        onset, length = random.uniform(35, 55), random.uniform(5, 15)
        size = np.median(np.abs(signal)) * log_uniform(random, 3, 18)
        discharge = discharges.spike_and_wave(int(length * HOP), random)
        at = int(onset * HOP)
        # A bipolar chain can show it with either sign.
        gains = random.uniform(0.5, 1, (3, 1)) * random.choice([-1, 1], (3, 1), p=[0.25, 0.75])
        signal[:, at : at + len(discharge)] += size * gains * discharge
        usable, end = np.ones((windows, 3), bool), onset + length
        return Variant(Kind.ABSENCE, signal, usable, (onset, end), end + 4, index)

    def _background(self, windows: int, channels: int) -> tuple[int, Signal] | None:
        """A background excerpt's index, and a clean segment of it for each channel."""
        random = self._random
        for _ in range(20 if self._chances[-1] else 0):
            index = int(np.searchsorted(self._chances, random.integers(self._chances[-1]), "right"))
            other = _read(self._excerpts[index], Kind.RECORDED)
            length, columns = other.usable.shape
            if length <= windows:
                continue
            places = random.integers([columns, length - windows], size=(channels, 2)).tolist()
            if all(other.usable[at : at + windows, column].all() for column, at in places):
                return index, np.stack(
                    [other.signal[column, at * HOP :][: windows * HOP] for column, at in places]
                )
        return None
