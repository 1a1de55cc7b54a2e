"""Scoring detection: of a model as it is, and of training, with people held out."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ictus._released.paths import moved_names
from ictus.errors import IctusError
from ictus.evaluation.folds import folds_by_person
from ictus.evaluation.paper_runs import score_paper
from ictus.evaluation.running import Outcome, run_clips
from ictus.evaluation.summary import Figures, summarise
from ictus.evaluation.szcore import szcore_figures
from ictus.model import AnyModel, PaperModel, with_sensitivity
from ictus.recordings import possible_names
from ictus.training.data.clips import Clip, Reading, survey_clips
from ictus.training.data.filtered import Filtered, Workspace, workspace
from ictus.training.models import train_on
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)

__getattr__ = moved_names(__name__)


def seen_by(model: AnyModel, clips: Sequence[Clip]) -> list[str]:
    """The people who are, or may be, in the model's training data by its notes, with a warning."""
    trained_on, seen = set(str(model.notes.get("people")).split(",")), {}
    for person in sorted({clip.person for clip in clips}):
        if person in trained_on:
            seen[person] = person
        elif others := sorted(trained_on.intersection(possible_names(person))):
            seen[person] = f"{person}, if it is SzCORE's name for {' or '.join(others)}"
    if seen:
        logger.warning(
            "the model was trained on %d of these people (%s); its figures for them flatter it",
            len(seen),
            "; ".join([*seen.values()][:8] + ["..."] * (len(seen) > 8)),
        )
    return list(seen)


def started_at_random(
    space: Workspace, clips: Sequence[Clip], options: TrainingOptions
) -> list[Filtered]:
    random = np.random.default_rng(options.seed)
    return space.filter([clip.started_at_random(random) for clip in clips], options.jobs)


def score_model(
    folder: str | Path,
    model: AnyModel,
    options: TrainingOptions | None = None,
    *,
    reading: Reading | None = None,
) -> Figures:
    """One model's figures on every recording in a folder, from the alarms that `detect` gives."""
    options = options or TrainingOptions()
    model = with_sensitivity(model, options.sensitivity)
    data, jobs = survey_clips(folder, reading), options.jobs
    method = {"method": "one model", "seen_in_training": seen_by(model, data.clips)}
    if isinstance(model, PaperModel):
        return method | score_paper(model, data, jobs)
    with workspace() as space:
        outcomes = run_clips(model, space.filter(data.clips, jobs), jobs, interruptions=True)
    scorer = {"szcore_scorer": szcore_figures(outcomes), "data": data.report()}
    return method | summarise(outcomes) | scorer


def cross_validate(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    folds: int = 5,
    reading: Reading | None = None,
) -> Figures:
    """The figures of training from scratch, each person scored by a model that never saw them."""
    data = survey_clips(folder, reading)
    outcomes = held_out_outcomes(data.clips, options or TrainingOptions(), folds)
    method = f"{min(folds, len({clip.person for clip in data.clips}))} folds by person"
    return {"method": method} | summarise(outcomes) | {"data": data.report()}


def held_out_outcomes(clips: Sequence[Clip], options: TrainingOptions, folds: int) -> list[Outcome]:
    if folds < 2:
        raise IctusError(f"`folds=` is {folds}; give 2 or more")
    if len({clip.person for clip in clips if clip.seizures}) < 2:
        raise IctusError(
            "folds by person need seizures from two people or more; pass --personal to split one "
            "wearer's EEG by time, or --shipped or --model to score a model"
        )
    outcomes, made = [], list(folds_by_person(clips, folds, options.seed))
    with workspace() as space:
        for number, fold in enumerate(made, start=1):
            logger.info("fold %d of %d", number, len(made))
            model = train_on(space.filter(fold.training, options.jobs), options)
            model = with_sensitivity(model, options.sensitivity)
            test = started_at_random(space, fold.test, options)
            outcomes += run_clips(model, test, options.jobs, interruptions=True)
    return outcomes
