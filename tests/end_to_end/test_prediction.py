"""Prediction on two days of generated EEG, with a preictal change planted and without."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from ictus.core.samples import to_counts
from ictus.device import EventKind, Simulator, connect
from ictus.evaluation import evaluate_prediction
from ictus.model import load_model
from ictus.training import Prediction, TrainingOptions, train
from support.datasets import HOUR, hours_of_eeg, write_edf

pytestmark = pytest.mark.slow

OPTIONS = TrainingOptions(prediction=Prediction(), jobs=1)


def write_days(folder, planted, runs=8):
    """Six hours a file, each with a seizure at a time of its own."""
    for run, onset in enumerate(
        np.random.default_rng(0).integers(3 * HOUR, 4.5 * HOUR, runs).tolist()
    ):
        start, eeg = (
            datetime(2025, 1, 1) + timedelta(hours=6 * run),
            hours_of_eeg(6, onset, planted, run),
        )
        write_edf(folder / f"run-{run}_eeg.edf", eeg, [(onset, onset + 40)], start=start)
    return folder


def test_a_planted_change_is_predicted_better_than_chance(tmp_path):
    result = evaluate_prediction(write_days(tmp_path, planted=True), OPTIONS)["overall"]
    assert result["beats_chance"] and result["predicted"] >= result["lead_seizures"] - 1 >= 5
    assert 5 < result["median_warning_minutes"] < 30 and result["time_in_warning"] < 0.2


def test_with_none_planted_the_evaluation_reports_chance(tmp_path):
    result = evaluate_prediction(write_days(tmp_path, planted=False), OPTIONS)["overall"]
    assert result["lead_seizures"] == 6 and not result["beats_chance"]


@pytest.mark.emulator
def test_the_wearable_warns_minutes_ahead(tmp_path):
    model = train(write_days(tmp_path, planted=True, runs=3), OPTIONS, base=load_model())
    later = to_counts(hours_of_eeg(1, 3000, True, seed=50).T)
    options = {
        "eeg": [later],
        "labels": "a",
        "speed": math.inf,
        "model": model.to_bytes(),
        "hold": True,
    }
    with Simulator(**options) as board, connect(board.port) as device:
        while device.status().rows < len(later) - 250:
            device.live(0.2)
        times = {event.kind: event.uptime for event in reversed(device.events())}
    assert 1200 < times[EventKind.WARNING] < 2700 and 3000 < times[EventKind.ALARM] < 3030
