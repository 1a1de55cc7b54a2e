"""The module `ictus_native_eeg` for CPython: the same C, through cffi."""

from typing import Any

from ictus.core.samples import MAX_CHANNELS
from ictus.kernels._binding import ffi, lib
from ictus_firmware import layout, protocol


def history_add(
    state: bytearray,
    samples: Any,
    rows: int,
    channels: int,
    ring: bytearray,
    place: int,
) -> int:
    counts = ffi.from_buffer("int32_t[]", samples)
    _require(len(state) >= layout.HISTORY_BYTES, 0 < channels <= MAX_CHANNELS)
    blocks = len(ring) // (channels * protocol.KEPT_BLOCK_BYTES)
    _require(0 <= place < blocks, rows * channels <= len(counts))
    history, out = ffi.from_buffer(state), ffi.from_buffer(ring)
    return int(lib.ictus_history_add(history, counts, rows, channels, out, blocks, place))


def shorten(
    state: bytearray, live: bytearray, first: int, rows: int, channels: int, message: bytearray
) -> int:
    at = protocol.HEADER_BYTES
    _require(
        len(state) >= layout.SHORTENER_BYTES and 0 < channels <= MAX_CHANNELS and first >= 0,
        at + 4 + protocol.SAMPLE_BYTES * rows * channels <= len(live),
        at + protocol.MAX_PAYLOAD <= len(message),
    )
    given, out = ffi.from_buffer(live) + at, ffi.from_buffer(message) + at
    return int(lib.ictus_shorten(ffi.from_buffer(state), given, first, rows, channels, out))


def _require(*conditions: bool) -> None:
    if not all(conditions):
        raise ValueError("ictus_native: bad buffer or size")
