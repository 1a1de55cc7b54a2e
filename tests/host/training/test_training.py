import json
from dataclasses import replace

import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.recordings.synthetic import generated_microvolts
from ictus.training import Prediction, TrainingOptions, train
from ictus.training.calibration.threshold import (
    FalsePeaks,
    false_peaks,
    steadied_threshold,
    threshold_for,
)
from support.datasets import write_edf, write_people
from support.signals import alarm_times, generated_counts

QUICK = TrainingOptions(features=("power", "lattice", "delia", "local-linear"), jobs=1)

pytestmark = pytest.mark.xdist_group("training")


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    return write_people(tmp_path_factory.mktemp("people"), people=2)


@pytest.fixture(scope="module")
def trained(people):
    return train(people, QUICK)


@pytest.mark.slow
def test_a_trained_model_finds_a_seizure_of_someone_else(trained):
    times = alarm_times(generated_counts(200, [(100, 140)], channels=3, seed=99), trained)
    assert 100 < times[0] < 115
    assert trained.local_linear and {"delia_entropy", "local_linear_error"} < set(trained.features)


@pytest.mark.slow
def test_the_command_repeats_the_same_model_on_all_cores_and_info_describes_it(
    ictus, people, trained, tmp_path
):
    done = ictus("train", people, "-o", tmp_path / "m.ictm", "--features", ",".join(QUICK.features))
    assert done.returncode == 0 and "reading: 4 of 4" in done.stderr and not done.stdout
    assert "used: people 2, hours 0.33, seizures 4\nleft out: nothing" in done.stderr
    assert (tmp_path / "m.ictm").read_bytes() == trained.to_bytes()
    facts = json.loads(ictus("info", tmp_path / "m.ictm", "--json").stdout)
    assert facts["features"] == list(trained.features)
    assert (facts["training"]["people"], facts["training"]["seizures"]) == ("0,1", 4)


@pytest.mark.parametrize(
    ("eeg", "seizures", "options", "cause"),
    [
        (generated_microvolts(60), [], QUICK, "no marked seizure.*--adapt"),
        (generated_microvolts(40), [(10, 11)], QUICK, "too little|no usable"),
        (np.tile([[0.0]], 25_000), [(70, 90)], QUICK, "no usable"),
        (
            generated_microvolts(99),
            [(60, 99)],
            replace(QUICK, prediction=Prediction()),
            "longer recordings",
        ),
    ],
    ids=["no seizure", "too short", "flat", "nothing preictal"],
)
def test_data_that_cannot_train_is_named(short_fits, tmp_path, eeg, seizures, options, cause):
    write_edf(tmp_path / "a_eeg.edf", eeg, seizures)
    with pytest.raises(IctusError, match=cause):
        train(tmp_path, options)


@pytest.mark.parametrize(
    "bad",
    [
        {"false_alarms_per_day": 0},
        {"false_alarms_per_day": np.nan},
        {"features": ("x",)},
        {"seed": -1},
    ],
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(IctusError, match=r"=`|features"):
        TrainingOptions(**bad)


@pytest.mark.parametrize("per_day", [0.5, 2, 20])
def test_the_threshold_meets_its_budget_on_fresh_peaks(per_day):
    random = np.random.default_rng(0)

    def a_month():
        return FalsePeaks(np.sort(random.exponential(100, 30 * 500))[::-1], 30 * 24)

    fresh = [a_month().count_from(threshold_for(a_month(), per_day, 5000)) / 30 for _ in range(20)]
    assert 0.6 * per_day < np.mean(fresh) < 1.2 * per_day


def test_a_few_wild_peaks_move_the_threshold_little_and_a_month_of_them_far():
    def threshold(days):
        heights = np.sort(np.random.default_rng(0).exponential(200, 200 * days))[::-1]
        peaks = FalsePeaks(heights, 24 * days)
        return steadied_threshold(peaks, 2, 2048), threshold_for(peaks, 2, 2048)

    (brief, its_own), (long, theirs) = threshold(1), threshold(30)
    assert brief < its_own / 2 and 0.8 * theirs < long < theirs


def test_peaks_that_are_close_count_once_and_true_ones_not_at_all():
    scores = np.zeros(1000)
    scores[[100, 150, 400, 800]] = 5, 6, 7, 9
    peaks = false_peaks([(scores, np.arange(1000) < 700)], apart=90)
    assert peaks.heights[peaks.heights > 0].tolist() == [7, 6]
    assert peaks.hours == pytest.approx(700 * 1.024 / 3600)


@pytest.mark.slow
def test_marks_that_cannot_be_read_stop_training_and_evaluation(ictus, tmp_path):
    write_edf(tmp_path / "a_eeg.edf", generated_microvolts(60), [(30, 50)])
    write_edf(tmp_path / "b.edf", generated_microvolts(60), None)
    (tmp_path / "b.edf.seizures").write_bytes(b"\x00X\x17\xfc")
    for arguments in ["train", "--adapt", "-o", tmp_path / "m.ictm"], ["evaluate", "--shipped"]:
        done = ictus(*arguments, tmp_path)
        assert done.returncode == 1 and "b.edf.seizures" in done.stderr.splitlines()[-1]
