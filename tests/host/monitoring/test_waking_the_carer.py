"""Repeats, backups, emergencies and follow-ups, from today's firmware in sim and from version 1."""

import json
import shlex
from contextlib import contextmanager

import pytest

from host.monitoring.rig import board_playing, bursts, eventually, kinds
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.core.states import State
from ictus.device import AlarmEnd
from ictus.monitoring import Monitor, read_events, review
from ictus.monitoring.rules import drafts, notices

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

ALL = slice(None)


@pytest.fixture(params=["today's firmware", "version 1"])
def watching(request, db, carer):
    """Plays a recording to a monitor, which acknowledges its first alarm on the way."""

    @contextmanager
    def watch(recording, hold_windows=900):
        options = {"db": db, "notify": [carer.ntfy("carer")], "wearer": "Sam"}
        if request.param == "version 1":
            device = ScriptedWearable(recording, hold_windows)
            with Monitor(device, **options) as monitor:
                eventually(lambda: monitor.snapshot().status)
                device.play_to(45, step=3)
                monitor.acknowledge()
                eventually(lambda: monitor.snapshot().sound != State.ALARM)
                device.play_to(recording.seconds - 1, step=3)
                yield monitor
        else:
            speed = 60 if recording.seconds > 300 else 15
            with (
                board_playing(recording, speed, hold_windows) as board,
                Monitor(board.port, **options) as monitor,
            ):
                eventually(lambda: board.finished or monitor.snapshot().sound == State.ALARM)
                monitor.acknowledge()
                eventually(lambda: board.finished)
                yield monitor

    return watch


def test_an_unanswered_alarm_is_repeated_and_calls_in_the_backup(
    db, carer, backup, tmp_path, monkeypatch
):
    monkeypatch.setattr(notices, "REPEAT_SECONDS", {0: 0.5})
    lines = tmp_path / "lines"
    with (
        board_playing(bursts(50, [(25, 50)])) as board,
        Monitor(
            board.port,
            db=db,
            wearer="Sam",
            notify=[carer.ntfy("first")],
            notify_commands=[shlex.join(["tee", "-a", str(lines)])],
            escalate=[backup.ntfy("second")],
            escalate_after=1.2,
        ) as monitor,
    ):
        eventually(lambda: backup.count("SEIZURE ALARM for Sam (repeat"))
        monitor.acknowledge()
        eventually(lambda: carer.count("acknowledged") and backup.count("acknowledged"))
    assert {n["priority"] for n in carer.saying("SEIZURE") + backup.saying("SEIZURE")} == {"max"}
    sent = [json.loads(line) for line in lines.read_text().splitlines()]
    (alarm,) = read_events(db, kind="alarm")
    alarms = [(line["id"], line["repeat"]) for line in sent if line["kind"] == "alarm"]
    assert alarms == sorted(set(alarms)) and len(alarms) >= 2
    assert {number for number, _ in alarms} == {alarm.id}


def test_an_alarm_that_is_answered_in_time_leaves_the_backup_asleep(db, carer, backup):
    device = ScriptedWearable(bursts(90, [(25, 50)]))
    with Monitor(device, db=db, notify=[carer.url], escalate=[backup.url]) as monitor:
        device.play_to(40)
        eventually(lambda: carer.count("SEIZURE ALARM"))
        monitor.acknowledge()
        eventually(lambda: carer.count("alarm acknowledged"))
        device.play_to(89)
        eventually(lambda: monitor.snapshot().state == State.OK)
        alarm, _, end = read_events(db)
        review(alarm.id, False, db=db)
        eventually(lambda: carer.count("false alarm"))
    assert 20 < end.seconds < 40 and end.alarm_id == alarm.id
    assert carer.count(f"ended after {end.seconds:.0f} s") == carer.count("false alarm") == 1
    assert not backup.notices


def test_five_minutes_of_seizure_is_an_emergency_even_if_acknowledged(watching, db, carer):
    with watching(bursts(350, [(25, 350)])) as monitor:
        eventually(lambda: carer.count("EMERGENCY: LONG SEIZURE for Sam"))
        eventually(lambda: monitor.snapshot().seizure_seconds > 310)
        assert (monitor.snapshot().sound, monitor.snapshot().emergency) == (State.ALARM, True)
        monitor.acknowledge()
        eventually(lambda: kinds(db).count("acknowledged") == 2)
        assert (monitor.snapshot().state, monitor.snapshot().sound) == (State.ALARM, State.OK)
    calls = [kind for kind in kinds(db) if kind != "boot"]
    assert calls == ["alarm", "acknowledged", "emergency", "acknowledged"]
    assert read_events(db, kind="emergency")[0].seconds == pytest.approx(300, abs=4)
    assert [notice["priority"] for notice in carer.saying("EMERGENCY")] == ["max"]


@pytest.mark.parametrize(
    ("recording", "why"),
    [
        (bursts(110, [(25, 110)]), AlarmEnd.GAVE_UP),
        (bursts(110, [(25, 60)], [(ALL, 60, 78)]), AlarmEnd.NO_SIGNAL),
    ],
    ids=["gave up", "went blind"],
)
def test_an_alarm_that_stops_unexplained_is_not_ok_until_answered(
    watching, db, carer, recording, why
):
    with watching(recording, hold_windows=45) as monitor:
        eventually(lambda: carer.count("SEIZURE MAY BE GOING ON"))
        eventually(lambda: monitor.snapshot().status.uptime > 105)
        now = monitor.snapshot()
        assert (now.state, now.sound, now.unresolved) == (State.ALARM, State.ALARM, True)
        monitor.acknowledge()
        eventually(lambda: monitor.snapshot().state == State.OK)
    assert [event.code for event in read_events(db, kind="alarm_end")] == [why]
    assert kinds(db).count("alarm") == carer.count("MAY BE GOING ON") == 1


def test_when_the_other_channels_follow_the_carer_learns_that_detection_stopped(
    watching, db, carer, monkeypatch
):
    monkeypatch.setattr(drafts, "HOLD_BACK_SECONDS", 0)
    with watching(bursts(60, flat=[(0, 25, 60), (ALL, 45, 60)])) as monitor:
        eventually(lambda: carer.count("NOTHING IS BEING DETECTED for Sam"))
        assert monitor.snapshot().blind
    assert "left side, temple to above the ear (F7-T7)" in carer.saying("FAULT")[0]["message"]
    assert "(T8-P8)" in carer.saying("NOTHING IS")[-1]["message"]
    assert kinds(db).count("fault") == 2


def test_a_fault_that_spreads_clears_in_part_or_returns_is_stored_each_time(db):
    flat = [(0, 20, 220), (1, 40, 100), (ALL, 60, 80), (ALL, 150, 170)]
    device = ScriptedWearable(bursts(250, flat=flat))
    with Monitor(device, db=db) as monitor:
        eventually(lambda: monitor.snapshot().status)
        device.play_to(249, step=3)
    assert [(e.kind, e.channels.count("-"), "nothing" in e.detail) for e in read_events(db)] == [
        *(("fault", 1, False), ("fault", 2, False), ("fault", 4, True), ("fault_end", 0, True)),
        *(("fault", 4, True), ("fault_end", 0, True), ("fault_end", 0, True)),
    ]


def test_version_1s_long_seizure_rings_though_no_monitor_saw_it_and_after_a_restart(db, carer):
    device = ScriptedWearable(bursts(1000, [(25, 1000)]))
    device.play_to(60)
    device.acknowledge()
    device.play_to(999)
    for _ in range(2):
        with Monitor(device, db=db, notify=[carer.url]) as monitor:
            eventually(lambda: monitor.snapshot().unresolved and "alarm_end" in kinds(db))
            eventually(lambda: "flash it again" in " ".join(monitor.snapshot().advice))
    assert kinds(db) == ["alarm", "acknowledged", "emergency", "alarm_end"]
    assert carer.count("EMERGENCY") == 2  # Each monitor calls, since nobody has answered.
    assert not carer.count("no longer looks like")


def test_a_wearable_that_restarts_in_a_seizure_needs_an_answer(db):
    device = ScriptedWearable(bursts(60, [(25, 60)]))
    with Monitor(device, db=db) as monitor:
        device.play_to(45)
        device.acknowledge()
        eventually(lambda: "acknowledged" in kinds(db))
        device.restart()
        device.play_to(20)
        eventually(lambda: monitor.snapshot().unresolved)
    assert read_events(db, kind="alarm_end")[0].code == AlarmEnd.RESTARTED


def test_a_wearable_that_falls_silent_in_a_seizure_still_comes_to_an_emergency(db, carer):
    device = ScriptedWearable(bursts(400, [(25, 400)]))
    with Monitor(device, db=db, notify=[carer.url]) as monitor:
        eventually(lambda: monitor.snapshot().status)
        device.play_to(60)
        device.acknowledge()
        eventually(lambda: "acknowledged" in kinds(db))
        device.play_to(read_events(db)[0].uptime + 299)
        device.unplugged = True
        eventually(lambda: carer.count("the wearable fell silent") and monitor.snapshot().emergency)
        assert not monitor.acknowledge()
        assert monitor.snapshot().sound == State.FAULT
