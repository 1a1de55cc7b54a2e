"""A model of format 4 keeps giving the same bits. Never regenerate the example."""

import zlib
from pathlib import Path

import numpy as np

from ictus.core.states import Quality, alarm_channel
from ictus.model import load_model
from support.signals import windows_of

EXAMPLE = Path(__file__).with_name("model-v4.ictm")


def test_a_model_with_every_guard_gives_the_same_bits():
    time, model = np.arange(30000)[:, None], load_model(EXAMPLE)
    counts = time**2 * [7919, 104729, 1299709] // 5 % 20011 + time % [50, 37, 91] * (time // 8)
    windows = windows_of(counts, model)
    assert model.to_bytes() == EXAMPLE.read_bytes() and model.predicts and model.guards.noise
    assert (windows["quality"] & Quality.NOISY).any() and len(set(map(alarm_channel, windows))) > 1
    assert zlib.crc32(windows.tobytes()) == 0x594DFB33
