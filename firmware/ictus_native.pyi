"""The C kernels as the firmware sees them. Samples are array("i"); other buffers are bytes."""

from array import array

from _mpy_shed.time_mp import _TicksUs

_Bytes = bytes | bytearray | memoryview

def call(words: _Bytes, data: _Bytes, table: _Bytes, out: bytearray) -> int:
    """Imports `ictus_native_check`, and calls its `call`."""

def crc32(data: _Bytes) -> int: ...
def copy(target: bytearray, at: int, source: _Bytes, start: int, length: int) -> int:
    """Slice assignment that does not allocate. Returns `length`."""

def xor(target: bytearray, at: int, source: _Bytes, start: int, length: int) -> int:
    """XOR the source's bytes into the target's. The arguments are those of `copy`."""

def pipeline_size(channels: int) -> int:
    """Bytes of state that are enough for any model, or 0 unless there are 1 to 8 channels."""

def pipeline_bytes(model: _Bytes, channels: int) -> int:
    """Bytes of state that this model needs. The model may be damaged."""

def pipeline_init(state: bytearray, model: _Bytes, channels: int, mains: int) -> int:
    """Returns 0 or an error. Keep `model` for as long as `state`."""

def pipeline_run(state: bytearray, samples: array[int], rows: int, window: bytearray) -> int:
    """Takes up to 256 rows. Returns 1 if they completed a window, which is then in `window`."""

def pack(samples: array[int], count: int, target: bytearray, at: int) -> int: ...
def unpack(source: _Bytes, start: int, count: int, samples: array[int]) -> None: ...
def frame_put(queue: bytearray, message: _Bytes, length: int) -> bool: ...
def frame_take(queue: bytearray, message: bytearray) -> int: ...
def queue_drop(queue: bytearray, count: int) -> None: ...
def receive(stream: object, queue: bytearray) -> int:
    """Reads what has arrived, without waiting. Returns how many bytes the queue holds."""

def send(stream: object, queue: bytearray, most: int) -> int:
    """Writes up to `most` bytes while the stream polls as writable, and returns their number."""

def intake_new(wiring: _Bytes) -> bytearray:
    """Makes the ring between a sensor and the main loop. `wiring` is an ictus_wiring."""

def intake_push(intake: bytearray, row: array[int], flags: int, tick: _TicksUs) -> None:
    """Adds a row of eight counts, one for each input. A hard interrupt may call it.

    `flags` has a bit for each loose input, or is one of the ROW_ numbers of `layout`.
    """

def ads1299_attach(
    select: object,
    read: object,
    frame: bytearray,
    ticks_us: object,
    intake: bytearray,
    chip: bytearray,
) -> None:
    """Gives `ads1299_sample` its CS pin, its SPI read and its buffers. Keep them all alive.

    On an RP2040 only, `select` and `read` may be the numbers of that pin and of the SPI block.
    `chip` is an ictus_ads1299, of which only the hold may change while it is attached.
    """

def ads1299_sample(pin: object) -> None:
    """The ADS1299's interrupt handler: reads one frame, and adds its row to the intake."""

def doze(microseconds: int, cable_pin: int) -> bool:
    """Sleeps until the first interrupt after this time, with none of MicroPython's background
    work. Returns False at once if the pin is high, or the chip is no RP2040."""

def intake_pull(intake: bytearray, samples: array[int], most: int) -> int: ...
def intake_bridge(intake: bytearray, on: bool) -> None:
    """Turn bridging on or off. While on, a gap is filled with the last sample, and is no fault."""
