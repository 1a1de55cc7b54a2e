"""The C pipeline's stages one at a time. kernels/training/replay.h describes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus.core.features import FEATURES, JOINT_FEATURES
from ictus.core.samples import Counts
from ictus.core.states import HOP_SAMPLES, WINDOW, Windows
from ictus.kernels._binding import ffi, lib
from ictus.kernels.parameters import Int16s
from ictus.pipeline import Pipeline

Flags = NDArray[np.bool_]

HOP = 64  # Filtered samples from one window to the next.
ROW = len(FEATURES) + len(JOINT_FEATURES)
UNUSABLE = -32768  # In the first place of a row.
WARMING, READY = 1, 2  # A sequence's status in a window; 0 is unusable.

SEQUENCE = np.dtype(
    [(name, "<i4") for name in ("start", "first", "stop", "held_from", "held_until", "gain")]
)


def _at(array: NDArray[Any]) -> Any:
    return ffi.from_buffer(array)


class Replay(Pipeline):
    """A filtered signal is [hops, channels, HOP], and goes with [hops, channels] usable flags."""

    def filter(self, counts: Counts) -> tuple[Int16s, Flags]:
        """Samples after the last whole hop are left out."""
        hops, rows = len(counts) // HOP_SAMPLES, np.ascontiguousarray(counts, np.int32)
        assert rows.shape[1] == self._channels
        signal = np.empty((hops, self._channels, HOP), np.int16)
        usable = np.empty((hops, self._channels), bool)
        lib.ictus_replay_filter(self._state, _at(rows), hops, _at(signal), _at(usable))
        return signal, usable

    def score(self, signal: Int16s, usable: Flags, inputs: bool) -> tuple[Windows, Int16s]:
        """What `trace` gives for the counts behind this signal, but for the causes of faults."""
        windows = np.empty(len(signal), WINDOW)
        pooled = np.empty((len(signal), self._inputs if inputs else 0), np.int16)
        out = _at(pooled) if inputs else ffi.NULL
        lib.ictus_replay_score(self._state, *self._hops(signal, usable), _at(windows), out)
        return windows, pooled

    def features(self, signal: Int16s, usable: Flags) -> Int16s:
        """[channels * hops, ROW], one channel after the other."""
        rows = np.empty((usable.size, ROW), np.int16)
        lib.ictus_replay_features(self._state, *self._hops(signal, usable), _at(rows))
        return rows

    def inputs(
        self, rows: Int16s, sequences: NDArray[np.void], windows: int
    ) -> tuple[Int16s, NDArray[np.uint8]]:
        """The scaled inputs [windows, sequences, inputs] of segments of rows, and their status."""
        assert (sequences["stop"] - sequences["first"]).max() <= windows
        assert sequences["start"].min() >= 0 and sequences["stop"].max() <= len(rows)
        scaled = np.zeros((windows, len(sequences), self._inputs), np.int16)
        status = np.zeros((windows, len(sequences)), np.uint8)
        arguments = _at(rows), _at(sequences), len(sequences), _at(scaled), _at(status)
        lib.ictus_replay_inputs(self._state, *arguments)
        return scaled, status

    def _hops(self, signal: Int16s, usable: Flags) -> tuple[Any, Any, int]:
        assert signal.shape == (*usable.shape, HOP) and usable.shape[1] == self._channels
        samples, flags = np.ascontiguousarray(signal, np.int16), np.ascontiguousarray(usable, bool)
        return _at(samples), _at(flags), len(signal)
