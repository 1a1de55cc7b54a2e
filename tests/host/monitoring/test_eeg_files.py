from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ictus.device import LiveSamples, Status
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent, read_events, review
from ictus.monitoring.recording import eeg_files
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.database import Database
from ictus.recordings import events_path, find_recordings, open_recording
from ictus.recordings.synthetic import LABELS


class Session:
    """Feeds a writer as the monitor does, from a sensor whose clock runs at `pace`."""

    all_stored = True

    def __init__(self, folder, db, labels=LABELS[:4], pace=1.0):
        self.database, self.faults = Database(db), {}
        self.writer = eeg_files.EegWriter(
            eeg_files.prepare_folder(folder, False), False, self.database, self
        )
        self.labels, self.pace, self.row = labels, pace, 0

    def play(self, seconds, received=True):
        for _ in range(seconds // 5):
            counts = np.random.default_rng(self.row).integers(-2000, 2000, (1250, len(self.labels)))
            block, self.row = LiveSamples(self.row, counts.astype(np.int32)), self.row + 1250
            status = replace(Status.parse(bytes(58)), boot=1, rows=self.row, uptime=self.uptime)
            self.writer.record([block] * received, self.labels, "log", status)
            self.writer.save()

    @property
    def uptime(self):
        return 1000 + self.row / 250 / self.pace

    def log(self, kind, **facts):
        event = LoggedEvent(kind=kind, log="log", boot=1, uptime=self.uptime, **facts)
        with self.database.writing() as connection:
            event = event_table.insert(connection, event)
        self.writer.note(event)
        self.writer.save()
        return event.id

    def begin_fault(self, subject, cause):
        self.faults[subject] = cause

    def end_fault(self, subject, news):
        self.faults.pop(subject, None)

    def end(self):
        self.writer.end_file()
        self.writer.save()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "nights"


def seizures(folder):
    return [entry.seizures for entry in find_recordings(folder)]


@pytest.mark.parametrize(
    "labels",
    [
        LABELS[:4],
        LABELS,
        LABELS[3::-1],
        ("F7", "T7", "P7", "F8", "T8", "P8"),
        ("Öhr links", "a label that is far too long", "[red]x"),
        ("Cz", "Cz", "aux"),
    ],
)
def test_the_default_choice_takes_every_recorded_channel_as_it_is(folder, db, labels):
    session = Session(folder, db, labels)
    session.play(5)
    recording = open_recording(session.writer.file.path)
    session.end()
    assert recording.used == tuple(channel.label for channel in recording.channels)
    assert len(recording.used) == len(labels)
    assert (recording.used == labels) == (labels == LABELS[:4])


def test_a_short_gap_keeps_time_and_a_long_one_starts_a_file(folder, db):
    session = Session(folder, db)
    for seconds, received in [(5, True), (5, False), (5, True), (20, False), (5, True)]:
        session.play(seconds, received)
    session.end()
    signals = sorted(
        (open_recording(path).signals()[0][0] for path in folder.glob("*.edf")), key=len
    )
    assert [(len(x), np.isnan(x).sum()) for x in signals] == [(1250, 0), (3750, 1250)]
    assert session.writer.unrecorded_rows == 25 * 250


def test_a_seizure_across_two_files_is_marked_in_both(folder, db, monkeypatch):
    monkeypatch.setattr(eeg_files, "FILE_SECONDS", 60)
    session = Session(folder, db)
    session.play(65)
    alarm = session.log("alarm")
    session.play(30)
    session.log("alarm_end")
    session.end()
    review(alarm, True, db=db)
    assert sorted(seizures(folder)) == [((0, 10),), ((55, 60),)]
    review(alarm, False, db=db)
    assert seizures(folder) == [(), ()]


def test_events_follow_the_sensors_clock_in_a_file_that_was_never_closed(folder, db):
    session = Session(folder, db, pace=1.02)
    session.play(500)
    mark = session.log("mark")
    session.play(50)
    assert read_events(db)[0].recording_seconds == pytest.approx(500, abs=0.2)
    review(mark, True, onset=470, length=20, db=db)
    assert seizures(folder) == [(pytest.approx((470, 490), abs=0.1),)]
    session.play(50)
    session.end()
    assert next(folder.glob("*.tsv")).read_text().endswith("\t600.00\n")


def test_a_review_keeps_the_users_own_rows(folder, db):
    session = Session(folder, db)
    session.play(60)
    alarm, sidecar = session.log("alarm"), events_path(session.writer.file.path)
    session.play(30)
    session.end()
    own = "5\t12\tsz_foc\tn/a\tT7-P7\tn/a\t90"
    sidecar.write_text(sidecar.read_text() + own + "\n")
    review(alarm, True, before=4, length=20, db=db)
    assert seizures(folder) == [((5, 17), (56, 76))]
    review(alarm, False, db=db)
    assert sidecar.read_text().splitlines()[1] == own
    sidecar.write_text("my own notes\n")
    with pytest.raises(IctusError, match="SzCORE's columns"):
        review(alarm, True, db=db)
    assert read_events(db)[0].verdict is False


def test_a_false_alarm_is_a_row_over_the_eeg_that_caused_it(folder, db):
    session = Session(folder, db)
    alarms = []
    for kind in ("alarm", "alarm_end", "alarm", "alarm", "mark"):
        session.play(30)
        alarms += [session.log(kind)] * (kind != "alarm_end")
    session.end()
    for number in (alarms[0], alarms[1], alarms[3]):
        review(number, False, db=db)
    review(alarms[2], True, length=20, db=db)
    rows = [line.split("\t")[:3] for line in next(folder.glob("*.tsv")).read_text().splitlines()]
    assert rows[1:] == [
        ["20.00", "40.00", "false_alarm"],
        ["80.00", "30.00", "false_alarm"],  # It has no end, and stops short of the seizure.
        ["110.00", "20.00", "sz"],
    ]
    review(alarms[0], None, db=db)
    assert next(folder.glob("*.tsv")).read_text().count("false_alarm") == 1


def recorded_from(moment, folder, db, monkeypatch):
    """An alarm 90 s into a recording that began at a Unix time."""
    session = Session(folder, db)
    with monkeypatch.context() as patch:
        patch.setattr(eeg_files.time, "time", lambda: moment + 5)
        session.play(5)
    session.play(85)
    alarm = session.log("alarm", time=datetime.fromtimestamp(moment + 90, UTC))
    session.end()
    return alarm


def test_an_onset_is_read_as_the_reports_print_it(folder, db, monkeypatch, in_berlin):
    alarm = recorded_from(1792891800, folder, db, monkeypatch)  # The second 02:30 of that night.
    for text in ("78", "78.0", "1:18", "0:01:18", "00:01:18", "02:31:18", "02:31:18+01:00"):
        assert review(alarm, True, onset=text, db=db).seizure_before == pytest.approx(12), text
    for text in ("2026-10-25 02:31:18+01:00", "2026-10-25 02:31:18", "2026-10-25T01:31:18Z"):
        assert review(alarm, True, onset=text, db=db).seizure_before == pytest.approx(12), text
    for text in ("", "soon", "1:99", "-5", "nan", "2026-13-01 02:31:18"):
        with pytest.raises(IctusError, match="cannot place --onset"):
            review(alarm, True, onset=text, db=db)


def test_an_onset_that_can_mean_two_moments_is_refused(folder, db, monkeypatch, in_berlin):
    alarm = recorded_from(1792879230, folder, db, monkeypatch)  # 30 s after midnight.
    with pytest.raises(IctusError, match="two moments"):
        review(alarm, True, onset="00:01:18", db=db)


def test_a_recording_that_fails_is_a_fault_and_resumes(folder, db, monkeypatch):
    monkeypatch.setattr(eeg_files, "_RETRY_SECONDS", 0)
    session = Session(folder, db)
    folder.rmdir()
    folder.touch()
    session.play(10)
    assert "not being recorded" in session.faults["recording"]
    folder.unlink()
    session.play(5)
    session.end()
    assert not session.faults and len(find_recordings(folder)) == 1


def test_simulated_eeg_never_joins_a_wearers(folder, db):
    session = Session(folder, db)
    session.play(5)
    session.end()
    with pytest.raises(IctusError, match="real wearer's EEG"):
        eeg_files.prepare_folder(folder, simulated=True)
