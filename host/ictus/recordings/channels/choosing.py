"""The rule that decides which of a file's channels are EEG, from all that the file says.

1. A channel is ruled out by its label, type, status, unit or rate.
2. Channels that are named as electrodes, or as EEG, rule out the others.
3. If there are none, the values decide: pins, scores and rescaled copies are ruled out.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ictus.core.samples import MAX_CHANNELS, Floats
from ictus.recordings.channels.labels import (
    electrodes,
    is_scalp_site,
    may_be_eeg,
    named_electrodes,
    says_eeg,
    sides_of,
)
from ictus.recordings.channels.units import is_another_quantity, is_unstated, microvolts_per
from ictus.recordings.limits import MIN_EEG_RATE
from ictus.recordings.source import Channel, Source

_PROBE_SAMPLES = 4096
_LEAST_CHANGE = 0.1  # Of the liveliest channel's changes. A score holds its value for longer.


class Choice(NamedTuple):
    """The numbers of the EEG channels, and whether they are a guess."""

    eeg: list[int]
    guessed: bool


def could_be_eeg(channels: Sequence[Channel]) -> list[int]:
    """The channels that no label, unit or rate rules out. Derivations may use any of them."""
    ends = [electrodes(channel.label) for channel in channels]

    def fits(index: int, channel: Channel) -> bool:
        if is_another_quantity(channel.unit):
            return False
        if is_scalp_site(channel.label):
            return ends[index] not in ends[:index]  # CHB-MIT has T8-P8 twice.
        return may_be_eeg(channel.label)

    fitting = [index for index, channel in enumerate(channels) if fits(index, channel)]
    return [index for index in fitting if channels[index].rate >= MIN_EEG_RATE] or fitting


def choose_eeg(source: Source) -> Choice:
    channels, possible = source.channels, could_be_eeg(source.channels)
    usable = [index for index in possible if not channels[index].excluded]
    if not source.has_extras:
        return Choice(usable, False)
    named = [possible[n] for n in named_electrodes([channels[i].label for i in possible])]
    if sites := [index for index in usable if index in named]:
        return Choice(sites, False)
    # An unknown unit is another quantity, unless no channel has a better one.
    plain = [i for i in usable if is_unstated(channels[i].unit) or microvolts_per(channels[i].unit)]
    candidates = [i for i in plain if says_eeg(channels[i].label)] or plain or usable
    eeg = _with_values_of_eeg(source, candidates) if len(candidates) > 1 else candidates
    one_kind = len({_series(channels[index].label) for index in plain or usable}) <= 1
    return Choice(eeg, not one_kind and not all(says_eeg(channels[i].label) for i in eeg))


def from_both_sides(labels: Sequence[str]) -> tuple[str, ...]:
    """As many channels as the detector takes, drawn in turn from each side of the head.

    Where labels show no sides, each numbered series, such as A1 to A32, counts as one.
    """
    sides = sides_of(labels)
    sided = {"left", "right"} <= set(sides)
    groups: dict[str | None, list[str]] = {}
    for label, side in zip(labels, sides, strict=True):
        groups.setdefault(side if sided else _series(label), []).append(label)
    midline = groups.pop(None, [])
    in_turn = [label for turn in zip_longest(*groups.values()) for label in turn if label]
    taken = (in_turn + midline)[:MAX_CHANNELS]
    return tuple(label for label in labels if label in taken)


def _series(label: str) -> str:
    """What the labels of like channels have in common: all but their numbers and sides."""
    return re.sub(r"left|right|^e?[lr][a-z]?\d*$|^[lr]\d.*|\b[lr]\b|[\W\d_]", "", label.casefold())


def _with_values_of_eeg(source: Source, candidates: list[int]) -> list[int]:
    """The channels that change as a signal does, and flat ones of the same series, which are
    faults.
    """
    channels, values = source.channels, _first_values(source, candidates)
    changes = {i: np.count_nonzero(np.diff(x)) / max(len(x), 1) for i, x in values.items()}
    least = _LEAST_CHANGE * max(changes.values())
    live: list[int] = []
    for index in sorted(candidates, key=lambda index: is_unstated(channels[index].unit)):
        varied = changes[index] > least and len(np.unique(values[index])) > 2
        if varied and not any(_is_rescaled(values[index], values[other]) for other in live):
            live.append(index)
    series = {_series(channels[index].label) for index in live}
    dead = [i for i in candidates if changes[i] <= least and _series(channels[i].label) in series]
    return sorted(live + [i for i in dead if not _is_pin(values[i])]) or candidates


def _first_values(source: Source, indices: list[int]) -> dict[int, Floats]:
    parts: list[list[Floats]] = []
    for _, arrays in source.read(indices):
        parts.append(arrays)
        if sum(len(part[0]) for part in parts) >= _PROBE_SAMPLES:
            break
    joined = (np.concatenate(one)[:_PROBE_SAMPLES] for one in zip(*parts, strict=True))
    return {index: x[np.isfinite(x)] for index, x in zip(indices, joined, strict=True)}


def _is_pin(values: Floats) -> bool:
    return set(np.unique(values)) == {0, 1}


def _is_rescaled(values: Floats, other: Floats) -> bool:
    """Whether these are the other's samples in another unit."""
    if len(values) != len(other) or len(values) < 100 or 0.5 < values.std() / other.std() < 2:
        return False
    return bool(abs(np.corrcoef(values, other)[0, 1]) > 0.9999)
