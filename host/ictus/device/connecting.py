"""Opens the device that a value of --port names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ictus.device.connection.client import PATIENCE, Device
from ictus.device.connection.ports import SIMULATED, PortFinder
from ictus.device.simulation.simulator import Simulator
from ictus.errors import IctusError
from ictus.toolchain.native_module import TARGET_FLAGS


def start_simulator(name: str, **options: Any) -> Simulator:
    """`sim` or `qemu`. ICTUS_QEMU_ARCH chooses the native module for the second."""
    architecture = os.environ.get("ICTUS_QEMU_ARCH", "armv7emsp") if name == "qemu" else None
    if architecture and (architecture == "x64" or architecture not in TARGET_FLAGS):
        raise IctusError(f"ICTUS_QEMU_ARCH is {architecture}; set armv6m, armv7m or armv7emsp")
    return Simulator(architecture, **options)


@contextmanager
def locate(port: str | None, **simulator_options: Any) -> Iterator[PortFinder]:
    """The board that a serial device, a pyserial URL, sim, qemu or None stands for."""
    if port not in SIMULATED:
        yield PortFinder(port)
        return
    with start_simulator(port, **simulator_options) as simulator:
        yield PortFinder(simulator.port)


def greet(finder: PortFinder, patience: float = PATIENCE) -> Device:
    port = finder.open()
    try:
        return Device(port, patience)
    except BaseException:
        port.close()
        raise


@contextmanager
def connect(port: str | None = None, patience: float = PATIENCE) -> Iterator[Device]:
    """The device on a port. With none given, it is the one attached board."""
    with locate(port) as finder, greet(finder, patience) as device:
        yield device
