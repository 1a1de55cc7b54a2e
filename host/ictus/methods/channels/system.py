"""LoLiMoT on the wearable. The paper has no alarm; ours is a rise of the forecast's error."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.evaluation.paper_runs import channels_of
from ictus.kernels import LocalLinear
from ictus.methods.channels.analysis import TRAINING_SHARE, ChannelSettings, lagged_examples
from ictus.methods.channels.lolimot import fit_lolimot
from ictus.methods.channels.selection import mutual_information, select_greedily
from ictus.methods.common.method import Method, above_calm_peaks
from ictus.methods.common.own_rule import with_own_rule
from ictus.methods.common.series import thinned
from ictus.model import PaperModel
from ictus.model.paper_parts import ChannelsPart

_SETTINGS = ChannelSettings()
# As much as `ictus analyze channels` chooses and fits on: 17.5 s.
FIT_SAMPLES = int(round(_SETTINGS.seconds * SAMPLE_RATE) * TRAINING_SHARE)

_MOST_SEGMENTS = 24  # Mutual information is slow to estimate.
_MOST_EXAMPLES = 30_000


def fit_channels(segments: Sequence[Floats], labels: Sequence[str]) -> PaperModel:
    """Choose companions for the first channel, and fit LoLiMoT to forecast it. It has no threshold.

    Each segment is [channels, samples] in the wearable's units, with these labels.
    """
    sample = [segments[i] for i in thinned(len(segments), _MOST_SEGMENTS)]

    @cache
    def information(a: int, b: int) -> float:
        return float(np.mean([mutual_information(each[a], each[b]) for each in sample]))

    picks = select_greedily(information, 0, range(1, len(labels)), _SETTINGS.count - 1)
    columns = (0, *(pick.channel for pick in picks))
    examples = (lagged_examples(each[list(columns)], _SETTINGS) for each in segments)
    inputs, targets = map(np.concatenate, zip(*examples, strict=True))
    kept = thinned(len(targets), _MOST_EXAMPLES)
    fitted = fit_lolimot(inputs[kept], targets[kept], _SETTINGS.neurons)
    tree = LocalLinear.quantise(fitted.centres, fitted.sigmas, fitted.weights, fitted.biases)
    chosen = tuple(labels[column] for column in columns)
    return with_own_rule(ChannelsPart(chosen, columns, tree, _SETTINGS.horizon))


CHANNELS = Method(
    lambda eeg: fit_channels(
        eeg.calm_segments(FIT_SAMPLES, together=True), channels_of(eeg.clips[0])
    ),
    calibrate=above_calm_peaks,
    least_channels=2,
    one_montage=True,
)
