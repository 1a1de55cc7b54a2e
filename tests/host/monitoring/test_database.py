import csv
import io
import json
import os
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from host.monitoring.rig import BERLIN
from ictus.errors import IctusError
from ictus.monitoring import (
    LoggedEvent,
    Monitor,
    as_csv,
    read_diary,
    read_events,
    read_kept_eeg,
    review,
)
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.coverage import Coverage, CoverageLog, spans_between
from ictus.monitoring.storing.database import Database

MARKUP = "[red]a[/] \x1b[2J <b>"


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def frozen(db):
    run_sql(db, Path(__file__).with_name("version_1.sql").read_text())
    return db


def test_format_1_opens_and_gives_the_promised_json(frozen):
    line = json.loads(read_events(frozen)[1].as_json())
    times = [datetime.fromisoformat(line.pop(name)).timestamp() for name in ("time", "received")]
    assert times == [1800000060.25, 1800000061]
    assert line == {
        **{"format": 1, "id": 2, "kind": "alarm", "detail": "", "code": 0, "source": "device"},
        **{"simulated": False, "port": "COM", "log": "ab12", "number": 2, "boot": 3},
        **{"uptime": 60.5, "verdict": True, "note": "tonic", "seizure_before": 8},
        **{"seizure_length": 40, "recording": "/gone/night_eeg.edf", "recording_seconds": 50.5},
        **{"wearer": "", "channels": "", "seconds": None, "alarm_id": None},
        **{"seizure_type": "", "removed": False},
    }


def rows_of(path):
    with closing(sqlite3.connect(path)) as connection:
        tables = ("events", "notices", "recordings", "marks")
        return [connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_format_1_is_read_as_it_is_and_keeps_every_row_when_it_is_upgraded(frozen):
    before, (events, *others) = frozen.read_bytes(), rows_of(frozen)
    listed = read_events(frozen)
    assert CoverageLog(Database(frozen), "", False).cut_off_at() is None
    assert frozen.read_bytes() == before
    with Database(frozen).writing() as connection:
        assert connection.execute("PRAGMA user_version").fetchone()[0] == 4
    notices, recordings, marks = others
    events = [(*row, "", "", None, None, "", 0) for row in events]
    # A recording gains its start, from the time and the uptime of an event.
    recordings = [(*row, pytest.approx(1800000009.75)) for row in recordings]
    assert rows_of(frozen) == [events, notices, recordings, marks]
    assert read_events(frozen) == listed


def test_format_2_opens(db):
    run_sql(db, Path(__file__).with_name("version_2.sql").read_text())
    _, end, fault = read_events(db)
    assert (end.wearer, end.seconds, end.alarm_id, fault.channels) == ("Sam", 30, 1, "F7-T7,T7-P7")
    assert read_kept_eeg(end, db) is None
    with Database(db).writing() as connection:
        states = [span.state for span in spans_between(connection, 0, 2e9)]
    assert states == list(Coverage)


def test_format_3_opens(db):
    run_sql(db, Path(__file__).with_name("version_3.sql").read_text())
    kept = read_kept_eeg(read_events(db, kind="mark")[-1], db)
    at = round((14.626 - 15 - kept.first) * kept.rate) + 32
    assert kept.labels == ("F7-T7",) and round(kept.microvolts[at, 0]) == -203


def test_format_4_opens(db):
    run_sql(db, Path(__file__).with_name("version_4.sql").read_text())
    (seizure,) = (item for item in read_diary(db, "Sam").items if item.finding.is_seizure)
    assert (seizure.time, seizure.seizure_types, seizure.notes) == (
        1800003000,
        ("Focal",),
        ("5 mg",),
    )
    assert [event.kind for event in read_events(db)].count("note") == 0  # It was removed.


@pytest.mark.parametrize(("version", "note"), [(1, "tonic"), (2, "chewing")])
def test_a_released_format_gives_its_whole_diary_and_is_not_touched(db, version, note):
    run_sql(db, Path(__file__).with_name(f"version_{version}.sql").read_text())
    before, diary = db.read_bytes(), read_diary(db)
    assert (note,) in [item.notes for item in diary.items] and db.read_bytes() == before
    with Database(db).writing():
        pass
    assert read_diary(db) == diary


def test_listed_times_tell_the_two_passes_of_a_repeated_hour_apart(ictus, frozen):
    run_sql(frozen, "UPDATE events SET time = 1792888200 + 3600 * (id - 1)")
    listing = ictus("events", "--db", frozen, env=os.environ | {"TZ": BERLIN}).stdout
    assert "2026-10-25 02:30:00+02:00" in listing
    assert "2026-10-25 02:30:00+01:00" in listing


def test_format_1_takes_new_events_and_verdicts(frozen, caplog):
    with Database(frozen).writing() as connection:
        assert (
            event_table.insert(connection, LoggedEvent(kind="mark", log="ab12", number=3)).id == 4
        )
        assert (
            event_table.insert(connection, LoggedEvent(kind="mark", log="ab12", number=3)) is None
        )
    review(2, False, db=frozen)
    assert [event.verdict for event in read_events(frozen)] == [None, False, None, None]
    assert "night_eeg.edf has gone" in caplog.text


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: run_sql(path, "PRAGMA user_version = 5"), "format 5.*update Ictus"),
        (lambda path: run_sql(path, "PRAGMA application_id = 0"), "not an Ictus event database"),
        (lambda path: path.write_text("my diary\n" * 200), "not an Ictus event database"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_and_unchanged(frozen, spoil, message):
    spoil(frozen)
    before = frozen.read_bytes()
    for use in (
        read_events,
        lambda db: review(2, False, db=db),
        lambda db: Monitor("sim", db=db).__enter__(),
    ):
        with pytest.raises(IctusError, match=message):
            use(frozen)
    assert frozen.read_bytes() == before


def test_a_new_database_is_private_and_reading_makes_none(db):
    with pytest.raises(IctusError, match="does not exist"):
        read_events(db)
    assert not db.exists()
    with Database(db).writing():
        pass
    assert db.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"event_id": 99, "verdict": True}, "no event 99"),
        ({"event_id": 10**30, "verdict": True}, "no event"),
        ({"event_id": 1, "verdict": True}, "pass --length"),
        ({"event_id": 1, "verdict": False}, "no alarm or mark"),
        ({"event_id": 2, "verdict": False, "length": 5}, "only a seizure"),
        ({"event_id": 2, "verdict": True, "length": float("nan")}, "--length is nan"),
        ({"event_id": 2, "verdict": True, "before": 1, "onset": 1}, "pass one"),
        ({"event_id": 3, "verdict": True, "onset": 1}, "in no recording"),
    ],
)
def test_a_bad_review_changes_nothing(frozen, arguments, message):
    before = read_events(frozen)
    with pytest.raises(IctusError, match=message):
        review(**arguments, db=frozen)
    assert read_events(frozen) == before


@pytest.mark.parametrize("note", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", '"=1', "\uff1d1"])
def test_csv_never_starts_a_formula(note):
    event = LoggedEvent(kind="alarm", note=note, detail=f"a;{note}", seizure_before=-3.0)
    (row,) = csv.DictReader(io.StringIO(as_csv([event])))
    assert (row["note"], row["detail"], row["seizure_before"]) == (f"'{note}", f"a;'{note}", "-3.0")


@pytest.mark.slow
def test_markup_in_a_note_stays_text_in_every_listing(ictus, frozen, tmp_path):
    table = ictus("events", "--db", frozen, "--true", 2, "--note", f"\t={MARKUP}\n=2").stdout
    shown = "\\t=[red]a[/] \\x1b[2J <b>\\n=2"
    assert shown in table
    ictus("events", "--db", frozen, "-o", tmp_path / "out.csv", check=True)
    with (tmp_path / "out.csv").open() as file:
        assert [row["note"] for row in csv.DictReader(file)] == [
            "",
            "'\t=[red]a[/] \\x1b[2J <b>\n'=2",
        ]
    line = ictus("events", "--db", frozen, "--json", "--kind", "alarm").stdout
    assert "\x1b" not in table + line
    assert json.loads(line)["note"] == f"\t={MARKUP}\n=2"


@pytest.mark.slow
def test_trials_are_listed_apart_from_a_wearers_events(ictus, frozen):
    real, trials = ictus("events", "--db", frozen), ictus("events", "--db", frozen, "--simulated")
    assert "simulated" not in real.stdout
    assert "--simulated lists them" in real.stderr
    assert "simulated alarm  UNREVIEWED" in trials.stdout
    assert "training takes them for seizure-free" in trials.stderr


def test_an_export_never_replaces_the_database(ictus, frozen):
    result = ictus("events", "--db", frozen, "--csv", "-o", frozen)
    assert (result.returncode, len(read_events(frozen))) == (1, 3)
