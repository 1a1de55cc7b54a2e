"""Each row of the README of `misread-2`, through the command line, in that row's folder."""

import json

import pytest


@pytest.fixture
def run(eeg, ictus):
    return lambda folder, line: ictus(*line.split(), cwd=eeg / "misread-2" / folder)


def onsets(done):
    return [float(row.split("\t")[0]) for row in done.stdout.splitlines() if "\tsz\t" in row]


def test_one_side_only(run):
    done = run("one-side-only", "detect ceegrid.edf")
    assert "channels: R08, R07, R06, R05, L08, L07, L06, L05" in done.stderr
    assert 60 < onsets(done)[0] < 100 and "takes 8 of its 18" in done.stderr


def test_opensignals(run):
    done = run("opensignals", "info --json opensignals.txt")
    summary = json.loads(done.stdout)
    assert (summary["used"], summary["start"]) == (["A1"], "2024-03-02 23:59:00")
    assert "'counts' is no unit of voltage" in done.stderr and "--unit" in done.stderr


def test_neurosky(run):
    summary = json.loads(run("neurosky-eegid", "info --json eegid.csv").stdout)
    assert summary["used"] == ["eegRawValueVolts"]


@pytest.mark.parametrize(
    ("folder", "name", "seizure"),
    [
        ("events-units", "minutes.edf", [70.2, 109.8]),
        ("trial-type-unknown", "night.edf", [70, 110]),
        ("marks-long-export", "night.edf", [70, 110]),
        ("annotations-only-edf", "night.edf", [70, 110]),
        ("diary-clock", "night.edf", [70, 110]),
    ],
)
def test_marks(eeg, caplog, folder, name, seizure):
    from ictus.recordings import open_recording, survey_folder

    recording = open_recording(eeg / "misread-2" / folder / name)
    (entry,), left_out = survey_folder(recording.path.parent)
    assert recording.seizures == entry.seizures == (tuple(seizure),)
    assert not left_out and not caplog.text


def test_a_diarys_seizure_is_caught_and_is_no_false_alarm(run):
    overall = json.loads(run("diary-clock", "evaluate . --shipped --json").stdout)["overall"]
    assert (overall["seizures"], overall["caught"], overall["false_alarms"]) == (1, 1, 0)


@pytest.mark.parametrize("name", ["night.hea", "night.dat"])
def test_wfdb(run, name):
    done = run("wfdb-header", f"info {name} --rate 125")
    assert done.returncode == 1 and "is WFDB" in done.stderr


def test_mne_microvolts(run):
    assert 75 < onsets(run("mne-microvolts", "detect night_raw.fif --unit uV"))[0] < 90


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("old-names", 0, ""),
        ("radio-header", 1, "belongs under [radio]"),
        ("curly", 1, "has a curly quote"),
        ("no-break-space", 1, "line 2 has a no-break space"),
    ],
)
def test_settings(run, name, status, words):
    done = run("settings-typed", f"settings {name}.toml")
    assert done.returncode == status and words in done.stderr
