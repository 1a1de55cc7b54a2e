"""Whether a seizure that is caught would still be caught if the detector had to start afresh."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ictus.core.samples import LEAD_OFF, SAMPLE_RATE, Counts
from ictus.core.states import State, applies, window_times
from ictus.model import AnyModel
from ictus.pipeline import Pipeline
from ictus.training.calibration.strict_count import EARLY_SECONDS
from ictus.training.data.clips import Clip

KINDS = ("restart", "reconnected_lead", "begins_in_seizure")

# How many trials of each kind were caught (True) and missed (False).
Trials = Counter[tuple[str, bool]]

# All in seconds.
_LONG_SEIZURE = 30
_FROM_ALARM = (-12, -8.5, -5, -1.5, 2)  # When the signal is back, from when the alarm was due.
_LEADS_OFF = (10, 40, 10, 40, 10)  # For how long: the baselines outlast the one, and not the other.
_FROM_ONSET = (0, 5, 10)
_BEFORE, _AFTER = 90, 180


def interrupt(model: AnyModel, clip: Clip, delays: Mapping[float, float]) -> Trials:
    """Trials on each seizure that is longer than 30 s and has a delay, by its onset."""
    trials = Trials()
    for onset, end in clip.seizures:
        if end - onset <= _LONG_SEIZURE or onset not in delays:
            continue
        due = onset + delays[onset]
        start, stop = max(clip.start, onset - _BEFORE), min(clip.stop, end, due + _AFTER)
        counts = np.concatenate(list(replace(clip, start=start, stop=stop).counts(clip.open())))
        for kind, first, changed in _interrupted(counts, onset - start, due - start):
            windows = Pipeline(model, counts.shape[1]).push(changed[first:])
            times = first / SAMPLE_RATE + window_times(len(windows))
            alarms = times[applies(windows, State.ALARM)]
            trials[kind, bool((alarms >= onset - start - EARLY_SECONDS).any())] += 1
    return trials


def _interrupted(counts: Counts, onset: float, due: float) -> Iterator[tuple[str, int, Counts]]:
    """Each trial's kind, first sample and signal."""

    def sample(seconds: float) -> int:
        return max(round(seconds * SAMPLE_RATE), 0)

    for step, off in zip(_FROM_ALARM, _LEADS_OFF, strict=True):
        yield "restart", sample(due + step), counts
        loose = counts.copy()
        loose[sample(due + step - off) : sample(due + step)] = LEAD_OFF
        yield "reconnected_lead", 0, loose
    for step in _FROM_ONSET:
        yield "begins_in_seizure", sample(onset + step), counts
