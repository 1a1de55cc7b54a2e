"""Trials of what a few hours of recordings cannot show: emergencies, interference and movement.

Each changes real EEG, by repeating a part of it or by adding a generated signal.
"""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ictus.core.samples import LEAD_OFF, RAIL, SAMPLE_RATE, Counts, Floats, to_counts
from ictus.core.states import HOP_SECONDS, State, applies, window_times
from ictus.detection import runs
from ictus.evaluation import disturbances
from ictus.evaluation.interruptions import Trials
from ictus.evaluation.scoring import POSTICTAL_SECONDS
from ictus.model import AnyModel
from ictus.pipeline import Pipeline
from ictus.training.calibration.strict_count import EARLY_SECONDS
from ictus.training.data.clips import Clip
from ictus_firmware.protocol import EMERGENCY_SECONDS, SAME_SEIZURE_SECONDS

# Each trial counts a failure of the detector.
FAILURES = ("false_emergency", "no_emergency", "hidden_by_interference", "alarm_on_movement")

# All in seconds.
_BEFORE, _LONGEST_TRIED, _REPEATED_FOR = 90, 240, 400
_STILL, _MOVING = 45, 40


def hard_trials(model: AnyModel, clip: Clip, caught: Collection[float]) -> Trials:
    """The trials on one clip. `caught` has the onsets of the seizures that the model catches."""
    random = np.random.default_rng(zlib.crc32(clip.path.name.encode()))
    results = list(_on_movement(model, clip, random))
    for onset, end in clip.seizures:
        if onset in caught and end - onset <= _LONGEST_TRIED + POSTICTAL_SECONDS:
            results += _on_seizure(model, clip, onset, end, random)
    return Trials(results)


def _on_seizure(
    model: AnyModel, clip: Clip, onset: float, end: float, random: np.random.Generator
) -> Iterator[tuple[str, bool]]:
    start = max(clip.start, onset - _BEFORE)
    counts = _read(clip, start, end + POSTICTAL_SECONDS)
    first, last = (round((time - start) * SAMPLE_RATE) for time in (onset, end))
    if end + POSTICTAL_SECONDS <= clip.stop:
        yield "false_emergency", _raises_emergency(model, _repeating(counts, last))
        yield "no_emergency", not _raises_emergency(model, _repeating(counts[:last], first))
    counts = counts[:last]
    for kind in disturbances.INTERFERENCES:
        noisy = _with(counts, disturbances.interference(kind, len(counts), counts.shape[1], random))
        windows = Pipeline(model, counts.shape[1]).push(noisy)
        times = window_times(len(windows)) - (onset - start)
        warned = applies(windows, State.FAULT)[times < 0].any()
        alarms = [times[began] for began, _ in runs(applies(windows, State.ALARM))]
        yield "hidden_by_interference", not (warned or any(t >= -EARLY_SECONDS for t in alarms))


def _on_movement(
    model: AnyModel, clip: Clip, random: np.random.Generator
) -> Iterator[tuple[str, bool]]:
    """Each kind of movement, after the first seconds of a clip that has several channels."""
    if clip.marked_seizures or clip.seconds < _STILL + _MOVING:
        return
    counts = _read(clip, clip.start, clip.start + _STILL + _MOVING)
    still, channels = _STILL * SAMPLE_RATE, counts.shape[1]
    for kind in disturbances.MOVEMENTS if channels > 1 else ():
        field = random.choice(disturbances.FIELDS)
        movement = disturbances.movement(kind, field, len(counts) - still, channels, random)
        moved = np.concatenate([counts[:still], _with(counts[still:], movement)])
        alarm = applies(Pipeline(model, channels).push(moved), State.ALARM)
        yield "alarm_on_movement", bool(alarm[round(_STILL / HOP_SECONDS) :].any())


def _read(clip: Clip, start: float, stop: float) -> Counts:
    part = replace(clip, start=start, stop=min(stop, clip.stop))
    return np.concatenate(list(part.counts(clip.open())))


def _with(counts: Counts, microvolts: Floats) -> Counts:
    """The counts with a signal added, except where they are no measurement."""
    measured = (counts > LEAD_OFF) & (np.abs(counts) < RAIL)
    return np.where(measured, counts + to_counts(microvolts), counts)


def _repeating(counts: Counts, since: int) -> Counts:
    """The counts, with their part from sample `since` on repeated for minutes."""
    again = np.resize(counts[since:], (_REPEATED_FOR * SAMPLE_RATE, counts.shape[1]))
    return np.concatenate([counts[:since], again])


def _raises_emergency(model: AnyModel, counts: Counts) -> bool:
    """Whether a wearable would: it takes alarms that are close together for one seizure."""
    windows = Pipeline(model, counts.shape[1]).push(counts)
    onset = ended = -np.inf
    for start, stop in np.array(runs(applies(windows, State.ALARM))) * HOP_SECONDS:
        onset, ended = (onset if start - ended <= SAME_SEIZURE_SECONDS else start), stop
        if ended - onset >= EMERGENCY_SECONDS:
            return True
    return False
