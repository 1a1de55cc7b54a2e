"""Which times come before a seizure, and which are far from any."""

from collections.abc import Sequence

import numpy as np

from ictus.core.samples import Floats
from ictus.training.data.clips import Span
from ictus.training.data.replay import Flags
from ictus.training.options import Prediction

_POSTICTAL = 1800.0


def lead_onsets(seizures: Sequence[Span], prediction: Prediction) -> list[float]:
    """The onsets that follow a long enough time without a seizure. `seizures` are in order."""
    onsets, last_end = [], -np.inf
    for onset, end in seizures:
        if onset - last_end >= prediction.lead_gap:
            onsets.append(onset)
        last_end = max(last_end, end)
    return onsets


def foretells(times: Floats, onset: float, prediction: Prediction) -> Flags:
    """Where a warning would be right about this onset."""
    ahead = onset - times
    return (ahead >= prediction.horizon) & (ahead <= prediction.horizon + prediction.period)


def preictal(times: Floats, seizures: Sequence[Span], prediction: Prediction) -> Flags:
    flags = np.zeros(len(times), dtype=bool)
    for onset in lead_onsets(seizures, prediction):
        flags |= foretells(times, onset, prediction)
    return flags


def interictal(times: Floats, seizures: Sequence[Span], prediction: Prediction) -> Flags:
    """Where a warning is false: no seizure is coming, and none has just ended."""
    flags = np.ones(len(times), dtype=bool)
    for onset, end in seizures:
        flags &= (times < onset - prediction.horizon - prediction.period) | (
            times > end + _POSTICTAL
        )
    return flags
