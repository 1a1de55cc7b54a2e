"""A model of format 3 or 5 keeps giving the same bits. Never regenerate the examples."""

import zlib

import numpy as np
import pytest

from support.signals import windows_of
from support.systems import example, example_path

CHECKSUMS = {
    "forecast": 0x357FF020,
    "sections": 0x3E475233,
    "entropy": 0x3618D3EA,
    "channels": 0x84015769,
    "graph": 0x1AE9C661,
    "forecast-budget": 0x86BC7AD8,
    "sections-budget": 0x071F14D1,
    "entropy-budget": 0x2A9E32D8,
    "channels-budget": 0xE842729F,
    "graph-budget": 0xBA95765C,
}


@pytest.mark.parametrize("method", CHECKSUMS)
def test_each_papers_system_gives_the_same_bits(method):
    time, model = np.arange(9000)[:, None], example(method)
    noise = time**2 * [7919, 104729, 1299709, 15485863] // 5 % 1009
    counts = noise + time % [50, 37, 91, 64] * (time // 90)
    assert model.to_bytes() == example_path(method).read_bytes() and method.startswith(model.method)
    windows = windows_of(counts, model)
    assert len(set(windows["score"])) > 5
    assert zlib.crc32(windows.tobytes()) == CHECKSUMS[method]
