"""Asking the operating system not to sleep. The request ends with this process, however it ends."""

import ctypes
import subprocess
import sys
from contextlib import suppress
from typing import Self

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_REMEDY = "this computer may go to sleep; turn that off in its power settings"


def _command() -> list[str]:
    """The command that keeps this system awake.

    Each holds its request while `cat` runs, which is until its input closes.
    """
    if sys.platform == "darwin":
        return ["caffeinate", "-i", "-s", "cat"]
    what = "--what=sleep:idle:handle-lid-switch"
    return ["systemd-inhibit", what, "--who=Ictus", "--why=Watching for seizures", "cat"]


class KeepAwake:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._held_by_windows = self._released = False

    def __enter__(self) -> Self:
        if sys.platform == "win32":
            state = ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)
            self._held_by_windows = bool(ctypes.windll.kernel32.SetThreadExecutionState(state))
        else:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    _command(),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,  # Ctrl-C need not end the monitor.
                )
        return self

    def __exit__(self, *error: object) -> None:
        self._released = True
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(_ES_CONTINUOUS))
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=2)
            self._process.kill()

    @property
    def trouble(self) -> str | None:
        """What to tell the user if the request was refused."""
        held = self._held_by_windows or (self._process and self._process.poll() is None)
        return None if held or self._released else _REMEDY
