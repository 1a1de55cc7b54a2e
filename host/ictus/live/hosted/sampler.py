"""The hosted firmware's sensor and its clock, which are one: each sample takes 4 ms.

So uptime counts the EEG, as on a wearable, whatever bursts it arrives in. When live EEG stops or
falls behind, the clock goes on in real time, and the firmware finds its samples missing.
"""

import threading
import time
from collections import deque
from contextlib import suppress
from queue import Empty, Queue
from typing import Self

import numpy as np

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MAX_CHANNELS, MISSING, SAMPLE_RATE, Counts
from ictus.device.connection import native

_PERIOD_US = 1_000_000 // SAMPLE_RATE
_TICK_MASK = 2**30 - 1
_ROWS_A_TURN = 15  # What a turn of the firmware's loop gets on a board.
_QUEUED_BLOCKS = 64
_LATEST_SECONDS = 1.5  # Radios deliver in bursts, and resampling holds back half a second.
_LONGEST_STEP_SECONDS = 5.0  # After a suspended process, which the monitor reports by itself.
_SLOWEST_PACE = 0.98  # No crystal is this slow.


class StalledError(Exception):
    """Stands in for the firmware's SensorError."""


class Sampler:
    """A sensor, as ictus_firmware.sensors describes one, whose rows come from another thread.

    Put [samples, channels] in `blocks`, and set `wake`. Unless it is `live`, time waits for them.
    """

    multiplier, full_scale, modes = 1, FULL_SCALE, ()

    def __init__(self, *, live: bool) -> None:
        self.blocks: Queue[Counts] = Queue(_QUEUED_BLOCKS)
        self.wake = threading.Event()
        self.stalled = False
        self._live, self._listening = live, False
        self._rows: deque[tuple[Counts, int] | None] = deque()
        self._microseconds, self._behind = 0, 0.0
        self._looked_at: float | None = None

    def ticks_ms(self) -> int:
        return self._microseconds // 1000

    def ticks_us(self) -> int:
        return self._microseconds & _TICK_MASK

    def sleep_ms(self, duration: int) -> None:
        if not self._has_rows():
            self.wake.wait(duration / 1000)
            self.wake.clear()
        taken = 0
        while taken < _ROWS_A_TURN and self._has_rows():
            self._convert()
            taken += 1
        if self._live:
            self._keep_up_with_real_time(taken)

    def attach(self, name: str, intake: bytearray) -> Self:
        """Stand in for the firmware's `open_sensor`."""
        self._intake, self._listening = intake, False
        return self

    def start(self, mode: int, good_inputs: int) -> str:
        self._listening = not self.stalled
        if self.stalled:
            raise StalledError
        return "EEG from the host"

    def stop(self) -> None:
        self._listening = False

    def use_inputs(self, good_inputs: int) -> None:
        """A headset drives its own bias electrode."""

    def set_clock(self, hertz: int) -> None:
        """The host has no clock to change."""

    def _has_rows(self) -> bool:
        if not self._rows:
            with suppress(Empty):
                self._rows.extend(_rows_of(self.blocks.get_nowait()))
        return bool(self._rows)

    def _convert(self) -> None:
        self._microseconds += _PERIOD_US
        if (row := self._rows.popleft()) and self._listening:
            native.intake_push(self._intake, *row, self.ticks_us())

    def _keep_up_with_real_time(self, taken: int) -> None:
        before, self._looked_at = self._looked_at, time.monotonic()
        passed = 0 if before is None else min(self._looked_at - before, _LONGEST_STEP_SECONDS)
        self.stalled &= not taken
        pace = 1 if self.stalled else _SLOWEST_PACE
        self._behind = max(0.0, self._behind + passed * pace - taken / SAMPLE_RATE)
        self.stalled |= self._behind > _LATEST_SECONDS and not self._has_rows()
        if self.stalled:
            periods = int(self._behind * SAMPLE_RATE)
            self._microseconds += periods * _PERIOD_US
            self._behind -= periods / SAMPLE_RATE


def _rows_of(counts: Counts) -> list[tuple[Counts, int] | None]:
    """Each row's eight counts, with a bit for each loose input. None is a row that never came."""
    padded = np.zeros((len(counts), MAX_CHANNELS), np.int32)
    padded[:, : counts.shape[1]] = counts
    loose = ((counts <= LEAD_OFF) @ (1 << np.arange(counts.shape[1]))).tolist()
    absent = (counts == MISSING).all(axis=1)
    return [None if absent[at] else (row, loose[at]) for at, row in enumerate(padded)]
