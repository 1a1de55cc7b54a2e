"""The kernels on any MicroPython board, for as long as they are being verified."""

from collections.abc import Iterator
from contextlib import contextmanager

from ictus.device.connecting import locate
from ictus.device.connection.ports import SIMULATED
from ictus.device.flashing.any_board import module_architecture, write_file
from ictus.device.flashing.repl import Repl, open_repl
from ictus.device.flashing.self_test import board_kernels
from ictus.kernels import Kernels
from ictus.toolchain.native_module import native_module

_MODULE = "ictus_native_check"
_BORROWED_NAME = "ictus_verify"  # So that it is not mistaken for the module of an older firmware.


@contextmanager
def kernels_on_board(port: str) -> Iterator[tuple[Kernels, str]]:
    """A board's kernels, and a line that says what the board is.

    The board is left as it was found, and whatever it was running is started again.
    """
    with locate(port) as finder, open_repl(finder) as repl:
        try:
            architecture = module_architecture(repl)
            machine = repl.value("getattr(sys.implementation, '_machine', sys.platform)")
            if architecture and port not in SIMULATED:
                kernels = _load_module(repl, architecture)
            else:
                kernels = board_kernels(repl, _MODULE)  # A simulator starts with today's modules.
            yield kernels, f"{machine}, {architecture or 'under CPython'}"
        finally:
            repl.restart()


def _load_module(repl: Repl, architecture: str) -> Kernels:
    """Once it is imported, the module runs from memory, and its file is removed."""
    path = f"{_BORROWED_NAME}.mpy"
    write_file(repl, path, native_module(architecture, _MODULE).read_bytes())
    try:
        return board_kernels(repl, _BORROWED_NAME)
    finally:
        repl.run(f"import os; os.remove({path!r})")
