"""A model before its network is fitted: its inputs, and the forecasts that two of them need."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ictus.core.features import JOINT_FEATURES, Input, View
from ictus.core.samples import Floats
from ictus.core.states import LOGIT_ONE
from ictus.errors import IctusError
from ictus.kernels import AlarmSettings, Layer, LocalLinear, Network, Polynomial
from ictus.methods.channels.lolimot import fit_lolimot
from ictus.methods.forecast.polynomial_fit import fit_polynomial
from ictus.model import Model
from ictus.reference.floating.polynomial import delay_vectors
from ictus.training.options import TrainingOptions

# The usual spread of these features tells a restless wearer from a calm one.
_WITH_SPREAD = ("power_3_20", "band_1_3", "band_19_26", "burstiness", "spikiness")
_WITH_JITTER = ("period", "dominant_frequency")  # A seizure's rhythm drifts, and does not jump.
_WITH_YOUNG_LEVEL = ("power_3_20", "line_length")
_WARMUP = 4
# A seizure waxes and wanes, so the alarm waits before it ends. Its end is then dated back.
_ALARM = AlarmSettings(limit=2048, release=-LOGIT_ONE // 3, release_windows=20)
_DIMENSION, _DEGREE, _LAGS, _HORIZON = 2, 3, 3, 1


def detection_inputs(features: Sequence[str]) -> list[Input]:
    """Once the baselines are 32 windows old, no input depends on the amplifier's gain."""
    chosen = {
        View.RELATIVE: features,
        # A joint feature's own value depends on how many channels there are.
        View.CURRENT: [name for name in features if name not in ("power", *JOINT_FEATURES)],
        View.JITTER: [name for name in features if name in _WITH_JITTER],
        View.SPREAD: [name for name in features if name in _WITH_SPREAD],
        View.YOUNG_LEVEL: [name for name in features if name in _WITH_YOUNG_LEVEL],
        View.YOUTH: features[:1],
    }
    return [Input(name, view) for view, names in chosen.items() for name in names]


def with_preictal_inputs(model: Model) -> Model:
    """The same detector, with each baseline as a further input that it does not use."""
    levels = [Input(name, View.LEVEL) for name in model.features]
    taken = {(entry.feature, entry.view) for entry in model.inputs}
    added = [entry for entry in levels if (entry.feature, entry.view) not in taken]
    noise = model.guards.noise and _widened(model.guards.noise, len(added))
    model = model.with_network(
        _widened(model.network, len(added)), replace(model.guards, noise=noise)
    )
    return _checked(replace(model, inputs=(*model.inputs, *added)))


def _widened(network: Network, unused_inputs: int) -> Network:
    first, *rest = network.layers
    widened = replace(first, weights=np.pad(first.weights, ((0, 0), (0, unused_inputs))))
    return replace(network, layers=(widened, *rest))


def _checked(model: Model) -> Model:
    if len(model.inputs) > 192:
        raise IctusError(f"these features make {len(model.inputs)} inputs, over 192; choose fewer")
    return model


def silenced(model: Model) -> Model:
    """The same features, with a network that never raises an alarm."""
    weights, biases = np.zeros((1, len(model.inputs)), np.int16), np.array([-32768], np.int32)
    network = Network((Layer(weights, biases, 0, False),))
    return _checked(replace(model, network=network))


def model_of(inputs: Sequence[Input]) -> Model:
    """A silent model whose forecast is that nothing changes."""
    persistence = Polynomial.quantise([0, 1], dimension=1, degree=1)
    return silenced(Model(tuple(inputs), Network(()), persistence, _HORIZON))


def blank_model(windows: Floats, options: TrainingOptions) -> Model:
    """A detector with fitted forecasts, and no trained network yet.

    `windows` are [count, 128] samples of background, scaled as the pipeline scales them.
    """
    model = replace(model_of(detection_inputs(options.feature_names)), warmup=_WARMUP, alarm=_ALARM)
    if not len(windows):
        raise IctusError("the recordings hold no usable background EEG; check them with ictus info")

    def examples(dimension: int) -> tuple[Floats, Floats]:
        vectors = delay_vectors(windows[:, :-_HORIZON], dimension, 1)
        return vectors.reshape(-1, dimension), windows[:, dimension - 1 + _HORIZON :].ravel()

    coefficients = fit_polynomial(*examples(_DIMENSION), _DEGREE)
    model = replace(model, forecast=Polynomial.quantise(coefficients, _DIMENSION, _DEGREE))
    if "local_linear_error" in model.features:
        vectors, targets = examples(_LAGS)
        tree = fit_lolimot(vectors[:, ::-1], targets)  # The pipeline gives the oldest lag first.
        local = LocalLinear.quantise(tree.centres, tree.sigmas, tree.weights, tree.biases)
        model = replace(model, local_linear=local, local_horizon=_HORIZON)
    return model
