"""Fitting the small second network that tells a noisy channel from a clean one."""

import warnings
from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ictus.core.features import JOINT_FEATURES, View
from ictus.core.states import LOGIT_ONE
from ictus.kernels import Network
from ictus.model import Model
from ictus.training.augmentation.augmenter import Kind
from ictus.training.data.replay import READY
from ictus.training.learning.batches import Reader
from ictus.training.learning.examples import Examples, Table
from ictus.training.learning.fitting import settled_batches
from ictus.training.learning.network import INPUT_ONE, Values

_NODES, _EPOCHS = 8, 12
_NOISY_EXAMPLES, _CLEAN_EXAMPLES = 800, 2400
# Real EEG may look noisy for a few windows. Only a mean of 16 windows this high is a fault.
_NOISY_FROM, _NOISY_UNTIL = LOGIT_ONE // 2, -LOGIT_ONE


def with_noise_network(model: Model, examples: Examples, seed: int) -> Model:
    """The model with a network that finds steady interference, if the examples hold any."""
    random, table = np.random.default_rng(seed), examples.table
    is_noisy = table["kind"] == Kind.NOISY
    is_clean = np.isin(table["kind"], [Kind.RECORDED, Kind.OTHER_CHANNELS, Kind.VARIED])
    is_clean &= (table["kind"] != Kind.VARIED) | (np.arange(len(table)) % 8 == 0)
    # Baselines learn interference, so only inputs that do not depend on them can go on showing it.
    columns = np.array(
        [
            entry.view in (View.CURRENT, View.JITTER) and entry.feature not in JOINT_FEATURES
            for entry in model.inputs
        ]
    )
    if not (is_noisy.any() and columns.any()):
        return model
    reader = Reader(model, examples)
    noisy = _inputs(reader, table[is_noisy], _NOISY_EXAMPLES, random)
    clean = _inputs(reader, table[is_clean], _CLEAN_EXAMPLES, random)
    inputs = np.concatenate([noisy, clean])
    fit = MLPClassifier(
        (_NODES,), batch_size=512, learning_rate_init=0.01, max_iter=_EPOCHS, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The number of epochs is fixed.
        fit.fit(inputs[:, columns], np.arange(len(inputs)) < len(noisy))
    hidden = np.zeros((len(columns), _NODES))
    hidden[columns] = fit.coefs_[0]
    noise = Network.quantise([hidden, fit.coefs_[1]], fit.intercepts_, inputs, INPUT_ONE, LOGIT_ONE)
    guards = replace(model.guards, noise=noise, noisy_from=_NOISY_FROM, noisy_until=_NOISY_UNTIL)
    return model.with_network(model.network, guards)


def _inputs(reader: Reader, table: Table, count: int, random: np.random.Generator) -> Values:
    """[windows, inputs] from every other window of `count` segments, drawn from these examples."""
    chosen = table[random.integers(len(table), size=count)]
    first = chosen["focus"] + random.random(count) * (chosen["length"] - chosen["focus"]) - 20
    batches = settled_batches(reader, chosen, np.maximum(first, chosen["focus"]).astype(int))
    return np.concatenate([batch.inputs[::2][batch.status[::2] == READY] for batch in batches])
