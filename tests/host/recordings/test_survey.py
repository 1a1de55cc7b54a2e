"""What a folder leaves out, and the marks that stop training."""

import numpy as np
import pytest

from ictus.detection.batch import detect_folder
from ictus.errors import IctusError
from ictus.recordings import describe_left_out, format_events, open_recording, survey_folder

HEADER = "onset\tduration\teventType\n"


@pytest.fixture
def add(write_edf, digital):
    return lambda name: write_edf([("C3", digital(0, 20))], name, stamps=range(20))


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a/night.lbl", "version = lbl_v1.0.0\n"),
        ("a/night.csv_bi", "channel,start_time,stop_time,label\nTERM,5,soon,seiz\n"),
        ("a/night.tse", ""),
        ("a/night.csv", ""),
        ("a/night_a1.tsv", ""),
        ("a/night_a1.tsv", "5\t9\tFA\n1.971\t2.000\tFA\n"),
        ("a/night.edf.seizures", "\0X"),
        ("a/night.txt", "5 15\n"),
        ("a/night.csv", "begin;end;what\n5;15;Anfall\n"),
        ("a/night.xml", "<events/>"),
        ("a/night.rec", "0,5.0,15.0,2\n"),
        ("a/night_labels.csv", "0\n" * 900 + "1\n" * 900),
        ("a/night_seizures.xlsx", "PK"),
        ("a/nihgt_events.tsv", HEADER + "5\t10\tsz\n"),
        ("a/seizures.csv", "file,from,to\nnight.edf,5,15\n"),
        ("a/diary.txt", "Seizure at 3:10, about a minute.\n"),
        ("annotations_2017.csv", "1,2\n" + "0,1\n" * 900),
        ("annotations/night.csv", "onset,duration\n5,10\n"),
    ],
)
def test_marks_that_are_not_read_stop_a_survey(add, tmp_path, name, text):
    add("a/night.edf")
    path = write(tmp_path / name, text)
    with pytest.raises(IctusError) as error:
        survey_folder(tmp_path)
    assert str(path) in str(error.value)
    assert len(detect_folder(tmp_path / "a", tmp_path / "out")) == 1


def test_an_edf_of_annotations_for_no_one_recording_is_such_a_file(add, write_edf, tmp_path):
    add("night.edf")
    write_edf([], "notes.edf", stamps=[0], notes={0: "+5\x159\x14seizure\x14\0"})
    with pytest.raises(IctusError, match=r"notes\.edf"):
        survey_folder(tmp_path)


def test_they_are_only_named_where_no_recording_passes_for_seizure_free(add, tmp_path):
    add("night.edf"), add("day.edf"), add("noon.edf")
    write(tmp_path / "night_events.tsv", HEADER + "5\t10\tsz\n")
    unused = [
        write(tmp_path / "deleted_events.tsv", format_events([], 20, None)),
        write(tmp_path / "night.lbl", "?"),
        write(tmp_path / "noon_alarms.tsv", format_events([(5, 5, 1)], 20, None)),
    ]
    entries, left_out = survey_folder(tmp_path)
    assert len(entries) == 3 and [file.path for file in left_out] == unused


@pytest.mark.parametrize(
    "name", ["seizure.csv", "eeg_with_labels.csv", "records_1.csv", "notes.txt"]
)
def test_a_recording_is_one_whatever_its_name(tmp_path, waves, name):
    rows = [f"{n / 250},{value},seizure" for n, value in enumerate(waves[0])]
    path = write(tmp_path / name, "\n".join(["start: 10:00, duration: 60", "time,C3,label", *rows]))
    assert [entry.path for entry in survey_folder(tmp_path).entries] == [path]
    assert open_recording(path).seconds == 4


def test_false_alarms_are_kept_apart_in_silence(add, tmp_path, caplog):
    add("night.edf")
    write(tmp_path / "night_events.tsv", HEADER + "2\t3\tfalse_alarm\n10\t5\tsz\n")
    (entry,) = survey_folder(tmp_path).entries
    assert (entry.seizures, entry.false_alarms) == (((10, 15),), ((2, 5),))
    assert not caplog.text


def test_own_words_reach_a_survey_and_the_command_line(add, tmp_path, ictus):
    path = add("night.edf")
    write(tmp_path / "night_events.tsv", HEADER + "2\t3\tKrampf\n")
    assert survey_folder(tmp_path, "krampf").entries[0].seizures == ((2, 5),)
    done = ictus("info", path, "--seizure-words", "krampf")
    assert "2.00 to 5.00 s" in done.stdout and not done.stderr


def test_whatever_is_left_out_is_named(add, tmp_path, caplog):
    used = add("sub-1/eeg/sub-1_eeg.edf")
    others = [add(f"sub-1/{kind}/sub-1_{kind}.edf") for kind in ("ecg", "emg", "mov")]
    others += [add("derivatives/sub-1_eeg.edf").parent, write(tmp_path / "sub-2/x.TRC", "\0")]
    others += [write(tmp_path / "sub-3/bad_eeg.edf", "0  "), write(tmp_path / "sub-3/y.vhdr", "?")]
    write(tmp_path / "sub-3/bad_events.tsv", HEADER + "5\t10\tsz\n")
    entries, left_out = survey_folder(tmp_path)
    assert [entry.path for entry in entries] == [used]
    assert {file.path for file in left_out} == set(others)
    assert {file.path.name for file in left_out if file.failed} == {"bad_eeg.edf", "y.vhdr"}
    for path in others:
        assert str(path) in caplog.text and str(path) in "".join(describe_left_out(left_out))


def test_one_damaged_file_does_not_keep_the_others_from_detection(add, tmp_path, caplog):
    add("in/good.edf"), write(tmp_path / "in/bad.edf", "0  ")
    np.save(tmp_path / "in/good_labels.npy", np.zeros(5000))
    with pytest.raises(IctusError, match="1 of 2 recordings"):
        detect_folder(tmp_path / "in", tmp_path / "out")
    assert "bad.edf" in caplog.text and (tmp_path / "out/good_events.tsv").exists()
