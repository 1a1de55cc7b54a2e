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
from ictus.device.connection.messages import Description, Event, LiveSamples, Report, Status
from ictus.device.connection.short_eeg import short_samples
from ictus.errors import DeviceError, IctusError
from ictus_firmware import protocol

logger = logging.getLogger(__name__)

Parsed = TypeVar("Parsed")

PATIENCE = 10.0
_MOST_DESCRIPTION = 4096
_MOST_DATA = protocol.MAX_PAYLOAD - 1  # In a reply.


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

    @property
    def can_report(self) -> bool:
        """Whether `subscribe` can ask it for reports: it is on Wi-Fi, with version 3 or later."""
        return bool(self.link.wireless) and self.description.protocol_version >= 3

    def describe(self) -> Description:
        text, ended = b"", False
        while not ended and len(text) < _MOST_DESCRIPTION:
            part, ended = self._read_parts(protocol.DESCRIBE, b"", len(text))
            text += part
        return _understood(Description.parse, text.decode(errors="replace"))

    def status(self) -> Status:
        """Ask for the device's present state.

        This also sets the device's clock, and renews a subscription for a minute.
        """
        wall = min(max(round(time.time()) - protocol.EPOCH, 0), 2**32 - 1)
        request = struct.pack(protocol.STATUS_REQUEST, wall, self._wanted)
        return _understood(Status.parse, self.link.request(protocol.STATUS, request))

    def subscribe(self, *, windows: bool, samples: bool, reports: bool = False) -> Status:
        """Choose what `live` and `reports` get. Live data is not sent again if it is lost."""
        if reports and not self.can_report:
            raise DeviceError("only a wearable on Wi-Fi, with today's firmware, sends reports")
        self._wanted = protocol.WANT_WINDOWS * windows | protocol.WANT_SAMPLES * samples
        self._wanted |= protocol.WANT_REPORTS * reports
        self.link.gets_reports = reports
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
            elif message[0] == protocol.SHORT_SAMPLES:
                items.append(_understood(short_samples, payload, len(self.description.channels)))
        return items

    def reports(self) -> list[Report]:
        """The reports that have come since the last call. `live` listens for them too."""
        messages = [self.link.reports.popleft() for _ in range(len(self.link.reports))]
        at = protocol.HEADER_BYTES
        return [_understood(Report.parse, message[at:], time.time()) for message in messages]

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

    def kept_eeg(self, number: int, offset: int) -> tuple[bytes, bool]:
        """The next part of a piece of kept EEG, and whether that was its end."""
        return self._read_parts(protocol.KEPT_EEG, struct.pack("<I", number), offset)

    def acknowledge(self, calls: int | None = None) -> bool:
        """Silence the alarm. With a status's `calls`, that is refused if there has been another."""
        payload = b"" if calls is None else struct.pack("<H", calls)
        return self.link.request(protocol.ACKNOWLEDGE, payload) != b"\0"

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

    def _read_parts(self, kind: int, what: bytes, offset: int) -> tuple[bytes, bool]:
        """Read what one round trip brings from an offset on, and say if that was the rest."""
        offsets = [offset + index * _MOST_DATA for index in range(protocol.IN_FLIGHT)]
        data = b"".join(self.link.exchange((kind, what + struct.pack("<H", at)) for at in offsets))
        return data, len(data) < len(offsets) * _MOST_DATA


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
