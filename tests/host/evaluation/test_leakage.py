"""Neither a person nor a later time can reach the training of a model that is scored on them."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

from ictus.evaluation import cross_validate, detection, evaluate_personal, personal
from ictus.evaluation.folds import folds_by_person, folds_forward
from ictus.evaluation.running import run_clips
from ictus.model import load_model
from ictus.recordings.synthetic import generated_microvolts
from ictus.training import TrainingOptions
from ictus.training.data.clips import find_clips
from ictus.training.data.filtered import workspace
from ictus.training.learning.rehearsal import shipped_rehearsal
from ictus.training.models import General, train_on
from support.datasets import write_edf, write_people

pytestmark = pytest.mark.slow

QUICK = TrainingOptions(features=("power_3_20", "k1"), jobs=1)


@pytest.fixture
def trials(monkeypatch):
    """[clips trained on, clips that the result was scored on] for each model of an evaluation."""
    made = {}

    def train(sources, options, base=None):
        model = load_model()
        made[model] = [[source.clip for source in sources], []]
        return model

    def run(model, sources, jobs, **options):
        made.get(model, [[], []])[1].extend(source.clip for source in sources)
        return run_clips(model, sources, jobs, **options)

    for module in detection, personal:
        monkeypatch.setattr(module, "train_on", train)
        monkeypatch.setattr(module, "run_clips", run)
    return made


def test_every_person_is_scored_once_by_a_model_that_never_saw_them(tmp_path, trials):
    write_people(tmp_path / "clinic", people=4)
    write_people(tmp_path / "home", people=2, runs=1)
    result = cross_validate(tmp_path, QUICK, folds=3)
    for training, test in trials.values():
        assert training and not {clip.person for clip in training} & {clip.person for clip in test}
    assert len({clip.path for _, test in trials.values() for clip in test}) == 10
    assert result["overall"]["seizures"] == 10 and set(result["datasets"]) == {"clinic", "home"}


def test_personal_models_are_scored_only_on_later_times(tmp_path, trials):
    for name, day in zip("abcd", [3, 1, 4, 2], strict=True):  # The names are not in order of time.
        start = datetime(2025, 1, 1) + timedelta(days=day)
        write_edf(
            tmp_path / f"{name}_eeg.edf",
            generated_microvolts(150, [(90, 130)], 1, day),
            [(90, 130)],
            start=start,
        )
    assert evaluate_personal(tmp_path, QUICK)["overall"]["seizures"] == 3
    order = [
        ["".join(clip.path.name[0] for clip in clips) for clips in trial]
        for trial in trials.values()
    ]
    assert order == [["b", "d"], ["bd", "a"], ["bda", "c"]]


def test_personal_models_meet_only_strangers_that_no_training_saw(tmp_path, trials, monkeypatch):
    write_people(tmp_path / "clinic", people=2)
    for person in "wxyz":
        write_edf(tmp_path / f"beds/sub-{person}/a_eeg.edf", generated_microvolts(100, channels=1))
    known, met, tally_of = [], [], personal.tally_of

    def general(sources, options):
        known.append({source.clip.person for source in sources})
        return General(load_model(), shipped_rehearsal())

    def tally(model, source):
        met.append((source.clip.person, known[-1]))
        return tally_of(model, source)

    monkeypatch.setattr(personal, "train_general", general)
    monkeypatch.setattr(personal, "tally_of", tally)
    result = evaluate_personal(tmp_path / "clinic", QUICK, others=tmp_path)
    assert [len(people) for people in known] == [3, 3]
    assert {person for person, _ in met} == set("wxyz")
    assert not any(person in people for person, people in met)
    assert result["strangers"]["beds"]["adapted"]["seizure_free_hours"] > 0.1


def test_changing_what_is_held_out_changes_no_bit_of_the_model(tmp_path, short_fits):
    def model_of(later_seed, later_onset):
        eeg = generated_microvolts(900, [(100, 140)], 1, seed=1)
        eeg[:, 500 * 250 :] = generated_microvolts(400, [(later_onset - 500, 350)], 1, later_seed)
        eeg[0, :2] = -2000, 2000  # So that both files have the same scale.
        write_edf(tmp_path / "a_eeg.edf", eeg, [(100, 140), (800, 850)])
        (fold,) = folds_forward(find_clips(tmp_path))
        assert fold.training[0].stop == fold.test[0].start == 470
        with workspace() as space:
            return train_on(space.filter(fold.training, 1), QUICK).to_bytes()

    assert model_of(2, 800) == model_of(3, 600)


def test_chb_mit_is_scored_as_physionet_ships_it_and_chb21_is_chb01(ictus, eeg, tmp_path):
    for case, name in [("chb01", "chb01_03"), ("chb21", "chb21_19"), ("chb02", "chb02_16")]:
        seconds, labels = 3100, ["FP1-F7", "F7-T7", "-", "T7-P7", "F8-T8", "T8-P8", "T8-P8"]
        marks = {"chb01": (2996, 3036), "chb21": (1288, 1344), "chb02": (130, 212)}[case]
        signals = generated_microvolts(seconds, [marks], 7, seed=int(case[3:]))
        write_edf(tmp_path / case / f"{name}.edf", signals, None, labels)
        shutil.copy(eeg / f"annotations/chbmit/{case}/{case}-summary.txt", tmp_path / case)
    for training, test in folds_by_person(find_clips(tmp_path), 5, 0):
        assert {len(training), len(test)} == {1, 2}
    done = ictus("evaluate", tmp_path, "--shipped", "--json", "--jobs", "1")
    result = json.loads(done.stdout)
    assert [(name, f["caught"]) for name, f in result["people"].items()] == [
        ("chb01", 2),
        ("chb02", 1),
    ]
    assert result["seen_in_training"] == ["chb01", "chb02"] and "flatter" in done.stderr


def test_the_table_sets_the_model_beside_the_baseline(ictus, tmp_path):
    done = ictus("evaluate", write_people(tmp_path, 2, 1), "--shipped", "--jobs", "1")
    lines = {line.split("  ")[0]: line for line in done.stdout.splitlines()}
    assert done.stderr.endswith("used: people 2, hours 0.17, seizures 2\nleft out: nothing\n")
    assert "2/2" in lines["All"] and {"Band-power baseline", "SzCORE events", "+0.0"} <= set(lines)
