"""A device that runs Ictus, as a Python object."""

import logging
import struct
import time
from collections.abc import Callable
from functools import cache
from typing import Any, Self, TypeVar

import numpy as np

from ictus.core.states import WINDOW
from ictus.device.connection import native
from ictus.device.connection.link import Link
from ictus.device.connection.messages import Description, Event, LiveSamples, Status
from ictus.errors import DeviceError, IctusError
from ictus_firmware import protocol

logger = logging.getLogger(__name__)

Parsed = TypeVar("Parsed")

PATIENCE = 10.0
_MOST_DESCRIPTION = 4096


class Device:
    """Greets the device on an open pyserial port. `ictus.device.connect` opens one by name.

    A request that goes unanswered for `patience` seconds raises LinkLostError.
    """

    def __init__(self, port: Any, patience: float = PATIENCE) -> None:
        self._port, self._wanted = port, 0
        self.link = Link(port, patience)
        self.link.greet()
        self.description = self.describe()
        if self.description.outdated:
            _warn_of_old_firmware(self.description.log)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    def describe(self) -> Description:
        text = b""
        while len(text) < _MOST_DESCRIPTION:
            if not (part := self.link.request(protocol.DESCRIBE, struct.pack("<H", len(text)))):
                break
            text += part
        return _understood(Description.parse, text.decode(errors="replace"))

    def status(self) -> Status:
        """This also sets the device's clock, and renews a subscription for a minute."""
        wall = min(max(round(time.time()) - protocol.EPOCH, 0), 2**32 - 1)
        request = struct.pack(protocol.STATUS_REQUEST, wall, self._wanted)
        return _understood(Status.parse, self.link.request(protocol.STATUS, request))

    def subscribe(self, *, windows: bool, samples: bool) -> Status:
        """Choose what `live` gets. Live data is not sent again if it is lost."""
        self._wanted = protocol.WANT_WINDOWS * windows | protocol.WANT_SAMPLES * samples
        return self.status()

    def live(self, seconds: float = 0.0) -> list[np.void | LiveSamples]:
        """Listen for a while, and return the windows and samples that came since the last call.

        The device stops sending when it has had no request, and no such listening, for 10 s.
        """
        self.link.listen(seconds)
        items: list[np.void | LiveSamples] = []
        while self.link.live:
            message = self.link.live.popleft()
            payload = message[protocol.HEADER_BYTES :]
            if message[0] == protocol.LIVE_WINDOW:
                items.append(_understood(np.frombuffer, payload, WINDOW, 1)[0])
            elif message[0] == protocol.LIVE_SAMPLES:
                items.append(_understood(_samples, payload, len(self.description.channels)))
        return items

    def live_inputs(self, seconds: float = 0.0) -> list[LiveSamples]:
        """As `live`, for the sensor's own counts, which come only while `ictus check` measures."""
        self.link.listen(seconds)
        inputs = sum(map(bool, self.description.inputs))
        messages = [self.link.live.popleft() for _ in range(len(self.link.live))]
        return [
            _understood(_samples, message[protocol.HEADER_BYTES :], inputs)
            for message in messages
            if message[0] == protocol.LIVE_INPUTS
        ]

    def events(self) -> list[Event]:
        """The oldest few events that no host has confirmed. Store them, then `confirm` the last."""
        status, now = self.status(), time.time()
        data, size = self.link.request(protocol.EVENTS), protocol.EVENT_BYTES
        records = [data[at : at + size] for at in range(0, len(data), size)]
        return [_understood(Event.parse, record, status, now) for record in records]

    def confirm(self, number: int) -> None:
        """Tell the device that every event up to this one has been stored."""
        self.link.request(protocol.CONFIRM, struct.pack("<I", number))

    def acknowledge(self) -> None:
        self.link.request(protocol.ACKNOWLEDGE)

    def mute(self, seconds: int) -> None:
        """Silence faults and warnings for a while; 0 ends that. Alarms still sound."""
        if not 0 <= seconds <= protocol.MAX_MUTE_SECONDS:
            raise IctusError(f"cannot mute for {seconds} s; give 0 to {protocol.MAX_MUTE_SECONDS}")
        self.link.request(protocol.MUTE, struct.pack("<H", seconds))

    def mark(self) -> None:
        self.link.request(protocol.MARK)

    def test_signal(self, on: bool) -> None:
        """Sample the chip's square wave for up to a minute. Meanwhile nothing is detected."""
        self.link.request(protocol.TEST_SIGNAL, bytes([on]))

    def memory(self) -> tuple[int, int]:
        """Bytes of heap in use and free, after a collection."""
        used, free = _understood(struct.unpack_from, "<II", self.link.request(protocol.MEMORY))
        return used, free

    def stop(self) -> None:
        """Stop detecting, and leave the board at its REPL."""
        self.link.request(protocol.REPL)


def _samples(payload: bytes, columns: int) -> LiveSamples:
    counts = np.empty((len(payload) - 4) // protocol.SAMPLE_BYTES, np.int32)
    native.unpack(payload, 4, len(counts), counts)
    return LiveSamples(int.from_bytes(payload[:4], "little"), counts.reshape(-1, columns))


@cache
def _warn_of_old_firmware(log: str) -> None:
    """Once for each device, which `log` names, however often it is connected to."""
    logger.warning(
        "the wearable's firmware is old, and pulling its cable can make it miss a seizure; "
        "flash it again with `ictus flash`"
    )


def _understood(parse: Callable[..., Parsed], *arguments: Any) -> Parsed:
    try:
        return parse(*arguments)
    except (KeyError, ValueError, struct.error) as error:
        raise DeviceError(
            f"the device's answer makes no sense ({error}); flash it again"
        ) from error
