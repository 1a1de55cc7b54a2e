"""`ictus monitor` when its output is closed, or full and unread."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from host.monitoring.rig import PATIENCE, Carer, eventually, wearable

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


@contextmanager
def monitor_in_an_alarm(*arguments, redirect="", **streams):
    """Run the command under a shell's redirections until the carer has been told of an alarm."""
    environment = os.environ | {"no_proxy": "127.0.0.1", "TERM": "xterm"}
    with Carer() as carer, wearable() as board:
        command = ["sh", "-c", f'exec "$@" {redirect}', "sh", sys.executable, "-m", "ictus"]
        command += ["monitor", "--let-sleep", "--port", board.port, "--notify", carer.url]
        with subprocess.Popen([*command, *arguments], env=environment, **streams) as process:
            try:
                eventually(lambda: carer.count("SEIZURE ALARM") or process.poll() is not None)
                assert process.poll() is None
                yield process, carer
            finally:
                process.kill()


@contextmanager
def filled(ends):
    """Fill a pipe or a terminal until a write would block, and give its two ends."""
    reading, writing = ends
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, b" ")
    os.set_blocking(writing, True)
    with open(reading, "rb") as reader, open(writing, "wb") as writer:
        yield reader, writer


def ends_in_good_order(process, carer):
    process.terminate()
    return process.wait(PATIENCE) == 0 and carer.count("monitor stopped") == 1


@pytest.mark.parametrize("redirect", [">&-", "<&- >&- 2>&-"])
def test_a_monitor_with_closed_streams_watches_and_stops(redirect):
    with monitor_in_an_alarm(redirect=redirect) as running:
        assert ends_in_good_order(*running)


@pytest.mark.parametrize(
    ("open_ends", "redirect"),
    [(os.pipe, ""), (os.pipe, "2>&1"), (os.openpty, "2>&1")],
    ids=["stdout", "both", "terminal"],
)
def test_sigterm_ends_a_monitor_whose_output_is_full(open_ends, redirect):
    with (
        filled(open_ends()) as (_, writer),
        monitor_in_an_alarm(redirect=redirect, stdout=writer) as running,
    ):
        assert ends_in_good_order(*running)


def test_lines_wait_for_a_slow_reader():
    with filled(os.pipe()) as (reader, writer), monitor_in_an_alarm(stdout=writer):
        assert [json.loads(reader.readline())["kind"] for _ in range(2)] == ["boot", "alarm"]
