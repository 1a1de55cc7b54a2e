"""An ADS1299 at the level of its registers. It plays a recording, and raises Violation where the
real chip would quietly misbehave."""

from ictus_simulator.clock import ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

FRAME_BYTES = 27
_POWER_UP_US = 128_000
_RESET_US = 9
_REFERENCE_US = 150_000
_HOLD_US = 2
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)
_TEST_COUNTS = 83886  # 1.875 mV at gain 24.
_AFTER_RESET = b"\x3e\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(7) + b"\x0f" + bytes(3)
_READ_ONLY = (0x00, 0x12, 0x13)


class Violation(BaseException):
    """Not an Exception, so that the firmware's own error handling cannot hide it."""


class FakeADS1299:
    """`source` fills a frame as the chip would give it at gain 24 with lead-off detection on, and
    returns false at the end. A frame that starts with 0 is a conversion for which DRDY stays high.
    The recording starts with the first conversion, and goes on whatever the chip does.
    """

    def __init__(self, source: "Callable[[bytearray], object]", inputs: int = 8) -> None:
        self._source, self._inputs = source, inputs
        self._frame = bytearray(FRAME_BYTES)
        self._selected = self._playing = False
        self._last_command = self._count = 0
        self._pending = b""
        self.connected = True
        self.finished = False
        self.stuck_register = -1
        self.on_ready: Callable[[], None] | None = None
        self.power_up()

    def power_up(self) -> None:
        self._reset()
        self._busy_since, self._busy_us = ticks_us(), _POWER_UP_US

    def _reset(self) -> None:
        self.registers = bytearray(_AFTER_RESET)
        self.registers[0] = 0x3C + (self._inputs - 4) // 2
        self._continuous, self._started = True, False
        self._reference_since = -1
        self._plain = False

    def select(self, level: int) -> None:
        if level and self._pending:
            self._pending = b""
            if ticks_diff(ticks_us(), self._last_command) < _HOLD_US:
                raise Violation("CS rose within 4 clocks of the last bit")
        self._selected = not level

    def exchange(self, sent: "bytes | bytearray") -> int:
        """One whole command. Returns the last byte that the chip sends back."""
        if not (self._selected and self.connected):
            return 0
        if self._busy_us and ticks_diff(ticks_us(), self._busy_since) < self._busy_us:
            raise Violation(f"a command within {self._busy_us} us of power-up or reset")
        self._busy_us, self._pending, self._last_command = 0, b"command", ticks_us()
        if sent[0] & 0xE0 in (0x20, 0x40):
            return self._access(sent)
        self._obey(sent[0])
        return 0

    def _obey(self, opcode: int) -> None:
        if opcode == 0x06:
            self._reset()
            self._busy_since, self._busy_us = ticks_us(), _RESET_US
        elif opcode in (0x10, 0x11):
            self._continuous = opcode == 0x10
        elif opcode == 0x08:
            self._start()
        elif opcode == 0x0A:
            self._started = False
        else:
            raise Violation(f"command {opcode:02x} is not simulated")

    def _access(self, sent: "bytes | bytearray") -> int:
        address = sent[0] & 0x1F
        if self._continuous:
            raise Violation("register access during RDATAC")
        if len(sent) != 3 or sent[1] or address >= len(self.registers):
            raise Violation("only single registers that exist are simulated")
        if sent[0] & 0x40 and address not in _READ_ONLY and address != self.stuck_register:
            self.registers[address] = sent[2]
            if address == 0x03:
                self._reference_since = ticks_us() if sent[2] & 0x80 else -1
        return self.registers[address] if sent[0] & 0x20 else 0

    def _start(self) -> None:
        since = self._reference_since
        if since < 0 or ticks_diff(ticks_us(), since) < _REFERENCE_US:
            raise Violation("START before the reference has settled")
        if self.registers[0x01] != 0x96:
            raise Violation("only 250 Hz is simulated")
        self._started = self._playing = True
        self._plain = all(self.registers[0x05 + i] in (0x60, 0x81) for i in range(self._inputs))

    def each_sample(self) -> None:
        if not self._playing:
            return
        self._count = (self._count + 1) & 0xFF
        if self.finished or not self._source(self._frame):
            self.finished = True
        elif self._frame[0] and self._started and self.connected:
            self._convert(self._frame)
            if self.on_ready:
                self.on_ready()

    def _convert(self, frame: bytearray) -> None:
        loose = (frame[0] << 4 | frame[1] >> 4) & self.registers[0x0F]
        loose = loose if self.registers[0x17] & 2 else 0
        frame[0], frame[1], frame[2] = 0xC0 | loose >> 4, loose << 4 & 0xF0, 0
        for index in range(0 if self._plain else self._inputs):
            setting, at = self.registers[0x05 + index], 3 + 3 * index
            value = ((frame[at] ^ 0x80) - 0x80 << 16) + (frame[at + 1] << 8 | frame[at + 2])
            if setting & 0x87 == 5 and self.registers[0x02] & 0x10:
                value = _TEST_COUNTS if self._count & 0x80 else -_TEST_COUNTS
            elif setting & 0x87:
                value = 0  # Shorted, as after a reset, or powered down.
            value = value * _GAINS[setting >> 4 & 7] // 24
            frame[at], frame[at + 1], frame[at + 2] = (
                value >> 16 & 255,
                value >> 8 & 255,
                value & 255,
            )

    def read_frame(self, into: bytearray) -> None:
        if not self._selected or len(into) != 3 + 3 * self._inputs:
            raise Violation("a frame must be read whole, with CS low")
        for index in range(len(into)):
            into[index] = self._frame[index] if self._continuous else 0
