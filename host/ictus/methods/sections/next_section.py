"""Networks that predict the next section's k1 and class (Tout, Sinno and Mikati)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from sklearn.metrics import roc_curve
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common.checks import check_range, check_seed
from ictus.methods.common.folds import HeldOut, Split, draw_evenly, split_series, split_time
from ictus.methods.common.network_fitting import train_radial_basis, train_with_early_stopping
from ictus.methods.common.networks import Perceptron, Scaling
from ictus.methods.common.scores import r_squared, share
from ictus.methods.common.series import FeatureSeries, Indices, Mask
from ictus.methods.sections.analysis import FEATURES
from ictus.methods.sections.evolution import evolve_shape

_LEAST_PAIRS = 20
_TOTAL_POWER = FEATURES.index("total_power")


@dataclass(frozen=True)
class SearchSettings:
    """A network is trained on `examples` sections of each class, and tuned on half as many.

    The search passes over networks with more than `most_nodes` hidden nodes in all.
    """

    inputs: tuple[str, ...] = FEATURES
    momentum: float = 0.9
    examples: int = 500
    population: int = 8
    generations: int = 3
    most_layers: int = 20
    seed: int = 0
    most_nodes: float = math.inf

    def __post_init__(self) -> None:
        if not self.inputs or not set(self.inputs) <= set(FEATURES):
            raise IctusError(
                f"the inputs are {','.join(self.inputs)!r}; choose from {', '.join(FEATURES)}"
            )
        check_range("the momentum", self.momentum, 0, 0.99)
        check_range("the number of examples", self.examples, 50, 100_000)
        check_seed(self.seed)


@dataclass(frozen=True)
class SectionPairs:
    """The features and class of sections, each with the k1 and class of the one after it."""

    features: Floats
    ictal: Mask
    next_k1: Floats
    next_ictal: Mask


@dataclass(frozen=True)
class NextSectionModel:
    """A network whose first output is the next k1, standardised. If its training had both classes
    it has a second output, which is above 0 when the next section is called ictal."""

    network: Callable[[Floats], Floats]
    inputs: tuple[str, ...]
    input_scaling: Scaling
    k1_scaling: Scaling

    def predict(self, features: Floats) -> tuple[Floats, Mask | None]:
        """The k1 and class that follow each row of [sections, 5] features."""
        outputs = self.network(self.input_scaling.apply(network_inputs(features, self.inputs)))
        k1 = np.clip(outputs[:, 0] * self.k1_scaling.scale + self.k1_scaling.mean, -1, 1)
        return k1, outputs[:, 1] > 0 if outputs.shape[1] > 1 else None


@dataclass(frozen=True)
class NextSectionFold:
    """What one fold trained, and the numbers of the pairs that it never saw."""

    mlp: NextSectionModel
    rbf: NextSectionModel
    hidden: tuple[int, ...]
    power_threshold: float | None
    test: Indices


@dataclass(frozen=True)
class NextSectionScores:
    """Held-out scores. A score is None if the predictor or the test lacks what it needs."""

    sensitivity: float | None
    specificity: float | None
    k1_r2: float | None


@dataclass(frozen=True)
class NextSectionResult:
    """The held-out scores of the next-section networks.

    `scores` has `mlp` and `rbf`, and two baselines.

    `power_threshold` calls the next section ictal if this one's total power is high.
    `persistence` repeats this section's k1 and its true class, which no alarm could know.
    """

    held_out: HeldOut
    scores: dict[str, NextSectionScores]
    folds: list[NextSectionFold] = field(repr=False)
    pairs: SectionPairs = field(repr=False)


def evaluate_next_section(
    series: Sequence[FeatureSeries], settings: SearchSettings | None = None, folds: int = 5
) -> NextSectionResult:
    """Search, train and score on `section_features`.

    Three or more people are held out in turn; failing that, recordings are. A single recording
    is split by time.
    """
    pairs, sizes = pair_sections(series)
    if len(pairs.ictal) < _LEAST_PAIRS:
        raise IctusError(
            f"there are {len(pairs.ictal)} pairs of neighbouring sections and training needs "
            f"{_LEAST_PAIRS}; give a longer recording"
        )
    held_out: HeldOut
    if len(series) == 1:
        held_out, groups, splits = "time", np.zeros(sizes, np.int64), [split_time(sizes[0])]
    else:
        held_out, groups, splits = split_series(series, sizes, folds)
    with threadpool_limits(1):  # Threads only slow matrices this small.
        trained = [
            train_next_section(pairs, groups, split, settings or SearchSettings())
            for split in splits
        ]

    def by_power(fold: NextSectionFold) -> tuple[None, Mask | None]:
        power = pairs.features[fold.test, _TOTAL_POWER]
        return None, None if fold.power_threshold is None else power >= fold.power_threshold

    predictors: dict[str, Callable[[NextSectionFold], tuple[Floats | None, Mask | None]]] = {
        "mlp": lambda fold: fold.mlp.predict(pairs.features[fold.test]),
        "rbf": lambda fold: fold.rbf.predict(pairs.features[fold.test]),
        "power_threshold": by_power,
        "persistence": lambda fold: (pairs.features[fold.test, 0], pairs.ictal[fold.test]),
    }
    scores = {name: score_folds(pairs, trained, each) for name, each in predictors.items()}
    return NextSectionResult(held_out, scores, trained, pairs)


def pair_sections(series: Sequence[FeatureSeries]) -> tuple[SectionPairs, list[int]]:
    """Every section with its successor, and how many pairs each series gave.

    A section that spans an onset or an end takes the class of its middle. Leaving it out would
    remove every change of class, and those changes are the only hard part of the prediction.
    """
    if not series or any(each.values.shape[1:] != (len(FEATURES),) for each in series):
        raise IctusError("the series are not section features; make them with section_features")
    parts = []
    for each in series:
        middles = each.starts + each.seconds / 2
        ictal = np.zeros(len(middles), dtype=bool)
        for onset, end in each.seizures:
            ictal |= (middles >= onset) & (middles < end)
        now = np.flatnonzero(np.diff(each.index) == 1)
        parts.append((each.values[now], ictal[now], each.values[now + 1, 0], ictal[now + 1]))
    columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    return SectionPairs(*columns), [len(part[0]) for part in parts]


def score_folds(
    pairs: SectionPairs,
    folds: Sequence[NextSectionFold],
    predict: Callable[[NextSectionFold], tuple[Floats | None, Mask | None]],
) -> NextSectionScores:
    """Pool the k1 and classes that `predict` gives for each fold's test pairs."""
    test = np.concatenate([fold.test for fold in folds])
    k1, classes = zip(*map(predict, folds), strict=True)
    r2 = None if k1[0] is None else r_squared(pairs.next_k1[test], np.concatenate(k1))
    if all(each is None for each in classes):
        return NextSectionScores(None, None, r2)
    # A fold whose training had no seizure counts as calling every section calm. Leaving that fold
    # out would hide the seizures that it misses.
    called = np.concatenate(
        [
            np.zeros(len(fold.test), dtype=bool) if each is None else each
            for fold, each in zip(folds, classes, strict=True)
        ]
    )
    actual = pairs.next_ictal[test]
    return NextSectionScores(share(called[actual]), share(~called[~actual]), r2)


def network_inputs(features: Floats, inputs: tuple[str, ...]) -> Floats:
    """Powers and rhythmicity span decades, so they go in as logarithms."""
    columns = np.column_stack([features[:, :2], np.log10(features[:, 2:] + 1e-3)])
    return columns[:, [FEATURES.index(name) for name in inputs]]


def train_next_section(
    pairs: SectionPairs, groups: Indices, split: Split, settings: SearchSettings
) -> NextSectionFold:
    """Search and fit on the split's training pairs, and tune on its validation pairs."""
    rng = np.random.default_rng(settings.seed)
    classes = pairs.next_ictal.astype(np.int64)
    training = draw_evenly(split.training, classes, groups, settings.examples, rng)
    validation = draw_evenly(split.validation, classes, groups, settings.examples // 2, rng)

    inputs, k1 = network_inputs(pairs.features, settings.inputs), pairs.next_k1[:, None]
    input_scaling, k1_scaling = Scaling.of(inputs[training]), Scaling.of(k1[training])
    x, y = input_scaling.apply(inputs), k1_scaling.apply(k1)
    threshold = None
    if len(np.unique(classes[training])) == 2:
        y = np.column_stack([y, 2 * classes - 1])
        false, true, levels = roc_curve(classes[training], pairs.features[training, _TOTAL_POWER])
        threshold = float(levels[np.argmax(true - false)])

    def validation_loss(network: Callable[[Floats], Floats]) -> float:
        return float(np.mean((network(x[validation]) - y[validation]) ** 2))

    @cache
    def train_mlp(layers: int, nodes: int) -> tuple[Perceptron, float]:
        mlp = MLPRegressor(
            hidden_layer_sizes=(nodes,) * layers,
            solver="sgd",
            batch_size=50,
            learning_rate_init=0.01,
            momentum=settings.momentum,
            nesterovs_momentum=False,
            random_state=np.random.RandomState(settings.seed),
        )
        targets = y[training].squeeze()
        return train_with_early_stopping(
            lambda: mlp.partial_fit(x[training], targets), validation_loss
        )

    def loss_of_shape(layers: int, nodes: int) -> float:
        return train_mlp(layers, nodes)[1] if layers * nodes <= settings.most_nodes else math.inf

    shape = evolve_shape(
        loss_of_shape,
        population=settings.population,
        generations=settings.generations,
        most_layers=settings.most_layers,
        seed=settings.seed,
    )
    perceptron, _ = train_mlp(*shape)
    radial = train_radial_basis(x[training], y[training], validation_loss, settings.seed)
    return NextSectionFold(
        mlp=NextSectionModel(perceptron, settings.inputs, input_scaling, k1_scaling),
        rbf=NextSectionModel(radial, settings.inputs, input_scaling, k1_scaling),
        hidden=perceptron.hidden,
        power_threshold=threshold,
        test=split.test,
    )
