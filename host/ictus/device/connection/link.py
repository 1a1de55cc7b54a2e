"""The host's end of the link: each request is sent until it is answered, and runs once."""

import secrets
import struct
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ictus.device.connection.framing import Decoder, encode
from ictus.errors import DeviceError, ModelError
from ictus.model import REFUSALS
from ictus_firmware import protocol

Request = tuple[int, bytes]

_SHORTEST_WAIT, _LONGEST_WAIT = 0.05, 1.0
_MOST_LIVE_MESSAGES = 20_000
_LISTENING_SECONDS = 0.2
_LISTENING_MESSAGES = 5  # A simulator's time can run far faster than the host's.
# With this sequence field, the frame has no byte that a REPL would take for Ctrl-A to Ctrl-E.
_LISTENING = struct.pack(protocol.HEADER, protocol.LISTENING, 0xFFFF)

_REFUSALS = {
    protocol.UNKNOWN_REQUEST: "does not know this request; update it with `ictus flash`",
    protocol.BAD_REQUEST: "refused a request as malformed; update it with `ictus flash`",
    protocol.NO_MEMORY: "is out of memory; use fewer channels or a smaller model",
    protocol.NO_STREAM: "dropped the stream after a minute without samples; stream again",
    protocol.STORAGE_FAILED: "cannot write to its flash; free some room on it",
    protocol.NO_SENSOR: "has no working sensor; check its wiring",
    protocol.CABLE_ONLY: "does that only over its cable; plug it in",
}


class LinkLostError(DeviceError):
    """The device is silent, unplugged or restarted. Connecting again may work."""


class NoSuchModeError(DeviceError):
    """The device's sensor cannot make the measurement that was asked for."""


@dataclass
class _Pending:
    sequence: int
    frame: bytes
    sent_at: float
    resent: bool = False
    reply: bytes | None = None


class Link:
    """Sends requests to a device, and matches the replies to them.

    `port` is an open pyserial port with a short read timeout. `patience` is in seconds.

    What the device sends unasked collects in `live` and `reports`, and `on_live` is then called.
    """

    def __init__(self, port: Any, patience: float) -> None:
        self._port, self.patience = port, patience
        self.wireless = getattr(port, "wireless", False)
        self._medium = "the wearable's power and its Wi-Fi" if self.wireless else "the cable"
        self._decoder = Decoder()
        self._sequence = 0
        self._round_trip = 0.05
        self.live: deque[bytes] = deque(maxlen=_MOST_LIVE_MESSAGES)
        self.reports: deque[bytes] = deque(maxlen=_MOST_LIVE_MESSAGES)
        self.on_live: Callable[[], object] = lambda: None
        self.gets_reports = False
        self.resent = 0
        self.version = 1  # As the HELLO agreed.
        self._wrote_at, self._mid_frame = time.monotonic(), False
        self._live_since_write = 0

    def greet(self) -> None:
        while True:
            self._sequence = secrets.randbelow(1 << 16)
            payload = bytes([protocol.HELLO_VERSION]) + secrets.token_bytes(4)
            # To a board that is still booting, byte 3 is Ctrl-C; and at the REPL, 4 is a reset.
            if not {3, 4} & set(self._frame(protocol.HELLO, payload)):
                break
        version = self.request(protocol.HELLO, payload)
        self.live.clear()
        if not version or version[0] > protocol.HELLO_VERSION:
            raise DeviceError("the device speaks a newer protocol than this Ictus; update Ictus")
        self.version = version[0]

    def request(self, kind: int, payload: bytes = b"") -> bytes:
        return next(self.exchange([(kind, payload)]))

    def exchange(self, requests: Iterable[Request]) -> Iterator[bytes]:
        """The data of each reply, in order, with the next request already under way."""
        pending: deque[_Pending] = deque()
        for kind, payload in requests:
            frame = self._frame(kind, payload)
            pending.append(_Pending(self._sequence, frame, time.monotonic()))
            self._sequence = (self._sequence + 1) & 0xFFFF
            self._write(frame)
            if len(pending) == protocol.IN_FLIGHT:
                yield self._await_first(pending)
        while pending:
            yield self._await_first(pending)

    def listen(self, seconds: float) -> None:
        """Collect live messages for a while."""
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            self._read(deque())

    def _frame(self, kind: int, payload: bytes) -> bytes:
        return encode(struct.pack(protocol.HEADER, kind, self._sequence) + payload)

    def _await_first(self, pending: deque[_Pending]) -> bytes:
        # TCP sends again by itself, and each packet costs the wearable power.
        longest = max(self.patience / 2, _LONGEST_WAIT) if self.wireless else _LONGEST_WAIT
        shortest = longest if self.wireless else _SHORTEST_WAIT
        began, wait = time.monotonic(), max(4 * self._round_trip, shortest)
        resend_at = began + min(wait, longest)
        while pending[0].reply is None:
            self._read(pending)
            now = time.monotonic()
            if pending[0].reply is None and now >= resend_at:
                if now - began > self.patience:
                    raise LinkLostError(
                        f"no answer from the device for {self.patience:g} s; check {self._medium}, "
                        "and that Ictus is on it (`ictus flash`)"
                    )
                for request in pending:
                    if request.reply is None:
                        request.resent = True
                        self.resent += 1
                        self._write(request.frame)
                wait *= 1.5
                resend_at = now + min(wait, longest)
        return _data_of(pending.popleft().reply or b"")

    def _read(self, pending: deque[_Pending]) -> None:
        try:
            data = self._port.read(max(self._port.in_waiting, 1))
        except OSError as error:
            raise LinkLostError(f"the port failed ({error}); check {self._medium}") from error
        if not self.gets_reports:
            self._show_presence(data)
        reports, unasked = len(self.reports), False
        for message in self._decoder.feed(data):
            if message[0] > protocol.REPLY:
                (self.reports if message[0] == protocol.REPORT else self.live).append(message)
                self._live_since_write, unasked = self._live_since_write + 1, True
            elif message[0] == protocol.REPLY and len(message) > protocol.HEADER_BYTES:
                self._file_reply(pending, message)
        if len(self.reports) != reports:  # The wearable's radio is still awake for an answer.
            self._write(encode(_LISTENING))
        if unasked:
            self.on_live()

    def _show_presence(self, just_read: bytes) -> None:
        """The device sends only to a host that speaks. If it stops in mid-frame, it is waiting to
        learn that its buffer has emptied."""
        stalled = self._mid_frame and not just_read and not self.wireless
        self._mid_frame = just_read[-1:] not in (b"", b"\0")
        due = time.monotonic() > self._wrote_at + (
            _LONGEST_WAIT if self.wireless else _LISTENING_SECONDS
        )
        if self.version > 1 and (stalled or due or self._live_since_write >= _LISTENING_MESSAGES):
            self._write(encode(_LISTENING))

    def _file_reply(self, pending: deque[_Pending], message: bytes) -> None:
        _, sequence = struct.unpack_from(protocol.HEADER, message)
        for request in pending:
            if request.sequence == sequence and request.reply is None:
                request.reply = message[protocol.HEADER_BYTES :]
                if not request.resent:
                    taken = time.monotonic() - request.sent_at
                    self._round_trip += (taken - self._round_trip) / 8

    def _write(self, frame: bytes) -> None:
        self._wrote_at, self._live_since_write = time.monotonic(), 0
        try:
            self._port.write(frame)
        except OSError as error:
            raise LinkLostError(
                f"the port takes no data ({error}); check {self._medium}"
            ) from error


def _data_of(reply: bytes) -> bytes:
    code, data = reply[0], reply[1:]
    if code == protocol.NO_SESSION:
        raise LinkLostError("the device restarted; check its power, and try again")
    if code == protocol.MODEL_REFUSED:
        reason = REFUSALS.get(-int.from_bytes(data[:1]), "cannot be used; flash the device again")
        raise ModelError(f"the device refused the model, which {reason}")
    if code == protocol.NO_SUCH_MODE:
        raise NoSuchModeError("the device's sensor has no such test; use `ictus check`")
    if code != protocol.DONE:
        raise DeviceError(f"the device {_REFUSALS.get(code, f'gave error {code}; update Ictus')}")
    return data
