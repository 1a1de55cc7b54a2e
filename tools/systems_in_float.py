"""python -m tools.systems_in_float DATA [METHOD...]: the budget rule with no fixed point at all.

It shows whether a poor score is the method's or our arithmetic's. Features, baselines, network and
smoothing are in float, and the threshold is the best one for the very EEG that is scored.
"""

import logging
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import butter, lfilter

from ictus.core.samples import MICROVOLTS_PER_COUNT, SAMPLE_RATE, Floats
from ictus.evaluation.folds import folds_by_person
from ictus.methods.common.folds import split_for_fitting
from ictus.methods.common.measuring import is_calm
from ictus.methods.common.series import FeatureSeries, State
from ictus.methods.entropy import PREICTAL_SECONDS, entropy_series
from ictus.methods.entropy.three_state import train_three_state
from ictus.reference import tables
from ictus.reference.floating.delia import delia_entropy
from ictus.support.progress import in_parallel
from ictus.training.calibration.strict_count import EARLY_SECONDS, MERGED_SECONDS
from ictus.training.calibration.threshold import false_peaks
from ictus.training.data.clips import Clip
from tools.detection_figures import heading, row
from tools.shipped_data import shipped_clips
from tools.systems_table import FALSE_ALARMS, suits_all

_BASELINE_SECONDS, _SMOOTHING_SECONDS = 65, 16


def filtered(clip: Clip) -> Floats:
    microvolts = np.concatenate(list(clip.counts(clip.open()))).T * MICROVOLTS_PER_COUNT
    centred = lfilter(*butter(1, 0.62, "highpass", fs=SAMPLE_RATE), microvolts - microvolts[:, :1])
    return np.asarray(lfilter(tables.lowpass(0), 1, centred))


def graph_series(signals: Floats) -> FeatureSeries:
    whole = signals[:, : signals.shape[1] // SAMPLE_RATE * SAMPLE_RATE]
    seconds = delia_entropy(whole).reshape(-1, SAMPLE_RATE).sum(axis=1)
    return FeatureSeries(32 * np.log2(seconds)[:, None], np.arange(len(seconds)), 1.0)


def relative_series(method: str, clip: Clip) -> FeatureSeries:
    signals = filtered(clip)
    series = graph_series(signals) if method == "graph" else entropy_series(signals, 250, 2.048)
    baseline, gaps = series.values[0].copy(), np.zeros_like(series.values)
    for age, values in enumerate(series.values):
        gaps[age] = values - baseline
        baseline += gaps[age].clip(-1, 1) / min(age + 1, _BASELINE_SECONDS / series.seconds)
    seizures = [(onset - clip.start, end - clip.start) for onset, end in clip.marked_seizures]
    return replace(series, values=gaps, seizures=seizures, person=clip.person)


def entropy_strength(training: Sequence[FeatureSeries]) -> Callable[[Floats], Floats]:
    groups, split = split_for_fitting(training, [len(each.index) for each in training])
    values = np.concatenate([each.values for each in training])
    states = np.concatenate([each.states(PREICTAL_SECONDS) for each in training])
    model = train_three_state(values, states, groups, split, 0)

    def strength(features: Floats) -> Floats:
        logits = np.log2(model.probabilities(features) + 1e-12)
        return np.asarray((logits[:, State.ICTAL] - logits[:, : State.ICTAL].max(axis=1)) / 2)

    return strength


def catches(method: str, clips: Sequence[Clip]) -> list[int]:
    measured = in_parallel("measuring", relative_series, [(method, clip) for clip in clips], -1)
    series, calm_peaks, seizure_peaks = dict(zip(clips, measured, strict=True)), [], []
    for fold in folds_by_person(clips, 5, 0):
        training = [series[clip] for clip in fold.training]
        strength = entropy_strength(training) if method == "entropy" else lambda x: abs(x[:, 0])
        for clip in fold.test:
            own, strengths = series[clip], strength(series[clip].values)
            steps, ends = round(_SMOOTHING_SECONDS / own.seconds), own.starts + own.seconds
            scores = lfilter(np.ones(steps) / steps, 1, strengths / (1 + abs(strengths)) + 1)
            apart = MERGED_SECONDS * 1.024 / own.seconds
            calm_peaks += false_peaks([(scores, is_calm(clip, ends))], apart).heights.tolist()
            for onset, end in own.seizures:
                during = (ends >= onset - EARLY_SECONDS) & (ends <= end)
                seizure_peaks.append(scores[during].max(initial=0))
    thresholds = np.sort(calm_peaks)[::-1][list(FALSE_ALARMS)]
    return [int(np.count_nonzero(np.array(seizure_peaks) > level)) for level in thresholds]


def main(data: str, *methods: str) -> None:
    clips = list(filter(suits_all, shipped_clips(data)))
    seizures = sum(len(clip.seizures) for clip in clips)
    heading(f"Caught of {seizures}, at so many false alarms", *map(str, FALSE_ALARMS))
    for method in methods or ("graph", "entropy"):
        row(f"`{method}`", *catches(method, clips))


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    main(*sys.argv[1:])
