"""The module `ictus_native` for CPython: the same C, through cffi.

The host's end of the link uses it, and so does the simulator where MicroPython cannot load native
modules. firmware/ictus_native.pyi describes the functions.
"""

import struct
from typing import Any

from ictus.core.samples import MAX_CHANNELS
from ictus.kernels._binding import ffi, lib
from ictus.kernels.calls import run_on_host
from ictus_firmware import layout
from ictus_firmware.protocol import MAX_FRAME, QUEUE_HEADER_BYTES, WINDOW_BYTES

_POLL, _WRITABLE = 3, 4  # MicroPython's stream protocol.
_sampler: list[Any] = []


def _span(buffer: Any, at: int, length: int, kind: str = "uint8_t") -> Any:
    view = ffi.from_buffer(f"{kind}[]", buffer)
    if not 0 <= at <= at + length <= len(view):
        raise ValueError("ictus_native: bad buffer or size")
    return view + at


def _queue(queue: bytearray) -> tuple[Any, int]:
    pointer = ffi.from_buffer(queue)
    if not (capacity := lib.ictus_queue_capacity(pointer, len(queue))):
        raise ValueError("ictus_native: not a queue")
    return pointer, capacity


def _intake(intake: bytearray) -> Any:
    return ffi.cast("ictus_intake *", _span(intake, 0, ffi.sizeof("ictus_intake")))


def call(words: bytes, data: bytes, table: bytes, out: bytearray) -> int:
    result = run_on_host(bytes(words), bytes(data), bytes(table), len(out))
    return result if isinstance(result, int) else copy(out, 0, result, 0, len(result))


def crc32(data: bytes) -> int:
    return int(lib.ictus_crc32(_span(data, 0, 0), len(data)))


def copy(target: bytearray, at: int, source: bytes, start: int, length: int) -> int:
    ffi.memmove(_span(target, at, length), _span(source, start, length), length)
    return length


def xor(target: bytearray, at: int, source: bytes, start: int, length: int) -> int:
    to, other = _span(target, at, length), _span(source, start, length)
    for index in range(length):
        to[index] ^= other[index]
    return length


def pipeline_size(channels: int) -> int:
    return int(lib.ictus_pipeline_size(channels))


def pipeline_bytes(model: bytes, channels: int) -> int:
    return pipeline_size(channels)


def pipeline_init(state: bytearray, model: bytes, channels: int, mains: int) -> int:
    buffers = ffi.from_buffer(state), len(state), ffi.from_buffer(model), len(model)
    return int(lib.ictus_pipeline_init(*buffers, channels, mains))


def pipeline_run(state: bytearray, samples: Any, rows: int, window: bytearray) -> int:
    pipeline = ffi.from_buffer(state)
    if not (channels := lib.ictus_pipeline_channels(pipeline, len(state))) or rows > 256:
        raise ValueError("ictus_native: bad buffer or size")
    counts, out = _span(samples, 0, rows * channels, "int32_t"), _span(window, 0, WINDOW_BYTES)
    return int(lib.ictus_pipeline_run(pipeline, counts, rows, out, ffi.NULL))


def pack(samples: Any, count: int, target: bytearray, at: int) -> int:
    lib.ictus_pack(_span(samples, 0, count, "int32_t"), count, _span(target, at, 3 * count))
    return 3 * count


def unpack(source: bytes | bytearray, start: int, count: int, samples: Any) -> None:
    lib.ictus_unpack(_span(source, start, 3 * count), count, _span(samples, 0, count, "int32_t"))


def frame_put(queue: bytearray, message: bytes | bytearray, length: int) -> bool:
    return bool(lib.ictus_frame_put(*_queue(queue), _span(message, 0, length), length))


def frame_take(queue: bytearray, message: bytearray) -> int:
    return int(lib.ictus_frame_take(_queue(queue)[0], _span(message, 0, MAX_FRAME)))


def queue_drop(queue: bytearray, count: int) -> None:
    if not 0 <= count <= len(queued(queue)):
        raise ValueError("ictus_native: bad buffer or size")
    lib.ictus_queue_drop(_queue(queue)[0], count)


def queued(queue: bytearray) -> bytes:
    return bytes(queue[QUEUE_HEADER_BYTES:][: struct.unpack_from("<H", queue)[0]])


def enqueue(queue: bytearray, data: bytes) -> int:
    """Append as much as fits, and return how much that was."""
    used = struct.unpack_from("<H", queue)[0]
    taken = copy(queue, QUEUE_HEADER_BYTES + used, data, 0, min(len(data), _queue(queue)[1] - used))
    struct.pack_into("<H", queue, 0, used + taken)
    return taken


def receive(stream: Any, queue: bytearray) -> int:
    """The stream is the simulator's, which never blocks."""
    used = len(queued(queue))
    arrived = bytearray(_queue(queue)[1] - used)
    return used + enqueue(queue, bytes(arrived[: stream.readinto(arrived)]))


def send(stream: Any, queue: bytearray, most: int) -> int:
    moved = 0
    for byte in queued(queue)[:most]:
        if not (stream.ioctl(_POLL, _WRITABLE) and stream.write(bytes([byte]))):
            break
        moved += 1
    queue_drop(queue, moved)
    return moved


def intake_new(wiring: bytes) -> bytearray:
    intake = bytearray(ffi.sizeof("ictus_intake"))
    if lib.ictus_intake_init(_intake(intake), _span(wiring, 0, layout.WIRING_BYTES)):
        raise ValueError("ictus_native: bad wiring")
    return intake


def intake_push(intake: bytearray, row: Any, flags: int, tick: int) -> None:
    counts = _span(row, 0, MAX_CHANNELS, "int32_t")
    if slot := lib.ictus_intake_add(_intake(intake), flags, tick):
        ffi.memmove(slot, counts, MAX_CHANNELS * ffi.sizeof("int32_t"))


def ads1299_attach(*parts: Any) -> None:
    _sampler[:] = parts


def ads1299_sample(pin: object) -> None:
    select, read, frame, ticks_us, intake, chip = _sampler
    select(0)
    read(frame)
    lib.ictus_ads1299_push(_intake(intake), _span(chip, 0, 0), _span(frame, 0, 0), ticks_us())
    select(1)


def intake_pull(intake: bytearray, samples: Any, most: int) -> int:
    rows = _span(samples, 0, most * intake[layout.INTAKE_WIRING], "int32_t")
    return int(lib.ictus_intake_pull(_intake(intake), rows, most))


def doze(microseconds: int, cable_pin: int) -> bool:
    return False


def intake_bridge(intake: bytearray, on: bool) -> None:
    lib.ictus_intake_bridge(_intake(intake), on)
