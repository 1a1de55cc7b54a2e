"""Training a model from marked recordings, or adapting one to a wearer."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ictus.core.states import LOGIT_ONE
from ictus.errors import IctusError
from ictus.model import AnyModel, Model, adaptable
from ictus.model.sensitivity import USUAL_SENSITIVITY, with_sensitivity
from ictus.recordings.folders.monitor_files import is_simulated
from ictus.training import detector
from ictus.training.calibration.comparison import compare
from ictus.training.calibration.threshold import FalsePeaks
from ictus.training.data.clips import Clip, Reading, hours, survey_clips
from ictus.training.data.filtered import Filtered, workspace
from ictus.training.learning.examples import Examples
from ictus.training.learning.rehearsal import Rehearsal, choose_rehearsal, shipped_rehearsal
from ictus.training.options import TrainingOptions
from ictus.training.prediction.predictor import with_warnings

logger = logging.getLogger(__name__)

_MOST_NAMES = 300
# Stored models take these features too, and are adapted with the same rehearsal.
_OF_OLDER_MODELS = ("entropy_3", "step_asymmetry")


class General(NamedTuple):
    """A model, and what adapting it must not forget."""

    model: Model
    rehearsal: Rehearsal


def train(
    folder: str | Path,
    options: TrainingOptions | None = None,
    *,
    base: AnyModel | None = None,
    reading: Reading | None = None,
) -> Model:
    """A model from the recordings in a folder. Given a `base`, it is that one, adapted.

    An adapted model's notes list, under "worse_than_base", any way in which it does worse than
    `base` on these recordings.
    """
    base = adaptable(base and with_sensitivity(base, USUAL_SENSITIVITY))
    data, options = survey_clips(folder, reading), options or TrainingOptions()
    if base is None:
        _require_seizures(data.clips)
    with workspace() as space:
        sources = space.filter(data.clips, options.jobs)
        model = train_on(sources, options, General(base, shipped_rehearsal()) if base else None)
        data.report()
        if base:
            worse = compare(base, model, sources, options.jobs)
            model = replace(model, notes=model.notes | {"worse_than_base": worse})
    return model


def train_on(
    sources: Sequence[Filtered], options: TrainingOptions, base: General | None = None
) -> Model:
    with workspace() as space:
        return _trained(sources, options, base, space.folder)[0]


def train_general(sources: Sequence[Filtered], options: TrainingOptions) -> General:
    with workspace() as space:
        options = replace(options, prediction=None)
        model, examples = _trained(sources, options, None, space.folder, _OF_OLDER_MODELS)
        assert examples, "training from scratch makes them"
        return General(model, choose_rehearsal(model, examples, options.seed))


def _require_seizures(clips: Sequence[Clip]) -> None:
    if not any(clip.seizures for clip in clips):
        raise IctusError(
            "the recordings have no marked seizure; mark some, or pass --adapt to fit the "
            "shipped model to seizure-free EEG"
        )


def _trained(
    sources: Sequence[Filtered],
    options: TrainingOptions,
    base: General | None,
    folder: Path,
    also_measured: Sequence[str] = (),
) -> tuple[Model, Examples | None]:
    clips = [source.clip for source in sources]
    if base is None:
        _require_seizures(clips)
        model, peaks, examples = detector.from_scratch(sources, options, folder, also_measured)
    else:
        if len(base.model.network.layers) < 2:
            raise IctusError(
                "only a model with a hidden layer can be adapted; use one from `train`"
            )
        if base.model.predicts and not options.prediction:
            logger.warning("without --predict, the adapted model will no longer raise warnings")
        model, peaks, examples = detector.adapted(
            _detecting_only(base.model), base.rehearsal, sources, options, folder
        )
    notes = training_notes(clips, options, base.model if base else None)
    notes["held_out"] = _report(peaks, model.alarm.threshold, options.false_alarms_per_day, "alarm")
    if prediction := options.prediction:
        model, peaks = with_warnings(model, sources, prediction, options)
        budget = prediction.false_warnings_per_day
        notes["prediction"] = vars(prediction)
        notes["held_out"] |= _report(peaks, model.alarm.warning_threshold, budget, "warning")
    return replace(model, notes=notes), examples


def _detecting_only(model: Model) -> Model:
    *hidden, last = model.network.layers
    kept = slice(model.detecting_outputs)
    layers = (*hidden, replace(last, weights=last.weights[kept], biases=last.biases[kept]))
    alarm = replace(model.alarm, warning_threshold=32767)
    return replace(model, network=replace(model.network, layers=layers), alarm=alarm)


def _report(peaks: FalsePeaks, threshold: int, per_day: float, kind: str) -> dict[str, float]:
    count, allowed = peaks.count_from(threshold), per_day * peaks.hours / 24
    summary = f"{count} false {kind}{'s' * (count != 1)} in {peaks.hours:.2f} held-out hours"
    logger.info("%s threshold %.2f: %s", kind, threshold / LOGIT_ONE, summary)
    if not peaks.hours:
        logger.warning("there is too little EEG to measure false %ss", kind)
    elif allowed < 1 or count > allowed + 1:
        logger.warning("%s cannot confirm a budget of %g a day", summary, per_day)
    return {f"false_{kind}s": count, f"{kind}_hours": round(peaks.hours, 2)}


def training_notes(
    clips: Sequence[Clip], options: TrainingOptions, base: Model | None
) -> dict[str, Any]:
    people = sorted({clip.person for clip in clips})
    earlier = str(base.notes.get("people", "")).split(",") if base else []
    notes = {
        "datasets": sorted({clip.dataset for clip in clips})[:_MOST_NAMES],
        "people": ",".join(filter(None, dict.fromkeys([*people, *earlier][:_MOST_NAMES]))),
        "people_count": len(people),
        "hours": round(hours(clips), 2),
        "seizures": sum(len(clip.seizures) for clip in clips),
        "false_alarms_per_day": options.false_alarms_per_day,
        "seed": options.seed,
    }
    if any(is_simulated(clip.path) for clip in clips) or (base and base.notes.get("simulated")):
        notes["simulated"] = True
    if base:
        notes["adapted_from"] = base.notes.get("adapted_from", base.notes.get("datasets", []))
    return notes
