import csv
import os
from datetime import UTC, date, datetime

import pytest

from host.monitoring.rig import BERLIN, bursts, power_model
from host.report.parsing import Page
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent, review
from ictus.monitoring.diary.contents import Finding
from ictus.monitoring.storing import entries, event_table
from ictus.monitoring.storing.coverage import Coverage, CoverageLog, Span
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import RecordedFile, save_file
from ictus.recordings import events_path, open_recording
from ictus.report import write_diary, write_report
from support.datasets import write_edf

HOUR = 3600
EVENING = datetime(2026, 6, 1, 22).timestamp()
NOTE = "<script>alert(1)</script>"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "nights"


def record(path, start, seizures=(), marked=(), seconds=120, flat=()):
    return write_edf(path, bursts(seconds, seizures, flat).signals()[0], marked, start=start)


def diary_of(folder, **options):
    diary = write_diary(folder, folder.with_name("diary.html"), power_model(), **options)
    return diary, Page(folder.with_name("diary.html").read_text("utf-8"))


@pytest.fixture
def monitored(folder):
    """Two nights of Sam's, two days apart, and one of Kim's, in the default database."""
    database = Database(None)
    spans = {
        "sam": [(0, 3, "watched"), (3, 4, "suspended"), (4, 5, "watched"), (6, 8, "watched")],
        "kim": [(0, 9, "watched")],
    }
    spans["sam"] += [(48, 54, "watched"), (54, 54.5, "no_signal")]
    for log, stretches in spans.items():
        coverage = CoverageLog(database, log, False)
        for first, last, state in stretches:
            coverage.add(Span(EVENING + first * HOUR, EVENING + last * HOUR, Coverage(state), log))
        coverage.save(stopped=True)
    events = [
        (50, "alarm"),
        (62, "acknowledged"),
        (70, "alarm_end"),
        (80, "alarm"),
        (95, "alarm_end"),
    ]
    events += [(2 * HOUR, "alarm"), (3.5 * HOUR, "alarm"), (7 * HOUR, "mark"), (50 * HOUR, "alarm")]
    with database.writing() as connection:
        for hours in (0, 48):
            start = datetime.fromtimestamp(EVENING + hours * HOUR)
            path = record(folder / f"wearer-{hours}_eeg.edf", start, marked=None)
            save_file(
                connection, RecordedFile(path, "sam", 1, hours * HOUR, 1.0, 120, start.timestamp())
            )
        for log, (uptime, kind) in [*(("sam", event) for event in events), ("kim", (9, "alarm"))]:
            time = datetime.fromtimestamp(EVENING + uptime, UTC)
            facts = {"log": log, "boot": 1, "uptime": uptime, "wearer": log.title()}
            event_table.insert(connection, LoggedEvent(kind=kind, time=time, **facts))
    review(1, True, note=NOTE)
    review(4, True)
    review(6, False)
    review(7, False)
    review(8, True, before=20, length=40)
    return folder


def test_a_monitored_folder_gives_the_wearables_own_alarms_and_hours(monitored):
    diary, page = diary_of(monitored)
    assert [(item.finding, item.time - EVENING, item.seconds) for item in diary.items] == [
        (Finding.CAUGHT, 40, 40),  # Two alarms in one seizure.
        (Finding.FALSE, 2 * HOUR, None),
        (Finding.FALSE, 3.5 * HOUR, None),
        (Finding.MISSED, 7 * HOUR - 20, 40),
        (Finding.UNREVIEWED, 50 * HOUR, None),
    ]
    for words in [
        *("Seizure diary: Sam", "2 seizures, 1 with no alarm", "12 h watched", "42 h 30 min not"),
        *("4.0 to 6.0 false alarms a day", "answered after 12 s", "wearer-0_eeg.edf at 0:00:40"),
        *("Mon 01 Jun 2026 2 6 h 8 h", "Tue 02 Jun 2026 Not watched", NOTE),
        *("The computer was asleep: 1 h.", "No monitor was running: 41 h.", "signal: 30 min."),
    ]:
        assert words in page.text, words
    assert "script" not in {tag for tag, _ in page.tags}
    assert not page.values("src") + page.values("href")


def test_one_night_can_be_chosen_and_a_moved_folder_is_still_known(monitored):
    moved = monitored.rename(monitored.with_name("moved"))
    diary, page = diary_of(moved, since=date(2026, 6, 3), until=date(2026, 6, 3))
    assert [item.finding for item in diary.items] == [Finding.UNREVIEWED]
    assert "6 h watched" in page.text and "18 h not watched" in page.text


def test_nights_before_the_first_recording_and_after_the_last_are_kept(monitored):
    for hours in -100, 200:
        entries.add(Database(None), "Sam", False, "mark", EVENING + hours * HOUR)
    diary, _ = diary_of(monitored)
    assert diary.count(Finding.MISSED) == 3 and len(diary.nights()) == 13
    assert diary_of(monitored, since=date(2026, 6, 9))[0].count(Finding.MISSED) == 1


def test_the_command_needs_no_folder_and_asks_whose_diary(ictus, monitored, tmp_path):
    refused = ictus("report", "-o", tmp_path / "diary.csv")
    assert (
        refused.returncode
        and "--wearer with one of" in refused.stderr
        and "'Kim'" in refused.stderr
    )
    assert ictus("report", "-o", tmp_path / "diary.csv", "--wearer", "sam").returncode == 0
    rows = list(csv.DictReader((tmp_path / "diary.csv").open(encoding="utf-8-sig")))
    assert sum(int(row["seizures"] or 0) for row in rows) == 2


def test_a_recordings_report_has_the_carers_verdicts_and_no_withheld_date(tmp_path):
    path = record(tmp_path / "a_eeg.edf", None, [(30, 45), (80, 95)], marked=None)
    events_path(path).write_text(
        "onset\tduration\teventType\n25\t25\tfalse_alarm\n75\t25\tunreviewed_alarm\n"
    )
    write_report(open_recording(path), tmp_path / "a.html", power_model())
    text = Page((tmp_path / "a.html").read_text("utf-8")).text
    assert "False alarm, by the carer's review" in text and "Alarm, not reviewed" in text
    assert not [word for word in ("false_alarm", "unreviewed_alarm", "1985") if word in text]


def test_a_seizure_that_the_user_wrote_into_an_events_file_is_in_the_diary(monitored):
    events_path(monitored / "wearer-48_eeg.edf").write_text(
        "onset\tduration\teventType\n30\t20\tsz\n"
    )
    assert diary_of(monitored)[0].count(Finding.MISSED) == 2


def test_without_a_database_the_detector_and_the_marks_make_the_diary(folder):
    night = datetime(2026, 6, 1, 22)
    record(folder / "a_eeg.edf", night, [(30, 45), (80, 95)], [(30, 45), (110, 118)])
    record(
        folder / "b_eeg.edf", night.replace(hour=23), [(30, 45)], None, flat=[(slice(4), 80, 120)]
    )
    record(folder / "c_eeg.edf", None, [(30, 45)], [])
    (folder / "d_eeg.edf").write_bytes(b"0       damaged")
    diary, page = diary_of(folder)
    assert [(item.finding, item.time is None) for item in diary.items] == [
        *((Finding.CAUGHT, False), (Finding.FALSE, False), (Finding.MISSED, False)),
        *((Finding.UNREVIEWED, False), (Finding.FALSE, True)),
    ]
    seconds = diary.seconds()
    assert (seconds.pop(None), seconds.total()) == (HOUR - 120, pytest.approx(360, abs=3))
    assert seconds[Coverage.NO_SIGNAL] == pytest.approx(40, abs=4)
    for words in ("too little time for a daily rate", "Left out: ", "has no usable date", "model"):
        assert words in page.text, words


def test_recordings_with_one_made_up_date_all_count(folder):
    for name in "ab":
        record(folder / f"{name}_eeg.edf", datetime(2000, 1, 1), seconds=60)
    assert diary_of(folder)[0].seconds().total() == pytest.approx(120, abs=2)


def test_a_diary_is_of_one_person_and_never_replaces_a_recording(folder):
    paths = [record(folder / f"sub-{n}/sub-{n}_eeg.edf", None, seconds=5) for n in "ab"]
    with pytest.raises(IctusError, match="holds 2 people"):
        diary_of(folder)
    with pytest.raises(IctusError, match=r"ends in \.html"):
        write_diary(paths[0].parent, paths[0])


@pytest.mark.slow
def test_the_command_tells_times_apart_across_a_clock_change(ictus, folder, tmp_path):
    path = record(
        folder / "a_eeg.edf", datetime(2026, 10, 25, 2, 59), marked=[(20, 25), (100, 110)]
    )
    for source, times in [
        (
            folder,
            ["25 Oct 2026 02:59:20+02:00", "25 Oct 2026 02:00:40+01:00", "the clocks changed"],
        ),
        (path, ["02:59:20+02:00", "02:00:40+01:00", "Scored by the shipped model"]),
    ]:
        run = ictus("report", source, "-o", tmp_path / "out.html", env=os.environ | {"TZ": BERLIN})
        assert run.returncode == 0, run.stderr
        text = Page((tmp_path / "out.html").read_text("utf-8")).text
        assert [words for words in times if words not in text] == []
