"""The monitor against the real firmware in sim."""

import sqlite3
from contextlib import closing

import pytest

from host.monitoring.rig import cable, eventually, kinds, wearable
from ictus.core.states import State
from ictus.device import connect
from ictus.device.connection.ports import open_port
from ictus.errors import IctusError
from ictus.monitoring import Monitor, read_events
from ictus.monitoring.rules import machine

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


def numbers(db):
    return [event.number for event in read_events(db) if event.source == "device"]


def test_a_link_cut_in_mid_alarm_is_a_fault_and_loses_nothing(db, carer):
    with (
        wearable(110, speed=25) as board,
        cable(board.port) as (url, cut),
        Monitor(url, db=db, notify=[carer.url]) as monitor,
    ):
        eventually(lambda: "alarm" in kinds(db))
        cut.set()
        eventually(lambda: carer.count("device is silent") and board.finished)
        assert (monitor.snapshot().state, monitor.snapshot().status) == (State.ALARM, None)
        assert not monitor.acknowledge()
        assert (monitor.snapshot().state, monitor.snapshot().sound) == (State.ALARM, State.FAULT)
        assert not monitor.mark()
        cut.clear()
        eventually(lambda: "alarm_end" in kinds(db) and "fault_end" in kinds(db))
        assert monitor.snapshot().sound == State.ALARM  # That acknowledgement was not kept.
    assert kinds(db, "device") == ["boot", "alarm", "alarm_end"]
    assert kinds(db, "monitor") == ["fault", "mark", "fault_end"]
    assert [event.id for event in monitor.poll()] == [1, 2, 3, 4, 5, 6]
    for words in ("SEIZURE ALARM", "NOT WATCHING", "out of reach", "alarm ended after"):
        assert carer.count(words) == 1, words


def test_a_device_killed_in_mid_alarm_loses_and_doubles_nothing(db, carer, tmp_path):
    port = tmp_path / "port"
    with (
        wearable() as board,
        Monitor(str(port), db=db, notify=[carer.url], unattended=True) as monitor,
    ):
        port.symlink_to(board.port)
        eventually(lambda: monitor.snapshot().state == State.ALARM)
        board.kill()
        port.unlink()  # The simulator must have the line to itself while it starts.
        eventually(lambda: carer.count("device is silent"))
        eventually(lambda: "does not exist" in " ".join(monitor.snapshot().faults))
        board.power_on()  # The seizure plays again.
        port.symlink_to(board.port)
        eventually(lambda: carer.count("SEIZURE ALARM") == 2)
        assert monitor.acknowledge()
        eventually(lambda: "acknowledged" in kinds(db))
    assert kinds(db, "device") == ["boot", "alarm", "boot", "alarm", "acknowledged"]
    assert numbers(db) == [1, 2, 3, 4, 5]
    assert kinds(db).count("alarm") == carer.count("SEIZURE ALARM") == 2


def test_an_alarm_latched_before_the_start_rings_and_reaches_a_new_notifier(db, carer):
    with wearable() as board:
        with Monitor(board.port, db=db):
            eventually(lambda: "alarm" in kinds(db))
        rings = []
        with Monitor(
            board.port, db=db, notify=[carer.url], ring=lambda: rings.append(1)
        ) as monitor:
            eventually(lambda: len(rings) >= 2 and carer.notices)
            assert monitor.mute(60)
            eventually(lambda: "muted" in kinds(db))
            assert monitor.snapshot().sound == State.ALARM
            assert monitor.acknowledge()
            eventually(lambda: monitor.snapshot().sound == State.OK)
    assert kinds(db) == ["boot", "alarm", "muted", "acknowledged"]
    assert carer.count("SEIZURE ALARM") == 1


def test_with_an_unwritable_database_it_rings_and_notifies_but_does_not_confirm(db, carer):
    rings = []
    with wearable() as board, closing(sqlite3.connect(db)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with Monitor(
            board.port, db=db, notify=[carer.url], ring=lambda: rings.append(1)
        ) as monitor:
            eventually(
                lambda: rings and carer.count("SEIZURE ALARM") and carer.count("not being stored")
            )
            assert monitor.snapshot().status.confirmed_event == 0
            other.rollback()
            eventually(
                lambda: (status := monitor.snapshot().status) and status.confirmed_event == 2
            )
        with Monitor(board.port, db=db, notify=[carer.url]) as monitor:
            eventually(lambda: monitor.snapshot().status)
    assert kinds(db, "device") == ["boot", "alarm"]
    assert carer.count("SEIZURE ALARM") == kinds(db).count("alarm") == 1


def test_an_alarm_that_the_devices_flash_cannot_hold_is_notified(db, carer, tmp_path):
    (tmp_path / "flash/ictus").mkdir(parents=True)
    (tmp_path / "flash/ictus/log").touch()  # Where the log's folder should be.
    with (
        wearable(flash=tmp_path / "flash") as board,
        Monitor(board.port, db=db, notify=[carer.url]) as monitor,
    ):
        eventually(lambda: carer.count("SEIZURE ALARM") and carer.count("cannot store its events"))
        assert monitor.snapshot().sound == State.ALARM
    assert sorted(kinds(db, "monitor")) == ["alarm", "fault"]


def test_a_busy_or_absent_port_gets_the_remedy(db, tmp_path):
    with wearable(5) as board:
        with closing(open_port(board.port)), pytest.raises(IctusError, match="close the other"):
            Monitor(board.port, db=db).__enter__()
        with connect(board.port) as device:
            assert device.status().confirmed_event == 0
    with pytest.raises(IctusError, match="plug the board in"):
        Monitor(str(tmp_path / "absent"), db=db).__enter__()


def test_a_monitor_that_fails_says_so_to_the_carer(db, carer):
    with pytest.raises(ZeroDivisionError), Monitor("sim", db=db, notify=[carer.url]):
        raise ZeroDivisionError
    assert carer.count("(SIMULATED): monitor stopped") == 1


def test_a_port_that_never_answers_ends_in_an_error(db, monkeypatch):
    monkeypatch.setattr(machine, "SILENT_SECONDS", 0.1)
    with (
        pytest.raises(IctusError, match="no answer"),
        Monitor("loop://", db=db, duration=0.3) as monitor,
    ):
        eventually(lambda: monitor.finished and "no answer" in " ".join(monitor.snapshot().faults))
