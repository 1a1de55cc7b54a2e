"""Scoring a paper's system on EEG that it was not fitted to, and training one with that score."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ictus.errors import IctusError
from ictus.evaluation.folds import Fold, folds_by_person, folds_forward
from ictus.evaluation.paper_runs import (
    UNSUITED,
    PaperOutcome,
    channels_of,
    run_paper,
    summarise_paper,
)
from ictus.evaluation.summary import Figures
from ictus.methods.common.measuring import by_wearer
from ictus.methods.systems.fitting import Fitter, SystemOptions
from ictus.model import PaperModel
from ictus.model.track_record import held_out_note, report_track_record
from ictus.recordings import LeftOut
from ictus.support.progress import only_errors_from
from ictus.training.data.clips import Clip, Data, Reading, between, survey_clips, timeline_seizures
from ictus.training.models import training_notes
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)

FOLDS = 5
_FORWARD = "forward in time"


def train_method(
    folder: str | Path, options: SystemOptions, *, reading: Reading | None = None
) -> PaperModel:
    """One paper's system, fitted to the recordings in a folder.

    Its notes have, under "held_out", what the same training scores on people whom it leaves out or,
    with one person, on their later recordings. That is None if the recordings are too few to tell.
    """
    data, fitter = survey_clips(folder, reading), Fitter(options)
    usable = fitter.usable(data.clips)
    model, people = fitter.fit(usable), len({clip.person for clip in usable})
    budget = TrainingOptions(options.false_alarms_per_day, seed=options.seed)
    notes = training_notes(usable, budget, None) | {"held_out": None}
    notes |= fitter.method.notes(fitter.eeg(usable))
    if not options.has_budget:
        del notes["false_alarms_per_day"]
    if not fitter.method.one_montage:  # Such a model names its own.
        notes["channels"] = ",".join(sorted({label for c in usable for label in channels_of(c)}))
    try:
        how, outcomes = held_out_outcomes(data.clips, fitter, FOLDS, people < 2, thorough=False)
        notes["held_out"] = held_out_note(how, summarise_paper(outcomes)["overall"])
    except IctusError as error:
        logger.info("it cannot be scored on held-out EEG: %s", error)
    _only(data, usable).report()
    if fitter.method.for_one_wearer and options.rule == "paper" and people > 1:
        logger.warning(
            "this system and its range are for one wearer, and this folder has %d people; "
            "train on the wearer's own recordings",
            people,
        )
    model = replace(model, notes=notes)
    report_track_record(model)
    return model


def evaluate_method(
    folder: str | Path,
    options: SystemOptions,
    *,
    folds: int = FOLDS,
    personal: bool = False,
    reading: Reading | None = None,
) -> Figures:
    """The figures of training a paper's system, with each person scored by a model that never saw
    them. With `personal`, each is scored by a model of their own earlier recordings alone."""
    data = survey_clips(folder, reading)
    how, outcomes = held_out_outcomes(data.clips, Fitter(options), folds, personal)
    scored = _only(data, [outcome.clip for outcome in outcomes], earlier_ones_train=personal)
    figures = summarise_paper(outcomes) | {"data": scored.report()}
    return {"method": how, "paper": options.method, "rule": options.rule} | figures


def held_out_outcomes(
    clips: Sequence[Clip], fitter: Fitter, folds: int, personal: bool, thorough: bool = True
) -> tuple[str, list[PaperOutcome]]:
    """How the clips were held out, and their outcomes. `thorough` is as for `run_paper`."""
    options, outcomes = fitter.options, []
    made = list(_forward(clips, fitter) if personal else _by_person(clips, fitter, folds))
    for number, fold in enumerate(made, start=1):
        logger.info("fold %d of %d", number, len(made))
        try:
            with only_errors_from("ictus.support.progress"):
                model = fitter.fit(fold.training)
        except IctusError as error:
            if not personal:
                raise IctusError(f"with fold {number} of the people left out, {error}") from error
            logger.warning("%s has a split that is left out: %s", fold.test[0].person, error)
            continue
        random = np.random.default_rng(options.seed)
        test = [clip.started_at_random(random) for clip in fold.test]
        with only_errors_from("ictus.support.progress"):
            outcomes += run_paper(model, test, options.jobs, thorough)
    if not outcomes:
        more = "a second seizure" if fitter.method.learns_from_seizures else "enough EEG"
        raise IctusError(f"nobody has {more} to test on; record more")
    return _FORWARD if personal else f"{len(made)} folds by person", outcomes


def _by_person(clips: Sequence[Clip], fitter: Fitter, folds: int) -> Iterator[Fold]:
    """The same folds as the detector's, so that the figures can stand side by side."""
    if folds < 2:
        raise IctusError(f"`folds=` is {folds}; give 2 or more")
    needs_seizures = fitter.method.learns_from_seizures
    if len({c.person for c in fitter.usable(clips) if c.seizures or not needs_seizures}) < 2:
        raise IctusError(
            f"folds by person need {'seizures' if needs_seizures else 'recordings'} from two "
            "people or more; pass --personal to split one wearer's EEG by time"
        )
    return folds_by_person(clips, folds, fitter.options.seed)


def _forward(clips: Sequence[Clip], fitter: Fitter) -> Iterator[Fold]:
    """Each wearer's earlier EEG trains, and their later EEG tests."""
    for own in by_wearer(clips):
        # Under the budget rule every method gets the same splits, where there are seizures for it.
        shared = fitter.options.rule == "budget" and len(timeline_seizures(own)) > 1
        if fitter.method.learns_from_seizures or shared:
            yield from (fold for fold in folds_forward(own) if fold.training and fold.test)
        elif len(own) > 1:
            yield Fold(own[: len(own) // 2], own[len(own) // 2 :])
        else:  # Halfway to the first seizure, so that there is calm EEG on both sides.
            (only,) = own
            calm_until = min((onset for onset, _ in only.seizures), default=only.stop)
            split = only.offset + (only.start + calm_until) / 2
            yield Fold(between(own, -np.inf, split), between(own, split, np.inf))


def _only(data: Data, used: Sequence[Clip], earlier_ones_train: bool = False) -> Data:
    """The data, with every recording that was not used counted as left out."""
    paths, wearers = {c.path for c in used}, {(c.person, c.dataset) for c in used}

    def is_used(clip: Clip) -> bool:
        return clip.path in paths or (earlier_ones_train and (clip.person, clip.dataset) in wearers)

    reason = "its wearer has too little to fit and test on" if earlier_ones_train else UNSUITED
    unused = [LeftOut(clip.path, reason) for clip in data.clips if not is_used(clip)]
    return Data(list(filter(is_used, data.clips)), [*data.left_out, *unused])
