"""The real command on a stalled disk, after a restart, behind a redirect and with a loose lead."""

import os
import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest

from host.monitoring.rig import (
    PATIENCE,
    board_playing,
    bursts,
    cable,
    eventually,
    kinds,
    monitor,
    wearable,
)

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


@contextmanager
def stalled(db):
    """Puts a pipe where SQLite looks for its journal. Opening that blocks, as a dead disk does."""
    journal = db.with_name(db.name + "-journal")
    # The lock keeps the pipe from appearing in the middle of a write, which would fail at once.
    with closing(sqlite3.connect(db, PATIENCE)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        os.mkfifo(journal)
    try:
        yield
    finally:
        writer = os.open(journal, os.O_RDWR)
        journal.unlink()
        os.close(writer)


def test_a_stalled_disk_holds_no_notice_and_loses_no_event(db, carer):
    with wearable() as board, cable(board.port) as (url, cut):
        cut.set()
        arguments = "--port", url, "--db", db, "--notify", carer.url, "--unattended"
        with monitor(*arguments, stdout=subprocess.DEVNULL):
            eventually(lambda: db.exists() and "fault" in kinds(db) and carer.notices)
            with stalled(db):
                cut.clear()
                eventually(lambda: carer.count("SEIZURE ALARM"))
                notice, *_ = eventually(lambda: carer.saying("the disk does not answer"))
            eventually(lambda: kinds(db, "device") == ["boot", "alarm"])
    assert "silent" not in notice["message"]


def test_a_restart_in_an_unanswered_alarm_calls_the_backup_with_no_wearable(db, carer, backup):
    with board_playing(bursts(200, [(25, 200)])) as board:
        eventually(lambda: board.finished)  # Nobody has answered for three minutes.
        arguments = "--port", board.port, "--db", db, "--notify", carer.url, "--unattended"
        arguments += "--escalate", backup.url
        with monitor(*arguments, stdout=subprocess.DEVNULL):
            eventually(lambda: backup.count("SEIZURE ALARM") and "alarm" in kinds(db))
    carer.notices.clear(), backup.notices.clear()
    with monitor(*arguments, stdout=subprocess.DEVNULL):
        eventually(lambda: carer.count("SEIZURE ALARM") and backup.count("SEIZURE ALARM"))
    assert backup.count("last heard during the seizure")


def test_a_redirect_is_no_delivery_and_the_backup_is_told_why(db, carer, backup):
    carer.code = 301
    with wearable() as board:
        arguments = "--port", board.port, "--db", db, "--notify", carer.ntfy("mum")
        with monitor(*arguments, "--escalate", backup.url, stdout=subprocess.DEVNULL):
            eventually(lambda: backup.count("SEIZURE ALARM") and backup.count("server redirects"))
            carer.code = 200
            eventually(lambda: carer.count("SEIZURE ALARM"))
    assert not carer.beats  # The redirect was never followed.


def test_ten_minutes_of_a_loose_electrode_send_6_notices_at_most(db, carer):
    flat = [(0, start, start + 8) for start in range(20, 620, 22)]
    with board_playing(bursts(680, [(650, 680)], flat), speed=40) as board:
        arguments = "--port", board.port, "--db", db, "--notify", carer.url
        with monitor(*arguments, stdout=subprocess.DEVNULL):
            eventually(lambda: carer.count("SEIZURE ALARM"))
    assert kinds(db, "device").count("fault") > 20
    assert len(carer.notices) - carer.count("SEIZURE ALARM") <= 6
