"""A headset's samples as one endless recording: lost packets are gaps, and a session that stalls
or keeps losing them is opened again."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Protocol

import numpy as np

from ictus.core.samples import Floats
from ictus.errors import DeviceError
from ictus.live.headsets.catalogue import Board
from ictus.recordings.source import Piece

_OPENING_SECONDS = 40.0  # Time for a search by Bluetooth.
_STALL_SECONDS = 3.0
_RETRY_SECONDS = 1.0
_READ_SECONDS = 0.1
_LONGEST_RUN_SECONDS = 0.5  # So that `seconds_since_gap` is true of all that is given with it.
# Opening again blinds the detector for seconds, so it waits for a loss that blinds it anyway.
_REVIEW_SECONDS = 10.0
_MOST_LOST_SHARE = 0.05
_LEAST_PACE = 0.8


class Session(Protocol):
    def read(self, seconds: float) -> Floats:
        """[rows, samples]: the packets' numbers, then each input in microvolts."""

    def close(self) -> None: ...


class StoppedError(Exception):
    """Ends a stream, which has no other end."""


class HeadsetStream:
    """A headset's samples, through every loss and reconnection.

    `trouble` is why there are no samples. `tried` is set by the first samples or failure.
    """

    def __init__(self, board: Board, open_session: Callable[[], Session]) -> None:
        self._board, self._open_session = board, open_session
        self.stop, self.tried = threading.Event(), threading.Event()
        self.trouble: str | None = None
        self.started = False
        self._at = self._gap_ended_at = 0

    @property
    def seconds_since_gap(self) -> float:
        return (self._at - self._gap_ended_at) / self._board.rate

    def pieces(self, inputs: Sequence[int]) -> Iterator[Piece]:
        while not self.stop.is_set():
            try:
                with closing(self._open_session()) as session:
                    for lost, samples in self._runs(session):
                        if lost and self.started:
                            self._at = self._gap_ended_at = self._at + lost
                        onset, self._at = self._at / self._board.rate, self._at + samples.shape[1]
                        self.started, self.trouble = True, None
                        self.tried.set()
                        yield onset, list(self._without_clipping(samples[list(inputs)]))
            except (DeviceError, OSError) as error:
                self.trouble = str(error)
                self.tried.set()
            self.stop.wait(_RETRY_SECONDS)
        raise StoppedError

    def _without_clipping(self, samples: Floats) -> Floats:
        """A clipped sample is no measurement, and a run of them can look like a seizure."""
        limit = self._board.limit
        return np.where(np.abs(samples) >= limit, np.nan, samples) if limit else samples

    def _runs(self, session: Session) -> Iterator[tuple[int, Floats]]:
        """Each unbroken run of samples, after the number that were lost before it."""
        last_number: float | None = None
        received = missed = 0
        for block in self._blocks(session):
            if last_number is None:
                # A Cyton's first packet can be zeros, and the step from them would be an artefact.
                if not (block := block if block[1:, 0].any() else block[:, 1:]).size:
                    continue
                reviewed_at = time.monotonic()
            lost = self._lost_before_each(block[0], last_number)
            last_number = block[0, -1]
            cuts = range(0, len(lost), round(_LONGEST_RUN_SECONDS * self._board.rate))
            starts = sorted({*cuts, *np.flatnonzero(lost).tolist()})
            for start, stop in zip(starts, [*starts[1:], len(lost)], strict=True):
                yield int(lost[start]), block[1:, start:stop]
            received, missed = received + len(lost), missed + int(lost.sum())
            due = (time.monotonic() - reviewed_at) * self._board.rate
            if max(due, received + missed) >= _REVIEW_SECONDS * self._board.rate:
                if missed > _MOST_LOST_SHARE * (received + missed) or received < _LEAST_PACE * due:
                    share = 1 - received / max(due, received + missed)
                    raise DeviceError(f"it loses {share:.0%} of its samples; bring it closer")
                received, missed, reviewed_at = 0, 0, time.monotonic()

    def _blocks(self, session: Session) -> Iterator[Floats]:
        give_up_at = time.monotonic() + _OPENING_SECONDS
        while not self.stop.is_set():
            if (block := session.read(_READ_SECONDS)).size:
                yield np.where(np.isfinite(block), block, np.nan)
                give_up_at = time.monotonic() + _STALL_SECONDS
            elif time.monotonic() > give_up_at:
                raise DeviceError("it sends nothing; check its battery, and bring it closer")

    def _lost_before_each(self, numbers: Floats, last: float | None) -> Floats:
        lost = np.zeros(len(numbers))
        if numbering := self._board.numbering:
            steps = np.diff(numbers, prepend=numbers[0] if last is None else last)
            packets = np.nan_to_num(steps) % numbering.modulus // numbering.step - 1
            # A longer jump is a counter that started again, or a stall, which the clock shows.
            lost = np.clip(packets * numbering.samples, 0, self._board.rate)
        if last is None:
            lost[0] = 1  # The filters must not join two sessions.
        return lost
