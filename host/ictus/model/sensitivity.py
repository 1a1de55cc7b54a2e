"""The five levels of sensitivity, each of which is a point on a model's curve of thresholds."""

from dataclasses import replace
from typing import TypeVar, cast

from ictus.core.states import LOGIT_ONE
from ictus.errors import ModelError
from ictus.model.file import Model
from ictus.model.loading import AnyModel, model_from_bytes

_Kind = TypeVar("_Kind", bound=AnyModel)

USUAL_SENSITIVITY = 3
# Each level's threshold, in logits from the one that training chose.
SENSITIVITY_OFFSETS = {1: 1.0, 2: 0.5, 3: 0.0, 4: -0.5, 5: -1.0}


def sensitivity_of(model: AnyModel) -> int:
    """The level that a model is set to."""
    level = model.notes.get("sensitivity")
    return level if type(level) is int and level in SENSITIVITY_OFFSETS else USUAL_SENSITIVITY


def sensitivity_in(file: bytes) -> int:
    """The level that a model file is set to, or the usual one if the file is damaged."""
    try:
        return sensitivity_of(model_from_bytes(file))
    except ModelError:
        return USUAL_SENSITIVITY


def with_sensitivity(model: _Kind, level: int | None) -> _Kind:
    """The model at a level from 1, with the fewest false alarms, to 5, with the most catches.

    3 is the threshold that training chose, and None leaves the model as it is.
    """
    if level is None or level == sensitivity_of(model):
        return model
    if level not in SENSITIVITY_OFFSETS:
        raise ModelError(f"the sensitivity is {level!r}; give a whole number from 1 to 5")
    if not isinstance(model, Model):
        raise ModelError("a paper's system has no levels of sensitivity; leave it at 3")
    step = SENSITIVITY_OFFSETS[level] - SENSITIVITY_OFFSETS[sensitivity_of(model)]
    notes = model.notes | {"sensitivity": int(level)}
    if level == USUAL_SENSITIVITY:
        del notes["sensitivity"]
    moved = model.with_threshold(model.alarm.threshold + round(step * LOGIT_ONE))
    return cast(_Kind, replace(moved, notes=notes))
