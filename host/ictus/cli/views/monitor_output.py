"""Standard output and error that cannot hold the monitor up, whether closed, full or unread."""

import io
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from queue import SimpleQueue
from typing import Any, TextIO

from ictus.monitoring import Monitor

_MOST_WAITING_WRITES = 10_000
_STALLED_SECONDS = 10.0
_RETRY_SECONDS = 0.25
_PARTING_SECONDS = 1.0


class QueuedOutput(io.RawIOBase):
    """A stream whose writes return at once, and are passed on to `target` by a thread.

    What cannot be written waits, and is tried again. `error` is why the latest attempt failed.
    """

    def __init__(self, target: TextIO) -> None:
        # Python's buffer has a lock, on which a blocked write would make the exit wait.
        self._target = getattr(target.buffer, "raw", target.buffer)
        self._waiting: deque[bytes] = deque()
        self._wake: SimpleQueue[None] = SimpleQueue()
        self._writing_since: float | None = None
        self.error: OSError | None = None
        threading.Thread(target=self._pass_on, name="output", daemon=True).start()

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._target.fileno()

    def isatty(self) -> bool:
        return self._target.isatty()

    def write(self, data: Any) -> int:
        if len(self._waiting) < _MOST_WAITING_WRITES:
            self._waiting.append(bytes(data))
            self._wake.put(None)
        return len(data)

    @property
    def busy(self) -> bool:
        """Whether something is still waiting to be written."""
        return bool(self._waiting)

    @property
    def trouble(self) -> str | None:
        """Why the output is not getting through, or None if it is."""
        if error := self.error:
            return error.strerror or str(error)
        since = self._writing_since
        stalled = since is not None and time.monotonic() - since >= _STALLED_SECONDS
        return "nothing is reading it" if stalled else None

    def drain(self, seconds: float) -> bool:
        """Wait until all is written or writing fails. Returns False if `seconds` pass first."""
        until = time.monotonic() + seconds
        while self.busy and not self.error:
            if time.monotonic() >= until:
                return False
            time.sleep(0.01)
        return True

    def _pass_on(self) -> None:
        while True:
            self._wake.get()
            while self._waiting:
                self._write_oldest()

    def _write_oldest(self) -> None:
        self._writing_since = self._writing_since or time.monotonic()
        try:
            written = self._target.write(self._waiting[0])
        except OSError as error:
            self.error, written = error, None
        if written is None:  # A full pipe that is set not to block gives None too.
            time.sleep(_RETRY_SECONDS)
            return
        self.error = self._writing_since = None
        if rest := self._waiting[0][written:]:
            self._waiting[0] = rest
        else:
            self._waiting.popleft()


def replace_closed_streams() -> None:
    """Open the null device in place of each standard stream that the program was started without.

    Python sets such a stream to None, and its number would go to the next file that is opened.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, errors="replace"))  # noqa: SIM115


@contextmanager
def queued_output() -> Iterator[QueuedOutput]:
    """Queue all that is printed during the block, and give the queue of standard output.

    At the end, each stream has a short time in which to take what is left.
    """
    output = errors = QueuedOutput(sys.stdout)
    stdout = stderr = _as_text(output, like=sys.stdout)
    # When both streams go to the same place, they share a queue to keep their lines in order.
    if os.name != "posix" or not os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
        errors = QueuedOutput(sys.stderr)
        stderr = _as_text(errors, like=sys.stderr)
    try:
        with redirect_stdout(stdout), redirect_stderr(stderr):
            yield output
    finally:
        for queue in {output, errors}:
            queue.drain(_PARTING_SECONDS)


def report_trouble(monitor: Monitor, output: QueuedOutput) -> None:
    """Keep a fault active for as long as the output is not getting through."""
    if isinstance(error := output.error, BrokenPipeError) and not monitor.unattended:
        raise error  # The program that read the lines has ended, as `head` does.
    if trouble := output.trouble:
        monitor.begin_fault("output", f"the monitor's output cannot be written: {trouble}")
    else:
        monitor.end_fault("output", "the monitor's output can be written again")


def _as_text(queue: QueuedOutput, like: TextIO) -> TextIO:
    raw: Any = queue  # A text stream needs no buffer under it, though its annotation asks for one.
    return io.TextIOWrapper(raw, like.encoding, like.errors, line_buffering=True)
