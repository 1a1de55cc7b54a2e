"""The sending half of MicroPython's USB console, with both ways in which it blocks.

It follows shared/tinyusb/mp_usbd_cdc.c of MicroPython 1.25, and tests/pico holds the firmware to
the real one.
"""

import io

from ictus_simulator import clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The states of the cable and its host.
READING = "reading"
STALLED = "stalled"  # The host holds the port, and does not read.
ASLEEP = "asleep"  # The bus is suspended, with DTR still set.
PULLED = "pulled"  # The same to the board, until plugging in resets the bus.

BUFFER_BYTES = 256
_PACKET_BYTES = 64
_TIMEOUT_MS = 500
_POLL, _WRITABLE = 3, 4
_BUSY, _DATA_TOGGLE = 0x0400, 0x2000


class UsbOutput(io.IOBase):
    """A board's USB output, which can block as a Pico's does.

    `deliver` is given a buffer and a count, and returns how many bytes the host took.
    """

    def __init__(self, deliver: "Callable[[bytearray, int], int]") -> None:
        self._deliver = deliver
        self._buffer = bytearray(BUFFER_BYTES)
        self.cable = READING
        self.suspended = False
        self.spins = True  # As up to MicroPython 1.26.0. Later ones give up after 500 ms.
        self.waiting = self.delivered = self.blocked_ms = self._endpoint = 0

    def set_cable(self, state: str) -> None:
        if self.cable == PULLED:
            self.reset()
        self.cable, self.suspended = state, state in (ASLEEP, PULLED)

    def reset(self) -> None:
        self.waiting = self._endpoint = 0

    def ioctl(self, request: int, flags: int) -> int:
        writable = self.suspended or self.waiting < BUFFER_BYTES
        return flags & _WRITABLE if request == _POLL and writable else 0

    def write(self, data: "bytes | bytearray") -> int:
        moved = 0
        for byte in data:
            if self.waiting == BUFFER_BYTES and not self._await_room():
                break
            self._buffer[self.waiting] = byte
            self.waiting += 1
            moved += 1
            if not (self.suspended or self._endpoint & _BUSY):
                toggle = ~self._endpoint & _DATA_TOGGLE
                self._endpoint = toggle | _BUSY | min(self.waiting, _PACKET_BYTES)
            if self.waiting == BUFFER_BYTES:
                self.drain()
        return moved

    def endpoint(self) -> int:
        """The IN endpoint's buffer control word, as an RP2040 has it."""
        self.drain()
        return self._endpoint

    def drain(self) -> None:
        if self.waiting and self.cable == READING:
            taken = self._deliver(self._buffer, self.waiting)
            self.waiting -= taken
            self.delivered += taken
            for index in range(self.waiting):
                self._buffer[index] = self._buffer[index + taken]
            if not self.waiting:
                self._endpoint &= ~_BUSY

    def _await_room(self) -> bool:
        waited = 0
        while self.waiting == BUFFER_BYTES:
            if waited >= _TIMEOUT_MS and not (self.suspended and self.spins):
                return False
            clock.sleep_ms(4)
            waited += 4
            self.blocked_ms += 4
            self.drain()
        return True


class Outage:
    """Puts the cable in a state for a time, once the host has taken so many bytes."""

    def __init__(self, usb: UsbOutput, state: str, after_bytes: int, seconds: int) -> None:
        self._usb, self._state, self._after_bytes = usb, state, after_bytes
        self._samples_left = seconds * 1_000_000 // clock.SAMPLE_US

    def each_sample(self) -> None:
        if self._samples_left and self._usb.delivered >= self._after_bytes:
            self._samples_left -= 1
            state = self._state if self._samples_left else READING
            if state != self._usb.cable:
                self._usb.set_cable(state)
