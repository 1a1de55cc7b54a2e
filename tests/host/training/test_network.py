"""Training's short cuts give what the pipeline gives, and its gradient is the true one."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.core.samples import LEAD_OFF
from ictus.core.states import State, applies
from ictus.kernels import AlarmSettings
from ictus.model import load_model, version_1_model
from ictus.pipeline import Pipeline
from ictus.training.data.replay import READY, SEQUENCE, Replay
from ictus.training.learning.network import INPUT_ONE, FloatNetwork
from support.signals import everything_model, generated_counts


def eventful_counts(channels):
    counts = generated_counts(200, [(130, 170)], channels)
    counts[5000:6000, 0] = counts[15000:26000] = LEAD_OFF
    return counts


@pytest.mark.parametrize("model", [load_model, version_1_model])
def test_scoring_a_filtered_signal_gives_the_pipelines_bits(model):
    counts = eventful_counts(3)
    expected, inputs = Pipeline(model(), 3).trace(counts)
    got, got_inputs = Replay(model(), 3).score(*Replay(model(), 3).filter(counts), inputs=True)
    assert applies(expected, State.ALARM).any()
    np.testing.assert_array_equal(got_inputs, inputs)
    np.testing.assert_array_equal(got[["logit", "score"]], expected[["logit", "score"]])


def replayed(model, counts):
    rows = Replay(model, 1).features(*Replay(model, 1).filter(counts))
    return Replay(model, 1).inputs(
        rows, np.array([(0, 0, len(rows), 0, 0, 0)], SEQUENCE), len(rows)
    )


def test_the_vectorised_baselines_give_the_pipelines_bits():
    model = replace(everything_model(True), alarm=AlarmSettings(), level_windows=64)
    windows, inputs = Pipeline(model, 1).trace(eventful_counts(1))
    scaled, status = replayed(model, eventful_counts(1))
    ready = ~applies(windows, State.WARMUP)
    np.testing.assert_array_equal(status[:, 0] == READY, ready)
    expected = np.clip((inputs.astype(int) - 100) * 300 >> 8, -32768, 32767)
    np.testing.assert_array_equal(scaled[ready, 0], expected[ready])


@pytest.mark.parametrize("model", [load_model, version_1_model])
def test_a_network_survives_the_way_to_float_and_back(model):
    quiet, counts = replace(model(), alarm=AlarmSettings()), generated_counts(90, [(50, 80)], 1)
    scaled, status = replayed(quiet, counts)
    network, inputs, ready = FloatNetwork.of(quiet), scaled / np.float32(INPUT_ONE), status == READY
    expected = Pipeline(quiet, 1).push(counts)["logit"][ready[:, 0]] / 256
    again = Pipeline(replace(quiet, network=network.quantised(inputs[:, 0])), 1).push(counts)
    assert np.ptp(expected) > 5
    np.testing.assert_allclose(
        network.forward(inputs, status > 0).logits[ready][:, 0], expected, atol=0.05
    )
    np.testing.assert_allclose(again["logit"][ready[:, 0]] / 256, expected, atol=0.05)


def test_the_gradient_is_that_of_finite_differences():
    random = np.random.default_rng(0)
    single = FloatNetwork.untrained(5, random)
    network = replace(
        single,
        weights=[w.astype(float) for w in single.weights],
        biases=[b + random.normal(0, 0.1, b.shape) for b in single.biases],
    )
    inputs, pull = random.normal(size=(9, 3, 5)), random.normal(size=(9, 3, 2))
    usable, kept = random.random((9, 3)) > 0.2, 2.0 * random.integers(2, size=(3, 32))
    gradients = network.backward(network.forward(inputs, usable, kept), pull)
    for values, gradient in zip(network.parameters, gradients, strict=True):
        step, ends = random.normal(0, 1e-7, values.shape), []
        for move in step, -2 * step:
            values += move
            ends.append((network.forward(inputs, usable, kept).logits * pull).sum())
        values += step
        assert (gradient * step).sum() == pytest.approx((ends[0] - ends[1]) / 2, rel=1e-4)
