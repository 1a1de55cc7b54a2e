"""Reading a model of any format, and saying what it is."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any, overload

from ictus.core.states import LOGIT_ONE
from ictus.errors import ModelError
from ictus.model.envelope import MAGIC, MAX_BYTES, is_paper_model
from ictus.model.file import Model
from ictus.model.paper import PaperModel

AnyModel = Model | PaperModel

# `predicts` says only that a model can raise WARNING, which a reader could take for more.
_PAPERS_WARNING = "the same, but preictal is likelier; that is not shown to predict a seizure"


def is_model_file(path: str | Path) -> bool:
    if not Path(path).is_file():
        return False  # A pipe could not be read again.
    try:
        with open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC or Path(path).suffix == ".ictm"
    except OSError:
        return False


def model_from_bytes(data: bytes, name: str = "the model") -> AnyModel:
    return (PaperModel if is_paper_model(data) else Model).from_bytes(data, name)


@overload
def load_model(path: None = None) -> Model: ...
@overload
def load_model(path: str | Path) -> AnyModel: ...
def load_model(path: str | Path | None = None) -> AnyModel:
    """The model in a file or, with no path, the shipped one."""
    if path is None:
        return Model.from_bytes((resources.files("ictus") / "data/default.ictm").read_bytes())
    try:
        with open(path, "rb") as file:
            return model_from_bytes(file.read(MAX_BYTES + 4), str(path))
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}; check the path") from error


def version_1_model() -> Model:
    """A weaker model, trained on the same data, for firmware that cannot run the shipped one."""
    return Model.from_bytes((resources.files("ictus") / "data/version-1.ictm").read_bytes())


def adaptable(model: AnyModel | None) -> Model | None:
    """The model, if training can go on from it."""
    if isinstance(model, PaperModel):
        raise ModelError(
            f"a paper's system cannot be adapted; pass --method {model.method} in place of --model"
        )
    return model


def as_model(model: AnyModel | str | Path | None) -> AnyModel:
    """A model that is given as itself or as its file. None is the shipped one."""
    return model if isinstance(model, AnyModel) else load_model(model)


def for_recording(model: AnyModel, labels: Sequence[str], name: object) -> AnyModel:
    """The model as it runs on the channels of a recording or a headset. Raises if it cannot."""
    if isinstance(model, PaperModel):
        return model.for_channels(labels, str(name), "pass `channels=` with")
    return model


def for_wearable(data: bytes, labels: Sequence[str]) -> bytes:
    """A model file as it runs on a wearable with these channels. Raises if it cannot."""
    if not is_paper_model(data):
        return data
    remedy = "set `channels` in its settings to"
    return PaperModel.from_bytes(data).for_channels(labels, "the wearable", remedy).to_bytes()


def describe_model(model: AnyModel) -> dict[str, Any]:
    """What `ictus info` shows."""
    if isinstance(model, PaperModel):
        own = {"method": model.method, **model.part.describe(), "alarm_when": model.rule}
        if model.predicts:
            own["warning_when"] = _PAPERS_WARNING
        own["channel_counts"] = list(model.channel_counts)
    else:
        layers, after = model.network.layers, model.network.memory_after
        own = {
            "features": list(model.features),
            "network": [len(model.inputs), *(len(layer.biases) for layer in layers)],
            "memory": layers[after].weights.shape[1] if after else 0,
        }
    return {
        "format_version": model.format_version,
        "bytes": len(model.to_bytes()),
        **own,
        "threshold": round(model.alarm.threshold / LOGIT_ONE, 2),
        "predicts": model.predicts,
        "training": model.notes,
    }
