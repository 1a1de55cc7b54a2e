"""Each paper's system equals its integer reference, and is never blind without saying so."""

import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING
from ictus.core.states import Quality, State, applies
from ictus.errors import ModelError
from ictus.kernels import Layer, Network
from ictus.model import PaperModel, model_from_bytes
from ictus.model.paper import alarm_at
from ictus.pipeline import Pipeline, join_windows
from ictus.reference.integer import systems as reference
from support.signals import (
    KINDS,
    awkward,
    generated_counts,
    real_counts,
    seeds,
    times_in,
    windows_of,
)
from support.systems import EACH_SYSTEM, example, hasty, short_and_troubled, with_a_seizure

FAULTS = [
    (MISSING, Quality.LOST),
    (LEAD_OFF, Quality.LEAD_OFF),
    (FULL_SCALE, Quality.RAILED),
    (900, Quality.FLAT),
]


def assert_equals_reference(model, counts, mains=0):
    windows, steps = Pipeline(model, counts.shape[1], mains).trace_steps(counts)
    expected_windows, expected_steps = reference.run(model, counts, mains)
    np.testing.assert_array_equal(steps, expected_steps)
    np.testing.assert_array_equal(windows, expected_windows)
    return windows


@EACH_SYSTEM
def test_on_a_real_seizure(eeg, method):
    name = "open/chbmit-temporal/sub-chb01"
    counts = real_counts(eeg, min((eeg / name).glob("*.edf")))[-12_000:]
    assert len(set(assert_equals_reference(example(method), counts)["score"])) > 9


@EACH_SYSTEM
def test_through_faults_gaps_and_an_alarm_that_is_given_up(method):
    counts = generated_counts(105, [(12, 45)])
    counts[2000:2100, 3], counts[3000:3002, 1] = LEAD_OFF, MISSING
    counts[12_000:12_600], counts[15_000:24_000] = MISSING, 5
    windows = assert_equals_reference(hasty(method), counts, mains=50)
    assert {State.OK, State.WARMUP, State.FAULT, State.ALARM} <= set(windows["state"])


@EACH_SYSTEM
@settings(max_examples=8)
@given(
    kinds=st.lists(
        st.tuples(st.sampled_from(KINDS[3:]), st.sampled_from([12, 18, 19, 24])),
        min_size=4,
        max_size=8,
    ),
    seed=seeds,
)
def test_on_awkward_signals(method, kinds, seed):
    counts = np.array([awkward(kind, 1800, seed + i, bits) for i, (kind, bits) in enumerate(kinds)])
    assert_equals_reference(hasty(method), counts.T)


@EACH_SYSTEM
@pytest.mark.parametrize("channels", [1, 3, 8])
def test_on_signals_nearly_at_the_rail(method, channels):
    model = hasty(method)
    channels = max(channels, 4) if model.baseline_steps else channels
    counts = np.random.default_rng(1).choice([-200_000, 200_000], (1800, channels))
    counts[0] = 0  # The high-pass takes its first sample for the offset.
    assert not applies(assert_equals_reference(model, counts), State.WARMUP)[-1]


@EACH_SYSTEM
@settings(max_examples=10)
@given(cuts=st.lists(st.integers(0, 3000), max_size=30))
def test_blocks_of_any_size_give_the_same_windows(method, cuts):
    counts, pipeline = short_and_troubled(), Pipeline(hasty(method), 4)
    pieces = join_windows(map(pipeline.push, np.split(counts, sorted(cuts))))
    assert pieces.tobytes() == windows_of(counts, hasty(method)).tobytes()


@EACH_SYSTEM
def test_it_warms_up_in_the_time_that_it_states_and_its_alarm_ends_with_the_seizure(method):
    windows = windows_of(with_a_seizure(), example(method))
    assert len(times_in(windows, State.WARMUP)) <= example(method).warmup + 2 < 30
    alarms = times_in(windows, State.ALARM)
    assert 40 < alarms[0] < 55 and 60 < alarms[-1] < 80 and windows["state"][-1] == State.OK


@EACH_SYSTEM
def test_an_alarm_that_lasts_too_long_is_given_up_in_a_warm_up(method):
    windows = windows_of(with_a_seizure(), replace(example(method), hold_windows=10))
    alarm = applies(windows, State.ALARM)
    ended = np.flatnonzero(alarm[:-1] & ~alarm[1:])[0] + 1
    assert alarm[:ended].sum() == 10 and applies(windows, State.WARMUP)[ended]


@EACH_SYSTEM
@pytest.mark.parametrize(("value", "flag"), FAULTS)
def test_a_bad_channel_has_the_detectors_quality_and_is_a_fault(method, value, flag):
    counts = generated_counts(32)
    counts[25 * 250 :, 0] = value
    windows = windows_of(counts, example(method))
    faults, detectors = (w["quality"] & Quality.FAULTS for w in (windows, windows_of(counts)))
    assert np.array_equal(faults, detectors) and faults[-1, 0] == flag
    assert applies(windows, State.FAULT)[-2:].all()


@pytest.mark.parametrize("method", ["forecast", "sections", "entropy", "graph"])
def test_one_bad_channel_does_not_blind_the_others(method):
    counts = generated_counts(30)
    counts[:, 1] = LEAD_OFF
    assert not applies(windows_of(counts, example(method)), State.WARMUP)[-1]


@pytest.mark.parametrize(("method", "bad"), [("channels", [0]), ("graph", [0, 1])])
def test_good_channels_that_cannot_be_scored_without_the_bad_ones_say_so(method, bad):
    counts = generated_counts(30)
    counts[25 * 250 :, bad] = LEAD_OFF
    last = windows_of(counts, example(method))[-1:]
    assert applies(last, State.WARMUP)[0] and last["state"][0] == State.FAULT
    assert last["quality"][0, 2] == Quality.STRANDED | Quality.UNUSED


def test_a_lead_that_comes_and_goes_does_not_keep_the_graph_warming_up():
    model, counts = replace(example("graph"), alarm=alarm_at(2000)), generated_counts(150)
    for second in range(20, 61, 10):
        counts[250 * second : 250 * second + 100, 3] = LEAD_OFF
    windows = assert_equals_reference(model, counts)
    assert not applies(windows, State.WARMUP)[37:120].any()
    assert windows["quality"][[119, -1], 3].tolist() == [Quality.UNUSED, 0]


@pytest.mark.parametrize(
    ("probabilities", "state"),
    [
        ((0.5, 0.1, 0.4), State.OK),
        ((0.3, 0.4, 0.3), State.WARNING),
        ((0.3, 0.3, 0.4), State.ALARM),
    ],
)
def test_once_the_risk_reaches_its_level_preictal_is_warning_and_ictal_is_alarm(
    probabilities, state
):
    logits = np.rint(512 * np.log2(probabilities)).astype(np.int32)
    constant = Network((Layer(np.zeros((3, 15), np.int16), logits, 0, False),))
    level = round(0.6 * 2048)
    part = replace(example("entropy").part, network=constant)
    model = replace(example("entropy"), part=part, alarm=alarm_at(level, level))
    last = assert_equals_reference(model, generated_counts(8))[-1]
    assert last["state"] == state and last["conditions"] == (1 << state) & ~1


@pytest.mark.parametrize(
    ("model", "channels"), [(hasty("graph"), 2), (hasty("channels"), 2), (example("entropy"), 3)]
)
def test_the_loader_refuses_channels_that_the_model_is_not_for(model, channels):
    with pytest.raises(ModelError, match="not for the channels"):
        Pipeline(model, channels)


@EACH_SYSTEM
@settings(max_examples=100)
@given(
    changes=st.lists(
        st.tuples(st.integers(12, 110) | st.integers(0, 4000), st.integers(0, 255)),
        min_size=1,
        max_size=3,
    )
)
def test_whatever_passes_the_loader_runs(method, changes):
    data = bytearray(hasty(method).to_bytes()[:-4])
    for at, value in changes:
        data[at % len(data)] = value
    try:
        pipeline = Pipeline(model_from_bytes(data + struct.pack("<I", zlib.crc32(data))), 4)
    except ModelError:
        return
    assert len(pipeline.push(short_and_troubled()[:1600])) == 6


@EACH_SYSTEM
def test_a_file_that_is_cut_short_is_refused_even_with_a_right_checksum(method):
    whole = example(method).to_bytes()
    for length in range(16, len(whole), 4):
        data = whole[:8] + struct.pack("<I", length) + whole[12 : length - 4]
        with pytest.raises(ModelError, match="out of range"):
            PaperModel.from_bytes(data + struct.pack("<I", zlib.crc32(data)))


@pytest.mark.parametrize(
    "change",
    [{"memory": 17}, {"baseline_warmup": 13}, {"hold_windows": 0}, {"channel_counts": ()}],
    ids=str,
)
def test_a_setting_out_of_range_is_not_written(change):
    with pytest.raises(ModelError, match="out of range"):
        replace(example("graph"), **change).to_bytes()
