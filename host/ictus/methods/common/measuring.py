"""What training reads from clips. It all comes through the wearable's own C."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ictus import kernels
from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.core.states import HOP_SAMPLES, State, Windows, applies, window_times
from ictus.core.steps import STEP, STEP_SAMPLES, Steps
from ictus.detection import runs
from ictus.kernels import Polynomial
from ictus.methods.common.series import FeatureSeries
from ictus.model import PaperModel, for_recording
from ictus.model.paper import NEVER, alarm_at
from ictus.model.paper_parts import ForecastPart
from ictus.pipeline import Pipeline, join_windows
from ictus.reference import tables
from ictus.training.calibration.strict_count import EARLY_SECONDS, MERGED_SECONDS
from ictus.training.calibration.threshold import FalsePeaks, false_peaks
from ictus.training.data.clips import Clip

# Scores stay high for a while after a seizure, and must not count as false alarms there.
_AFTERMATH_SECONDS = 30
_SEARCHED_SECONDS = 600  # Of each clip, for a segment to fit on.
_SHORTEST_SEGMENT = 5 * SAMPLE_RATE
# The cheapest system that runs on any channels. Only the quality of its windows is used.
_JUDGING_QUALITY = PaperModel(ForecastPart(Polynomial.quantise([0, 1], 1, 1), 1), alarm_at(NEVER))


def by_wearer(clips: Iterable[Clip]) -> list[list[Clip]]:
    """The clips grouped by person and data set, each group in order of time.

    One person's data sets are kept apart, since they may hold the same seizure or come from
    different amplifiers.
    """
    wearers = defaultdict(list)
    for clip in sorted(clips, key=lambda clip: clip.offset + clip.start):
        wearers[clip.person, clip.dataset].append(clip)
    return [wearers[key] for key in sorted(wearers)]


def is_calm(clip: Clip, times: Floats) -> NDArray[np.bool_]:
    """Which of these seconds from the clip's start are well clear of every marked seizure."""
    calm, in_file = np.ones(len(times), dtype=bool), clip.start + times
    for onset, end in clip.marked_seizures:
        calm &= (in_file < onset - EARLY_SECONDS) | (in_file > end + _AFTERMATH_SECONDS)
    return calm


def trace(model: PaperModel, clip: Clip) -> tuple[Windows, Steps]:
    recording = clip.open()
    pipeline = Pipeline(for_recording(model, recording.used, clip.path), len(recording.used))
    parts = [pipeline.trace_steps(block) for block in clip.counts(recording)]
    steps = np.concatenate([np.zeros(0, STEP), *(steps for _, steps in parts)])
    return join_windows(windows for windows, _ in parts), steps


def feature_series(model: PaperModel, clip: Clip) -> FeatureSeries:
    """Each step's measures, in the form that the method's own training takes."""
    steps, length = trace(model, clip)[1], STEP_SAMPLES[model.method]
    return FeatureSeries(
        np.column_stack(list(model.part.measures(steps).values())),
        steps["end"].astype(np.int64) // length - 1,
        length / SAMPLE_RATE,
        [(onset - clip.start, end - clip.start) for onset, end in clip.marked_seizures],
        clip.person,
    )


def score_peaks(model: PaperModel, clip: Clip) -> FalsePeaks:
    """The peaks of the score in calm EEG: each is a false alarm for a threshold below it."""
    windows = trace(model, clip)[0]
    calm = is_calm(clip, window_times(len(windows))) & ~applies(windows, State.WARMUP)
    return false_peaks([(windows["score"].astype(np.float64), calm)], MERGED_SECONDS)


def first_calm_segments(
    clips: Sequence[Clip], samples: int, together: bool, filtered: bool = False
) -> list[Floats]:
    """The first calm `samples` of one wearer's high-passed signal, as [channels, samples].

    With `together` there is one segment, in which every channel is good, and otherwise one for each
    channel. Where no segment is long enough the longest is taken, if it has 5 s. With `filtered`,
    it has passed the mains filter too.
    """
    for clip in clips:
        start = replace(clip, stop=min(clip.stop, clip.start + _SEARCHED_SECONDS))
        blocks = list(start.counts(clip.open()))
        if not blocks:
            continue
        counts = np.concatenate(blocks)
        windows = Pipeline(_JUDGING_QUALITY, counts.shape[1]).push(counts)
        good = windows["quality"][:, : counts.shape[1]].T == 0
        good &= is_calm(clip, window_times(len(windows)))
        signals = np.array([kernels.highpass(channel)[0] for channel in counts.T], np.float64)
        signals = np.rint(lfilter(tables.lowpass(0), 1, signals)) if filtered else signals
        groups = [slice(None)] if together else [slice(c, c + 1) for c in range(len(signals))]
        found = [signals[rows, _first_run(good[rows].all(axis=0), samples)] for rows in groups]
        if segments := [each for each in found if each.shape[1] >= _SHORTEST_SEGMENT]:
            return segments
    return []


def _first_run(good_hops: NDArray[np.bool_], samples: int) -> slice:
    """The first `samples` good ones in a row or, if there is no such run, the longest."""
    spans = [
        (HOP_SAMPLES * first, min(HOP_SAMPLES * (stop - first), samples))
        for first, stop in runs(good_hops)
    ]
    start, length = max(spans, key=lambda span: span[1], default=(0, 0))  # The first, in a tie.
    return slice(start, start + length)
