"""The Delia entropy on the wearable. The paper has no alarm; ours is a strong edge of its graph,
from the usual second to the latest ones."""

from ictus.methods.common.method import Method, above_calm_peaks
from ictus.methods.common.own_rule import with_own_rule
from ictus.model import PaperModel
from ictus.model.paper_parts import GraphPart


def measuring_model() -> PaperModel:
    """The graph's system. Nothing is fitted, so this lacks only its threshold."""
    return with_own_rule(GraphPart())


GRAPH = Method(
    lambda eeg: measuring_model(),
    calibrate=above_calm_peaks,
    least_channels=GraphPart.least_channels,
    fixed_count=True,
)
