"""The device's end of the link. It runs each request once and in order, and never waits."""

from ictus_firmware import protocol
from ictus_native import copy, frame_put, frame_take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    # Takes the request, its payload's length and the reply. Returns the length of the reply's
    # data, or an error code made negative.
    Handler = Callable[[bytearray, int, bytearray], int]

    class Transport(Protocol):
        """Moves the bytes of a queue of kernels/device/link.h. No method may wait."""

        def receive(self, queue: bytearray) -> int: ...
        def host_spoke(self) -> None: ...
        def send(self, queue: bytearray) -> bool: ...


PAYLOAD = protocol.HEADER_BYTES
DATA = PAYLOAD + 1  # Where a reply's data starts.
MAX_DATA = protocol.MAX_PAYLOAD - 1

_NONCE_BYTES = 4
_SUBSCRIPTION_SECONDS = 60
_RESERVED = protocol.IN_FLIGHT * protocol.MAX_FRAME  # Live data must leave room for replies.
_OUTBOX_FRAMES = 10  # Over half a second of four channels.
_ROOM_FOR_LIVE = (_OUTBOX_FRAMES - 1) * protocol.MAX_FRAME - _RESERVED


def number(message: bytearray, at: int, length: int) -> int:
    """An unsigned little-endian number. Under 2^30, it is read without allocating."""
    value = 0
    while length:
        length -= 1
        value = value << 8 | message[at + length]
    return value


class Link:
    """Takes one host's requests, and sends it replies and live data.

    `wanted` is the live data that its host has asked for. `listening_left` counts down the seconds
    until a host that has stopped sending is taken to be gone.
    """

    def __init__(
        self, transport: "Transport", handlers: "dict[int, Handler]", frames: int = _OUTBOX_FRAMES
    ) -> None:
        self._transport, self.handlers = transport, handlers
        self.inbox = bytearray(protocol.QUEUE_HEADER_BYTES + 3 * protocol.MAX_FRAME)
        self.outbox = bytearray(protocol.QUEUE_HEADER_BYTES + frames * protocol.MAX_FRAME)
        self._request = bytearray(protocol.MAX_FRAME)
        # The latest replies, to send again if their requests come again.
        self._replies = [bytearray(protocol.MAX_FRAME) for _ in range(protocol.IN_FLIGHT)]
        self._lengths = [0] * protocol.IN_FLIGHT
        self._nonce = bytearray(_NONCE_BYTES)
        self.end_session()

    def end_session(self) -> None:
        """Forget the host, with all that it sent and was to be sent."""
        self.inbox[0] = self.inbox[1] = self.outbox[0] = self.outbox[1] = 0
        self._expected = -1
        self.listening_left = 0
        self.subscribe(0)

    def subscribe(self, wanted: int) -> None:
        self.wanted, self._wanted_left = wanted, _SUBSCRIPTION_SECONDS

    def damaged_frames(self) -> int:
        return number(self.inbox, 2, 2)

    def unsent(self) -> int:
        return number(self.outbox, 0, 2)

    def poll(self) -> bool:
        """Returns whether more is likely to move at once."""
        served = self._serve_waiting() if self._transport.receive(self.inbox) else False
        outbox = self.outbox
        if outbox[0] or outbox[1]:
            return self._transport.send(outbox) or served
        return served

    def each_second(self) -> None:
        if self.listening_left:
            self.listening_left -= 1
        if self._wanted_left:
            self._wanted_left -= 1
        else:
            self.wanted = 0

    def publish(self, message: bytearray, length: int) -> None:
        """Send live data, or drop it if the host is silent or is not reading."""
        if self.listening_left and self.unsent() <= _ROOM_FOR_LIVE:
            frame_put(self.outbox, message, length)
            self._transport.send(self.outbox)

    def _serve_waiting(self) -> bool:
        length = frame_take(self.inbox, self._request)
        served = False
        while length:
            # A port that echoes hands the device its own messages.
            if length >= PAYLOAD and self._request[0] < protocol.REPLY:
                self._transport.host_spoke()
                self.listening_left = protocol.SILENT_SECONDS
                if self._request[0] != protocol.LISTENING:
                    self._serve(self._request, length - PAYLOAD)
                    served = True
            length = frame_take(self.inbox, self._request)
        return served

    def _serve(self, request: bytearray, length: int) -> None:
        sequence = request[1] | request[2] << 8
        if request[0] == protocol.HELLO and self._is_new_host(request, length):
            self._expected = sequence
            self.outbox[0] = self.outbox[1] = 0
        slot = sequence % protocol.IN_FLIGHT
        if self._expected < 0:
            self._finish(slot, -protocol.NO_SESSION)
        elif sequence == self._expected:
            self._expected = (sequence + 1) & 0xFFFF
            self._finish(slot, self._run(length, self._replies[slot]))
        elif number(self._replies[slot], 1, 2) != sequence:
            return  # One before it was lost, or it is an old one. The host will send again.
        frame_put(self.outbox, self._replies[slot], self._lengths[slot])

    def _is_new_host(self, request: bytearray, length: int) -> bool:
        if length < 1 + _NONCE_BYTES:
            return False
        new = self._expected < 0
        for index in range(_NONCE_BYTES):
            new = new or self._nonce[index] != request[PAYLOAD + 1 + index]
        copy(self._nonce, 0, request, PAYLOAD + 1, _NONCE_BYTES)
        return new

    def _run(self, length: int, reply: bytearray) -> int:
        handler = self.handlers.get(self._request[0])
        if handler is None:
            return -protocol.UNKNOWN_REQUEST
        try:
            return handler(self._request, length, reply)
        except MemoryError:
            return -protocol.NO_MEMORY
        except OSError:
            return -protocol.STORAGE_FAILED

    def _finish(self, slot: int, result: int) -> None:
        reply = self._replies[slot]
        reply[0] = protocol.REPLY
        copy(reply, 1, self._request, 1, 2)
        reply[PAYLOAD] = -result if result < 0 else protocol.DONE
        # A refused model's reason is the one detail that an error carries.
        self._lengths[slot] = DATA + (1 if result == -protocol.MODEL_REFUSED else max(result, 0))
