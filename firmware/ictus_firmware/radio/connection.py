"""One TCP connection to the monitor: the handshake, and then encrypted records. Nothing waits."""

import errno
import socket
import struct

from micropython import const

import ictus_settings as settings
from ictus_firmware import protocol
from ictus_firmware.radio import wire
from ictus_firmware.radio.crypto import Ccm, hkdf, same
from ictus_firmware.serving.link import number
from ictus_native import copy, queue_drop

_RECORD_BYTES = wire.HEADER_BYTES + wire.MAX_DATA + wire.TAG_BYTES
_MOST_READS = const(16)  # In one turn of the loop, however much is waiting.

# What is being read.
_OPENING = const(0)
_PROOF = const(1)
_HEADER = const(2)
_BODY = const(3)


class Refused(OSError):
    """The other end lacks the key, or what it sent was changed on the way."""


def _whole_frames(queue: bytearray, room: int) -> int:
    """The length of the frames at the start of a queue that fit in `room` bytes."""
    used, start = number(queue, 0, 2), protocol.QUEUE_HEADER_BYTES
    if used <= room:
        return used
    return max(queue.rfind(b"\0\0", start, start + room + 1) + 1 - start, 0)


class Connection:
    """The connection to the monitor.

    Its buffers last, and `open` starts each attempt. Any failure raises OSError.
    """

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._incoming, self._arrived = bytearray(_RECORD_BYTES), bytearray(_RECORD_BYTES)
        self._outgoing = bytearray(_RECORD_BYTES)
        self._socket: socket.socket | None = None
        self._sent = self._acknowledged = self.lingering_seconds = 0
        self.close()

    def open(self, nonce: bytes) -> None:
        self._opening = wire.GREETING + nonce
        self._socket = stream = socket.socket()
        self.is_open = True
        stream.setblocking(False)
        # With Nagle's algorithm, lwIP would give each small record a whole segment's memory.
        if hasattr(socket, "TCP_NODELAY"):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            stream.connect(settings.MONITOR)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    def close(self) -> None:
        stream, self._socket = self._socket, None
        if self.unacknowledged() > 2 * wire.NARROW_WINDOW:
            self.lingering_seconds = wire.LINGER_SECONDS
        self.is_open = self.trusted = self.answered = False
        self._sent = self._acknowledged = self._written = self._length = self.quiet_seconds = 0
        self._expect(_OPENING, wire.OPENING_BYTES)
        if stream:
            stream.close()

    def receive(self, queue: bytearray) -> None:
        """Add the data of the genuine records that have arrived, while the queue has room."""
        self._flush()
        reads = _MOST_READS
        while reads and self._socket:
            used = number(queue, 0, 2)
            if protocol.QUEUE_HEADER_BYTES + used + wire.MAX_DATA > len(queue):
                return
            count = self._socket.readinto(self._arrived, self._wanted - self._have)
            if count is None:
                return
            if not count:
                raise OSError(errno.ECONNRESET)
            self._have += copy(self._incoming, self._have, self._arrived, 0, count)
            if self._have == self._wanted:
                self._on_part(queue, used)
            reads -= 1

    def send(self, queue: bytearray, live: "bytearray | None", even_empty: bool = False) -> bool:
        """Send a record, if there is room: the start of `queue`, and after its end whole frames of
        `live`. Returns whether one went."""
        waiting = self.unacknowledged()
        window = wire.NARROW_WINDOW if self.lingering_seconds else wire.WINDOW
        if not self._flush() or not self.trusted or waiting >= window:
            return False
        size = self._take(queue, 0, min(number(queue, 0, 2), protocol.MAX_FRAME))
        if live and waiting < wire.LIVE_WINDOW and not self.lingering_seconds:
            size += self._take(live, size, _whole_frames(live, protocol.MAX_FRAME - size))
        if not (size or even_empty):
            return False
        struct.pack_into(wire.HEADER, self._outgoing, 0, size, 0)
        self._sealer.seal(self._outgoing, size)
        self._sent = (self._sent + 1) & 0xFFFF
        self._written, self._length = 0, wire.HEADER_BYTES + size + wire.TAG_BYTES
        self._flush()
        return True

    def unacknowledged(self) -> int:
        return (self._sent - self._acknowledged) & 0xFFFF

    def _take(self, queue: bytearray, at: int, size: int) -> int:
        copy(self._outgoing, wire.HEADER_BYTES + at, queue, protocol.QUEUE_HEADER_BYTES, size)
        queue_drop(queue, size)
        return size

    def _flush(self) -> bool:
        left = self._length - self._written
        if left and self._socket:
            # The stubs lack the form with an offset and a length, which needs no slice.
            count = self._socket.write(self._outgoing, self._written, left)  # type: ignore[call-arg]
            self._written += count or 0
        return self._written == self._length

    def _expect(self, part: int, size: int, have: int = 0) -> None:
        self._part, self._wanted, self._have = part, size, have

    def _on_part(self, queue: bytearray, used: int) -> None:
        size = number(self._incoming, 0, 2)
        if self._part == _OPENING:
            self._answer()
        elif self._part == _PROOF:
            if not same(self._proof, self._incoming, 0, wire.SECRET_BYTES):
                raise Refused
            self.trusted, self.quiet_seconds = True, 0
            self._expect(_HEADER, wire.HEADER_BYTES)
        elif self._part == _HEADER:
            if size > wire.MAX_DATA:
                raise Refused
            self._expect(_BODY, wire.HEADER_BYTES + size + wire.TAG_BYTES, wire.HEADER_BYTES)
        else:
            if not self._opener.open(self._incoming, size):
                raise Refused
            acknowledged = number(self._incoming, 2, 2)
            # Only this shows that a record is recent, and was not held back on the way.
            if acknowledged != self._acknowledged:
                self._acknowledged, self.quiet_seconds = acknowledged, 0
            copy(queue, protocol.QUEUE_HEADER_BYTES + used, self._incoming, wire.HEADER_BYTES, size)
            struct.pack_into("<H", queue, 0, used + size)
            self._expect(_HEADER, wire.HEADER_BYTES)

    def _answer(self) -> None:
        theirs = bytes(self._incoming[: wire.OPENING_BYTES])
        self.answered, self.quiet_seconds = True, 0
        if not theirs.startswith(wire.GREETING):
            raise Refused
        size = wire.SECRET_BYTES
        derived = hkdf(self._key, theirs + self._opening, wire.LABEL, wire.SECRETS * size)
        secrets = [derived[at : at + size] for at in range(0, len(derived), size)]
        self._proof = secrets[wire.MONITOR_PROOF]
        self._sealer = Ccm(secrets[wire.WEARABLE_KEY], wire.HEADER_BYTES, wire.TAG_BYTES)
        self._opener = Ccm(secrets[wire.MONITOR_KEY], wire.HEADER_BYTES, wire.TAG_BYTES)
        answer = self._opening + secrets[wire.WEARABLE_PROOF]
        self._length = copy(self._outgoing, 0, answer, 0, len(answer))
        self._flush()
        self._expect(_PROOF, size)
