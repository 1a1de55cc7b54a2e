"""Our alarm rule, for the two papers that define none: the last 8 s against the minute before."""

from ictus.model import PaperModel
from ictus.model.paper import NEVER, alarm_at
from ictus.model.paper_parts import Part


def with_own_rule(part: Part) -> PaperModel:
    """A model of this part under our rule.

    It raises no alarm until training gives it a threshold.
    """
    return PaperModel(part, alarm_at(NEVER), memory=8, baseline_steps=64, baseline_warmup=8)
