"""Fitting a model to marked recordings."""

from ictus.training.data.clips import Reading
from ictus.training.models import train
from ictus.training.options import Prediction, TrainingOptions

__all__ = ["Prediction", "Reading", "TrainingOptions", "train"]
