from contextlib import contextmanager

import pytest

from ictus.device import Simulator
from ictus.device.connection.ports import PortFinder
from ictus.device.flashing.repl import open_repl
from ictus.device.flashing.self_test import board_kernels
from ictus.kernels import Kernels

TARGETS = {"sim": None, "armv6m": "armv6m", "armv7m": "armv7m", "armv7emsp": "armv7emsp"}


@contextmanager
def emulated_kernels(architecture):
    with (
        Simulator(architecture, heap_bytes=2**20) as board,
        open_repl(PortFinder(board.port)) as repl,
    ):
        yield board_kernels(repl)


def target(name):
    """`make test` has the Pico's processor alone."""
    marks = [pytest.mark.emulator, pytest.mark.xdist_group(name)]
    marks += [pytest.mark.qemu_kernels] * bool(TARGETS[name])
    return pytest.param(name, marks=marks + [pytest.mark.slow] * (name != "armv6m"))


@pytest.fixture(scope="session", params=["host", *map(target, TARGETS)])
def kernels(request):
    """The kernels on the host, and as a native module on each architecture."""
    if request.param == "host":
        yield Kernels()
    else:
        with emulated_kernels(TARGETS[request.param]) as remote:
            yield remote
