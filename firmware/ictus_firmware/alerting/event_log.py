"""A bounded log in flash. An event gets its number when it is stored, and the host sees it only
then, so a number never stands for two events."""

import os
import struct
from array import array

from ictus_firmware import protocol, storage
from ictus_firmware.clock import Clock
from ictus_native import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

FOLDER = "ictus/log"
_STATE_FILE = FOLDER + "/state"
# Without the state the log gets a new identity, and a host takes every old alarm for a new one.
_SPARE_STATE_FILE = FOLDER + "/spare"
_SEED_FILE = "ictus/seed"  # From the host that flashed the board.
_STATE = "<B8sHI"  # Format version, identity, boots, the newest event that a host confirmed.
_STATE_VERSION = 1
_SEGMENT_EVENTS = 128  # One file, within one block of flash.
_SEGMENTS = 8
_CROWDED = 640  # With this many unconfirmed, what might evict an alarm is not logged.
_EXPENDABLE = (
    protocol.EVENT_FAULT,
    protocol.EVENT_FAULT_END,
    protocol.EVENT_MUTED,
    protocol.EVENT_BOOT,
    protocol.EVENT_CHARGE_SOON,
)
_FAILURES = (OSError, MemoryError)  # Written in place, this tuple would need memory itself.
_WAITING = 32
_FIELDS = 5


def unanswered_after(flags: int, kind: int, detail: int) -> int:
    """The latch, as status flags, after one more event. Replaying the log restores it at a boot."""
    if kind == protocol.EVENT_ALARM:
        return flags | protocol.FLAG_LATCHED | (protocol.FLAG_EMERGENCY if detail else 0)
    if kind == protocol.EVENT_ALARM_END and detail != protocol.END_SEIZURE_OVER:
        return flags | protocol.FLAG_LATCHED | protocol.FLAG_UNRESOLVED
    return 0 if kind == protocol.EVENT_ACKNOWLEDGED else flags


def _sealed(data: bytes) -> bytes:
    return data + struct.pack("<I", crc32(data))


def _is_sealed(data: bytes) -> bool:
    return len(data) > 4 and _sealed(data[:-4]) == data


def _new_identity() -> bytes:
    # Two logs of one name would hide each other's events, and not every board's noise is random.
    seed = storage.read(_SEED_FILE) + bytes(8)
    return bytes([noise ^ seed[index] for index, noise in enumerate(os.urandom(8))])


def _read_state() -> "tuple[bytes, int, int]":
    for path in (_STATE_FILE, _SPARE_STATE_FILE):
        state = bytes(storage.read(path))
        if _is_sealed(state):
            _, identity, boots, confirmed = struct.unpack_from(_STATE, state)
            return identity, boots, confirmed
    return _new_identity(), 0, 0


def _segments() -> "list[int]":
    return sorted(int(name) for name in os.listdir(FOLDER) if name.isdigit())


def _records(segment: int) -> "Iterator[tuple[int, bytes]]":
    """Each intact event with its number. Damage costs only the events that it touches."""
    data, at = memoryview(storage.read(f"{FOLDER}/{segment}")), 0
    while at + protocol.EVENT_BYTES <= len(data):
        record = bytes(data[at : at + protocol.EVENT_BYTES])
        if _is_sealed(record):
            yield struct.unpack_from("<I", record, 4)[0], record
            at += protocol.EVENT_BYTES
        else:
            at += 1


class EventLog:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._queue = array("i", bytes(4 * _FIELDS * _WAITING))
        self.waiting = self.newest = self.confirmed = self.boot = self.unanswered = 0
        self.failing = False
        self.ended_in_alarm = False  # The boot before this one.
        self.identity = b""
        try:
            self._open()
        except OSError:
            self.failing = True
        self._crowded = self.newest - self.confirmed > _CROWDED

    def add(self, kind: int, detail: int = 0) -> None:
        """Queue an event, without allocating."""
        crowded = self.newest - self.confirmed >= _CROWDED or self.waiting >= _WAITING // 2
        if not crowded:
            self._crowded = False
        elif kind in _EXPENDABLE:
            if self._crowded:
                return
            self._crowded, kind, detail = True, protocol.EVENT_LOG_CROWDED, 0
        if self.waiting < _WAITING:
            queue, at = self._queue, _FIELDS * self.waiting
            queue[at], queue[at + 1] = kind, detail
            queue[at + 2], queue[at + 3] = self._clock.milliseconds(), self._clock.seconds
            queue[at + 4] = self._clock.wall()
            self.waiting += 1

    def flush(self) -> None:
        """Store the queued events. If that fails they stay queued, and `failing` is set."""
        try:
            if self.failing:
                known = self.newest if self.identity else -1
                self._open()
                if known >= 0:  # A write that failed may still have been stored.
                    self._dequeue(min(self.newest - known, self.waiting))
            while self.waiting:
                self._store_some()
            self.failing = False
        except _FAILURES:
            self.failing = True

    def after(self, last: int, most: int) -> bytes:
        """The oldest few events with a number above `last`."""
        found: list[bytes] = []
        for segment in _segments():
            if segment >= last // _SEGMENT_EVENTS:
                for number, record in _records(segment):
                    if number > last:
                        found.append(record)
                    if len(found) == most:
                        return b"".join(found)
        return b"".join(found)

    def confirm(self, number: int) -> None:
        if self.confirmed < number <= self.newest:
            self._save_state(self.identity, self.boot, number)

    def _open(self) -> None:
        storage.make_folder(FOLDER)
        for segment in _segments():
            for number, record in _records(segment):
                self.newest = max(self.newest, number)
                kind, detail = struct.unpack_from("<BH", record, 1)
                self.unanswered = unanswered_after(self.unanswered, kind, detail)
                if kind in (protocol.EVENT_ALARM, protocol.EVENT_ALARM_END, protocol.EVENT_BOOT):
                    self.ended_in_alarm = kind == protocol.EVENT_ALARM
        if not self.identity:
            identity, boots, confirmed = _read_state()
            self.newest = max(self.newest, confirmed)
            self._save_state(identity, (boots + 1) & 0xFFFF, confirmed)

    def _save_state(self, identity: bytes, boot: int, confirmed: int) -> None:
        state = _sealed(struct.pack(_STATE, _STATE_VERSION, identity, boot, confirmed))
        storage.replace(_STATE_FILE, state)
        with open(_SPARE_STATE_FILE, "wb") as file:  # If this is cut short, the other is whole.
            file.write(state)
        self.identity, self.boot, self.confirmed = identity, boot, confirmed

    def _store_some(self) -> None:
        first = self.newest + 1
        segment = first // _SEGMENT_EVENTS
        count = min(self.waiting, (segment + 1) * _SEGMENT_EVENTS - first)
        for old in _segments():
            if old <= segment - _SEGMENTS:
                os.remove(f"{FOLDER}/{old}")
        records = b"".join([self._record(index, first + index) for index in range(count)])
        # littlefs commits an append when the file closes, and keeps the old content until then.
        with open(f"{FOLDER}/{segment}", "ab") as file:
            file.write(records)
        self.newest += count
        self._dequeue(count)

    def _dequeue(self, count: int) -> None:
        self.waiting -= count
        for at in range(_FIELDS * self.waiting):
            self._queue[at] = self._queue[at + _FIELDS * count]

    def _record(self, index: int, number: int) -> bytes:
        kind, detail, milliseconds, seconds, wall = self._queue[_FIELDS * index :][:_FIELDS]
        fields = (protocol.EVENT_VERSION, kind, detail, number, self.boot)
        return _sealed(struct.pack(protocol.EVENT, *(fields + (milliseconds, seconds, wall))))
