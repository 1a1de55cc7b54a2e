"""The next-section network on the wearable: an alarm while it calls the next sections ictal."""

from collections.abc import Sequence

import numpy as np

from ictus.core.samples import Floats
from ictus.core.steps import MICROVOLTS_PER_UNIT
from ictus.errors import IctusError
from ictus.methods.common.export import blank_network, integer_network, integer_scalings
from ictus.methods.common.folds import split_for_fitting
from ictus.methods.common.method import Method
from ictus.methods.common.networks import Perceptron, Scaling
from ictus.methods.common.series import FeatureSeries
from ictus.methods.sections.analysis import FEATURES
from ictus.methods.sections.next_section import (
    NextSectionModel,
    SearchSettings,
    network_inputs,
    pair_sections,
    train_next_section,
)
from ictus.model import PaperModel
from ictus.model.paper import NEVER, alarm_at
from ictus.model.paper_parts import SectionsPart

MEMORY = 3  # Two or three sections end in each window, and every one of them is to count.
MOST_NODES = 320  # 14 or 20 layers of 24 nodes would not fit a model file.

_K1_ONE, _CLASS_ONE = 2**14, 2**10
_ICTAL = 1  # The least score of a class above 0.


def measuring_model() -> PaperModel:
    """A system with an empty network, which training runs to get the wearable's own features."""
    return PaperModel(SectionsPart(*blank_network(len(FEATURES), 2)), alarm_at(NEVER))


def fit_sections(series: Sequence[FeatureSeries], seed: int) -> PaperModel:
    """Search and train as `ictus analyze sections` does, on all these series."""
    pairs, sizes = pair_sections(series)
    groups, split = split_for_fitting(series, sizes)
    if len(np.unique(pairs.next_ictal[split.training])) < 2 or not len(split.validation):
        raise IctusError(
            "the sections network needs usable EEG both in and outside marked seizures; mark some"
        )
    fold = train_next_section(
        pairs, groups, split, SearchSettings(seed=seed, most_nodes=MOST_NODES)
    )
    features = pairs.features[split.training]
    # A deep, narrow network can end with all its nodes dead. It would be blind, and show OK.
    if len(np.unique(np.asarray(fold.mlp.predict(features)[1]))) < 2:
        raise IctusError(
            "the sections network that was found gives every section the same class; "
            "try another `seed=`, or give more recordings"
        )
    return export_sections(fold.mlp, features)


def export_sections(model: NextSectionModel, features: Floats) -> PaperModel:
    """The wearable's model of a trained next-section network.

    `features` are those of the [sections, 5] that the model was trained on.
    """
    perceptron, scaling, k1 = model.network, model.input_scaling, model.k1_scaling
    if not isinstance(perceptron, Perceptron) or model.inputs != FEATURES:
        raise IctusError("the wearable runs only the MLP, with all five inputs; export that one")
    if len(perceptron.biases[-1]) < 2:
        raise IctusError("this network never saw a seizure, and so gives no class; mark some")
    # The network takes log10 of microvolts squared, and C has log2 of sample units squared.
    base = np.array([1, 1, *[np.log2(10)] * 3])
    unit = np.array([0, 0, 1, 1, 0]) * np.log2(MICROVOLTS_PER_UNIT**2)
    scalings = integer_scalings(Scaling(scaling.mean * base - unit, scaling.scale * base))
    network = integer_network(
        perceptron,
        scaling.apply(network_inputs(features, FEATURES)),
        gains=[_K1_ONE * k1.scale[0], _CLASS_ONE],
        offsets=[_K1_ONE * k1.mean[0], 0],
    )
    return PaperModel(SectionsPart(scalings, network), alarm_at(_ICTAL), MEMORY)


SECTIONS = Method(
    lambda eeg: fit_sections(eeg.series(measuring_model()), eeg.seed), learns_from_seizures=True
)
