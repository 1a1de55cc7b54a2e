"""Running a user's program, without a shell. Its arguments may hold secrets, and are not shown."""

import os
import shlex
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

from ictus.errors import IctusError

COMMAND_SECONDS = 30.0


class NoAnswerError(IctusError):
    """A program or a server took too long, so what was sent may have arrived all the same."""


class Program:
    """A command of the user's, which is run without a shell.

    `option` is the one that named it, for error messages.
    """

    def __init__(self, command: str, option: str) -> None:
        try:
            # On Windows a backslash is part of a path.
            self._words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise IctusError(f"cannot read {option} ({error}); check its quotes") from None
        program = os.path.expanduser(self._words[0]) if self._words else ""
        if not shutil.which(program):
            shown = "a URL" if "://" in program else repr(program.partition("=")[0])
            raise IctusError(
                f"{option} starts with {shown}, which is not a "
                "program; give the path of one, and make it executable"
            )
        self._words[0], self.name = program, Path(program).name

    def run(self, line: str) -> None:
        """Gives it a line on standard input. Raises IctusError unless it exits with 0."""
        # A file, not a pipe: a child that the command leaves running would hold a pipe open.
        with _scratch_file() as errors:
            try:
                process = subprocess.Popen(
                    self._words,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=errors,
                    start_new_session=True,
                )
            except OSError as error:
                raise IctusError(f"it cannot start ({error.strerror}); check it") from error
            _finish(process, f"{line}\n".encode())
            if process.returncode:
                errors.seek(max(errors.seek(0, os.SEEK_END) - 200, 0))
                last = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise IctusError(f"it exited with {process.returncode}: {last or 'check it'}")


def _scratch_file() -> IO[bytes]:
    """A full disk must not stop a notice."""
    try:
        return tempfile.TemporaryFile()
    except OSError:
        return open(os.devnull, "r+b")


def _finish(process: subprocess.Popen[bytes], line: bytes) -> None:
    try:
        process.communicate(line, COMMAND_SECONDS)
    except subprocess.TimeoutExpired:
        if hasattr(os, "killpg") and hasattr(signal, "SIGKILL"):
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        raise NoAnswerError(
            f"it was stopped after {COMMAND_SECONDS:g} s; make it quicker"
        ) from None
