"""What a model is called, so that a person can tell which one runs on a wearable."""

from ictus.model.loading import AnyModel, load_model
from ictus.model.paper import PaperModel
from ictus.model.sensitivity import (
    SENSITIVITY_OFFSETS,
    USUAL_SENSITIVITY,
    sensitivity_of,
    with_sensitivity,
)


def checksum_of(model: AnyModel) -> int:
    """The CRC that ends the model's file, and that a device reports."""
    return int.from_bytes(model.to_bytes()[-4:], "little")


def is_shipped(checksum: int) -> bool:
    """Whether this is the checksum of the shipped model, at any level of sensitivity."""
    shipped = load_model()
    return any(checksum == checksum_of(with_sensitivity(shipped, n)) for n in SENSITIVITY_OFFSETS)


def name_of_checksum(checksum: int) -> str:
    """The name of a model of which only the checksum is known."""
    if is_shipped(checksum):
        return f"the shipped model {checksum:08x}"
    return f"model {checksum:08x}, not the shipped one"


def name_of(model: AnyModel) -> str:
    if isinstance(model, PaperModel):
        name = f"model {checksum_of(model):08x}, the system of the {model.method} paper"
        name += ", under the budget rule" * model.budget_rule
    else:
        name = name_of_checksum(checksum_of(model))
    if (level := sensitivity_of(model)) != USUAL_SENSITIVITY:
        name += f", at sensitivity {level}"
    if model.notes.get("simulated"):
        return f"{name}, trained on simulated EEG"
    return f"{name}, adapted to a wearer" if "adapted_from" in model.notes else name
