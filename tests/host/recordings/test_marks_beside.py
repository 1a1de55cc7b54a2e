"""Files beside a recording that look like its marks: each is read, or else warned of and a stop."""

from datetime import datetime

import edfio
import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.recordings import open_recording, survey_folder
from support.datasets import write_edf

START = datetime(2024, 3, 14, 23, 59)
NOISE = np.random.default_rng(0).normal(0, 30, (1, 100 * 300))
ROUTINE = "".join(f"d1 23:59:{n % 60:02}\tSpike\n" for n in range(3000))


@pytest.fixture
def night(tmp_path):
    return write_edf(tmp_path / "night.edf", NOISE, None, start=START, rate=100)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("night_events.tsv", "onset [ms]\tduration_ms\ttrial_type\n120000\t60000\tsz\n"),
        ("night_events.tsv", "Onset (minutes)\tduration\ttrial_type\n2\t60\tabsence\n"),
        ("night_events.tsv", "onset\tduration\ttrial_type\n120\t1 min\tfocal_aware\n"),
        ("night_events.tsv", "onset\tduration\teventType\n120\t60\tGeneralized myoclonic\n"),
        ("diary.csv", "Date;Time;Length (min)\n15.03.2024;00:01;1\n02.04.2024;03:00;2\n"),
        ("Seizure diary 2024.csv", "Day,Start,End,Kind\n3/15/24,12:01 AM,12:02 AM,atonic\n"),
        ("seizures.tsv", "When\tDuration\tNotes\n2024-03-15T00:01:00\t0:01:00\t\n"),
        ("diary.txt", "Date,Time,Length,Type\nFri 15th March 2024,00:01,0 min 60 s,tonic\n"),
        (
            "night.txt",
            f"Export\n\nTime\tTitle\n{ROUTINE}d2 00:01:00\tsz start\nd2 00:02:00\tsz end\n",
        ),
    ],
    ids=range(9),
)
def test_marks_that_are_read(night, caplog, name, text):
    night.with_name(name).write_text(text)
    assert open_recording(night).seizures == ((120, 180),)
    assert survey_folder(night.parent).entries[0].seizures == ((120, 180),) and not caplog.text


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("night_events.tsv", "onset\tduration\ttrial_type\n120\t60\tbig one\n", "'big one'"),
        ("night_events.tsv", "onset\tduration\tvalue\n120\t60\t7\n", "'7'"),
        ("night_events.tsv", "onset\tduration\ttrial_type\n120000\t60000\tsz\n", "outside"),
        ("diary.csv", "Date,Time,Length,Type\n15/03/2024,00:01,1 min,odd\n", "'odd'"),
        ("diary.csv", "Date,Time,Length\n15/03/2024,00:01,1\n", "no unit of time"),
        ("diary.csv", "Date,Time\n15/03/2024,00:01\nlast night,00:01\n", "cannot read the date"),
        ("diary.csv", "Patient,Date,Time\nA,15/03/2024,00:01\n", "not read"),
        ("diary.csv", "Time,Type\n00:01,seizure\n", "not read"),
        ("night.csv", "Time,Type\n00:01:00,seizure\n", "cannot tell when"),
        ("night.txt", ROUTINE + "d2 00:01:00\tsz start\n", "not read"),
        ("night.json", '{"seizure": [120, 180]}', "not read"),
        ("annotations.xlsx", "PK", "not read"),
        ("night_annotations.edf", "cut off", "not a readable EDF"),
    ],
    ids=range(13),
)
def test_marks_that_are_not_understood(night, caplog, name, text, cause):
    night.with_name(name).write_text(text)
    assert open_recording(night).seizures == () and cause in caplog.text
    with pytest.raises(IctusError, match=cause):
        survey_folder(night.parent)


def test_a_unit_that_is_not_time_is_refused(night):
    night.with_name("night_events.tsv").write_text("onset (epochs)\tduration\tvalue\n4\t60\tsz\n")
    with pytest.raises(IctusError, match="no unit of time"):
        open_recording(night)


@pytest.mark.parametrize(
    ("rows", "words", "seizures"),
    [
        ("1\t5\teyes closed\n9\t30\tSleep stage N2\n", None, ()),
        ("120\t60\tbig one\n0\t300\tbckg\n", None, ()),
        ("120\t60\tbig one\n", "big one", ((120, 180),)),
    ],
)
def test_what_lets_training_go_on(night, rows, words, seizures):
    night.with_name("night_events.tsv").write_text("onset\tduration\ttrial_type\n" + rows)
    assert survey_folder(night.parent, words).entries[0].seizures == seizures


def test_a_diary_serves_each_night_and_says_when_it_chose_a_dates_order(tmp_path, caplog):
    for day in 2, 5:
        write_edf(tmp_path / f"{day}.edf", NOISE, None, start=datetime(2024, 3, day, 1), rate=100)
    (tmp_path / "diary.csv").write_text("Date,Time,Length\n05/03/2024,01:02,30 s\n")
    assert [entry.seizures for entry in survey_folder(tmp_path).entries] == [(), ((120, 150),)]
    assert "read as 2024-03-05 01:02:00" in caplog.text


def test_a_file_of_annotations_counts_from_its_own_start(night):
    edfio.Edf(
        [],
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.replace(minute=58).time(),
        annotations=[edfio.EdfAnnotation(180, 60, "seizure")],
    ).write(night.with_name("night-Annotations.edf"))
    assert open_recording(night).seizures == ((120, 180),)
