"""python -m tools.ablation DATA [FAMILY ...]: what each family of features adds to the detector.

It informs design, so it leaves out the people who are set apart. False alarms are too few for one
threshold to rank two detectors: each figure is the mean over the thresholds that give 2 to 10 of
them, in four folds by person. A cell is the median of three seeds, with their range.
"""

import logging
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ictus.core.samples import Floats
from ictus.core.states import State, applies
from ictus.model import Model
from ictus.support.progress import in_parallel
from ictus.training import TrainingOptions, detector
from ictus.training.calibration.strict_count import EARLY_SECONDS
from ictus.training.calibration.threshold import join_peaks
from ictus.training.data.blank import silenced
from ictus.training.data.clips import deal_people
from ictus.training.data.excerpts import Excerpt, cut_excerpts
from ictus.training.data.filtered import Filtered, workspace
from ictus.training.learning import fitting
from ictus.training.learning.examples import Examples, make_examples
from ictus.training.options import DEFAULT_FEATURES, FAMILIES
from tools.bench.firmware import run_firmware
from tools.bench.inputs import eeg_counts
from tools.detection_figures import SEEDS, cell, heading, row
from tools.shipped_data import SET_APART, shipped_clips

FOLDS = 4
RECIPE = replace(fitting.FROM_SCRATCH, steps=700)


def seizure_scores(model: Model, source: Filtered) -> Iterator[tuple[Floats, Floats]]:
    """For each seizure, its windows' times from the onset and their scores."""
    windows = source.windows(replace(model, alarm=replace(model.alarm, threshold=32767)))
    for onset, end in source.clip.seizures:
        during = (source.times >= onset - EARLY_SECONDS) & (source.times <= end)
        during &= ~applies(windows, State.WARMUP)
        yield source.times[during] - onset, windows["score"][during]


def caught_and_delay(
    blank: Model, excerpts: Sequence[Excerpt], made: Examples, tests: Sequence[Filtered], seed: int
) -> Floats:
    fold_of = deal_people([source.clip for source in tests], FOLDS, seed)
    folds = np.array([fold_of[excerpt.person] for excerpt in excerpts])
    people = np.unique([e.person for e in excerpts], return_inverse=True)[1][made.table["excerpt"]]
    peaks, seizures = [], list[tuple[Floats, Floats]]()
    for fold in range(FOLDS):
        seen = (folds[made.table["excerpt"]] != fold) & (folds[made.table["overlay"]] != fold)
        model = detector.fitted(blank, made.where(seen), people[seen], RECIPE, [seed, fold], None)
        assert model
        for source in (source for source in tests if fold_of[source.clip.person] == fold):
            peaks.append(detector.false_peaks_of({0: model}, None, source))
            seizures += seizure_scores(model, source) if source.clip.seizures else []
    results = []
    for height in join_peaks(peaks).heights[2:11]:
        delays = [times[scores > height][0] for times, scores in seizures if any(scores > height)]
        results.append((len(delays), np.median(delays)))
    return np.asarray(np.mean(results, axis=0))


def instructions(blank: Model, folder: str) -> Iterator[str]:
    """The firmware's instructions a second with these features and no network: M4, then M0+."""
    for architecture in "armv7emsp", "armv6m":
        run = run_firmware(architecture, silenced(blank), eeg_counts(Path(folder), 4))
        yield f"{round(run.instructions_per_second, -3):,}"


def main(folder: str, families: Sequence[str]) -> None:
    clips = [clip for clip in shipped_clips(folder) if clip.person not in SET_APART]
    choices: dict[str, tuple[str, ...]] = {"Shipped": DEFAULT_FEATURES}
    for family in families:
        change = "Without" if family in DEFAULT_FEATURES else "With"
        chosen = (name for name in FAMILIES if (name in DEFAULT_FEATURES) != (name == family))
        choices[f"{change} `{family}`"] = tuple(chosen)
    random = np.random.default_rng(0)
    with workspace() as space:
        excerpts = cut_excerpts(space.filter(clips, -1), random)
        tests = space.filter([clip.started_at_random(random) for clip in clips], -1)
        widest = TrainingOptions(features=(*DEFAULT_FEATURES, *families))
        model = detector.blank_for(excerpts, widest)
        examples = make_examples(model, excerpts, [], space.folder, 0, -1)
        seizures = sum(len(clip.seizures) for clip in clips)
        heading("Features", f"Caught of {seizures}", "Median delay (s)", "M4", "M0+")
        for name, features in choices.items():
            wanted = TrainingOptions(features=features).feature_names
            inputs = tuple(entry for entry in model.inputs if entry.feature in wanted)
            blank = detector.with_scaled_inputs(silenced(replace(model, inputs=inputs)), examples)
            tasks = [(blank, excerpts, examples, tests, seed) for seed in SEEDS]
            runs = in_parallel("fitting", caught_and_delay, tasks)
            caught, delay = cell(run[0] for run in runs), cell((run[1] for run in runs), ".1f")
            row(name, caught, delay, *instructions(blank, folder))


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    main(sys.argv[1], sys.argv[2:] or list(FAMILIES))
