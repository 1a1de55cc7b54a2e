"""Each way in which the monitor itself can fail is shown, notified and stored."""

import os
import shlex
import socket
import sqlite3
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

from host.monitoring.rig import board_playing, bursts, eventually, kinds
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.core.states import State
from ictus.errors import DeviceError, IctusError
from ictus.monitoring import Monitor, read_events
from ictus.monitoring.computer import awake_clock
from ictus.monitoring.notifying import heartbeat
from ictus.monitoring.rules import drafts, journal, notices
from ictus.monitoring.storing import coverage as stored_time
from ictus.monitoring.storing.coverage import Coverage, spans_between
from ictus.monitoring.storing.database import Database

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


@pytest.fixture
def device():
    """It is warm and quiet. Its seizure is from 40 to 60 s."""
    wearable = ScriptedWearable(bursts(100, [(40, 60)]))
    wearable.play_to(30)
    return wearable


@pytest.fixture
def prompt_good_news(monkeypatch):
    monkeypatch.setattr(drafts, "CALM_SECONDS", 0)


def coverage(db):
    with Database(db).reading() as connection:
        return spans_between(connection, 0, 2e10)


def damage(db):
    with Database(db).writing():
        pass
    data = db.read_bytes()
    db.write_bytes(data[:100] + b"\xff" * (len(data) - 100))
    return {"db": db}


def count_calls(monkeypatch, owner, name):
    """A list that grows with each call of a method."""
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(None) or method(*a, **k))
    return calls


def await_more(calls, count):
    wanted = len(calls) + count
    eventually(lambda: len(calls) >= wanted)


def block(path):
    """Nothing can be made under a file, even by root."""
    path.touch()
    return path / "inside"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (damage, "is damaged"),
        (lambda db: {"db": block(db)}, "not being stored"),
        (lambda db: {"db": db, "record": block(db.with_name("nights"))}, "not being recorded"),
    ],
    ids=["damaged database", "unwritable database", "unwritable folder"],
)
def test_bad_storage_at_the_start_is_a_fault_and_the_alarm_still_comes(db, carer, spoil, words):
    with (
        board_playing(bursts(40, [(25, 40)]), speed=20) as board,
        Monitor(board.port, notify=[carer.url], **spoil(db)) as monitor,
    ):
        eventually(lambda: carer.count(words) and carer.count("SEIZURE ALARM"))
        assert words in " ".join(monitor.snapshot().faults)
    assert carer.count("SEIZURE ALARM") == 1


def test_a_damaged_database_that_is_moved_away_is_begun_anew(db, device):
    with Monitor(device, **damage(db)) as monitor:
        eventually(lambda: monitor.snapshot().state == State.FAULT)
        db.unlink()
        eventually(lambda: monitor.snapshot().state == State.OK)
    assert kinds(db) == ["fault", "fault_end"]


def test_damage_to_one_table_is_a_fault_that_stays(db, device, monkeypatch):
    monkeypatch.setattr(stored_time, "SAVE_SECONDS", 0)
    monkeypatch.setattr(journal, "RETRY_SECONDS", 0)
    with Database(db).writing() as connection:
        connection.execute("DROP TABLE coverage")
    saves = count_calls(monkeypatch, stored_time.CoverageLog, "save")
    with Monitor(device, db=db) as monitor:
        eventually(lambda: "time watched is not" in " ".join(monitor.snapshot().faults))
        await_more(saves, 2)  # The database's own fault, which came first, has ended.
        count = len(kinds(db))
        await_more(saves, 5)
        assert (monitor.snapshot().state, len(kinds(db))) == (State.FAULT, count)


def test_a_monitor_that_cannot_start_tells_the_carer(db, carer, tmp_path):
    with pytest.raises(IctusError, match="plug the board in"):
        Monitor(str(tmp_path / "absent"), db=db, notify=[carer.url]).__enter__()
    db.write_text("my diary\n" * 200)
    with pytest.raises(IctusError, match="not an Ictus event database"):
        Monitor("sim", db=db, notify=[carer.url]).__enter__()
    assert carer.count("could not start") == 2


def test_a_second_monitor_does_not_say_that_the_first_has_stopped(db, carer):
    with board_playing(bursts(20)) as board, Monitor(board.port, db=db) as first:
        eventually(lambda: first.snapshot().status)
        with pytest.raises(IctusError, match="close the other"):
            Monitor(board.port, db=db, notify=[carer.url]).__enter__()
    (notice,) = carer.notices
    assert "shut out" in notice["title"] and "No notice will come" not in notice["message"]


def test_unattended_it_waits_for_the_device_and_outlives_a_wrong_file(
    db, carer, tmp_path, prompt_good_news
):
    port = tmp_path / "port"
    db.write_text("my diary\n" * 200)
    with Monitor(str(port), db=db, notify=[carer.url], unattended=True) as monitor:
        eventually(lambda: carer.count("plug the board in") and carer.count("not an Ictus"))
        with board_playing(bursts(40, [(25, 40)])) as board:
            port.symlink_to(board.port)
            eventually(lambda: carer.count("answers again") and carer.count("SEIZURE ALARM"))
            assert monitor.snapshot().sound == State.ALARM
    assert db.read_text() == "my diary\n" * 200


def test_a_notifier_that_keeps_failing_is_a_fault_told_through_the_others(
    db, device, carer, backup, monkeypatch
):
    monkeypatch.setattr(notices, "RETRY_PAUSES", (0.01, 0.01))
    carer.code = 500
    with Monitor(device, db=db, notify=[carer.url], escalate=[backup.url]) as monitor:
        device.play_to(50)
        # With nobody else to tell, the backup does not wait its two minutes.
        eventually(lambda: backup.count("not reaching URL 1") and backup.count("SEIZURE ALARM"))
        monitor.acknowledge()
        device.play_to(99)
        eventually(lambda: backup.count("alarm ended"))
        assert monitor.snapshot().state == monitor.snapshot().sound == State.FAULT
        carer.code = 200
        monitor.test_notifiers()
        eventually(lambda: monitor.snapshot().state == State.OK)
    assert not carer.count("FAULT")


def test_a_server_that_is_down_is_a_fault_before_any_alarm_needs_it(
    db, device, carer, monkeypatch, prompt_good_news
):
    monkeypatch.setattr(notices, "RECHECK_SECONDS", 0.05)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))  # It does not listen yet.
        url = f"json://127.0.0.1:{server.getsockname()[1]}?rto=0.1"
        with Monitor(device, db=db, notify=[carer.url, url]) as monitor:
            eventually(lambda: carer.count("URL 2 (json): its server cannot be reached"))
            assert monitor.snapshot().state == State.FAULT
            server.listen()
            eventually(lambda: carer.count("Notices reach URL 2 (json) again"))


def test_any_end_is_notified_and_one_in_an_unanswered_alarm_reaches_the_backup(
    db, device, carer, backup
):
    for seconds in (30, 50):
        device.play_to(seconds)
        with Monitor(device, db=db, notify=[carer.ntfy("a")], escalate=[backup.url]) as monitor:
            eventually(lambda: monitor.snapshot().status)
    assert [notice["priority"] for notice in carer.saying("monitor stopped")] == ["high", "max"]
    assert backup.count("SEIZURE ALARM") == backup.count("DURING AN ALARM") == 1


def test_the_heartbeat_stops_whenever_all_is_not_well(db, device, carer, monkeypatch):
    monkeypatch.setattr(heartbeat, "BEAT_SECONDS", 0)
    ticks = count_calls(monkeypatch, heartbeat.Heartbeat, "tick")
    with Monitor(device, db=db, heartbeat=f"http://{carer.address}/ping") as monitor:
        eventually(lambda: carer.beats >= 2)
        monitor.mute(60)
        monitor.begin_fault("test", "something is wrong")
        await_more(ticks, 2)  # A beat may have been under way.
        before = carer.beats
        await_more(ticks, 3)
        assert carer.beats == before
        monitor.end_fault("test", "mended")
        eventually(lambda: carer.beats > before)
        carer.code = 404
        eventually(lambda: "answered 404" in " ".join(monitor.snapshot().advice))


def test_a_heartbeat_command_runs_once_a_minute_and_not_in_an_alarm(
    db, device, tmp_path, monkeypatch
):
    with Monitor(device, db=db) as monitor:
        calm = eventually(lambda: (now := monitor.snapshot()).all_well and now)
        device.play_to(50)
        alarm = eventually(lambda: (now := monitor.snapshot()).state == State.ALARM and now)
    lines, clock, beats = tmp_path / "lines", SimpleNamespace(), []
    lines.touch()
    monkeypatch.setattr(heartbeat, "time", clock)
    beating = heartbeat.Heartbeat(shlex.join(["tee", "-a", str(lines)]))
    for second in range(400):
        clock.monotonic = partial(float, second)
        beating.tick(alarm if 150 <= second < 300 else calm)
        beats += [second] * (lines.read_text().count('"heartbeat"') - len(beats))
    assert beats == [0, 60, 120, 300, 360]


@pytest.mark.parametrize("target", ["ftp://hunter2", "https://", "http://me:hunter2@127.0.0.1/"])
def test_a_bad_heartbeat_is_refused_without_showing_it(target):
    with pytest.raises(IctusError, match="--heartbeat") as refusal:
        Monitor("sim", heartbeat=target)
    assert "hunter2" not in str(refusal.value)


def test_a_computer_that_slept_is_not_blamed_on_the_cable(db, device, carer, monkeypatch):
    with Monitor(device, db=db, notify=[carer.url]) as monitor:
        eventually(lambda: monitor.snapshot().state == State.OK)
        device.unplugged = True
        eventually(lambda: not device.connected)
        real = awake_clock.seconds_with_sleep
        monkeypatch.setattr(awake_clock, "seconds_with_sleep", lambda: real() + 7200)
        assert monitor.snapshot().state is None  # The OK is two hours old.
        device.unplugged = False
        eventually(lambda: carer.count("asleep") and monitor.snapshot().state == State.OK)
    assert kinds(db) == ["unwatched"]
    assert carer.count("Nothing was watching for 2 h") == 1
    (slept,) = [span for span in coverage(db) if span.state == Coverage.SUSPENDED]
    assert slept.end - slept.start == pytest.approx(7200, abs=5)


def test_the_time_after_a_power_cut_is_told_once_and_after_a_good_end_never(db, device, carer):
    def run_after(sql):
        with closing(sqlite3.connect(db)) as connection:
            connection.executescript(sql)
        with Monitor(device, db=db, notify=[carer.url], duration=0.5) as monitor:
            eventually(lambda: monitor.finished and monitor.snapshot().status)

    earlier = "UPDATE coverage SET start = start - 600, end = end - 600"
    for sql in ("", earlier, f"{earlier}, stopped = 0", earlier):
        run_after(sql)
    (gap,) = read_events(db)
    assert (gap.kind, gap.seconds) == ("unwatched", pytest.approx(600, abs=30))
    assert carer.count("was not watching") == 1


def test_the_stored_time_says_why_nothing_was_watched(db):
    device = ScriptedWearable(bursts(60, flat=[(slice(None), 40, 60)]))
    with Monitor(device, db=db) as monitor:
        for seconds, state in [(5, "warming_up"), (30, "watched"), (59, "no_signal")]:
            device.play_to(seconds, step=3)
            spans = monitor._store._coverage
            eventually(lambda: [s for s in spans._spans.copy() if s.state == state])  # noqa: B023
    states = [span.state for span in coverage(db) if span.state != Coverage.NO_LINK]
    assert {span.log for span in coverage(db)} == {"scripted"}
    assert states[:2] + states[-1:] == [Coverage.WARMING_UP, Coverage.WATCHED, Coverage.NO_SIGNAL]


def test_it_keeps_the_computer_awake_or_says_that_it_cannot(db, device, tmp_path, monkeypatch):
    program, held = tmp_path / "systemd-inhibit", tmp_path / "held"
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    program.write_text(f'#!/bin/sh\necho "$@" > "{held}"\nshift 3\n"$@"\nrm "{held}"\n')
    program.chmod(0o755)
    with Monitor(device, db=db, keep_awake=True) as monitor:
        eventually(lambda: held.exists() and "--what=sleep" in held.read_text())
        assert "sleep" not in " ".join(monitor.snapshot().advice)
    eventually(lambda: not held.exists())
    program.write_text("#!/bin/sh\nexit 1\n")
    with Monitor(device, db=db, keep_awake=True) as monitor:
        eventually(lambda: "may go to sleep" in " ".join(monitor.snapshot().advice))


def test_a_wearable_that_cannot_note_what_was_collected_is_a_fault(db, device, monkeypatch):
    def refuse(number):
        raise DeviceError("its flash is full")

    device.mark()
    with Monitor(device, db=db) as monitor:
        with monkeypatch.context() as patch:
            patch.setattr(device, "confirm", refuse)
            device.mark()
            eventually(lambda: "cannot be confirmed" in " ".join(monitor.snapshot().faults))
        eventually(lambda: monitor.snapshot().all_well)


def test_a_low_battery_is_advice_and_no_fault(db, device):
    device.charge_soon = True
    with Monitor(device, db=db) as monitor:
        eventually(lambda: "charge it soon" in " ".join(monitor.snapshot().advice))
        assert monitor.snapshot().state == State.OK
