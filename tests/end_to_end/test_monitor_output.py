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
def monitor(port, *arguments, until, redirect="", **streams):
    """Run the command under a shell's redirections, and wait for a notice with `until` in it."""
    environment = os.environ | {"no_proxy": "127.0.0.1", "TERM": "xterm"}
    with Carer() as carer:
        command = ["sh", "-c", f'exec "$@" {redirect}', "sh", sys.executable, "-m", "ictus"]
        command += ["monitor", "--let-sleep", "--port", port, "--notify", carer.url, *arguments]
        with subprocess.Popen(command, env=environment, **streams) as process:
            try:
                eventually(lambda: carer.count(until) or process.poll() is not None)
                assert process.poll() is None
                yield process, carer
            finally:
                process.kill()


@contextmanager
def monitor_in_an_alarm(**options):
    with wearable() as board, monitor(board.port, until="SEIZURE ALARM", **options) as running:
        yield running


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


def test_a_monitor_with_closed_streams_watches_and_stops():
    with monitor_in_an_alarm(redirect="<&- >&- 2>&-") as running:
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


def test_the_lines_of_a_finished_monitor_wait_for_a_slow_reader():
    with (
        filled(os.pipe()) as (reader, writer),
        monitor("sim", "--speed", "max", until="monitor stopped", stdout=writer) as (process, _),
    ):
        writer.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)  # A monitor that gave up on its reader would end in this time.
        assert [json.loads(line)["kind"] for line in reader] == ["boot", "alarm", "alarm_end"]
        assert process.wait(PATIENCE) == 0
