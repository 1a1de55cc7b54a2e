"""Scoring the integer pipeline on people and times that training never saw.

Each function returns what `ictus evaluate --json` prints; docs/reference/evaluation.md describes
it.
"""

from ictus.evaluation.detection import cross_validate, score_model
from ictus.evaluation.personal import evaluate_personal
from ictus.evaluation.prediction import evaluate_prediction

__all__ = ["cross_validate", "evaluate_personal", "evaluate_prediction", "score_model"]
