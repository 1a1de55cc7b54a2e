"""A recording that the host sends, with a model and a pipeline of its own."""

import gc
import struct
from array import array

from ictus_firmware import protocol
from ictus_firmware.detecting.pipeline import Pipeline
from ictus_firmware.serving.link import DATA, PAYLOAD
from ictus_native import copy, pipeline_size, unpack

_ABANDONED_SECONDS = 60
_MOST_BYTES = protocol.MAX_SAMPLES * protocol.SAMPLE_BYTES


class Stream:
    def __init__(self) -> None:
        self._samples = array("i", bytes(4 * protocol.MAX_SAMPLES))
        self._nothing = bytearray()
        self.window = bytearray(protocol.WINDOW_BYTES)
        self.drop()

    def drop(self) -> None:
        self._model = self._nothing
        self._pipeline: Pipeline | None = None
        self._channels = self._mains = self._loaded = self._rows = self._idle = 0
        self.running = False

    def each_second(self) -> None:
        self._idle += 1
        if self._idle > _ABANDONED_SECONDS:
            self.drop()

    def open(self, request: bytearray, length: int, reply: bytearray) -> int:
        self.drop()
        channels, mains, size = struct.unpack_from(protocol.STREAM_OPEN_REQUEST, request, PAYLOAD)
        if length != 4 or not pipeline_size(channels) or mains not in (0, 50, 60):
            return -protocol.BAD_REQUEST
        gc.collect()
        self._model = bytearray(size)
        self._channels, self._mains = channels, mains
        return 0

    def load(self, request: bytearray, length: int, reply: bytearray) -> int:
        if not self._channels:
            return -protocol.NO_STREAM
        if self.running or self._loaded + length > len(self._model):
            return -protocol.BAD_REQUEST
        self._loaded += copy(self._model, self._loaded, request, PAYLOAD, length)
        self._idle = 0
        return 0

    def start(self, request: bytearray, length: int, reply: bytearray) -> int:
        if not self._channels:
            return -protocol.NO_STREAM
        self._pipeline = self._pipeline or Pipeline(self._model, self._channels, self._mains)
        error = self._pipeline.reset()
        if error:
            self.drop()
            reply[DATA] = -error
            return -protocol.MODEL_REFUSED
        self.window[protocol.WINDOW_CONDITIONS] = 1 << protocol.WARMUP
        self.running = True
        return 0

    def feed(self, request: bytearray, length: int, reply: bytearray) -> int:
        pipeline = self._pipeline
        if not pipeline:
            return -protocol.NO_STREAM
        rows = length // (protocol.SAMPLE_BYTES * self._channels)
        if rows * self._channels * protocol.SAMPLE_BYTES != length or length > _MOST_BYTES:
            return -protocol.BAD_REQUEST
        unpack(request, PAYLOAD, rows * self._channels, self._samples)
        self._rows = (self._rows + rows) & 0xFFFFFF
        self._idle = 0
        if pipeline.run(pipeline.state, self._samples, rows, self.window):
            return copy(reply, DATA, self.window, 0, protocol.WINDOW_BYTES)
        return 0

    def close(self, request: bytearray, length: int, reply: bytearray) -> int:
        if not self.running:
            return -protocol.NO_STREAM
        struct.pack_into("<I", reply, DATA, self._rows)
        self.drop()
        return 4
