"""The whole pipeline equals its integer reference, however its input is cut."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus import kernels
from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING
from ictus.core.states import Quality, State, alarm_channel, applies
from ictus.detection import runs
from ictus.errors import IctusError
from ictus.model import load_model, version_1_model
from ictus.pipeline import Pipeline, join_windows
from ictus.reference.integer import pipeline as reference
from support.signals import (
    KINDS,
    awkward,
    everything_model,
    generated_counts,
    real_counts,
    seeds,
    times_in,
    windows_of,
)


def assert_equals_reference(model, counts, mains=0):
    windows, pooled = Pipeline(model, counts.shape[1], mains).trace(counts)
    expected_windows, expected_pooled = reference.run(model, counts, mains)
    np.testing.assert_array_equal(pooled, expected_pooled)
    np.testing.assert_array_equal(windows, expected_windows)
    return windows


EACH_KIND = pytest.mark.parametrize("memory", [False, True], ids=["pooled", "memory"])


@pytest.mark.parametrize("model", [load_model, version_1_model, everything_model])
def test_on_a_real_seizure(eeg, model):
    assert State.ALARM in assert_equals_reference(model(), real_counts(eeg))["state"]


@EACH_KIND
def test_through_every_state(memory):
    counts = generated_counts(90, [(20, 50)], channels=3)
    counts[2000:2100, 0], counts[3000:3002, 1] = LEAD_OFF, MISSING
    counts[9000:18000, 2], counts[12000:12600] = 5, MISSING
    model = everything_model(memory)
    usual = int(np.median(windows_of(counts, model)["preictal"]))
    model = replace(model, alarm=replace(model.alarm, warning_threshold=usual))
    windows = assert_equals_reference(model, counts, mains=50)
    assert all(len(times_in(windows, state)) for state in list(State)[1:])


def test_through_every_guard():
    counts = generated_counts(120, [(20, 50), (60, 90)], channels=3)
    counts[2000:2100, 0], counts[9000:18000, 2] = LEAD_OFF, 5
    model = replace(everything_model(True, guarded=True), hold_windows=900)
    quiet = windows_of(counts, model.with_threshold(32767))
    model = model.with_threshold(int(np.quantile(quiet["score"], 0.7)))
    model = replace(model, alarm=replace(model.alarm, release=model.alarm.threshold))
    windows = assert_equals_reference(model, counts)
    noisy = windows["quality"][:, :3] & Quality.NOISY != 0
    assert 0.05 < noisy.mean() < 0.95 and len(runs(applies(windows, State.ALARM))) > 2
    assert len({alarm_channel(window) for window in windows}) > 2


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(KINDS), st.sampled_from([12, 18, 24])), min_size=1, max_size=8
    ),
    seeds,
    st.sampled_from([(False, False), (True, False), (True, True)]),
)
def test_on_awkward_signals(kinds, seed, model):
    counts = np.array([awkward(kind, 1600, seed + i, bits) for i, (kind, bits) in enumerate(kinds)])
    assert_equals_reference(everything_model(*model), counts.T)


@pytest.mark.parametrize("channel", range(8))
def test_a_flaw_in_one_of_the_channels_that_are_filtered_together(channel):
    counts = generated_counts(12, channels=8)
    counts[700, channel], counts[1100, channel] = MISSING, counts[1100, channel] + 300_000
    counts[1500:, channel] += np.minimum(3000 * np.arange(len(counts) - 1500), 4_000_000)
    counts[:, channel] += np.where(counts[:, channel] == MISSING, 0, 4_330_000)
    assert_equals_reference(load_model(), counts)


@given(st.lists(st.integers(0, 5000), max_size=30), st.integers(1, 8))
def test_blocks_of_any_size_give_the_same_windows(cuts, channels):
    counts, pipeline = (
        generated_counts(20, channels=channels),
        Pipeline(everything_model(), channels),
    )
    pieces = join_windows(map(pipeline.push, np.split(counts, sorted(cuts))))
    assert pieces.tobytes() == windows_of(counts, everything_model()).tobytes()


def test_one_sample_at_a_time():
    counts, pipeline = generated_counts(20), Pipeline(load_model(), 4)
    pieces = join_windows(pipeline.push(row[None]) for row in counts)
    assert pieces.tobytes() == windows_of(counts).tobytes()


def test_no_window_depends_on_later_samples():
    counts = generated_counts(60)
    changed = np.concatenate([counts[: 40 * 256], counts[40 * 256 :] * 9])
    assert windows_of(changed)[:40].tobytes() == windows_of(counts)[:40].tobytes()


def test_classify_follows_one_channel_through_the_memory():
    model, settling = load_model(), 2
    windows, inputs = Pipeline(replace(model, warmup=1), 1).trace(generated_counts(20, channels=1))
    logits = kernels.classify(model.to_bytes(), inputs[settling:])
    np.testing.assert_array_equal(logits[:, 0], windows["logit"][settling:])
    np.testing.assert_array_equal(logits, reference.classify(model, inputs[settling:]))


def test_an_alarm_that_is_given_up_ends_in_a_warm_up():
    windows = windows_of(generated_counts(120, [(40, 120)]), replace(load_model(), hold_windows=20))
    ended = np.flatnonzero(np.diff(applies(windows, State.ALARM).astype(int)) < 0)[0] + 1
    assert applies(windows, State.ALARM)[:ended].sum() == 20
    assert applies(windows, State.WARMUP)[ended]


def test_classify_gives_the_pipelines_logits():
    model = replace(everything_model(), hold_windows=900)
    windows, pooled = Pipeline(model, 4).trace(generated_counts(20))
    logits = kernels.classify(model.to_bytes(), pooled[4:])
    np.testing.assert_array_equal(logits[:, 0], windows["logit"][4:])
    np.testing.assert_array_equal(logits, reference.classify(model, pooled[4:]))


def test_warm_up_is_shown_and_ends_within_30_s():
    windows = windows_of(generated_counts(40))
    assert windows["state"][0] == State.WARMUP and windows["state"][-1] == State.OK
    assert times_in(windows, State.WARMUP).max() < 30


@pytest.mark.parametrize(
    ("value", "flag"),
    [
        (MISSING, Quality.LOST),
        (LEAD_OFF, Quality.LEAD_OFF),
        (FULL_SCALE, Quality.RAILED),
        (900, Quality.FLAT),
    ],
)
def test_a_bad_channel_is_a_fault_that_does_not_blind_the_others(value, flag):
    counts = generated_counts(100, [(60, 90)])
    counts[30 * 250 :, 1] = value
    windows = windows_of(counts)
    assert 30 < times_in(windows, State.FAULT)[0] < 35
    assert windows["quality"][-1].tolist() == [0, flag | Quality.UNUSED, 0, 0, 0, 0, 0, 0]
    assert 60 < times_in(windows, State.ALARM)[0] < 75
    assert State.OK not in windows["state"][35:]


@pytest.mark.parametrize(
    ("channels", "mains", "cause"), [(0, 0, "1 to 8"), (9, 0, "1 to 8"), (1, 55, "55 Hz")]
)
def test_bad_arguments_are_named(channels, mains, cause):
    with pytest.raises(IctusError, match=cause):
        Pipeline(load_model(), channels, mains)
