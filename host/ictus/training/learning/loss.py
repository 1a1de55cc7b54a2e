"""The training loss, for the network's two outputs. Times are in windows.

The seizure output is judged on whole events, as alarms are scored. A seizure needs one window with
a high score, the sooner the better: much of a marked seizure shows nothing on a few channels.
Background must have no such window. The ongoing output is judged on every window: it should be high
until a seizure's end, and low in the postictal EEG that follows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ictus.training.data.replay import READY, Flags
from ictus.training.learning.batches import SEGMENT, Batch, Numbers
from ictus.training.learning.network import Values

# Deadlines, in windows after the onset. Each one that the alarm meets earns a third of the reward.
_DEADLINES = (6, 14, 32)
_STAYING_ON_WEIGHT, _POSTICTAL_WEIGHT = 0.2, 0.05  # Of the seizure output.
# A seizure with a very low score gets a smaller gradient. It probably does not show on these
# channels, and the network could only learn its noise by heart.
_GIVING_UP = 0.3
_FILLING = 5  # Windows that the memory needs at the start of a segment.
_ONGOING_WEIGHT, _ENDED_WEIGHT, _QUIET_WEIGHT = 0.5, 1.0, 0.1  # Of the ongoing output.


@dataclass(frozen=True)
class Mix:
    """How many segments of each kind a batch has, and what its background weighs."""

    onsets: int
    endings: int
    backgrounds: int
    background_weight: float  # The background weighs this many times the onsets.


def _soft_highest(scores: Numbers, within: Flags) -> tuple[Numbers, Numbers]:
    """The probability of each segment's highest score, and the windows' shares in that score."""
    masked = np.where(within, scores, -99)
    shares = np.exp(2 * (masked - masked.max(axis=0))) * within
    shares /= shares.sum(axis=0) + 1e-9
    return expit((shares * masked).sum(axis=0)) * within.any(axis=0), shares


def background_windows(batch: Batch, scores: Numbers) -> Flags:
    """[windows, segments]: the scored windows that are well before any seizure."""
    ends = batch.first + np.arange(1, SEGMENT + 1)[:, None]
    judged = (scores > -np.inf) & (ends > batch.first + _FILLING)
    return np.asarray(judged & (ends < batch.examples["onset"] - 2))


def gradient(batch: Batch, logits: Values, mix: Mix) -> tuple[Values, Numbers]:
    """The loss's gradient for each of the logits, which are [windows, channels, outputs].

    It comes with the probability that each segment of background would raise an alarm.
    """
    highest = [batch.highest(output) for output in np.moveaxis(logits, -1, 0)]
    scores = np.maximum(highest[0], -99)
    ends = batch.first + np.arange(1, SEGMENT + 1)[:, None]
    judged = (highest[0] > -np.inf) & (ends > batch.first + _FILLING)
    onset, end, calm = (batch.examples[name] for name in ("onset", "end", "calm"))
    seen_from = np.maximum(onset, batch.first + _FILLING - 1)
    during, after = judged & (ends > onset + 1) & (ends <= end), judged & (ends > calm)
    background = background_windows(batch, highest[0])

    alarming, shares = _soft_highest(scores, background)
    pull = shares * alarming * (mix.background_weight * mix.onsets / mix.backgrounds)
    for deadline in _DEADLINES:
        caught, shares = _soft_highest(scores, during & (ends <= seen_from + deadline))
        pull -= shares * (1 - caught) * (caught + 0.02) ** _GIVING_UP / len(_DEADLINES)
    established = during & (ends > np.maximum(onset, batch.start) + 10)
    pulls = [pull + _per_window(scores, established, after, _STAYING_ON_WEIGHT, _POSTICTAL_WEIGHT)]
    for ongoing in np.maximum(highest[1:], -99):
        quiet = _QUIET_WEIGHT * expit(ongoing) * background / SEGMENT
        pulls.append(
            quiet + _per_window(ongoing, established, after, _ONGOING_WEIGHT, _ENDED_WEIGHT)
        )

    # Only the channel that scored highest has a say, as in the pipeline.
    leading = logits == np.stack([batch.to_sequences(each) for each in highest], axis=-1)
    leading &= (batch.status == READY)[..., None]
    spread = np.stack(
        [batch.to_sequences((p / mix.onsets).astype(np.float32)) for p in pulls], axis=-1
    )
    return spread * leading, alarming[-mix.backgrounds :]


def _per_window(scores: Numbers, high: Flags, low: Flags, up: float, down: float) -> Numbers:
    """The gradient that raises the scores of some windows, and lowers those of others."""
    on = expit(scores)
    return np.asarray((down * on * low - up * (1 - on) * on**_GIVING_UP * high) / 20)
