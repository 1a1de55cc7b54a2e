"""Deals with a program that was on the board before Ictus.

MicroPython runs boot.py and then main.py. Another's main.py would be overwritten, and another's
boot.py can keep the alarm from ever starting. Ctrl-C does not stop such a program's timers or its
watchdog. So it is put aside, and the board is reset before anything is installed.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ictus.device import bundle
from ictus.device.connection.ports import PortAbsentError, PortFinder
from ictus.device.flashing.repl import Repl, open_repl
from ictus.errors import DeviceError

logger = logging.getLogger(__name__)

_RESET_SECONDS = 1.0  # By then the old port has gone.

# This is one short command, since an old watchdog may leave little time. It gives each foreign
# file with a free name for its backup. Some ports make a boot.py of comments, which may stay.
_FIND = f"""
import os
names, answer = os.listdir(), []
for name in ("boot.py", "main.py"):
    if name in names:
        with open(name, "rb") as file:
            first = line = file.readline()
            while name == "boot.py" and line and line.lstrip()[:1] in b"#":
                line = file.readline()
        if line and not first.startswith({bundle.MAIN_MARK!r}):
            backups = [name + ".bak" + str(n or "") for n in range(len(names) + 1)]
            answer.append((name, [backup for backup in backups if backup not in names][0]))
"""


@contextmanager
def repl_for_ictus(finder: PortFinder, replace_old: bool) -> Iterator[Repl]:
    """Give the REPL of a board on which no other program runs, or will at the next start.

    If the block fails, the old program is put back. Either way the board is started again.
    """
    with open_repl(finder) as repl:
        with _restarting_on_failure(repl):
            if not (backups := put_aside(repl, replace_old)):
                yield repl
                repl.restart()
                return
        repl.reset()
    time.sleep(_RESET_SECONDS)
    try:
        with open_repl(finder, coming_back=True) as repl, _restarting_on_failure(repl):
            try:
                yield repl
            except BaseException:
                with suppress(DeviceError):
                    repl.run(_renaming({backup: name for name, backup in backups.items()}))
                    backups.clear()
                raise
            repl.restart()
    finally:
        for name, backup in backups.items():
            logger.warning("the board's %s is kept as %s", name, backup)


@contextmanager
def absence_explained() -> Iterator[None]:
    """Say why a board that is plugged in may have no port."""
    try:
        yield
    except PortAbsentError as error:
        raise PortAbsentError(
            f"{error}. A board has no port without MicroPython, or until its boot.py ends: if that "
            "waits for Wi-Fi, bring it in range, or erase the board's flash"
        ) from error


def put_aside(repl: Repl, allowed: bool) -> dict[str, str]:
    """Rename another program's files, or refuse the board. Returns each file's new name."""
    backups = dict(repl.ask_amid_noise(_FIND))
    if backups and not allowed:
        raise DeviceError(_refusal(list(backups)))
    if backups:
        repl.ask_amid_noise(_renaming(backups))
    return backups


@contextmanager
def _restarting_on_failure(repl: Repl) -> Iterator[None]:
    """Let what ran before run again. A failure to do so does not hide the first one."""
    try:
        yield
    except BaseException:
        with suppress(DeviceError):
            repl.restart()
        raise


def _renaming(new_names: dict[str, str]) -> str:
    """Code that renames these files. It does no harm if it is run twice."""
    pairs = list(new_names.items())
    return f"import os\nanswer = [os.rename(*p) for p in {pairs!r} if p[0] in os.listdir()]"


def _refusal(names: list[str]) -> str:
    risk = ", which could keep the alarm from starting" * ("boot.py" in names)
    return (
        f"the board has a {' and a '.join(names)} of its own{risk}; pass --replace-main to keep "
        f"{'them as backups' if names[1:] else 'it as a backup'} and run Ictus instead"
    )
