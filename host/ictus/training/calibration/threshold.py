"""Choosing a threshold for a budget of false alarms, from scores that the fit did not see."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from ictus.core.samples import Floats
from ictus.core.states import HOP_SECONDS, LOGIT_ONE
from ictus.training.data.replay import Flags

_TAIL_PEAKS = 8
# The loss gives every fit about the same scale: some 2 false alarms a day at -0.2 logits, and e
# times fewer with each logit more. That rule is given the weight of 12 held-out false alarms.
_USUAL_PER_DAY, _USUAL_LOGITS, _USUAL_WEIGHT = 2.0, -0.2, 12
_LOWEST = -2 * LOGIT_ONE  # Under this, ordinary background would keep an alarm on.


@dataclass(frozen=True)
class FalsePeaks:
    """The score, in Q8, of each separate event that a low enough threshold would call an alarm."""

    heights: Floats
    hours: float

    def count_from(self, threshold: float) -> int:
        return int(np.count_nonzero(self.heights >= threshold))


def false_peaks(runs: Iterable[tuple[Floats, Flags]], apart: float) -> FalsePeaks:
    """The peaks in runs of (scores, whether an alarm there is false).

    Peaks are `apart` seconds apart.
    """
    heights, windows = [np.zeros(0)], 0
    for scores, is_false in runs:
        padded = np.pad(np.where(is_false, scores, -np.inf), 1, constant_values=-np.inf)
        heights.append(padded[find_peaks(padded, distance=max(apart / HOP_SECONDS, 1))[0]])
        windows += int(np.count_nonzero(is_false))
    return FalsePeaks(np.sort(np.concatenate(heights))[::-1], windows * HOP_SECONDS / 3600)


def threshold_for(peaks: FalsePeaks, per_day: float, limit: int, lowest: int = 0) -> int:
    """The score that false peaks should pass `per_day` times a day.

    The highest peaks are few, and one wild artefact can be several of them. So the threshold is
    read from an exponential tail through their median, which also reaches rates that the data are
    too short to show. It is never under `lowest`, and never so near the `limit` that no score could
    reach it.
    """
    heights, allowed = peaks.heights, per_day * peaks.hours / 24
    threshold = 0.0
    if len(heights) > 2:
        tail = min(max(_TAIL_PEAKS, math.ceil(2 * allowed)), len(heights) // 2)
        spread = np.median(heights[:tail] - heights[tail]) / math.log(2)
        threshold = heights[tail] + spread * math.log(tail / allowed)
    return int(np.clip(math.ceil(threshold), lowest, limit - LOGIT_ONE))


def steadied_threshold(peaks: FalsePeaks, per_day: float, limit: int) -> int:
    """The threshold for a new detector.

    A day or two of EEG hold so few false alarms that one artefact can move `threshold_for` by
    logits, so it is drawn toward the usual value until data outweigh that.
    """
    allowed = per_day * peaks.hours / 24
    usual = LOGIT_ONE * (_USUAL_LOGITS + math.log(_USUAL_PER_DAY / per_day))
    trust = allowed / (allowed + _USUAL_WEIGHT)
    threshold = usual + trust * (threshold_for(peaks, per_day, limit, _LOWEST) - usual)
    return int(np.clip(round(threshold), _LOWEST, limit - LOGIT_ONE))


def join_peaks(parts: Iterable[FalsePeaks]) -> FalsePeaks:
    listed = list(parts)
    heights = np.concatenate([np.zeros(0), *(part.heights for part in listed)])
    return FalsePeaks(np.sort(heights)[::-1], sum(part.hours for part in listed))
