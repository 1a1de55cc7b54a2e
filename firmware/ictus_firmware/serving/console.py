"""MicroPython's USB console as the link's transport. Nothing here can wait.

From MicroPython 1.24, a console whose cable is pulled or whose host sleeps still polls as writable,
and a write to its full buffer then spins for ever, or for 500 ms. So bytes are written only into
room that is known to be free, and room is regained only on evidence that the buffer has emptied.
"""

import machine
from micropython import const

import ictus_settings as settings
from ictus_native import receive, send

_BUFFER_BYTES = const(256)
_RESERVE_BYTES = const(32)  # Kept free, so that there is always a byte to test the endpoint with.
_TESTS = const(3)  # After this many tests of the endpoint fail, wait for a message from the host.

# In the control word of the console's IN endpoint, whose address is `settings.USB_ENDPOINT`.
_BUSY = const(0x0400)
_LENGTH = const(0x03FF)


class Console:
    """A transport: `receive`, `host_spoke` and `send` are all that the link needs of one."""

    def __init__(self, reader: object, writer: object) -> None:
        self._reader, self._writer = reader, writer
        self._endpoint = settings.USB_ENDPOINT
        self._room = self._reserve = self._tests_left = self._written = self._unconfirmed = 0

    def receive(self, queue: bytearray) -> int:
        """Add what has arrived to the queue. Returns how many bytes that holds."""
        # A frame that is read now may have left the host before the latest bytes were written.
        self._unconfirmed, self._written = self._written, 0
        return receive(self._reader, queue)

    def host_spoke(self) -> None:
        """An intact frame was among the bytes just received."""
        self._tests_left = _TESTS
        if not (self._reserve and self._room):
            # Unless the endpoint gives proof, a host that sends is taken to be reading.
            self._room = max(self._room, _BUFFER_BYTES - self._unconfirmed - self._written)
            self._reserve = 0

    def send(self, queue: bytearray) -> bool:
        """Write what is sure to fit. Returns whether anything was written."""
        tested = self._endpoint and self._tests_left and self._test_endpoint(queue)
        return bool(self._write(queue, self._room - self._reserve) or tested)

    def _test_endpoint(self, queue: bytearray) -> int:
        """The USB stack fills an idle endpoint with all that it has, up to 64 bytes. So if one more
        byte makes a packet of one byte, the buffer was empty."""
        before = machine.mem16[self._endpoint]
        if before & _BUSY or not self._write(queue, min(self._room, 1)):
            return 0
        after = machine.mem16[self._endpoint]
        if after == before:
            self._tests_left -= 1
            return 1
        self._tests_left = _TESTS
        if after & _LENGTH <= 1:
            self._room, self._reserve = _BUFFER_BYTES - 1, _RESERVE_BYTES
        return 1

    def _write(self, queue: bytearray, most: int) -> int:
        most = min(most, queue[0] | queue[1] << 8)
        if most <= 0:
            return 0
        moved = send(self._writer, queue, most)
        self._written += moved
        # A console that refuses a byte is full, whatever was thought.
        self._room = self._room - moved if moved == most else 0
        return moved
