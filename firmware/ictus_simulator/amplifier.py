"""A fake of one or two analogue amplifiers, as the board's own converter reads them."""

from ictus_simulator.ads1299 import FRAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class FakeAmplifier:
    """Plays frames like those of `FakeADS1299`, whose samples are the converter's 12-bit codes.

    `pins` are the analogue pins that it is wired to. The recording starts with the first reading.
    """

    def __init__(self, source: "Callable[[bytearray], object]", pins: "list[int]") -> None:
        self._source, self.pins = source, pins
        self._frame = bytearray(FRAME_BYTES)
        self._playing = self.finished = False
        self.powered = True
        self.on_ready: Callable[[], None] | None = None

    def each_sample(self) -> None:
        if self._playing and not self.finished:
            self.finished = not self._source(self._frame)
        if self.on_ready:
            self.on_ready()

    def code(self, pin: int) -> int:
        """What the converter reads on one of the pins now."""
        if not self._playing:
            self._playing = True
            self.finished = not self._source(self._frame)
        at = 4 + 3 * self.pins.index(pin)  # After the status word, the lower 2 bytes of each 3.
        return self._frame[at] << 8 | self._frame[at + 1] if self.powered else 0
