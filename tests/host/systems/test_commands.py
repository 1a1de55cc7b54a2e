"""A paper's system from the command line: training it, and giving it to the other commands."""

import json
import logging
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.core.states import State
from ictus.detection import detect
from ictus.errors import IctusError, ModelError
from ictus.methods.common import measuring
from ictus.methods.sections import evolution
from ictus.methods.systems import SystemOptions, evaluate_method, held_out
from ictus.methods.systems.fitting import Fitter
from ictus.model import load_model
from ictus.model.track_record import report_track_record
from ictus.recordings import open_recording
from ictus.recordings.synthetic import LABELS, generated_microvolts
from ictus.report.fuzzy_graphs import alarm_graphs
from ictus.training.data.clips import find_clips
from support.datasets import write_edf
from support.signals import generated_counts
from support.systems import EACH_METHOD, as_recording, example, example_path, with_a_seizure

pytestmark = pytest.mark.slow

SEIZURE = [(75, 100)]


@pytest.fixture(autouse=True)
def small_search(monkeypatch):
    monkeypatch.setattr(evolution, "LAYERS", (1, 20))
    monkeypatch.setattr(evolution, "NODES", (24,))  # So 20 layers are too many for a model.


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    for person in range(3):
        eeg = generated_microvolts(110, SEIZURE, seed=person)
        write_edf(folder / f"sub-{person}/sub-{person}_run-1_eeg.edf", eeg, SEIZURE)
    return folder


@pytest.fixture
def stranger(tmp_path):
    return write_edf(
        tmp_path / "s_eeg.edf", generated_microvolts(90, [(40, 60)], seed=77), [(40, 60)]
    )


def run(*arguments):
    """In this process, which saves importing scikit-learn for each test."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@EACH_METHOD
def test_it_is_trained_described_and_finds_a_strangers_seizure(method, folder, stranger, tmp_path):
    path = tmp_path / "m.ictm"
    run("train", folder, "--method", method, "-o", path, "--jobs", 1)
    facts = json.loads(run("info", path, "--json"))
    assert (facts["format_version"], facts["method"]) == (3, method)
    assert facts["training"]["held_out"]["seizures"] == 3 and "Alarm when" in run("info", path)
    assert ("not shown to predict" in facts.get("warning_when", "")) == facts["predicts"]
    rows = [row.split("\t") for row in run("detect", stranger, "--model", path).splitlines()[1:]]
    assert any(float(on) < 60 and float(on) + float(length) > 50 for on, length, *_ in rows)
    assert {tuple(row[2:4]) for row in rows} == {("sz", "n/a")}


@EACH_METHOD
def test_a_model_is_scored_on_the_alarms_that_detect_gives(method, stranger):
    figures = json.loads(
        run("evaluate", stranger.parent, "--model", example_path(method), "--json", "--jobs", 1)
    )["overall"]
    (alarm,) = detect(open_recording(stranger), example(method)).alarms
    assert (figures["caught"], figures["false_alarms"]) == (1, 0)
    assert figures["median_delay"] == pytest.approx(alarm.onset - 40)


def test_a_method_is_scored_only_on_people_whom_its_fit_never_saw(folder, monkeypatch):
    fitted, scored, fit, score = [], [], Fitter.fit, held_out.run_paper

    def people(clips, into):
        into.append({clip.person for clip in clips})
        return clips

    monkeypatch.setattr(Fitter, "fit", lambda self, clips: fit(self, people(clips, fitted)))
    monkeypatch.setattr(held_out, "run_paper", lambda m, c, *a: score(m, people(c, scored), *a))
    assert "3 folds by person" in run("evaluate", folder, "--method", "forecast", "--jobs", 1)
    assert len(set().union(*scored)) == 3
    assert not any(seen & tested for seen, tested in zip(fitted, scored, strict=True))


def test_the_budget_rule_sets_its_threshold_on_people_whom_the_fit_left_out(folder, monkeypatch):
    fitted, scored, fit, peaks = [], [], Fitter._uncalibrated, measuring.score_peaks
    monkeypatch.setattr(Fitter, "_uncalibrated", lambda s, c: fitted.append(c) or fit(s, c))
    monkeypatch.setattr(
        measuring, "score_peaks", lambda m, c: scored.append((c, fitted[-1])) or peaks(m, c)
    )
    Fitter(SystemOptions("channels", jobs=1, rule="budget")).fit(find_clips(folder))
    assert len(scored) == 3 and not any(clip in training for clip, training in scored)


@pytest.mark.parametrize("method", ["forecast", "entropy"])
def test_under_the_budget_rule_a_looser_budget_lowers_the_threshold(method, folder, tmp_path):
    flags = "--method", method, "--rule", "budget", "--jobs", 1, "--false-alarms-per-day"
    for budget in 2, 200:
        run("train", folder, "-o", tmp_path / f"{budget}.ictm", *flags, budget)
    strict, loose = (load_model(tmp_path / f"{budget}.ictm") for budget in (2, 200))
    assert strict.alarm.threshold > loose.alarm.threshold and not strict.predicts
    assert (strict.format_version, loose.notes["false_alarms_per_day"]) == (5, 200)
    assert "budget rule" in run("info", tmp_path / "2.ictm")


@pytest.mark.parametrize("method", ["forecast", "sections", "channels"])
def test_under_the_budget_rule_neither_mains_hum_nor_the_wearers_size_matters(method):
    counts, model = with_a_seizure(), example(f"{method}-budget")
    hum = np.rint(4000 * np.sin(2 * np.pi * 50 / 250 * np.arange(len(counts))))[:, None]
    onsets = [
        [alarm.onset for alarm in detect(as_recording(changed), model).alarms]
        for changed in (counts, counts + hum.astype(np.int32), counts * 2)
    ]
    assert np.shape(onsets) == (3, 1) and np.ptp(onsets) < 2.1


def test_one_wearers_forecast_is_scored_on_their_later_eeg(stranger):
    figures = evaluate_method(stranger.parent, SystemOptions("forecast", jobs=1), personal=True)
    assert figures["method"] == "forward in time"
    assert figures["overall"]["hours"] * 3600 <= 70 and figures["overall"]["seizures"] == 1


def test_the_forecast_keeps_the_papers_times(folder):
    part = Fitter(SystemOptions("forecast", jobs=1)).fit(find_clips(folder)).part
    assert (part.polynomial.dimension, part.polynomial.degree) == (2, 3)
    assert part.horizon / 250 == pytest.approx(60 / 102.4, abs=0.002)


def test_a_network_that_can_tell_nothing_apart_is_refused(folder, monkeypatch):
    monkeypatch.setattr(evolution, "LAYERS", (20,))
    monkeypatch.setattr(evolution, "NODES", (2,))  # So narrow that it dies.
    with pytest.raises(IctusError, match="every section the same class"):
        Fitter(SystemOptions("sections", jobs=1)).fit(find_clips(folder))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "best"], "choose from forecast, sections"),
        (["--method", "graph", "--rule", "mine"], "choose from paper, budget"),
        (["--rule", "budget"], "only serves --method"),
        (["--method", "graph", "--adapt"], "--adapt does not go with --method"),
        (["--method", "graph", "--preictal", 60], "only serves --method entropy"),
        (["--method", "entropy", "--false-alarms-per-day", 9], "has no budget"),
        (["--method", "entropy", "--preictal", 600], "no interictal window"),
        (["--method", "graph", "--channels", "F7-T7,T7-P7"], "three or more channels"),
        (["--method", "channels", "--channels", "F7-T7"], "two or more channels"),
        (["--model", example_path("graph")], "cannot be adapted"),
    ],
)
def test_bad_training_is_named_and_writes_nothing(folder, tmp_path, flags, cause):
    with pytest.raises(IctusError, match=cause):
        run("train", folder, "-o", tmp_path / "m.ictm", "--jobs", 1, *flags)
    assert not (tmp_path / "m.ictm").exists()


@pytest.mark.parametrize(
    ("method", "channels", "cause"),
    [
        ("graph", 2, "three or more channels, and .* has F7-T7, T7-P7; pass `channels=`"),
        ("graph", 3, "trained on 4 channels at once"),
        ("entropy", 1, "trained on 4 channels at once, and .* has F7-T7; pass `channels=` with 4"),
        ("channels", 2, "forecasts from F7-T7, .* pass `channels=` with F7-T7,"),
    ],
)
def test_channels_that_a_model_is_not_for_are_named(method, channels, cause):
    with pytest.raises(ModelError, match=cause):
        detect(as_recording(generated_counts(5, channels=channels)), example(method))


def test_another_montage_is_run_with_a_warning(caplog):
    model = replace(example("sections"), notes={"channels": "T3-T5,F7-T3"})
    detect(as_recording(generated_counts(5, channels=2)), model)
    assert not caplog.text  # T3 and T5 are the old names of T7 and P7.
    detect(as_recording(generated_counts(5, channels=3)), model)
    assert "and not on F8-T8, so its held-out figures do not apply" in caplog.text


def test_lolimot_finds_its_channels_by_name_in_any_order():
    counts, order = with_a_seizure(), [2, 0, 3, 1]
    usual = detect(as_recording(counts), example("channels"))
    moved = detect(as_recording(counts[:, order], [LABELS[c] for c in order]), example("channels"))
    assert np.array_equal(usual.scores, moved.scores) and usual.alarms


@pytest.mark.parametrize("method", ["entropy", "graph"])
def test_the_report_names_the_system_and_only_graph_has_fuzzy_graphs(method, stranger, tmp_path):
    run("report", stranger, "--model", example_path(method), "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert f"the system of the {method} paper" in page and "What the system measured" in page
    assert page.count("its entropy and fuzzy graph") == (method == "graph")


def test_an_alarms_graph_runs_from_the_seconds_that_raised_it_to_its_end():
    detection = detect(as_recording(with_a_seizure()), example("graph"), features=True)
    ((onset, end),), ((_, graph),) = detection.spans(State.ALARM), alarm_graphs(detection)
    assert graph.seconds.tolist() == list(range(int(onset) - 7, int(end) + 1))


GOOD = {"method": "m", "seizures": 10, "caught": 9, "false_alarms": 1, "seizure_free_hours": 24}
GOOD |= {"time_in_alarm": 0.004, "time_in_warning": 0}


@pytest.mark.parametrize(
    ("note", "level", "words"),
    [
        (GOOD, logging.INFO, "caught 9 of 10 seizures"),
        (GOOD | {"caught": 4}, logging.WARNING, "scored poorly"),
        (GOOD | {"false_alarms": 13}, logging.WARNING, "13.0 false alarms a day"),
        (GOOD | {"time_in_alarm": 0.9}, logging.WARNING, "in ALARM for 90%"),
        (GOOD | {"time_in_warning": 0.3}, logging.WARNING, "WARNING for 30%"),
        (GOOD | {"seizures": 0, "caught": 0}, logging.WARNING, "never tried on a seizure"),
        (GOOD | {"caught": "all"}, logging.WARNING, "never scored"),
        (GOOD | {"time_in_alarm": float("nan")}, logging.WARNING, "never scored"),
        (None, logging.WARNING, "never scored"),
    ],
)
def test_a_poor_or_unknown_track_record_is_a_warning(caplog, note, level, words):
    with caplog.at_level(logging.INFO, "ictus"):
        report_track_record(replace(example("graph"), notes={"held_out": note}))
        report_track_record(load_model())
    ((_, logged_at, message),) = caplog.record_tuples
    assert logged_at == level and words in message
