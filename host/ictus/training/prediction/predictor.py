"""Fitting a model's second output, which raises a warning minutes before a seizure."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ictus.core.features import View
from ictus.core.samples import Floats
from ictus.core.states import LOGIT_ONE, State, applies
from ictus.errors import IctusError
from ictus.kernels import Network
from ictus.kernels.parameters import Int16s
from ictus.model import Model
from ictus.support.progress import in_parallel
from ictus.training.calibration.threshold import FalsePeaks, false_peaks, join_peaks, threshold_for
from ictus.training.data.blank import with_preictal_inputs
from ictus.training.data.clips import Span, by_person, hours, timeline_seizures
from ictus.training.data.filtered import Filtered
from ictus.training.data.inner_folds import InnerFolds
from ictus.training.data.replay import Flags
from ictus.training.learning.network import (
    INPUT_ONE,
    FloatNetwork,
    Values,
    network_inputs,
    standardised,
)
from ictus.training.options import Prediction, TrainingOptions
from ictus.training.prediction import preictal

_FOLDS = 4
_EXAMPLES, _LEAST_EXAMPLES = 20_000, 10
_NODES, _BATCH, _UPDATES = 8, 512, 1400
_WEIGHT_DECAY = 4.0
_PREICTAL_SHARE = 0.5  # The preictal windows' weight, beside the others' 1.


class _Windows(NamedTuple):
    inputs: Int16s
    preictal: Flags
    times: Floats  # On the person's timeline.
    extremes: Int16s  # Those with the highest scores: the integer network must have room for them.


def with_warnings(
    detector: Model, sources: Sequence[Filtered], prediction: Prediction, options: TrainingOptions
) -> tuple[Model, FalsePeaks]:
    """The detector with a preictal output, and that output's held-out false peaks."""
    clips = [source.clip for source in sources]
    seizures = {person: timeline_seizures(own) for person, own in by_person(clips).items()}
    model, seizure_network = with_preictal_inputs(detector), FloatNetwork.of(detector)
    step = max(4, round(hours(clips) * 3600 / _EXAMPLES))
    tasks = [(model, source, seizures[source.clip.person], prediction, step) for source in sources]
    parts = in_parallel("computing features", _label, tasks, options.jobs)
    every = _Windows(*map(np.concatenate, zip(*parts, strict=True)))
    if not _can_fit(every.preictal):
        raise IctusError(
            f"prediction needs EEG from {prediction.horizon / 60:g} to "
            f"{(prediction.horizon + prediction.period) / 60:g} min before a seizure, and hours "
            "far from any; give longer recordings, or leave out --predict"
        )
    model = standardised(model, every.inputs, keep=len(detector.inputs))
    folds, choices = InnerFolds(clips, _FOLDS, options.seed), [np.ones(len(every.times), bool)]
    for fold in range(folds.count):
        apart = [
            folds.apart_from(fold, c.person, p.times) for c, p in zip(clips, parts, strict=True)
        ]
        choices.append(np.concatenate(apart))
    fits = [(model, seizure_network, every, chosen, options.seed) for chosen in choices]
    final, *held_out = in_parallel("fitting", _fit, fits, options.jobs)
    assert final, "there is enough to fit on"
    scoring = [(held_out, folds, s, seizures[s.clip.person], prediction) for s in sources]
    peaks = join_peaks(in_parallel("scoring", _false_peaks, scoring, options.jobs))
    threshold = threshold_for(peaks, prediction.false_warnings_per_day, model.alarm.limit)
    return replace(final, alarm=replace(final.alarm, warning_threshold=threshold)), peaks


def _can_fit(is_preictal: Flags) -> bool:
    return int(min(is_preictal.sum(), (~is_preictal).sum())) >= _LEAST_EXAMPLES


def _label(
    model: Model, source: Filtered, seizures: Sequence[Span], prediction: Prediction, step: int
) -> _Windows:
    windows, inputs = source.trace(model)
    times, order = source.clip.offset + source.times, np.arange(len(windows))
    before, far = (f(times, seizures, prediction) for f in (preictal.preictal, preictal.interictal))
    kept = ~applies(windows, State.WARMUP) & (before & (order % 4 == 0) | far & (order % step == 0))
    extremes = inputs[np.argsort(windows["logit"], kind="stable")[-20:]]
    return _Windows(inputs[kept], before[kept], times[kept], extremes)


def _fit(
    model: Model, seizure_network: FloatNetwork, every: _Windows, chosen: Flags, seed: int
) -> Model | None:
    if not _can_fit(positive := every.preictal[chosen]):
        return None
    # A preictal change is slow, so it shows in the baselines themselves.
    columns = np.array([entry.view in (View.LEVEL, View.SPREAD) for entry in model.inputs])
    weights = np.where(positive, _PREICTAL_SHARE * (~positive).sum() / positive.sum(), 1)
    epochs = -(-_UPDATES // -(-len(positive) // _BATCH))
    head = MLPClassifier(
        (_NODES,),
        alpha=_WEIGHT_DECAY,
        batch_size=min(_BATCH, len(positive)),
        learning_rate_init=3e-3,
        max_iter=epochs,
        n_iter_no_change=epochs,
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The number of updates is fixed.
        inputs = network_inputs(model, every.inputs[chosen])[:, columns]
        head.fit(inputs, positive, sample_weight=weights / weights.mean())
    hidden = np.zeros((len(columns), _NODES))
    hidden[columns] = head.coefs_[0]
    examples = network_inputs(model, np.concatenate([every.inputs, every.extremes]))
    network = _side_by_side(seizure_network, [hidden, head.coefs_[1]], head.intercepts_, examples)
    return model.with_network(network, model.guards)


def _side_by_side(
    seizure_network: FloatNetwork, weights: list[Floats], biases: list[Floats], examples: Values
) -> Network:
    """One network with both outputs. The preictal nodes pass straight through middle layers."""
    (first, *middle, last), offsets = seizure_network.plain_layers()
    after, widened = seizure_network.memory_after, len(weights[0]) - len(first)
    matrices = [np.hstack([np.pad(first, ((0, widened), (0, 0))), weights[0]])]
    joined = [np.concatenate([offsets[0], biases[0]])]
    passing, nothing = np.eye(_NODES), np.zeros(_NODES)
    for count, (matrix, bias) in enumerate(zip(middle, offsets[1:], strict=False), start=2):
        if count == after:  # Their gates are always open.
            (gates, targets), halves = np.hsplit(matrix, 2), np.split(bias, 2)
            matrices.append(
                np.hstack([block_diag(gates, 0 * passing), block_diag(targets, passing)])
            )
            joined.append(np.concatenate([halves[0], nothing + 2, halves[1], nothing]))
        else:
            matrices.append(block_diag(matrix, passing))
            joined.append(np.concatenate([bias, nothing]))
    matrices.append(block_diag(last, weights[1]))
    joined.append(np.concatenate([offsets[-1], biases[1]]))
    return Network.quantise(matrices, joined, examples, INPUT_ONE, LOGIT_ONE, after)


def _false_peaks(
    models: Sequence[Model | None],
    folds: InnerFolds,
    source: Filtered,
    seizures: Sequence[Span],
    prediction: Prediction,
) -> FalsePeaks:
    times = source.clip.offset + source.times
    far, fold_of = (
        preictal.interictal(times, seizures, prediction),
        folds.of(source.clip.person, times),
    )
    runs = []
    for fold, model in enumerate(models):
        if model and (mine := far & (fold_of == fold)).any():
            windows = source.windows(model)
            runs.append((windows["preictal"].astype(float), mine & ~applies(windows, State.WARMUP)))
    return false_peaks(runs, prediction.horizon + prediction.period)
