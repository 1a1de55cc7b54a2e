"""Keeps the EEG around each alarm and mark in flash, for a host to collect when it can.

The latest 40 to 56 s are always in a ring in memory. After an event, the ring is written out in
numbered *pieces*, each a file that fits one block of the flash. An erase stops the sampling for a
moment, so pieces are written one at a time, just after a window, while the detector is in no doubt.
"""

import gc
import os
import struct
from array import array

from micropython import const

from ictus_firmware import layout, protocol, storage
from ictus_firmware.clock import Clock
from ictus_native_eeg import history_add

FOLDER = "ictus/eeg"

# In blocks of 128 ms:
_SHORTEST_RING, _LONGEST_RING = const(313), const(440)
_AROUND = const(258)  # Before and after an event, with a margin for noticing it a window late.
_NEARLY_FULL = const(20)  # Short of the whole ring.
_LONGEST_PIECE = const(112)

_RING_BYTES, _PIECE_BYTES = const(16000), const(4080)
_QUIET_MARGIN = const(768)  # Three logits under the threshold.
_REST_WINDOWS = const(2)
_SPARE_HEAP_BYTES = const(30000)
SPARE_BYTES = const(344064)  # Of the flash, so that the event log and an update always have room.
_FAILURES = (OSError, MemoryError)  # Written in place, this tuple would need memory itself.


def _numbers() -> "list[int]":
    return sorted(int(name) for name in os.listdir(FOLDER) if name.isdigit())


def _has_room() -> bool:
    facts = os.statvfs(FOLDER)
    return facts[1] * facts[4] > SPARE_BYTES


def _signed(data: bytearray, at: int) -> int:
    """A 16-bit number. `struct` would allocate."""
    return ((data[at] | data[at + 1] << 8) ^ 0x8000) - 0x8000


def _can_bear_a_gap(window: bytearray, threshold: int) -> bool:
    """Whether the detector is clearly in alarm, or clearly quiet. Otherwise a gap could tip it."""
    logit = _signed(window, protocol.WINDOW_LOGIT)
    score = _signed(window, protocol.WINDOW_LOGIT + 2)
    if window[protocol.WINDOW_CONDITIONS] & 1 << protocol.ALARM:
        return min(logit, score) >= threshold
    return max(logit, score) < threshold - _QUIET_MARGIN


class KeptEeg:
    """The ring of recent EEG, and the writing of it to flash.

    `newest` is the number of the latest piece in flash, or 0. Blocks count from the boot.
    """

    def __init__(self, channels: int, clock: Clock) -> None:
        self._channels, self._clock = channels, clock
        self._block_bytes = channels * protocol.KEPT_BLOCK_BYTES
        self._piece_blocks = min(_PIECE_BYTES // self._block_bytes, _LONGEST_PIECE)
        self._state = bytearray(layout.HISTORY_BYTES)
        self._blocks = max(min(_RING_BYTES // self._block_bytes, _LONGEST_RING), _SHORTEST_RING)
        self._ring = bytearray()
        self._made = self._next = self._until = self._rest = self.newest = 0
        try:
            storage.make_folder(FOLDER)  # Before the sampling starts, since it takes two erases.
            self.newest = max(_numbers() + [0])
        except OSError:
            pass

    def start(self) -> None:
        """Take the ring's memory, once the detector has its own. With too little, keep nothing."""
        size = self._blocks * self._block_bytes
        gc.collect()
        try:
            if gc.mem_free() > size + _SPARE_HEAP_BYTES:
                self._ring = bytearray(size)
        except MemoryError:
            pass

    def has_memory(self) -> bool:
        return bool(self._ring)

    def add(self, samples: "array[int]", rows: int) -> None:
        if self._ring:
            rows = history_add(
                self._state, samples, rows, self._channels, self._ring, self._made % self._blocks
            )
            self._made += rows  # Blocks by now. Another name would put the frame on the heap.

    def forget(self) -> None:
        """Drop what is in memory, since the rows to come do not follow it in time."""
        self._next = self._until = self._made

    def keep(self) -> None:
        """Keep the EEG from half a minute ago until half a minute from now."""
        if not self._ring:
            return
        if not self.is_keeping():
            self._next = max(self._next, self._made - _AROUND)
            self._rest = _REST_WINDOWS  # The event's own sound, log and report come first.
        self._until = self._made + _AROUND

    def is_keeping(self) -> bool:
        return self._next < self._until

    def is_due(self, window: bytearray, threshold: int) -> bool:
        """Whether to `write` now. Call it once after each window."""
        if not self.is_keeping():
            return False
        self._rest = max(self._rest - 1, 0)
        waiting = self._made - self._next
        if waiting >= self._blocks - _NEARLY_FULL:
            return True
        whole = waiting >= self._piece_blocks or self._made >= self._until
        return whole and not self._rest and _can_bear_a_gap(window, threshold)

    def write(self, boot: int) -> None:
        """Write one piece, or remove the oldest to make room. A failure loses only that piece."""
        first = self._next = max(self._next, self._made - self._blocks)
        end = min(first + self._piece_blocks, self._made, self._until)
        self._rest = _REST_WINDOWS
        try:
            numbers, has_room = _numbers(), _has_room()
            # The newest always stays, so that its number is never given again after a restart.
            if len(numbers) > 1 and (len(numbers) >= protocol.KEPT_PIECES or not has_room):
                os.remove(f"{FOLDER}/{numbers[0]}")
                self._rest = 0
                return
            if has_room and end > first:
                self._write_piece(boot, first, end)
        except _FAILURES:
            pass
        self._next = end

    def read(self, number: int, offset: int, most: int) -> bytes:
        """Part of a piece, or nothing if there is no such piece."""
        try:
            with open(f"{FOLDER}/{number}", "rb") as file:
                file.seek(offset)
                return bytes(file.read(most))
        except OSError:
            return b""

    def _write_piece(self, boot: int, first: int, end: int) -> None:
        clock, size, ring = self._clock, self._block_bytes, memoryview(self._ring)
        unfinished_ms = 4 * (self._state[0] % 32)
        age_ms = protocol.KEPT_BLOCK_MS * (self._made - first) + unfinished_ms
        ms = clock.milliseconds() - age_ms
        header = struct.pack(
            protocol.KEPT_HEADER,
            *(protocol.KEPT_VERSION, self._channels, boot, max(clock.seconds + ms // 1000, 0)),
            *(ms % 1000, end - first),
        )
        start, stop = first % self._blocks * size, (first % self._blocks + end - first) * size
        with open(f"{FOLDER}/{self.newest + 1}", "wb") as file:
            file.write(header)
            file.write(ring[start:stop])
            file.write(ring[: max(stop - len(ring), 0)])
        self.newest += 1
