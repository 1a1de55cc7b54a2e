"""Choosing channels, and deriving those that a file does not hold."""

import logging
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ictus.core.samples import MAX_CHANNELS, Floats
from ictus.errors import IctusError
from ictus.recordings.channels.choosing import could_be_eeg, from_both_sides
from ictus.recordings.channels.labels import electrodes, is_scalp_site, sides_of
from ictus.recordings.channels.offsets import FULL_SCALE_MICROVOLTS
from ictus.recordings.source import Channel

logger = logging.getLogger(__name__)

_LEFT_CHAIN = ("F7-T7", "T7-P7")
_RIGHT_CHAIN = ("F8-T8", "T8-P8")


class Derivation(NamedTuple):
    """A signal as a sum of the file's channels: each term is a channel number and a sign."""

    label: str
    terms: tuple[tuple[int, int], ...]


def derive(
    chosen: Sequence[Derivation], values: Mapping[int, Floats], scales: Sequence[float | None]
) -> Floats:
    """The derivations as [derivations, samples] in microvolts, from each channel's own values."""
    block = np.empty((len(chosen), len(values[chosen[0].terms[0][0]])))
    for row, derivation in zip(block, chosen, strict=True):
        for place, (index, sign) in enumerate(derivation.terms):
            scale = sign * (scales[index] or 1.0)
            term = np.multiply(values[index], scale, out=None if place else row)
            if len(derivation.terms) > 1:
                # The live electrode must not hide that the other is railed.
                term[np.abs(np.abs(term) - FULL_SCALE_MICROVOLTS) < 1] = np.nan
            if place:
                row += term
    return block


class Montage:
    """The channels of one file, looked up by name. `eeg` numbers those to use unasked."""

    def __init__(
        self, channels: Sequence[Channel], origin: object, eeg: Sequence[int] | None = None
    ) -> None:
        self._origin = origin
        self._channels = channels
        self._names = _unique_names(channels)
        self._ends = [electrodes(channel.label) for channel in channels]
        self._links = could_be_eeg(channels)
        self._eeg = self._links if eeg is None else eeg
        self.eeg_labels = tuple(self._names[index] for index in self._eeg)

    def default(self) -> tuple[str, ...]:
        """The temporal chains, unless they would leave out a side that the file has."""
        left, right = (
            {label: terms for label in chain if (terms := self._usable_terms(label))}
            for chain in (_LEFT_CHAIN, _RIGHT_CHAIN)
        )
        chains = left | right
        covered = {index for terms in chains.values() for index, _ in terms}
        if (left and right) or covered == set(self._eeg):
            return tuple(chains)
        return from_both_sides(self.eeg_labels)

    def warn_of_guesses(self, guessed: bool) -> None:
        """Say so if `default` leaves channels out for want of room, or rests on a guess."""
        used = self.default()
        if len(self._eeg) > len(used) == MAX_CHANNELS:
            sided = {"left", "right"} <= set(sides_of(self.eeg_labels))
            cover = "are of both sides" if sided else "may leave out one side"
            logger.warning(
                "%s: the detector takes %d of its %d channels. %s %s of the head; "
                "for others, pass `channels=`",
                *(self._origin, MAX_CHANNELS, len(self._eeg), ", ".join(used), cover),
            )
        elif guessed:
            logger.warning(
                "%s: no channel is named as EEG, so the choice of %s is a guess; "
                "if it is wrong, pass `channels=`",
                *(self._origin, ", ".join(used)),
            )

    def select(self, labels: str | Sequence[str]) -> list[Derivation]:
        if isinstance(labels, str):
            labels = [labels] if labels in self._names else labels.split(",")
        chosen = [self._find(label.strip()) for label in labels if label.strip()]
        if not chosen:
            raise IctusError(f"no channel is named; pass `channels=` with some of {self.listing()}")
        return chosen

    def listing(self) -> str:
        return ", ".join(self._names[:40]) + (", ..." if len(self._names) > 40 else "")

    def _usable_terms(self, label: str) -> tuple[tuple[int, int], ...]:
        terms = self._derive(*electrodes(label))
        return () if any(self._channels[index].excluded for index, _ in terms) else terms

    def _find(self, label: str) -> Derivation:
        ends = electrodes(label)
        matches = (
            [i for i, name in enumerate(self._names) if name == label]
            or [i for i, name in enumerate(self._names) if name.casefold() == label.casefold()]
            or [i for i, pair in enumerate(self._ends) if pair == ends]
        )
        if matches:
            return Derivation(label, ((matches[0], 1),))
        if terms := self._derive(*ends):
            return Derivation(label, terms)
        # "T7" also means T7-LE or T7-A1, but not one link of a bipolar chain.
        referential = [
            index
            for index in self._links
            if ends == (self._ends[index][0], "REF") and not is_scalp_site(self._ends[index][1])
        ]
        if len(referential) == 1:
            return Derivation(label, ((referential[0], 1),))
        raise IctusError(
            f"{self._origin} has no channel {label!r}, nor can it be derived; "
            f"pass `channels=` with some of {self.listing()}"
        )

    def _derive(self, plus: str, minus: str) -> tuple[tuple[int, int], ...]:
        """The shortest chain of channels of one rate that leads from one electrode to the other."""
        for rate in dict.fromkeys(self._channels[index].rate for index in self._links):
            links = [index for index in self._links if self._channels[index].rate == rate]
            paths: dict[str, tuple[tuple[int, int], ...]] = {plus: ()}
            queue = deque([plus])
            while queue and minus not in paths:
                here = queue.popleft()
                for index in links:
                    first, second = self._ends[index]
                    for near, far, sign in ((first, second, 1), (second, first, -1)):
                        if near == here and far not in paths:
                            paths[far] = (*paths[here], (index, sign))
                            queue.append(far)
            if minus in paths:
                return paths[minus]
        return ()


def _unique_names(channels: Sequence[Channel]) -> list[str]:
    """The labels, with #2, #3... after those that repeat."""
    seen: Counter[str] = Counter()
    names = []
    for number, channel in enumerate(channels, 1):
        label = channel.label.strip() or f"ch{number}"
        seen[label] += 1
        names.append(label if seen[label] == 1 else f"{label}#{seen[label]}")
    return names
