"""The three-state network on the wearable, with the paper's rule for its alarm."""

import logging
from collections.abc import Sequence

import numpy as np

from ictus.core.samples import Floats
from ictus.core.steps import SHARE_ONE
from ictus.errors import IctusError
from ictus.methods.common.export import blank_network, integer_network, integer_scalings
from ictus.methods.common.folds import split_for_fitting
from ictus.methods.common.method import Method, TrainingEeg
from ictus.methods.common.networks import Perceptron
from ictus.methods.common.series import FeatureSeries, State
from ictus.methods.entropy.three_state import ThreeStateModel, train_three_state
from ictus.model import PaperModel
from ictus.model.paper import NEVER, alarm_at
from ictus.model.paper_parts import EntropyPart

logger = logging.getLogger(__name__)

MEMORY = 3  # As in `ictus analyze entropy`.

_LOGIT_ONE = 512 * np.log2(np.e)  # C has logits to base 2, in Q9.


def measuring_model() -> PaperModel:
    """A system with an empty network, which training runs to get the wearable's own entropies."""
    return PaperModel(EntropyPart(*blank_network(EntropyPart.inputs, len(State))), alarm_at(NEVER))


def fit_entropy(series: Sequence[FeatureSeries], preictal: float, seed: int) -> PaperModel:
    """Train as `ictus analyze entropy` does, on all these series."""
    groups, split = split_for_fitting(series, [len(each.index) for each in series])
    entropies = np.concatenate([each.values for each in series])
    states = np.concatenate([each.states(preictal) for each in series])
    model = train_three_state(entropies, states, groups, split, seed)
    # A network that can never raise ALARM would be blind, and show OK.
    if not (model.probabilities(entropies).argmax(axis=1) == State.ICTAL).any():
        raise IctusError(
            "the entropy network calls no window ictal, even in its own training; "
            "try another `seed=`, or give more recordings"
        )
    return export_entropy(model, entropies[split.training])


def export_entropy(model: ThreeStateModel, entropies: Floats) -> PaperModel:
    """The wearable's model of a trained three-state network.

    `entropies` are those of the [windows, 15] that the model was trained on.
    """
    assert isinstance(model.network, Perceptron), "training makes no other kind"
    network = integer_network(model.network, model.scaling.apply(entropies), _LOGIT_ONE)
    level = round(model.alarm_level * SHARE_ONE)
    part = EntropyPart(integer_scalings(model.scaling), network)
    return PaperModel(part, alarm_at(level, warning_threshold=level), MEMORY)


def _notes(eeg: TrainingEeg) -> dict[str, object]:
    if not eeg.budget_rule:
        logger.info(
            "preictal is the %g s before each marked onset, so WARNING will mean only that the EEG "
            "is like that; `preictal=` changes it",
            eeg.preictal,
        )
    return {"preictal_seconds": eeg.preictal}


ENTROPY = Method(
    lambda eeg: fit_entropy(eeg.series(measuring_model()), eeg.preictal, eeg.seed),
    learns_from_seizures=True,
    fixed_count=True,
    notes=_notes,
)
