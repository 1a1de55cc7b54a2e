"""An ADS1299 at the level of its registers and its pins, after its datasheet, SBAS499C.

It plays a recording, and raises Violation where the real chip would quietly misbehave.
"""

from ictus_simulator import clock
from ictus_simulator.clock import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

FRAME_BYTES = 27
_POWER_UP_US = 128_000
_RESET_US = 9
_REFERENCE_US = 150_000
_HOLD_US = 2
_FILTER_PERIODS = 3  # After START, DRDY stays high while the digital filter fills.
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)
_TEST_COUNTS = 83886  # 1.875 mV at gain 24.
_AFTER_RESET = b"\x3e\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(7) + b"\x0f" + bytes(3)
_READ_ONLY = (0x00, 0x12, 0x13)
_CONFIG2, _CONFIG3, _LOFF, _CH1SET = 0x02, 0x03, 0x04, 0x05
_BIAS_SENSP, _LOFF_SENSP, _LOFF_SENSN, _MISC1, _CONFIG4 = 0x0D, 0x0F, 0x10, 0x15, 0x17
_BIAS_AMPLIFIER_ON = 0x0C  # With its own reference at mid-supply.
_SHORTED_COUNTS = 2684  # An offset of 60 uV.
_COUNTS_A_KILOOHM = 268  # With 6 nA.
# A square wave of eight samples, in sixths, once the digital filter has rounded its edges.
_AC_SIXTHS = (-4, 4, 6, 6, 4, -4, -6, -6)
_DRIFT_SAMPLES = 500  # How long a pin with no DC path takes to reach a rail. A real one may never.
_FULL_SCALE = 0x7FFFFF
_WIND_UP_SAMPLES = 125  # How long the bias loop bears a bad input. A real one may bear it less.


class Violation(BaseException):
    """The driver broke a rule of the datasheet.

    It is not an Exception, so that the firmware's own error handling cannot hide it.
    """


class FakeADS1299:
    """The chip, with the electrodes that are wired to it.

    `source` fills a frame as the chip would give it at gain 24 with lead-off detection on, and
    returns false at the end. A frame that starts with 0 is a conversion for which DRDY stays high.
    The recording starts with the first conversion, and goes on whatever the chip does.

    `wired_negatives` has a bit for each negative pin that leads to an electrode or to SRB1. The
    others are open. `loose`, `loose_negatives` and `railed` have a bit for each electrode that is
    to be so, and `kiloohms` has each positive lead's impedance.
    """

    def __init__(
        self,
        source: "Callable[[bytearray], object]",
        inputs: int = 8,
        ticks_us: "Callable[[], int]" = clock.ticks_us,
        wired_negatives: int = 0,
    ) -> None:
        self._source, self._inputs, self._ticks_us = source, inputs, ticks_us
        self._frame = bytearray(FRAME_BYTES)
        self._selected = self._playing = self._in_transfer = False
        self._last_bit_at = self._count = self._unread = self._wound_up = self._filling = 0
        self._unsettled_samples = self._dead_inputs = self._slow_inputs = 0
        self._drifting, self._random = 0, 1
        self.wired_negatives = wired_negatives
        self.loose = self.loose_negatives = self.railed = self.resets = 0
        self.reference_loose = self.bias_loose = False
        self.kiloohms, self.negative_kiloohms = [128] * 8, 128
        self.noisiness = 1  # Times the datasheet's noise.
        self.connected = True
        self.finished = False
        self.stuck_register = -1
        self.on_ready: Callable[[], None] | None = None
        self.power_up()

    def power_up(self) -> None:
        self._reset()
        self._busy_since, self._busy_us = self._ticks_us(), _POWER_UP_US

    def restore_power(self, settling_ms: int = 128, inputs: int = 0xFF) -> None:
        """A power-up that the driver cannot time. If the chip is reset before it has settled,
        these inputs are flat until the next reset."""
        self._reset()
        self.connected, self._busy_us = True, 0
        self._unsettled_samples, self._slow_inputs = settling_ms // 4, inputs

    def _reset(self) -> None:
        self._dead_inputs = self._slow_inputs if self._unsettled_samples else 0
        self.registers = bytearray(_AFTER_RESET)
        self.registers[0] = 0x3C + (self._inputs - 4) // 2
        self._continuous, self._started = True, False
        self._reference_since = -1
        self._plain, self._powered = False, 0

    def select(self, level: int) -> None:
        if level and self._in_transfer:
            self._in_transfer = False
            if ticks_diff(self._ticks_us(), self._last_bit_at) < _HOLD_US:
                raise Violation("CS rose within 4 clocks of the last bit")
        self._selected = not level

    def exchange(self, sent: "bytes | bytearray") -> int:
        """Take one whole SPI command, and give the chip's reply.

        Returns the last byte that the chip sends back.
        """
        if not (self._selected and self.connected):
            return 0
        if self._busy_us and ticks_diff(self._ticks_us(), self._busy_since) < self._busy_us:
            raise Violation(f"a command within {self._busy_us} us of power-up or reset")
        self._busy_us, self._in_transfer, self._last_bit_at = 0, True, self._ticks_us()
        if self._continuous and sent[0] != 0x11:
            raise Violation("a command other than SDATAC during RDATAC")
        if sent[0] & 0xE0 in (0x20, 0x40):
            return self._access(sent)
        self._obey(sent[0])
        return 0

    def _obey(self, opcode: int) -> None:
        if opcode == 0x06:
            self.resets += 1
            self._reset()
            self._busy_since, self._busy_us = self._ticks_us(), _RESET_US
        elif opcode in (0x10, 0x11):
            self._continuous, self._unread = opcode == 0x10, 0
        elif opcode == 0x08:
            self._start()
        elif opcode == 0x0A:
            self._started = False
        else:
            raise Violation(f"command {opcode:02x} is not simulated")

    def _access(self, sent: "bytes | bytearray") -> int:
        address = sent[0] & 0x1F
        if len(sent) != 3 or sent[1] or address >= len(self.registers):
            raise Violation("only single registers that exist are simulated")
        if sent[0] & 0x40 and address not in _READ_ONLY and address != self.stuck_register:
            self.registers[address] = sent[2]
            if address == _CONFIG3:
                self._reference_since = self._ticks_us() if sent[2] & 0x80 else -1
        return self.registers[address] if sent[0] & 0x20 else 0

    def _start(self) -> None:
        since = self._reference_since
        if since < 0 or ticks_diff(self._ticks_us(), since) < _REFERENCE_US:
            raise Violation("START before the reference has settled")
        if self.registers[0x01] != 0x96:
            raise Violation("only 250 Hz is simulated")
        if self.registers[_LOFF] & 0x0F not in (0, 2):
            raise Violation("only 6 nA is simulated, at DC or at 31.25 Hz")
        self._started, self._filling = True, _FILTER_PERIODS
        channels = self.registers[_CH1SET : _CH1SET + self._inputs]
        self._powered = sum(1 << index for index, setting in enumerate(channels) if setting < 0x80)
        self._plain = all(setting in (0x60, 0x81) for setting in channels)

    def each_sample(self) -> None:
        if self._unsettled_samples:
            self._unsettled_samples -= 1
        converting = self._started and not self._filling
        self._filling = max(self._filling - 1, 0)
        self._playing = self._playing or converting
        if not self._playing:
            return
        self._count = (self._count + 1) & 0xFF
        if self.finished or not self._source(self._frame):
            self.finished = True
        elif self._frame[0] and converting and self.connected:
            self._convert(self._frame)
            self._unread += 1
            if self.on_ready:
                self.on_ready()

    def _convert(self, frame: bytearray) -> None:
        registers = self.registers
        sourced, sunk = registers[_LOFF_SENSP], registers[_LOFF_SENSN]
        alternating = registers[_LOFF] & 3
        # The bias electrode is the wearer's only DC path, and every lead-off current's way back.
        floating = self.bias_loose or ~registers[_CONFIG3] & _BIAS_AMPLIFIER_ON
        positives = 0xFF if floating else (frame[0] << 4 | frame[1] >> 4) & 0xFF | self.loose
        negatives = 0xFF & ~self.wired_negatives | self.loose_negatives
        if registers[_MISC1] & 0x20:
            # SRB1 bypasses the negative pins. Their currents and comparators stay on the pins, and
            # so reach the reference only through one that is wired to it (9.3.1.1.5).
            adrift = 0xFF if self.reference_loose else 0
            negatives |= adrift
            pulled = adrift if sunk & self.wired_negatives else 0
        else:
            adrift, pulled = negatives, negatives & sunk
        railed = self._railed(positives & sourced | pulled, 0xFF if floating else adrift)
        if alternating or not registers[_CONFIG4] & 2:
            positives = negatives = 0
        # The bit of a pin with no current means nothing (9.6.1.12 and 13), so it is set.
        status = (positives | 0xFF & ~sourced) << 12 | (negatives | 0xFF & ~sunk) << 4
        frame[0], frame[1], frame[2] = 0xC0 | status >> 16, status >> 8 & 255, status & 255
        excited = alternating and sourced | sunk
        if self._plain and not (railed & self._powered or self._dead_inputs or excited):
            return
        for index in range(self._inputs):
            at = 3 + 3 * index
            value = ((frame[at] ^ 0x80) - 0x80 << 16) + (frame[at + 1] << 8 | frame[at + 2])
            value = self._through_multiplexer(index, value, railed >> index & 1)
            frame[at], frame[at + 1], frame[at + 2] = (
                value >> 16 & 255,
                value >> 8 & 255,
                value & 255,
            )

    def _railed(self, pulled: int, adrift: int) -> int:
        """The inputs at a rail, given the open ones: those that a current pulls, and the rest."""
        self._drifting = min(self._drifting + 1, _DRIFT_SAMPLES) if adrift & self._powered else 0
        railed = self.railed | pulled | (adrift if self._drifting == _DRIFT_SAMPLES else 0)
        self._wound_up = self._wound_up + 1 if railed & self.registers[_BIAS_SENSP] else 0
        return 0xFF if self._wound_up > _WIND_UP_SAMPLES else railed

    def _through_multiplexer(self, index: int, electrode: int, railed: int) -> int:
        """One input's sample, given what its electrode would read at gain 24."""
        setting = self.registers[_CH1SET + index]
        gain, source = _GAINS[setting >> 4 & 7], setting & 0x87
        if self._dead_inputs >> index & 1 or source & 0x80:
            return 0
        if source == 5 and self.registers[_CONFIG2] & 0x10:
            return (_TEST_COUNTS if self._count & 0x80 else -_TEST_COUNTS) * gain // 24
        if source:  # Shorted, as after a reset.
            self._random = (self._random * 75 + 74) % 65537
            most = (3 + gain // 3) * self.noisiness
            return _SHORTED_COUNTS * gain // 24 + self._random % (2 * most + 1) - most
        if railed:
            return _FULL_SCALE
        if self.registers[_LOFF] & 3:
            across = self._excited_kiloohms(index) * _COUNTS_A_KILOOHM
            electrode += across * _AC_SIXTHS[self._count & 7] // 6
        return max(-_FULL_SCALE, min(electrode * gain // 24, _FULL_SCALE))

    def _excited_kiloohms(self, index: int) -> int:
        """The impedance of the leads, on either side of this input, that carry a current."""
        own = self.kiloohms[index] if self.registers[_LOFF_SENSP] >> index & 1 else 0
        sunk = self.registers[_LOFF_SENSN] & self.wired_negatives
        sunk = sunk if self.registers[_MISC1] & 0x20 else sunk >> index & 1
        return own + (self.negative_kiloohms if sunk else 0)

    def read_frame(self, into: bytearray) -> None:
        if not self._selected or len(into) > 3 + 3 * self._inputs:
            raise Violation("a frame is read with CS low, and no further than its last input")
        for index in range(len(into)):
            into[index] = self._frame[index] if self._continuous and self.connected else 0
        if self._unread > 1:
            # The read is late. At worst the next conversion tears it just after the status word.
            for index in range(3, len(into)):
                into[index] = self._frame[index - 3]
        self._unread = 0
