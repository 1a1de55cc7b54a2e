"""How alarms end, interference, movement, the channel of an alarm, and levels of sensitivity.

The shipped model has seen the real EEG here: these guard it, and docs/ has the held-out figures.
"""

from dataclasses import replace

import numpy as np
import pytest

from ictus.core.samples import LEAD_OFF, to_counts
from ictus.core.states import Quality, State
from ictus.detection import Alarm, detect
from ictus.errors import ModelError
from ictus.evaluation import disturbances, score_model
from ictus.model import load_model, name_of, sensitivity_of, version_1_model, with_sensitivity
from ictus.recordings import format_events, recording_from_array
from ictus.recordings.synthetic import LABELS, generated_microvolts, generated_recording
from ictus.training import TrainingOptions
from support.signals import alarm_times, generated_counts, real_counts, times_in, windows_of
from support.systems import example

QUIET = load_model().with_threshold(32767)
CONTROL = "open/siena-control/sub-PN00/sub-PN00_run-1_eeg.edf"


@pytest.mark.parametrize("person", ["chb02", "chb04", "chb09"])
def test_real_seizures_end_on_time_and_only_endless_ones_are_emergencies(eeg, person):
    folder = eeg / f"more/chbmit-ends/sub-{person}"
    figures = score_model(folder, load_model(), TrainingOptions(jobs=1))
    trials = figures["hard_trials"]
    assert figures["overall"]["median_end_error"] < 15 and trials["no_emergency"]["trials"] > 1
    assert trials["false_emergency"]["failed"] == trials["no_emergency"]["failed"] == 0


def test_an_alarms_end_is_dated_back_unless_it_was_cut_off():
    eeg = generated_microvolts(160, [(60, 100)])
    whole = detect(recording_from_array(eeg, 250, LABELS[:4]))
    (alarm,), ((_, silent_from),) = whole.alarms, whole.spans(State.ALARM)
    assert alarm.onset + alarm.duration == pytest.approx(100, abs=8) and silent_from > 112
    eeg[:, 90 * 250 :] = np.nan
    cut = detect(recording_from_array(eeg, 250, LABELS[:4]))
    assert cut.alarms[0].onset + cut.alarms[0].duration == cut.spans(State.ALARM)[0][1]


def test_a_second_seizure_soon_after_the_first_is_caught():
    onsets = [a.onset for a in detect(generated_recording(220, [(50, 90), (140, 180)])).alarms]
    assert onsets == pytest.approx([57, 147], abs=7)


@pytest.mark.parametrize("kind", disturbances.INTERFERENCES)
def test_steady_interference_is_a_fault_of_its_channel_until_it_stops(eeg, kind):
    counts = real_counts(eeg, CONTROL)[: 110 * 250]
    noise = disturbances.interference(kind, 50 * 250, 1, np.random.default_rng(0))
    counts[: 50 * 250, 2:3] += to_counts(noise)
    windows = windows_of(counts)
    faults = times_in(windows, State.FAULT)
    assert faults[0] < 30 and 50 < faults[-1] < 85 and not len(times_in(windows, State.ALARM))
    assert windows["quality"][40, :4].tolist() == [0, 0, Quality.NOISY, 0]


def test_a_noisy_channel_does_not_blind_the_others():
    counts = generated_counts(110, [(70, 110)])
    noise = disturbances.interference("heart", len(counts), 1, np.random.default_rng(0))
    counts[:, :1] += to_counts(noise)
    assert windows_of(counts)["quality"][60, 0] == Quality.NOISY and alarm_times(counts)[0] < 82


def test_a_real_nights_sleep_is_hardly_ever_noisy(eeg):
    figures = score_model(eeg / "open/in-bed/sub-ucd018", load_model(), TrainingOptions(jobs=1))
    assert figures["overall"]["hours"] > 5 and figures["overall"]["time_noisy"] < 0.01


@pytest.mark.parametrize("lost_seconds", range(14, 30, 2))
def test_an_alarm_never_runs_out_as_if_seen_to_end_because_the_signal_was_lost(lost_seconds):
    counts = generated_counts(130, [(30, 130)])
    counts[70 * 250 : (70 + lost_seconds) * 250] = LEAD_OFF
    states = windows_of(counts)["state"]
    ended = np.flatnonzero((states[:-1] == State.ALARM) & (states[1:] != State.ALARM)) + 1
    assert states[60] == State.ALARM and State.OK not in states[ended]


@pytest.mark.parametrize("channel", range(4))
def test_an_alarm_names_the_channel_that_raised_it(channel):
    eeg = generated_microvolts(110)
    eeg[channel] = generated_microvolts(110, [(60, 100)])[channel]
    result = detect(recording_from_array(eeg, 250, LABELS[:4]))
    onset, duration, confidence = alarm = result.alarms[0]
    assert alarm.channel == LABELS[channel] and alarm == Alarm(onset, duration, confidence)
    assert result.events_tsv().splitlines()[1].split("\t")[4] == LABELS[channel]


def test_an_older_model_names_no_channel_and_a_label_stays_one_cell():
    assert detect(generated_recording(), version_1_model()).alarms[0].channel is None
    row = format_events([Alarm(1, 2, 0.5, '=cmd\t"x"\n')], 9, None).splitlines()[1]
    assert row.split("\t")[4:6] == ["cmd x", "n/a"]


@pytest.mark.parametrize("model", [load_model, version_1_model])
def test_each_level_of_sensitivity_lowers_the_threshold_and_3_is_the_model_itself(model):
    levels = [with_sensitivity(model(), level) for level in range(1, 6)]
    assert np.diff([each.alarm.threshold for each in levels]).tolist() == [-128] * 4
    assert list(map(sensitivity_of, levels)) == [1, 2, 3, 4, 5]
    assert with_sensitivity(levels[0], 3).to_bytes() == levels[2].to_bytes() == model().to_bytes()


def test_a_higher_sensitivity_alarms_sooner_and_is_still_the_shipped_model(eeg):
    counts = real_counts(eeg, "open/siena-spliced/sub-PN00/sub-PN00_run-1_eeg.edf")
    low, high = (with_sensitivity(load_model(), level) for level in (1, 5))
    assert alarm_times(counts, high)[0] < alarm_times(counts, low)[0]
    assert "the shipped model" in name_of(high) and name_of(high).endswith("sensitivity 5")


def test_a_level_that_cannot_be_had_is_refused():
    with pytest.raises(ModelError, match="from 1 to 5"):
        detect(generated_recording(), sensitivity=6)
    with pytest.raises(ModelError, match="paper's system"):
        with_sensitivity(example("graph"), 4)


def test_a_model_that_is_given_another_network_drops_the_guards_of_the_old_one():
    old = version_1_model()
    assert replace(load_model(), inputs=old.inputs, network=old.network).to_bytes()[4] == 1
