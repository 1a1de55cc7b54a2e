"""Scoring personal models: on their wearer's later EEG, and on strangers' seizure-free EEG."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ictus.errors import IctusError
from ictus.evaluation.detection import seen_by, started_at_random
from ictus.evaluation.folds import folds_forward
from ictus.evaluation.running import Outcome, run_clips, tally_of
from ictus.evaluation.scoring import Tally
from ictus.evaluation.summary import Figures, figures, summarise
from ictus.model import AnyModel, Model, adaptable, load_model, with_sensitivity
from ictus.support.progress import in_parallel, only_errors_from
from ictus.training.data.clips import Clip, Reading, by_person, deal_people, survey_clips
from ictus.training.data.filtered import Filtered, Workspace, workspace
from ictus.training.learning.rehearsal import shipped_rehearsal
from ictus.training.models import General, train_general, train_on
from ictus.training.options import TrainingOptions

logger = logging.getLogger(__name__)

_FOLDS = 5


@dataclass
class PersonalOutcomes:
    adapted: list[Outcome] = field(default_factory=list)
    general: list[Outcome] = field(default_factory=list)  # The same EEG, before adapting.
    # For each personal model and stranger's clip: the counts after and before adapting.
    strangers: list[tuple[Clip, Tally, Tally]] = field(default_factory=list)


def evaluate_personal(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    base: AnyModel | None = None,
    reading: Reading | None = None,
    others: str | Path | None = None,
) -> Figures:
    """The figures of adapting to each person, forward in time; and under "general", those of the
    model it was adapted from on the same EEG.

    That model is `base`, or else one trained on the other people, or else the shipped one.
    `others` is a folder of more people to train it on. Some of those who have no seizure are left
    out each time, and "strangers" has the personal models' false alarms on them, by data set.
    """
    base = adaptable(base)
    data = survey_clips(folder, reading)
    more = survey_clips(others, reading).clips if others else []
    if base is None and len({clip.person for clip in [*data.clips, *more] if clip.seizures}) < 2:
        base = load_model()
    outcomes = personal_outcomes(data.clips, more, options or TrainingOptions(), base)
    seen = seen_by(base, [*data.clips, *more]) if base else []
    result = {"method": "forward in time", "seen_in_training": seen} | summarise(outcomes.adapted)
    result["general"] = summarise(outcomes.general)["overall"]
    return result | {"strangers": strangers_figures(outcomes), "data": data.report()}


def strangers_figures(outcomes: PersonalOutcomes) -> Figures:
    """The false alarms of the general and the adapted models on seizure-free strangers.

    Each stranger's hours count once for each model that was scored on them.
    """
    totals: dict[str, list[Tally]] = defaultdict(lambda: [Tally(), Tally()])
    for clip, after, before in outcomes.strangers:
        totals[clip.dataset] = [totals[clip.dataset][0] + after, totals[clip.dataset][1] + before]
    shown = ("seizure_free_hours", "false_alarms", "false_alarms_per_day")
    return {
        name: {
            key: {figure: figures(tally)[figure] for figure in shown}
            for key, tally in zip(("adapted", "general"), pair, strict=True)
        }
        for name, pair in sorted(totals.items())
    }


def personal_outcomes(
    clips: Sequence[Clip], more: Sequence[Clip], options: TrainingOptions, base: Model | None
) -> PersonalOutcomes:
    if not all(clip.dated for clip in clips):
        logger.warning("some recordings have no usable date; their names give their order in time")
    result = PersonalOutcomes()
    with workspace() as space:
        for general, wearers, strangers in _general_models(space, clips, more, options, base):
            folds = [fold for own in by_person(wearers).values() for fold in folds_forward(own)]
            others = space.filter(strangers, options.jobs)
            model = with_sensitivity(general.model, options.sensitivity)
            before = in_parallel("scoring", tally_of, [(model, s) for s in others], options.jobs)
            tasks = []
            for fold in folds:
                training = space.filter(fold.training, options.jobs)
                test = started_at_random(space, fold.test, options)
                tasks.append((general, training, test, others, replace(options, jobs=1)))
            for fold, (adapted, plain, after, refusal) in zip(
                folds, in_parallel("adapting", _adapt, tasks, options.jobs), strict=True
            ):
                if refusal:
                    logger.warning("%s keeps the general model: %s", fold.test[0].person, refusal)
                result.adapted += adapted
                result.general += plain
                result.strangers += zip(strangers, after, before, strict=True)
    if not result.adapted:
        raise IctusError("nobody has a second seizure to test on; record more, or pass --shipped")
    return result


def _general_models(
    space: Workspace,
    clips: Sequence[Clip],
    more: Sequence[Clip],
    options: TrainingOptions,
    base: Model | None,
) -> Iterator[tuple[General, list[Clip], list[Clip]]]:
    """Each general model, with the wearers and the seizure-free strangers that it never saw."""
    known = {clip.path.resolve() for clip in clips}
    everything = [*clips, *(clip for clip in more if clip.path.resolve() not in known)]
    familiar = {clip.person for clip in clips} | {c.person for c in everything if c.seizures}
    strangers = [clip for clip in everything if clip.person not in familiar]
    if base:
        yield General(base, shipped_rehearsal()), list(clips), strangers
        return
    fold_of = deal_people(clips, _FOLDS, options.seed)
    count = len(set(fold_of.values()))
    fold_of |= deal_people(strangers, max(count, 2), options.seed)
    for fold in range(count):
        logger.info("fold %d of %d", fold + 1, count)
        training = [clip for clip in everything if fold_of.get(clip.person) != fold]
        wearers, unseen = (
            [c for c in some if fold_of[c.person] == fold] for some in (clips, strangers)
        )
        yield train_general(space.filter(training, options.jobs), options), wearers, unseen


def _adapt(
    general: General,
    training: Sequence[Filtered],
    test: Sequence[Filtered],
    strangers: Sequence[Filtered],
    options: TrainingOptions,
) -> tuple[list[Outcome], list[Outcome], list[Tally], str]:
    with only_errors_from("ictus"):  # Dozens of fits would each tell of their progress.
        try:
            personal, refusal = train_on(training, options, general), ""
        except IctusError as error:
            personal, refusal = general.model, str(error)
        personal, before = (
            with_sensitivity(m, options.sensitivity) for m in (personal, general.model)
        )
        adapted, plain = (run_clips(model, test, 1) for model in (personal, before))
        return adapted, plain, [tally_of(personal, source) for source in strangers], refusal
