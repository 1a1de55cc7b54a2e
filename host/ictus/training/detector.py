"""Fitting a model's seizure output and its threshold, from scratch or for one wearer."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus import kernels
from ictus.core.states import LOGIT_ONE, State, applies
from ictus.errors import IctusError
from ictus.model import Guards, Input, Model, View
from ictus.support.progress import in_parallel
from ictus.training.augmentation.augmenter import Kind
from ictus.training.calibration.strict_count import EARLY_SECONDS, MERGED_SECONDS
from ictus.training.calibration.threshold import (
    FalsePeaks,
    false_peaks,
    join_peaks,
    steadied_threshold,
    threshold_for,
)
from ictus.training.data.blank import blank_model, silenced
from ictus.training.data.clips import hours
from ictus.training.data.excerpts import Excerpt, cut_excerpts
from ictus.training.data.filtered import Filtered
from ictus.training.data.inner_folds import InnerFolds
from ictus.training.data.replay import Flags
from ictus.training.learning import fitting
from ictus.training.learning.batches import Numbers, Reader
from ictus.training.learning.examples import Examples, make_examples
from ictus.training.learning.network import INPUT_ONE, FloatNetwork, standardised
from ictus.training.learning.noise import with_noise_network
from ictus.training.learning.rehearsal import Rehearsal
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)

_FOLDS = 3
_GUARDS = Guards(postictal_windows=120)
_OUTLASTING_SECONDS = 20  # The score stays high this long after a seizure, which is no false alarm.
# With this many hours, a wearer's own threshold counts as much as the general one.
_CONVINCING_HOURS = 1.0
_MOST_LOWERED, _MOST_RAISED = LOGIT_ONE, 2 * LOGIT_ONE
_CHECKING_SHARE = 4  # One in this many rehearsed segments is kept out of the fit, to check it.
_TOO_LITTLE = (
    "there is too little seizure or background EEG after warm-up to fit on; "
    "give recordings that start at least 30 s before a seizure"
)


class Detector(NamedTuple):
    model: Model
    peaks: FalsePeaks  # Of fits that had not seen the EEG that they scored.
    examples: Examples | None


def from_scratch(
    sources: Sequence[Filtered], options: TrainingOptions, folder: Path, also: Sequence[str] = ()
) -> Detector:
    """A new detector. Its examples hold the features named in `also` too."""
    excerpts = cut_excerpts(sources, np.random.default_rng(options.seed))
    model = blank_for(excerpts, options)
    extra = (Input(name, View.RELATIVE) for name in also)
    measuring = silenced(replace(model, inputs=(*model.inputs, *extra)))
    examples = make_examples(measuring, excerpts, [], folder, options.seed, options.jobs)
    if not fitting.can_fit(examples.table):
        raise IctusError(_TOO_LITTLE)
    model = with_scaled_inputs(model, examples)
    folds = InnerFolds([source.clip for source in sources], _FOLDS, options.seed)
    model, peaks = _fit_with_held_out(model, sources, excerpts, examples, folds, options)
    threshold = steadied_threshold(peaks, options.false_alarms_per_day, model.alarm.limit)
    model = with_noise_network(model, examples, options.seed)
    return Detector(model.with_threshold(threshold), peaks, examples)


def adapted(
    base: Model,
    rehearsal: Rehearsal,
    sources: Sequence[Filtered],
    options: TrainingOptions,
    folder: Path,
) -> Detector:
    excerpts = cut_excerpts(sources, np.random.default_rng(options.seed))
    if not any(source.read(0, source.hops)[1].any() for source in sources):
        raise IctusError("the recordings have no usable EEG after warm-up; give longer ones")
    if all(excerpt.background for excerpt in excerpts):
        logger.info("with no seizure or false alarm to learn from, only the threshold is adapted")
        tasks = [({0: base}, None, source) for source in sources]
        peaks = join_peaks(in_parallel("scoring", false_peaks_of, tasks, options.jobs))
        return Detector(_with_own_threshold(base, peaks, options, -_MOST_LOWERED), peaks, None)

    examples = make_examples(base, excerpts, [rehearsal], folder, options.seed, options.jobs)
    table = examples.table
    checking = (table["kind"] == Kind.REHEARSED) & (table["onset"] == np.inf)
    checking &= np.arange(len(table)) % _CHECKING_SHARE == 0
    # A few minutes of EEG cannot show a daily rate of false alarms, so they get no held-out fits.
    enough = hours(source.clip for source in sources) >= _CONVINCING_HOURS / 2
    folds = InnerFolds([source.clip for source in sources], 2, options.seed) if enough else None
    model, peaks = _fit_with_held_out(
        base, sources, excerpts, examples.where(~checking), folds, options, FloatNetwork.of(base)
    )
    rise = _rise_on_others(base, model, examples.where(checking))
    return Detector(_with_own_threshold(model, peaks, options, rise), peaks, None)


def with_scaled_inputs(model: Model, examples: Examples) -> Model:
    unscaled = np.rint(fitting.typical_inputs(model, examples) * INPUT_ONE).astype(np.int16)
    return standardised(model, unscaled)


def blank_for(excerpts: Sequence[Excerpt], options: TrainingOptions) -> Model:
    """An untrained detector.

    Its forecasts are fitted to a few seizure-free windows from each excerpt's start.
    """
    windows = []
    for excerpt in excerpts[:: max(1, len(excerpts) // 200)]:
        length = min(40, excerpt.stop - excerpt.first, int((excerpt.seizure or [99])[0]))
        hops, usable = excerpt.source.read(excerpt.first, excerpt.first + length)
        places = np.argwhere(usable[1:])
        for hop, channel in places[:: max(1, len(places) // 8)]:
            windows.append(kernels.normalise(hops[hop : hop + 2, channel].ravel())[0])
    return blank_model(np.array(windows, dtype=np.float64).reshape(-1, 128), options)


def _fit_with_held_out(
    model: Model,
    sources: Sequence[Filtered],
    excerpts: Sequence[Excerpt],
    examples: Examples,
    folds: InnerFolds | None,
    options: TrainingOptions,
    base: FloatNetwork | None = None,
) -> tuple[Model, FalsePeaks]:
    """The model fitted to everything, and the false peaks of fits that each left out a fold."""
    adapting = fitting.ADAPTING if any(e.seizure for e in excerpts) else fitting.QUIETING
    table, recipe = examples.table, adapting if base else fitting.FROM_SCRATCH
    # Rehearsed examples have the excerpt -1, so each list by excerpt gets a last entry for them.
    people = np.unique([*(e.person for e in excerpts), ""], return_inverse=True)[1][
        table["excerpt"]
    ]
    choices = [np.ones(len(table), bool)]
    for fold in range(folds.count if folds else 0):
        assert folds
        apart = np.append(folds.excerpts_apart_from(fold, excerpts), True)
        choices.append(apart[table["excerpt"]] & apart[table["overlay"]])
    # The held-out fits only help to set the threshold, which shorter fits do as well.
    recipes = [recipe, *[recipe if base else replace(recipe, steps=recipe.steps // 3)] * _FOLDS]
    tasks = [
        (model, examples.where(chosen), people[chosen], recipes[n], [options.seed, n], base)
        for n, chosen in enumerate(choices)
    ]
    final, *held_out = in_parallel("fitting", fitted, tasks, options.jobs)
    if final is None:
        raise IctusError(_TOO_LITTLE)
    models = {fold: each for fold, each in enumerate(held_out) if each}
    scoring = [(models, folds, source) for source in sources if models]
    return final, join_peaks(in_parallel("scoring", false_peaks_of, scoring, options.jobs))


def fitted(
    model: Model,
    examples: Examples,
    people: Numbers,
    recipe: fitting.Recipe,
    seed: list[int],
    base: FloatNetwork | None,
) -> Model | None:
    if not fitting.can_fit(examples.table):
        return None
    network = fitting.fit(model, examples, people, recipe, seed, base)
    quantised = network.quantised(fitting.typical_inputs(model, examples))
    return model.with_network(quantised, model.guards if base else _GUARDS)


def false_peaks_of(
    models: dict[int, Model], folds: InnerFolds | None, source: Filtered
) -> FalsePeaks:
    """The peaks of a clip's score outside seizures.

    Each fold's model scores that fold's part of a clip, in the integer pipeline.
    """
    clip, times = source.clip, source.times
    is_false: Flags = np.ones(len(times), bool)
    for onset, end in clip.marked_seizures:
        is_false &= (times < onset - EARLY_SECONDS) | (times > end + _OUTLASTING_SECONDS)
    fold_of = folds.of(clip.person, clip.offset + times) if folds else np.zeros(len(times))
    runs = []
    for fold, model in models.items():
        if (mine := is_false & (fold_of == fold)).any():
            windows = source.windows(replace(model, alarm=replace(model.alarm, threshold=32767)))
            runs.append((windows["score"].astype(float), mine & ~applies(windows, State.WARMUP)))
    return false_peaks(runs, MERGED_SECONDS)


def _rise_on_others(base: Model, model: Model, unseen: Examples) -> int:
    """How much higher the adapted model scores the most alarming of other people's background."""
    if not len(unseen.table):
        return 0
    reader, first = Reader(base, unseen), unseen.table["focus"].astype(int)
    before, after = (
        np.sort(fitting.highest_logits(reader, FloatNetwork.of(each), unseen.table, first)[0])
        for each in (base, model)
    )
    return max(round(float((after - before)[-8:].mean()) * LOGIT_ONE), 0)


def _with_own_threshold(
    model: Model, peaks: FalsePeaks, options: TrainingOptions, least_change: int
) -> Model:
    """A wearer's own threshold, trusted as far as their hours allow and kept near the general one:
    seizure-free EEG cannot show what a higher one would miss."""
    alarm, trust = model.alarm, peaks.hours / (peaks.hours + _CONVINCING_HOURS)
    own = threshold_for(peaks, options.false_alarms_per_day, alarm.limit)
    change = max(min(round(trust * (own - alarm.threshold)), _MOST_RAISED), least_change)
    change = min(change, alarm.limit - LOGIT_ONE - alarm.threshold)
    return model.with_threshold(alarm.threshold + change)
