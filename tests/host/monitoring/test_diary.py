"""The diary is the wearer's, from the database, and has every confirmed seizure exactly once."""

import csv
import html
import io
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host.monitoring.rig import bursts
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent, diary_csv, read_diary, render_diary, review
from ictus.monitoring.diary import Finding
from ictus.monitoring.storing import entries, event_table
from ictus.monitoring.storing.coverage import Coverage, CoverageLog, Span
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import RecordedFile, save_file
from ictus.monitoring.storing.seizure_times import Certainty
from ictus.monitoring.storing.wearers import wearer_named
from ictus.monitoring.web.event_list import Wanted, read_list
from ictus.recordings import open_recording
from support.datasets import write_edf

HOUR = 3600
EVENING = datetime(2026, 6, 1, 22).timestamp()
WRITING = "👩‍👩‍👧 می‌خواهم 10\u00a0mg\nsecond line"


def log(db, kind, at, boot=1, wearer="Sam", wearable="ab12", **fields):
    """Stores an event of `at` seconds after the evening, and gives its id."""
    where = {"log": wearable, "boot": boot, "uptime": at} if wearable else {}
    fields = {"time": datetime.fromtimestamp(EVENING + at, UTC)} | where | fields
    with Database(db).writing() as connection:
        return event_table.insert(connection, LoggedEvent(kind=kind, wearer=wearer, **fields)).id


def alarm(db, at, lasts=70, **fields):
    number = log(db, "alarm", at, **fields)
    log(db, "alarm_end", at + lasts, **fields)
    return number


def seizures(db, **options):
    return [item for item in read_diary(db, **options).items if item.finding.is_seizure]


WAYS = ("alarm", "two alarms", "mark", "out of reach", "dated back", "by hand", "mark in alarm")
notes = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cf"]), max_size=30)


def tell(db, way, at, note, **where):
    """One seizure, as it can come to be in the database. Gives the ids that were confirmed."""
    if way == "by hand":
        return [
            entries.add(
                Database(db), where["wearer"], False, "mark", EVENING + at, note=note
            ).new.id
        ]
    if way == "out of reach":
        where["wearable"] = None
    ids = (
        [alarm(db, at, **where)]
        if "alarm" in way
        else [log(db, "mark", at + 600 * ("back" in way), **where)]
    )
    if way == "two alarms":
        ids.append(alarm(db, at + 90, **where))
    elif way == "mark in alarm":
        ids = [log(db, "mark", at + 20, **where)]
    for number in ids:
        review(number, True, note=note, db=db, before=600 if "back" in way else None)
    return ids


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(
            *(st.sampled_from(WAYS), st.integers(1, 200), notes, st.sampled_from([1, 60])),
            *(st.sampled_from(["Sam", "Samuel"]), st.booleans(), st.booleans()),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_every_confirmed_seizure_is_there_once_with_its_whole_note(told):
    with tempfile.TemporaryDirectory() as folder:
        db, at, expected = Path(folder, "events.db"), 0, []
        for name in "Sam", "Samuel":
            log(db, "boot", -9, wearer=name)
        for boot, (way, later, text, repeats, name, watched, recorded) in enumerate(told):
            at += 900 * later
            note = f"{text * repeats}{WRITING} #{boot}."
            if watched:
                coverage = CoverageLog(Database(db), name, False)
                coverage.add(Span(EVENING + at - 99, EVENING + at + 99, Coverage.WATCHED, "ab12"))
                coverage.save(stopped=True)
            if recorded:
                file = RecordedFile(
                    Path(folder, f"{boot}.edf"), "ab12", boot, at, 1, 60, EVENING + at
                )
                with Database(db).writing() as connection:
                    save_file(connection, file)
            expected.append((set(tell(db, way, at, note, boot=boot, wearer=name)), note, way))
            review(alarm(db, at + 400, boot=boot), False, db=db)
        diary = read_diary(db, "Samuel")
    found = [item for item in diary.items if item.finding.is_seizure]
    page = html.unescape(render_diary(diary))
    rows = list(csv.DictReader(io.StringIO(diary_csv(diary), newline="")))
    assert len(found) == len(expected) == sum(int(row["seizures"] or 0) for row in rows)
    for item, (ids, note, way) in zip(found, expected, strict=True):
        assert ids <= set(item.event_ids) and item.notes == (note,)
        assert (item.finding is Finding.CAUGHT) == ("alarm" in way)
        assert page.count(note) == 1 == sum(note in row["note"].replace(";'", ";") for row in rows)
    assert diary.count(Finding.FALSE) == len(expected) and not diary.count(Finding.UNREVIEWED)


def test_two_short_seizures_close_together_are_two_if_their_times_say_so(db):
    for at in 0, 45:
        review(alarm(db, at, lasts=30), True, before=5, length=8, db=db)
    assert [item.seconds for item in seizures(db)] == [8, 8]


def test_what_was_not_given_is_never_stored_or_shown_as_fact(db):
    review(alarm(db, 0), True, db=db)
    mark = review(log(db, "mark", HOUR), True, db=db)
    review(log(db, "alarm", 2 * HOUR, time=None), True, db=db)
    assert (mark.seizure_before, mark.seizure_length) == (None, None)
    estimated, unknown = Certainty.ESTIMATED, Certainty.UNKNOWN
    assert [(item.time_certainty, item.length_certainty) for item in seizures(db)] == [
        *((estimated, estimated), (estimated, unknown), (unknown, unknown))
    ]
    page = render_diary(read_diary(db))
    assert "55 s (estimated)" in page and "Unknown, before" in page and "2 unknown" in page


def test_a_mark_that_is_no_seizure_keeps_its_note(db):
    review(log(db, "mark", 0), False, note="a dose", db=db)
    (item,) = read_diary(db).items
    assert (item.finding, item.notes) == (Finding.NO_SEIZURE, ("a dose",))


def test_every_night_that_is_asked_for_is_listed_with_its_hours(db):
    coverage = CoverageLog(Database(db), "Sam", False)
    coverage.add(Span(EVENING, EVENING + 8 * HOUR, Coverage.WATCHED, "ab12"))
    coverage.save(stopped=True)
    diary = read_diary(db, since=date(2026, 5, 30), until=date(2026, 6, 3))
    hours = [(night.watched / HOUR, night.unwatched / HOUR) for night in diary.nights()]
    assert hours == [(0, 24), (0, 24), (8, 16), (0, 24), (0, 24)]
    assert render_diary(diary).count('class="night"') == 5


def test_another_wearables_seizures_are_left_out_and_the_diary_says_so(db):
    review(alarm(db, 0), True, db=db)
    review(alarm(db, HOUR, wearer="Kim", wearable="cd34"), True, db=db)
    assert len(seizures(db, wearer="Sam")) == 1 and "under Kim" in render_diary(
        read_diary(db, "Sam")
    )
    with pytest.raises(IctusError, match="--wearer with one of"):
        read_diary(db)


def test_a_seizure_that_is_dated_back_or_added_marks_the_recording_of_its_own_time(db, tmp_path):
    path = write_edf(tmp_path / "wearer-1_eeg.edf", bursts(120, []).signals()[0], None)
    with Database(db).writing() as connection:
        save_file(connection, RecordedFile(path, "ab12", 1, 0, 1, 120, EVENING))
    mark = log(db, "mark", 5 * HOUR, boot=2)
    review(mark, True, before=5 * HOUR - 20, length=15, db=db)
    added = entries.add(Database(db), "Sam", False, "mark", EVENING + 80, seizure_length=10).new
    assert open_recording(path).seizures == ((20, 35), (80, 90))
    review(mark, True, before=60, db=db)
    entries.change(Database(db), added.id, {"removed": True})
    assert open_recording(path).seizures == ()


def test_an_entry_that_is_sent_twice_is_stored_once(db):
    first, again = (
        entries.add(Database(db), "", False, "note", EVENING, note="dose") for _ in "12"
    )
    assert first.new.id == again.new.id


@pytest.mark.parametrize("note", ["=1+1", "@a", "a;-b", "a\n+b", "1/2", "007"])
def test_a_spreadsheet_takes_a_note_as_text(db, note):
    entries.add(Database(db), "", False, "note", EVENING, note=note)
    cell = next(csv.DictReader(io.StringIO(diary_csv(read_diary(db)), newline="")))["note"]
    assert "'" in cell and cell.replace("'", "") == note


def test_a_backlog_of_undated_marks_does_not_hide_the_latest_alarm(tmp_path):
    db = tmp_path / "events.db"
    for second in range(30):
        log(db, "mark", second, boot=0, time=None)
    latest = alarm(db, 100)
    with Database(db).reading() as connection:
        wearer = wearer_named(connection, "Sam", False)
    listed = read_list(Database(db), wearer, Wanted.of({}), [])
    assert listed["more"] and latest in [event["id"] for event in listed["events"]]
