"""Scoring detection: of a model as it is, of training by person, and of personalising."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ictus.errors import IctusError
from ictus.evaluation.folds import folds_by_person, folds_forward
from ictus.evaluation.running import Outcome, run_clips
from ictus.evaluation.summary import Figures, summarise
from ictus.model import Model, load_model
from ictus.training.clips import Clip, Reading, by_person, find_clips
from ictus.training.models import train_on
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)


def seen_by(model: Model, clips: Sequence[Clip]) -> list[str]:
    """The people whom the model's notes name as its training data, with a warning."""
    seen = sorted({clip.person for clip in clips} & set(str(model.notes.get("people")).split(",")))
    if seen:
        logger.warning(
            "the model was trained on %d of these people (%s); its figures for them flatter it",
            len(seen),
            ", ".join(seen[:8] + ["..."] * (len(seen) > 8)),
        )
    return seen


def _test(model: Model, clips: Sequence[Clip], options: TrainingOptions) -> list[Outcome]:
    random = np.random.default_rng(options.seed)
    return run_clips(model, [clip.started_at_random(random) for clip in clips], options.jobs)


def score_model(
    folder: str | Path,
    model: Model,
    options: TrainingOptions | None = None,
    *,
    reading: Reading | None = None,
) -> Figures:
    """One model's figures on every recording in a folder."""
    clips = find_clips(folder, reading)
    method = {"method": "one model", "seen_in_training": seen_by(model, clips)}
    return method | summarise(_test(model, clips, options or TrainingOptions()))


def cross_validate(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    folds: int = 5,
    reading: Reading | None = None,
) -> Figures:
    """The figures of training from scratch, each person scored by a model that never saw them."""
    clips, options = find_clips(folder, reading), options or TrainingOptions()
    if folds < 2:
        raise IctusError(f"--folds is {folds}; give 2 or more")
    if len({clip.person for clip in clips if clip.seizures}) < 2:
        raise IctusError(
            "folds by person need seizures from two people or more; pass --personal to split one "
            "wearer's EEG by time, or --shipped or --model to score a model"
        )
    outcomes, made = [], list(folds_by_person(clips, folds, options.seed))
    for number, fold in enumerate(made, start=1):
        logger.info("fold %d of %d", number, len(made))
        outcomes += _test(train_on(fold.training, options), fold.test, options)
    return {"method": f"{len(made)} folds by person"} | summarise(outcomes)


def evaluate_personal(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    base: Model | None = None,
    reading: Reading | None = None,
) -> Figures:
    """The figures of adapting to each person, forward in time; and under "general", those of the
    model it was adapted from on the same EEG.

    That model is `base`, or else one trained on the other people, or else the shipped one.
    """
    clips, options = find_clips(folder, reading), options or TrainingOptions()
    if base is None and len({clip.person for clip in clips if clip.seizures}) < 2:
        base = load_model()
    if not all(clip.dated for clip in clips):
        logger.warning("some recordings have no usable date; their names give their order in time")
    adapted, general = [], []
    for others, theirs in [([], clips)] if base else folds_by_person(clips, 5, options.seed):
        model = base or train_on(others, options)
        for person, own in by_person(theirs).items():
            for fold in folds_forward(own):
                logger.info("adapting to %s", person)
                try:
                    personal = train_on(fold.training, options, model)
                except IctusError as error:
                    logger.warning("%s keeps the general model: %s", person, error)
                    personal = model
                adapted += _test(personal, fold.test, options)
                general += _test(model, fold.test, options)
    if not adapted:
        raise IctusError("nobody has a second seizure to test on; record more, or pass --shipped")
    method = {"method": "forward in time", "seen_in_training": seen_by(base, clips) if base else []}
    return method | summarise(adapted) | {"general": summarise(general)["overall"]}
