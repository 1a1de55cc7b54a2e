"""Each system agrees with `ictus analyze`, within the bounds that docs/reference/systems.md states.

Both get the same real EEG: the command is given a file of what the wearable's high-pass puts out.
"""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from ictus import kernels
from ictus.cli.app import app
from ictus.core.states import HOP_SECONDS, State, applies
from ictus.core.steps import MICROVOLTS_PER_UNIT, SHARE_ONE
from ictus.methods.channels.system import fit_channels
from ictus.methods.common.folds import split_for_fitting
from ictus.methods.common.networks import Perceptron
from ictus.methods.common.series import FeatureSeries
from ictus.methods.entropy import system as entropy
from ictus.methods.entropy.alarm_rule import alarm_times
from ictus.methods.entropy.three_state import train_three_state
from ictus.methods.forecast import system as forecast
from ictus.methods.graph import system as graph
from ictus.methods.sections import system as sections
from ictus.methods.sections.next_section import (
    SearchSettings,
    evaluate_next_section,
    network_inputs,
)
from ictus.pipeline import Pipeline
from ictus.recordings import open_recording
from ictus.recordings.synthetic import LABELS
from ictus.reference.floating.polynomial import delay_vectors, evaluate
from support.signals import real_counts

pytestmark = pytest.mark.slow

QUICK_SEARCH = ["--population", 5, "--generations", 0, "--most-layers", 1, "--examples", 50]


class Signal:
    """One recording: as counts for a system, and high-passed in a file for `ictus analyze`."""

    def __init__(self, path, folder):
        recording = open_recording(path)
        self.counts, self.seizures = np.concatenate(list(recording.counts())), recording.seizures
        self.units = np.array([kernels.highpass(c)[0] for c in self.counts.T], np.float64)
        self.microvolts, self.file = self.units * MICROVOLTS_PER_UNIT, folder / "signal.csv"
        np.savetxt(
            self.file, self.microvolts.T, "%.6f", ",", header=",".join(LABELS[:4]), comments=""
        )

    def analyze(self, method, *flags):
        words = ["analyze", method, self.file, "--rate", 250, "--unit", "uV", "--json", *flags]
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        return json.loads(result.stdout)

    def trace(self, model):
        """Without the steps from which a fault keeps a channel out, since the command has all."""
        windows, steps = Pipeline(model, 4).trace_steps(self.counts)
        left_out = applies(windows, State.FAULT)
        left_out |= np.roll(left_out, 1) | np.roll(left_out, 2)
        return windows, steps[~left_out[(steps["end"] - 1) // 256]]


@pytest.fixture(scope="module")
def signal(eeg, tmp_path_factory):
    path = min((eeg / "open/chbmit-temporal/sub-chb01").glob("*.edf"))
    return Signal(path, tmp_path_factory.mktemp("high-passed"))


def worst(got, expected):
    return np.abs(got - expected).max()


def test_forecast(signal):
    flags = ["--lag", forecast.LAG, "--horizon", forecast.HORIZON, "--fit", forecast.FIT_SAMPLES]
    found = signal.analyze("forecast", *flags)
    vectors = delay_vectors(signal.microvolts[0] - found["offset"], 2, forecast.LAG)
    expected = found["offset"] + evaluate(np.array(found["coefficients"]), vectors, 3)
    expected = np.pad(expected, (forecast.LAG, 0), "edge")

    part = forecast.fit_forecast([signal.units[0, : forecast.FIT_SAMPLES]])
    model = forecast.measuring_model(part)
    steps = Pipeline(model, 1).trace_steps(signal.counts[:, :1])[1]
    by_step = expected[steps["end"].astype(int)[:, None] - np.arange(1, 257)]
    least, greatest = model.part.measures(steps).values()
    assert least == approx(by_step.min(axis=1), abs=0.05, rel=1e-3)
    assert greatest == approx(by_step.max(axis=1), abs=0.05, rel=1e-3)

    # The alarm comes with the window in which the command sees the forecast leave its range.
    fitted = expected[: forecast.FIT_SAMPLES] / model.part.microvolts_per_unit
    ranged = forecast.with_range(part, int(fitted.min()) - 9, int(fitted.max()) + 9)
    alarm = applies(Pipeline(ranged, 1).push(signal.counts[:, :1]), State.ALARM)
    assert alarm.argmax() == found["departures"][0]["forecast"] // HOP_SECONDS


def test_a_steep_polynomial_keeps_its_precision(eeg):
    counts = real_counts(eeg, min((eeg / "open/chbmit/sub-chb24").glob("*.edf")))
    calm = kernels.highpass(counts[1000:9000, 0])[0].astype(np.float64)
    part = forecast.fit_forecast([calm])
    assert part.gain > 0 and part.microvolts_per_unit < 0.01


def test_sections(signal):
    values = np.array(signal.analyze("sections", *QUICK_SEARCH)["values"])
    halves = [FeatureSeries(values, np.arange(len(values)), 0.46, signal.seizures)] * 3
    search = SearchSettings(population=5, generations=0, most_layers=4)
    trained = evaluate_next_section(halves, search, folds=3).folds[0].mlp
    model = sections.export_sections(trained, values)
    steps = signal.trace(model)[1]
    expected = values[steps["end"] // 115 - 1]
    got = np.column_stack(list(model.part.measures(steps).values()))
    assert worst(got[:, :2], expected[:, :2]) < 0.002
    assert got[:, 2:] == approx(expected[:, 2:], rel=0.01)
    assert_same_outputs(trained, steps, expected)


def test_a_network_of_the_papers_20_layers_of_5_survives_fixed_point(signal):
    values = np.array(signal.analyze("sections", *QUICK_SEARCH)["values"])
    series = [FeatureSeries(values, np.arange(len(values)), 0.46, signal.seizures)] * 3
    search = SearchSettings(examples=50, population=5, generations=0, most_layers=1)
    shallow = evaluate_next_section(series, search, folds=3).folds[0].mlp
    random, shapes = np.random.default_rng(0), list(pairwise([5] * 21 + [2]))
    weights = [np.eye(*shape) + random.normal(0, 0.05, shape) for shape in shapes]
    biases = [np.full(5, 1.0), *(random.normal(0, 0.05, outputs) for _, outputs in shapes[1:])]
    weights[-1] = weights[-1] / 8
    deep = replace(shallow, network=Perceptron(tuple(weights), tuple(biases)))
    steps = signal.trace(sections.export_sections(deep, values))[1]
    assert_same_outputs(deep, steps, values[steps["end"] // 115 - 1])


def assert_same_outputs(trained, steps, features):
    classes = trained.network(trained.input_scaling.apply(network_inputs(features, trained.inputs)))
    k1 = np.clip(steps["outputs"][:, 0] / 2**14, -1, 1)
    assert worst(k1, trained.predict(features)[0]) < 0.005
    assert worst(steps["outputs"][:, 1] / 2**10, classes[:, 1]) < 0.02 < classes[:, 1].std()


def test_entropy(signal):
    values = np.array(signal.analyze("entropy", "--seconds", 2.048)["entropy"])
    series = FeatureSeries(values, np.arange(len(values)), 2.048, signal.seizures)
    groups, split = split_for_fitting([series], [len(values)])
    trained = train_three_state(values, series.states(10), groups, split, seed=0)
    model = entropy.export_entropy(trained, values)
    windows, steps = signal.trace(model)
    index = steps["end"].astype(int) // 512 - 1
    assert worst(steps["measures"] / 2**16, values[index]) < 0.005
    assert worst(steps["evidence"] / SHARE_ONE, trained.risk(values[index])) < 0.02

    # A step is measured while the next arrives, so WARNING or ALARM comes one step later.
    scored = replace(series, values=values[index], index=index)
    expected = alarm_times(scored, trained.risk(scored.values), trained.alarm_level)[0]
    raised = applies(windows, State.WARNING) | applies(windows, State.ALARM)
    assert (raised.argmax() + 1) * HOP_SECONDS == approx(expected + 2.048)


def test_channels(signal):
    # Of a segment of 20 steps, the command fits on the first 14 and scores the rest.
    found = signal.analyze("channels", "--seconds", 20 * HOP_SECONDS)
    model = fit_channels([signal.units[:, : 14 * 256]], LABELS[:4])
    assert list(model.part.labels) == found["channels"]
    steps = signal.trace(model)[1]
    (errors,) = model.part.measures(steps[np.isin(steps["end"] // 256, range(15, 21))]).values()
    expected = found["states"]["interictal"]["rmse"]["lolimot_several"]
    assert np.sqrt(np.mean(errors**2)) == approx(expected, rel=0.01)


def test_graph(signal):
    found = signal.analyze("graph", "--keep-offsets", "--start", 3, "--stop", 60)
    steps = signal.trace(graph.measuring_model())[1]
    (got,) = graph.measuring_model().part.measures(steps).values()
    by_second = dict(zip(steps["end"] // 250, got, strict=True))
    assert [by_second[second] for second in found["seconds"]] == approx(found["entropy"], abs=0.01)
