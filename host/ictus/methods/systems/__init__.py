"""Training and scoring the papers' own systems, by the descriptors of `ictus.methods.table`."""

from ictus.core.steps import METHODS
from ictus.methods.systems.fitting import SystemOptions
from ictus.methods.systems.held_out import evaluate_method, train_method

__all__ = ["METHODS", "SystemOptions", "evaluate_method", "train_method"]
