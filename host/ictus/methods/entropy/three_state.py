"""The network that calls a window interictal, preictal or ictal (Aung and Wongsawat, 2021)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_softmax, softmax
from sklearn.metrics import confusion_matrix
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common.checks import check_seed
from ictus.methods.common.folds import HeldOut, Split, draw_evenly, split_series
from ictus.methods.common.network_fitting import train_with_early_stopping
from ictus.methods.common.networks import Perceptron, Scaling
from ictus.methods.common.scores import share
from ictus.methods.common.series import UNLABELLED, FeatureSeries, Indices, State
from ictus.methods.entropy.alarm_rule import AlarmScores, alarm_times, score_alarms
from ictus.methods.entropy.analysis import PREICTAL_SECONDS

_HIDDEN = (12, 12)
_EXAMPLES_A_STATE = 500


@dataclass(frozen=True)
class ThreeStateModel:
    """A trained network, with the level at which its alarm starts.

    `alarm_level` is the mean of `risk` over the ictal windows of training and tuning.
    """

    network: Callable[[Floats], Floats]
    scaling: Scaling
    alarm_level: float

    def probabilities(self, features: Floats) -> Floats:
        """[windows, features] -> [windows, 3], in the order of `State`."""
        return np.asarray(softmax(self.network(self.scaling.apply(features)), axis=1))

    def risk(self, features: Floats) -> Floats:
        """The probability that each window is preictal or ictal."""
        return 1 - self.probabilities(features)[:, State.INTERICTAL]


@dataclass(frozen=True)
class StateScores:
    """`confusion[actual][called]` counts windows. Sensitivity and specificity are for ictal."""

    confusion: list[list[int]]
    recall: dict[str, float | None]
    balanced_accuracy: float
    sensitivity: float | None
    specificity: float | None


@dataclass(frozen=True)
class ThreeStateResult:
    """The held-out scores of the three-state network.

    `models` holds, for each series, the model that never saw it.
    """

    held_out: HeldOut
    windows: StateScores
    alarms: AlarmScores
    models: list[ThreeStateModel] = field(repr=False)


def evaluate_three_state(
    series: Sequence[FeatureSeries],
    preictal: float = PREICTAL_SECONDS,
    memory: int = 3,
    folds: int = 5,
    seed: int = 0,
) -> ThreeStateResult:
    """Train and score on `entropy_series`, holding out people, or else recordings.

    The alarm averages the risk over `memory` windows.
    """
    sizes = [len(each.index) for each in series]
    held_out, groups, splits = split_series(series, sizes, folds)
    features = np.concatenate([each.values for each in series])
    states = np.concatenate([each.states(preictal) for each in series])
    trained = [train_three_state(features, states, groups, split, seed) for split in splits]
    models = [
        next(model for model, split in zip(trained, splits, strict=True) if first in split.test)
        for first in np.cumsum([0, *sizes[:-1]])
    ]
    return ThreeStateResult(held_out, *score_models(series, models, preictal, memory), models)


def score_models(
    series: Sequence[FeatureSeries], models: Sequence[ThreeStateModel], preictal: float, memory: int
) -> tuple[StateScores, AlarmScores]:
    """Score each series with its own model: window by window, and by the alarms raised."""
    paired = list(zip(series, models, strict=True))
    actual = np.concatenate([each.states(preictal) for each in series])
    called = np.concatenate([model.probabilities(each.values) for each, model in paired]).argmax(1)
    alarms = [
        alarm_times(each, model.risk(each.values), model.alarm_level, memory)
        for each, model in paired
    ]
    return score_states(actual, called), score_alarms(series, alarms, preictal)


def score_states(actual: Indices, called: Indices) -> StateScores:
    """Compare the states called with the actual ones, where those are labelled."""
    actual, called = actual[actual != UNLABELLED], called[actual != UNLABELLED]
    recall = {state.label: share(called[actual == state] == state) for state in State}
    return StateScores(
        confusion=confusion_matrix(actual, called, labels=list(State)).tolist(),
        recall=recall,
        balanced_accuracy=float(np.mean([each for each in recall.values() if each is not None])),
        sensitivity=recall[State.ICTAL.label],
        specificity=share(called[actual != State.ICTAL] != State.ICTAL),
    )


def train_three_state(
    features: Floats, states: Indices, groups: Indices, split: Split, seed: int
) -> ThreeStateModel:
    """Fit on the split's training windows, and stop early on its validation windows."""
    check_seed(seed)
    training, validation = (
        part[states[part] != UNLABELLED] for part in (split.training, split.validation)
    )
    missing = [state.label for state in State if state not in states[training]]
    if missing or len(validation) == 0:
        raise IctusError(
            f"there is no {missing[0] if missing else 'labelled'} window to learn from; give "
            "more recordings with marked seizures, or change the preictal time"
        )
    seen = np.concatenate([training, validation])
    rng = np.random.default_rng(seed)
    training = draw_evenly(training, states, groups, _EXAMPLES_A_STATE, rng)
    validation = draw_evenly(validation, states, groups, _EXAMPLES_A_STATE, rng)
    scaling = Scaling.of(features[training])
    x = scaling.apply(features)

    def cross_entropy(network: Perceptron) -> float:
        logs = log_softmax(network(x[validation]), axis=1)
        return float(-logs[np.arange(len(validation)), states[validation]].mean())

    # Adam without its momentum term is the paper's RMSprop.
    mlp = MLPClassifier(
        hidden_layer_sizes=_HIDDEN,
        beta_1=0,
        beta_2=0.9,
        batch_size=50,
        random_state=np.random.RandomState(seed),
    )
    with threadpool_limits(1):
        network, _ = train_with_early_stopping(
            lambda: mlp.partial_fit(x[training], states[training], classes=list(State)),
            cross_entropy,
        )
    ictal = features[seen[states[seen] == State.ICTAL]]
    level = ThreeStateModel(network, scaling, alarm_level=0).risk(ictal).mean()
    return ThreeStateModel(network, scaling, float(level))
