"""Decodes the two short forms of EEG: live samples from the radio, and the pieces that a wearable
keeps around its events. docs/reference/protocol.md has both formats."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ictus.core.samples import MICROVOLTS_PER_COUNT, SAMPLE_RATE, Floats
from ictus.device.connection.messages import LiveSamples
from ictus.errors import DeviceError
from ictus_firmware import protocol

KEPT_RATE = SAMPLE_RATE // 2

_STEP = 8  # Counts.
_ESCAPE, _SAMPLE_BITS = 12, 24
_FIRST_SIZE_SUM, _LARGEST_SIZE_SUM = 256, 1 << 24

_KEPT_MICROVOLTS = 32 * MICROVOLTS_PER_COUNT
_KEPT_SAMPLES = 16  # In a block.
_UNUSABLE_BLOCK = 0xFF
_DECAY = 7 / 8
_SETTLING_SAMPLES = 32


def short_samples(payload: bytes, channels: int) -> LiveSamples:
    """Decode a message of shortened live samples."""
    first_row, rows = struct.unpack_from("<IB", payload)
    bits = int.from_bytes(payload[5:], "little")
    last, size_sums = [0] * channels, [_FIRST_SIZE_SUM] * channels
    counts = np.empty((rows, channels), np.int32)
    for row in counts:
        for channel, size_sum in enumerate(size_sums):
            width = (size_sum >> 4).bit_length()
            ones = min((~bits & (bits + 1)).bit_length() - 1, _ESCAPE)
            if ones == _ESCAPE:
                sample, size = (bits >> ones) % (1 << _SAMPLE_BITS), ones << width
                last[channel] = sample - (sample >> (_SAMPLE_BITS - 1) << _SAMPLE_BITS)
                bits >>= ones + _SAMPLE_BITS
            else:
                size = ones << width | (bits >> ones + 1) % (1 << width)
                last[channel] += _STEP * (-(size + 1 >> 1) if size & 1 else size >> 1)
                bits >>= ones + 1 + width
            size_sums[channel] = min(size_sum - (size_sum >> 3) + size, _LARGEST_SIZE_SUM)
        row[:] = last
    return LiveSamples(first_row, counts)


@dataclass(frozen=True)
class KeptPiece:
    """Some seconds of EEG from a wearable's flash. It begins at `uptime` in the boot `boot`."""

    channels: int
    boot: int
    uptime: float
    blocks: bytes

    @property
    def seconds(self) -> float:
        count = len(self.blocks) // (self.channels * protocol.KEPT_BLOCK_BYTES)
        return count * protocol.KEPT_BLOCK_MS / 1000

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """Raises DeviceError for a piece that is newer than this Ictus, or was cut short."""
        start = struct.calcsize(protocol.KEPT_HEADER)
        if data[:1] > bytes([protocol.KEPT_VERSION]):
            raise DeviceError(f"the wearable's kept EEG has version {data[0]}; update Ictus")
        header = struct.unpack(protocol.KEPT_HEADER, data[:start].ljust(start, b"\0"))
        _, channels, boot, seconds, milliseconds, count = header
        if (
            not count * channels
            or len(data) - start != count * channels * protocol.KEPT_BLOCK_BYTES
        ):
            raise DeviceError("a piece of the wearable's kept EEG is not whole")
        return cls(channels, boot, seconds + milliseconds / 1000, data[start:])


def kept_microvolts(pieces: Sequence[KeptPiece]) -> Floats:
    """[samples, channels] at KEPT_RATE, of pieces that follow one another. A gap is NaN.

    Each sample is coded from the one before, so the first quarter of a second is left blank.
    """
    from scipy.signal import lfilter  # Slow to import.

    data, channels = b"".join(piece.blocks for piece in pieces), pieces[0].channels
    blocks = np.frombuffer(data, np.uint8).reshape(-1, channels, protocol.KEPT_BLOCK_BYTES)
    shifts, pairs = blocks[..., :1], blocks[..., 1:]
    steps = np.stack([pairs & 15, pairs >> 4], axis=-1).reshape(-1, channels, _KEPT_SAMPLES) - 8.0
    unusable = np.broadcast_to(shifts == _UNUSABLE_BLOCK, steps.shape)
    steps *= 2.0 ** np.minimum(shifts, 16)
    decoded = lfilter([_KEPT_MICROVOLTS], [1, -_DECAY], np.hstack(list(steps)))
    microvolts: Floats = np.where(np.hstack(list(unusable)), np.nan, decoded).T
    microvolts[:_SETTLING_SAMPLES] = np.nan
    return microvolts
