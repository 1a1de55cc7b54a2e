"""What the shipped model must bear."""

import numpy as np
import pytest

from ictus.core.samples import FULL_SCALE, LEAD_OFF, to_counts
from ictus.core.states import State
from ictus.evaluation import score_model
from ictus.model import load_model
from ictus.training import TrainingOptions
from support.signals import (
    SEIZURE_FILE,
    alarm_times,
    generated_counts,
    real_counts,
    times_in,
    windows_of,
)

SIENA = "open/siena-spliced/sub-PN00/sub-PN00_run-1_eeg.edf"
EIGHT = "F7-T7,T7-P7,F8-T8,T8-P8,F3-C3,C3-P3,F4-C4,C4-P4"


@pytest.fixture(params=["generated", SEIZURE_FILE, SIENA], ids=["generated", "chbmit", "siena"])
def seizure(request):
    if request.param == "generated":
        return generated_counts(110, [(70, 110)])
    return real_counts(request.getfixturevalue("eeg"), request.param)


@pytest.fixture(params=["generated", "real"])
def background(request):
    if request.param == "generated":
        return generated_counts(110)
    name = "open/siena-control/sub-PN00/sub-PN00_run-1_eeg.edf"
    return real_counts(request.getfixturevalue("eeg"), name)


def hum(counts, hertz):
    wave = 500 * np.sin(2 * np.pi * hertz * np.arange(len(counts)) / 250)
    return counts + to_counts(wave)[:, None]


@pytest.mark.parametrize(
    "change",
    [
        lambda counts: counts // 2,
        lambda counts: counts * 2,
        lambda counts: hum(counts, 50),
        lambda counts: hum(counts, 60),
        lambda counts: counts + to_counts([100_000.0]),
    ],
    ids=["half gain", "double gain", "50 Hz", "60 Hz", "100 mV"],
)
def test_the_alarm_survives(seizure, change):
    assert alarm_times(change(seizure))[0] == pytest.approx(alarm_times(seizure)[0], abs=1.1)


@pytest.mark.parametrize("count", range(1, 9))
def test_one_model_serves_1_to_8_channels(eeg, count):
    counts = real_counts(eeg, SIENA, channels=EIGHT)[:, [2, 3, 0, 1, 6, 7, 4, 5][:count]]
    assert 52 < alarm_times(counts)[0] < 80


@pytest.mark.parametrize("channels", [slice(8), slice(4), slice(2), slice(1), slice(6, 8)])
def test_blinks_jaw_clenches_and_alpha_raise_no_alarm(eeg, channels):
    counts = real_counts(eeg, "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    windows = windows_of(counts[:, channels])
    assert State.ALARM not in windows["state"] and np.mean(windows["state"] == State.OK) > 0.7


@pytest.mark.parametrize("microvolts", [200, 2000, 50_000])
@pytest.mark.parametrize("apart", [1.3, 4, 15])
def test_electrode_pops_raise_no_alarm(background, microvolts, apart):
    time, counts = np.arange(len(background)) / 250, background.copy()
    for start in 30 + np.cumsum(np.random.default_rng(1).uniform(0.5, 1.5, 40) * apart):
        counts[:, :2] += to_counts(
            microvolts * np.exp(-np.abs(time - start) / 0.3) * (time > start)
        )[:, None]
    assert not len(alarm_times(np.clip(counts, -FULL_SCALE, FULL_SCALE)))


@pytest.mark.parametrize("value", [LEAD_OFF, FULL_SCALE, 0])
@pytest.mark.parametrize("channels", [slice(1), slice(None)])
@pytest.mark.parametrize("seconds", [0.5, 10, 40])
def test_a_lead_that_comes_off_and_back_raises_no_alarm(background, value, channels, seconds):
    counts, back = background.copy(), round((30 + seconds) * 250)
    counts[30 * 250 : back, channels] = value
    counts[back:, channels] += to_counts([30_000.0])
    windows = windows_of(counts)
    assert State.ALARM not in windows["state"] and windows["state"][-1] == State.OK


def test_a_ten_minute_seizure_is_not_absorbed():
    times = alarm_times(generated_counts(760, [(60, 660)]))
    assert times[0] < 80 and 660 < times[-1] < 690 and np.diff(times).max() < 1.1


def test_a_real_seizure_of_twelve_minutes_is_not_absorbed(eeg):
    times = alarm_times(real_counts(eeg, "open/chbmit/sub-chb11/sub-chb11_run-99_eeg.edf"))
    assert np.count_nonzero((times > 60) & (times < 660)) > 0.9 * 600 / 1.024 and times[-1] > 660


@pytest.mark.parametrize("gain", [2, 10, 50])
def test_a_lasting_change_of_gain_does_not_leave_the_alarm_on(gain):
    counts = generated_counts(1300)
    counts[100 * 250 :] *= gain
    windows = windows_of(counts)
    assert times_in(windows, State.ALARM).max(initial=0) < 1100 and windows["state"][-1] == State.OK


def test_most_long_seizures_outlast_each_kind_of_interruption(eeg):
    """The model was trained on these: this guards it, and docs/results/detection.md measures it."""
    options = TrainingOptions(jobs=1)
    trials = score_model(eeg / "open/chbmit", load_model(), options)["interruptions"]
    assert len(trials) == 3 and all(t["trials"] > 80 and t["share"] > 0.8 for t in trials.values())


@pytest.mark.parametrize("step", [-12, -6, 0, 2])
def test_a_restart_near_the_time_of_the_alarm_does_not_lose_a_clear_seizure(step):
    seizure = generated_counts(110, [(70, 110)])
    due = alarm_times(seizure)[0]
    assert len(alarm_times(seizure[round((due + step) * 250) :]))


@pytest.mark.parametrize("seconds", [10, 40])
def test_leads_that_come_back_in_a_clear_seizure_do_not_lose_it(seconds):
    counts = generated_counts(110, [(70, 110)])
    back = round(alarm_times(counts)[0] * 250)
    counts[back - seconds * 250 : back] = LEAD_OFF
    assert len(alarm_times(counts))


def test_a_recording_that_begins_in_a_seizure_raises_an_alarm_and_its_twin_none(eeg):
    ictal, calm = (real_counts(eeg, f"formats/chbmit/chb01_03_{n}Seizure.edf") for n in ("", "Non"))
    assert len(alarm_times(ictal)) and not len(alarm_times(calm))


@pytest.mark.parametrize("seconds", [5, 8, 15])
def test_a_short_spike_and_wave_seizure_raises_an_alarm_before_it_ends(background, seconds):
    time = np.arange(seconds * 250) / 250
    phase = 2 * np.pi * 3 * time
    wave = np.sin(phase) + 2 * np.exp(12 * (np.cos(phase + 1) - 1))
    counts = background.copy()
    counts[60 * 250 :][: len(time)] += to_counts(150 * wave)[:, None]
    assert 60 < alarm_times(counts)[0] < 60 + seconds
