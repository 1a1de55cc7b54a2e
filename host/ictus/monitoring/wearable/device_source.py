"""Where the monitor's device comes from. Another kind of link is another `DeviceSource`."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import numpy as np

from ictus.device import Description, Device, Event, LiveSamples, Status
from ictus.device.connecting import locate
from ictus.device.connection.ports import SIMULATED, PortFinder
from ictus.device.simulation.simulator import has_pty
from ictus.live import Headset
from ictus.live.hosted.playing import playing
from ictus.recordings import Recording
from ictus.support.paths import home

logger = logging.getLogger(__name__)

_FASTEST_RECORDED = 30.0  # Any faster, and the simulator drops live samples.


class DeviceLike(Protocol):
    """All that the monitor uses of `ictus.device.Device`. A failure is an IctusError."""

    description: Description

    def status(self) -> Status: ...
    def subscribe(self, *, windows: bool, samples: bool) -> Status: ...
    def live(self, seconds: float = 0.0) -> list[np.void | LiveSamples]: ...
    def events(self) -> list[Event]: ...
    def confirm(self, number: int) -> None: ...
    def acknowledge(self) -> object: ...
    def mute(self, seconds: int) -> None: ...
    def mark(self) -> None: ...


class DeviceSource(Protocol):
    """Where the monitor gets a connection to its wearable.

    `name` is stored with each event. `seconds` is the uptime at which a simulation ends.
    """

    name: str
    seconds: float

    def open(self) -> None:
        """Claim the port, or raise IctusError with the remedy. It need not be called."""

    def connect(self, patience: float) -> DeviceLike:
        """The device, whose requests then fail after `patience` seconds without an answer."""

    def close(self) -> None:
        """End the connection, if there is one. `connect` may follow."""


class SerialSource:
    """A serial device, a pyserial URL, or with None the one attached board."""

    def __init__(self, port: str | None, name: str = "", seconds: float = math.inf) -> None:
        self._wanted = port
        self._finder: PortFinder | None = None
        self._port: Any = None
        self.name, self.seconds = name or port or "USB", seconds

    def open(self) -> None:
        if not self._port:
            finder = self._finder or PortFinder(self._wanted)
            # Only a finder that has seen the board knows its serial number, so no other is kept.
            self._port, self._finder = finder.open(), finder
            self.name = self.name if self._wanted else finder.name

    def connect(self, patience: float) -> DeviceLike:
        self.open()
        return Device(self._port, patience)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):  # It may have been unplugged.
                port.close()


@contextmanager
def source_for(
    port: str | DeviceSource | None, play: Recording | None, speed: float, recorded: bool
) -> Iterator[DeviceSource]:
    """What --port stands for. A simulated board or a headset runs for the length of the block."""
    if isinstance(port, Headset):
        with port:
            yield port
    elif port is not None and not isinstance(port, str):
        yield port
    elif port is None or port not in SIMULATED:
        yield SerialSource(port)
    else:
        from ictus.recordings.synthetic import generated_recording

        recording = play or generated_recording()
        if recorded and speed > _FASTEST_RECORDED:
            logger.info(
                "the speed is held to %g, so that every sample is recorded", _FASTEST_RECORDED
            )
            speed = _FASTEST_RECORDED
        if port == "sim" and not has_pty():
            with playing(recording, speed, home() / "sim") as source:
                yield source
            return
        options = {"eeg": recording.counts(), "labels": recording.used, "speed": speed}
        flash = home() / "sim" if port == "sim" else None
        with locate(port, flash=flash, hold=True, **options) as finder:
            yield SerialSource(finder.name, port, recording.seconds)
