from pathlib import Path

import numpy as np
import pytest

from ictus.core.states import HOP_SECONDS, WINDOW, State
from ictus.evaluation.prediction import count_warnings, warning_figures
from ictus.evaluation.scoring import score
from ictus.evaluation.summary import figures, median_interval, rate_interval, share_interval
from ictus.training import Prediction, Reading
from ictus.training.data.clips import Clip


def clip_of(seconds, *seizures):
    return Clip(Path("x"), Reading(), "set", "person", 0, seconds, seizures)


@pytest.mark.parametrize(
    ("alarms", "delays", "false_alarms", "szcore"),
    [
        ([(1010, 1050)], (10,), 0, (1, 0)),
        ([(995, 1050)], (-5,), 0, (1, 0)),
        ([(990, 1050)], (), 1, (1, 0)),
        ([(1061, 1070)], (), 1, (1, 0)),
        ([(1010, 1020), (1040, 1090)], (10,), 0, (1, 0)),
        ([(100, 110), (190, 200), (300, 310)], (), 2, (0, 2)),
        ([(3600, 3600)], (), 1, (0, 1)),
        ([], (), 0, (0, 0)),
    ],
)
def test_the_strict_count_beside_szcores(alarms, delays, false_alarms, szcore):
    tally = score(clip_of(3600, (1000, 1060)), alarms, [])
    assert (tally.delays, tally.false_alarms) == (delays, false_alarms)
    assert (tally.szcore_caught, tally.szcore_false_alarms) == szcore


def test_time_that_was_not_scored_does_not_dilute_the_false_alarm_rate():
    result = figures(score(clip_of(3600, (1000, 1060)), [(100, 136)], [(0, 14), (1874, 3600)]))
    assert result["seizure_free_hours"] == 0.5 and result["false_alarms_per_day"] == 48
    assert result["time_in_alarm"] == 0.02 and result["median_delay"] is None


def test_the_intervals_are_those_of_the_textbooks():
    assert share_interval(0, 10) == pytest.approx([0, 0.3085], abs=1e-4)
    assert rate_interval(3, 1) == pytest.approx([0.6187, 8.7673], abs=1e-4)
    assert median_interval(range(1, 18)) == [5, 13] and median_interval([1, 2, 3, 4, 5]) is None


def warnings_at(spans, seizures, hours=20):
    windows = np.zeros(round(hours * 3600 / HOP_SECONDS), WINDOW)
    for start, stop in spans:
        windows["conditions"][round(start / HOP_SECONDS) : round(stop / HOP_SECONDS)] = (
            1 << State.WARNING
        )
    tally = count_warnings([(clip_of(hours * 3600, *seizures), windows)], seizures, Prediction())
    return warning_figures([tally], Prediction())


@pytest.mark.parametrize(("ahead", "predicted", "false"), [(1200, 1, 0), (200, 0, 0), (2200, 0, 1)])
def test_a_warning_is_right_only_between_the_horizon_and_the_end_of_the_period(
    ahead, predicted, false
):
    result = warnings_at([(30_000 - ahead, 30_060 - ahead)], [(30_000, 30_060)])
    assert (result["predicted"], result["false_warnings"]) == (predicted, false)


def test_only_lead_seizures_count_and_chance_follows_the_rate():
    seizures = [(30_000, 30_060), (36_000, 36_060), (60_000, 60_060)]
    result = warnings_at([(5000, 5060), (9000, 9060), (29_000, 29_060)], seizures)
    chance = 1 - np.exp(-0.5 * 2 / result["interictal_hours"])
    assert (result["lead_seizures"], result["predicted"]) == (2, 1)
    assert result["p_value"] == pytest.approx(1 - (1 - chance) ** 2)


def test_a_warning_that_is_always_on_does_not_beat_chance():
    result = warnings_at(
        [(0, 720_000)], [(at, at + 60) for at in range(20_000, 700_000, 17_011)], hours=200
    )
    assert result["p_value"] < 0.05  # Random warnings at this rate would do worse.
    assert result["time_in_warning"] > 0.99 and not result["beats_chance"]
