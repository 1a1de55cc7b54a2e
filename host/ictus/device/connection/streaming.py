"""Running a recording through a device's pipeline."""

import logging
import math
import struct
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.core.states import HOP_SAMPLES, HOP_SECONDS, WINDOW
from ictus.detection import Detection
from ictus.device.connection import native
from ictus.device.connection.client import Device
from ictus.device.connection.link import Request
from ictus.errors import DeviceError, IctusError
from ictus.model import AnyModel, checksum_of, for_recording, load_model, version_1_model
from ictus.model.naming import is_shipped
from ictus.model.sensitivity import sensitivity_of, with_sensitivity
from ictus.pipeline import Pipeline
from ictus.recordings import Recording
from ictus_firmware import protocol

logger = logging.getLogger(__name__)


def stream(
    recording: Recording,
    device: Device,
    model: AnyModel | None = None,
    *,
    speed: float = math.inf,
    verify: bool = False,
    on_window: Callable[[np.void], None] | None = None,
    sensitivity: int | None = None,
) -> Detection:
    """What `detect` gives, computed by the device. `speed` is in multiples of real time.

    With `verify`, the first window that differs from the host's raises DeviceError.
    """
    if not speed >= 0.01:
        raise IctusError(f"a speed of {speed:g} is too low; give 0.01 or more, or max")
    model = with_sensitivity(model or load_model(), sensitivity)
    blocks, channels = recording.counts(), len(recording.used)
    if model.format_version > device.description.newest_model and is_shipped(checksum_of(model)):
        logger.warning(
            "this firmware cannot run the shipped model, so a weaker one of format 1 stands in; "
            "flash it again"
        )
        model = with_sensitivity(version_1_model(), sensitivity_of(model))
    running = for_recording(model, recording.used, recording.path)
    expected: deque[np.void] = deque()
    if verify:
        blocks = _also_on_host(blocks, Pipeline(running, channels), expected)
    open_stream(device, running.to_bytes(), channels)
    windows = bytearray()
    for window in stream_counts(device, blocks, speed):
        if verify:
            _compare(window, expected.popleft())
        windows += window.tobytes()
        if on_window:
            on_window(window)
    return Detection(recording, model, np.frombuffer(windows, WINDOW))


def open_stream(device: Device, model: bytes, channels: int, mains: int = 0) -> None:
    """The device checks the model itself, and keeps it for this stream only."""
    opening = struct.pack(protocol.STREAM_OPEN_REQUEST, channels, mains, len(model))
    parts = range(0, len(model), protocol.MAX_PAYLOAD)
    device.link.request(protocol.STREAM_OPEN, opening)
    loading = ((protocol.STREAM_MODEL, model[at : at + protocol.MAX_PAYLOAD]) for at in parts)
    deque(device.link.exchange(loading), maxlen=0)
    device.link.request(protocol.STREAM_START)


def stream_counts(device: Device, blocks: Iterable[Counts], speed: float) -> Iterator[np.void]:
    """Send counts through an open stream, yield each window, and then close the stream.

    Not one may be missing or out of place.
    """
    sent = count = 0
    began = time.monotonic()

    def requests() -> Iterator[Request]:
        nonlocal sent
        for block in blocks:
            packed, row_bytes = bytearray(3 * block.size), 3 * block.shape[1]
            native.pack(np.ascontiguousarray(block, np.int32), block.size, packed, 0)
            step = protocol.MAX_SAMPLES // block.shape[1] * row_bytes
            for at in range(0, len(packed), step):
                payload = bytes(packed[at : at + step])
                sent += len(payload) // row_bytes
                if (early := began + sent / SAMPLE_RATE / speed - time.monotonic()) > 0:
                    time.sleep(early)
                yield protocol.STREAM_SAMPLES, payload

    for reply in filter(None, device.link.exchange(requests())):
        in_step = len(reply) >= WINDOW.itemsize and (count + 1) * HOP_SAMPLES <= sent
        if not in_step or (window := np.frombuffer(reply, WINDOW, 1)[0])["index"] != count:
            raise DeviceError(f"the device's window {count} is out of step; flash it again")
        count += 1
        yield window
    taken = int.from_bytes(device.link.request(protocol.STREAM_CLOSE)[:4], "little")
    if taken != sent & 0xFFFFFF or count != sent // HOP_SAMPLES:
        raise DeviceError(f"the device did not process all {sent} samples; flash it again")


def _also_on_host(
    blocks: Iterable[Counts], pipeline: Pipeline, windows: deque[np.void]
) -> Iterator[Counts]:
    for block in blocks:
        windows.extend(pipeline.push(block))
        yield block


def _compare(got: np.void, expected: np.void) -> None:
    for name in WINDOW.names or ():
        if not np.array_equal(got[name], expected[name]):
            raise DeviceError(
                f"at {(int(expected['index']) + 1) * HOP_SECONDS:.2f} s the device's {name} is "
                f"{got[name]} and the host's {expected[name]}; flash it with this version of Ictus"
            )
