import logging
from dataclasses import replace

import numpy as np
import pytest

from ictus.core.samples import to_counts
from ictus.evaluation.running import tally_of
from ictus.model import load_model, version_1_model
from ictus.recordings.synthetic import generated_microvolts, rhythm
from ictus.training import TrainingOptions, detector, train
from ictus.training.calibration.comparison import compare
from ictus.training.data.clips import find_clips
from ictus.training.data.filtered import workspace
from ictus.training.learning.rehearsal import Rehearsal, shipped_rehearsal
from support.datasets import write_edf
from support.signals import alarm_times, generated_counts, windows_of

pytestmark = pytest.mark.slow

ONE_CORE = TrainingOptions(jobs=1)


def restless(seed, seconds=3600):
    """A wearer with bursts of harmless theta, which the shipped model takes for seizures."""
    eeg, time = generated_microvolts(seconds, channels=2, seed=seed), np.arange(seconds * 250) / 250
    return eeg + 200 * rhythm(np.random.default_rng(seed), eeg.shape, 5, 6.5) * (time % 300 > 285)


def false_windows(eeg, model):
    return len(alarm_times(to_counts(eeg.T), model))


def write_seizures(folder):
    for run in range(2):
        eeg = generated_microvolts(200, [(100, 140)], channels=2, seed=run)
        write_edf(folder / f"b{run}_eeg.edf", eeg, [(100, 140)])


def catches_a_seizure(model):
    return 100 < alarm_times(generated_counts(200, [(100, 140)], 2, seed=9), model)[0] < 120


def real_catches(eeg, *models):
    with workspace() as space:
        sources = space.filter(find_clips(eeg / "open/chbmit-temporal"), 1)
        return [sum(len(tally_of(model, s).delays) for s in sources) for model in models]


def test_seizure_free_eeg_moves_the_threshold_and_nothing_else(tmp_path):
    write_edf(tmp_path / "a_eeg.edf", restless(1))
    shipped = load_model()
    mine = train(tmp_path, ONE_CORE, base=shipped)
    assert 0 < mine.alarm.threshold - shipped.alarm.threshold <= 512
    assert false_windows(restless(2), mine) < false_windows(restless(2), shipped)
    before, after = (windows_of(generated_counts(60), model)["logit"] for model in (shipped, mine))
    np.testing.assert_array_equal(after, before)


@pytest.mark.parametrize("base", [load_model, version_1_model])
def test_marked_seizures_teach_the_difference(tmp_path, base, caplog):
    write_edf(tmp_path / "a_eeg.edf", restless(1))
    write_seizures(tmp_path)
    with caplog.at_level(logging.INFO, "ictus"):
        mine = train(tmp_path, ONE_CORE, base=base())
    assert false_windows(restless(2), mine) < false_windows(restless(2), base()) / 4
    assert catches_a_seizure(mine) and mine.format_version == base().format_version
    assert mine.notes["adapted_from"] == base().notes["datasets"]
    assert "after adapting:  2 of 2 seizures caught" in caplog.text


def test_a_marked_false_alarm_is_silenced_and_real_seizures_are_still_caught(tmp_path, eeg):
    models = {}
    for name, row in {"unmarked": "0\t320\tbckg", "marked": "280\t25\tfalse_alarm"}.items():
        write_edf(tmp_path / name / "a_eeg.edf", restless(1, 320), None)
        (tmp_path / name / "a_events.tsv").write_text(f"onset\tduration\teventType\n{row}\n")
        models[name] = train(tmp_path / name, ONE_CORE, base=load_model())
    marked, unmarked = (false_windows(restless(2), models[n]) for n in ("marked", "unmarked"))
    before, after = real_catches(eeg, load_model(), models["marked"])
    assert marked < unmarked / 4 and after >= 0.95 * before


def test_the_rehearsal_keeps_other_peoples_background_quiet(tmp_path, monkeypatch):
    """A faint seizure that looks like an arousal pulls the network toward everyone's arousals."""
    eeg = generated_microvolts(130, channels=2)
    eeg[:, 100 * 250 :] += 25 * rhythm(np.random.default_rng(0), (2, 30 * 250), 1, 12)
    write_edf(tmp_path / "a_eeg.edf", eeg, [(100, 130)])
    rises, rise_on_others = [], detector._rise_on_others
    monkeypatch.setattr(
        detector, "_rise_on_others", lambda *given: rises.append(rise_on_others(*given)) or 0
    )
    rows, table = shipped_rehearsal()
    # All of it, and then only as much as is kept out of the fit to check it.
    for kept in table, table[:1]:
        with workspace() as space:
            sources = space.filter(find_clips(tmp_path), 1)
            base = load_model()
            model = detector.adapted(base, Rehearsal(rows, kept), sources, ONE_CORE, space.folder)[
                0
            ]
            examples = detector.make_examples(base, [], [(rows, table)], space.folder, 0, 1)
            rises[-1] = rise_on_others(base, model, examples.where(table["onset"] == np.inf))
    assert rises[0] < rises[1] / 2


def test_one_kind_of_seizure_does_not_make_the_model_forget_the_others(tmp_path, eeg):
    write_seizures(tmp_path)
    before, after = real_catches(eeg, load_model(), train(tmp_path, ONE_CORE, base=load_model()))
    assert before >= 110 and after >= 0.85 * before


def test_a_worse_model_is_warned_of_in_each_way_that_it_is_worse(tmp_path, caplog):
    write_seizures(tmp_path)
    write_edf(tmp_path / "a_eeg.edf", restless(1, 320))
    good = load_model()
    deaf = replace(good, alarm=replace(good.alarm, threshold=32767))
    slow = replace(good, alarm=replace(good.alarm, smoothing=16, long_smoothing=16, long_bonus=0))
    with workspace() as space:
        sources = space.filter(find_clips(tmp_path), 1)
        assert compare(good, good, sources, 1) == [] and "worse" not in caplog.text
        assert compare(good, deaf, sources, 1) == [
            "it misses 2 of the seizures that the old one caught"
        ]
        assert compare(deaf, good, sources, 1) == ["it raises more false alarms: 1 against 0"]
        assert "s later" in compare(good, slow, sources, 1)[0]
    assert caplog.text.count("the adapted model is worse") == 3
