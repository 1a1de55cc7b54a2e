"""The strict count of seizures caught and false alarms, which training and evaluation share."""

from collections.abc import Sequence

import numpy as np

from ictus.core.states import HOP_SECONDS, Windows
from ictus.detection.alarms import alarm_runs, runs
from ictus.model import AnyModel
from ictus.training.data.clips import Clip, Span
from ictus.training.data.replay import Flags

EARLY_SECONDS = 5.0  # An alarm this long before a marked onset still belongs to the seizure.
MERGED_SECONDS = 90.0  # False alarms closer than this count once.


def spans(clip: Clip, flags: Flags) -> list[Span]:
    """Each run of windows, from the time its first verdict was known."""
    return _in_seconds(clip, runs(flags))


def alarm_spans(clip: Clip, windows: Windows, model: AnyModel) -> list[Span]:
    """The alarms in these windows, as `detect` gives them."""
    return _in_seconds(clip, alarm_runs(windows, model))


def _in_seconds(clip: Clip, window_runs: Sequence[tuple[int, int]]) -> list[Span]:
    times = np.minimum(clip.start + (np.array(window_runs) + 1) * HOP_SECONDS, clip.stop)
    return [(start, stop) for start, stop in times.reshape(-1, 2).tolist()]


def delays(clip: Clip, alarms: Sequence[Span]) -> dict[float, float]:
    """The delay of each seizure caught, by its onset.

    One is caught by an alarm that starts from 5 s before that to its end.
    """
    found = {}
    for onset, end in clip.seizures:
        if starts := [start for start, _ in alarms if onset - EARLY_SECONDS <= start <= end]:
            found[onset] = starts[0] - onset
    return found


def false_alarms(clip: Clip, alarms: Sequence[Span]) -> int:
    """The other alarms. One that starts within 90 s of the last one's end counts with it."""
    count, last_end = 0, -MERGED_SECONDS
    for start, stop in alarms:
        if not any(onset - EARLY_SECONDS <= start <= end for onset, end in clip.marked_seizures):
            count += start - last_end >= MERGED_SECONDS
            last_end = stop
    return count
