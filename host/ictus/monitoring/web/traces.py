"""EEG as the page draws it: band-passed, at half the rate, in whole microvolts or None."""

from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt

from ictus.core.samples import SAMPLE_RATE, Counts, Floats, to_microvolts
from ictus.detection import runs
from ictus.device import LiveSamples
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing.kept_eeg import read_kept_eeg
from ictus.recordings import open_recording

RATE = SAMPLE_RATE // 2
LIVE_SECONDS = 6
BEFORE_SECONDS, AFTER_SECONDS = 30, 30

_SETTLING_SECONDS = 2
_BAND = butter(4, (1, 35), "bandpass", fs=SAMPLE_RATE, output="sos")

Row = list[int | None]  # One value a channel.


class DisplayFilter:
    def __init__(self, channels: int) -> None:
        self.channels = channels
        self._states = np.zeros((channels, len(_BAND), 2))
        self._offsets = np.full(channels, np.nan)  # NaN after a gap.
        self._skip = 0

    def push(self, counts: Counts) -> list[Row]:
        return self.push_microvolts(to_microvolts(counts))

    def push_microvolts(self, microvolts: Floats) -> list[Row]:
        filtered = np.full_like(microvolts, np.nan)
        for index, (channel, result) in enumerate(zip(microvolts.T, filtered.T, strict=True)):
            for start, stop in runs(np.isfinite(channel)):
                # After a gap it starts from the first sample, so that an offset draws no spike.
                if start or np.isnan(self._offsets[index]):
                    self._offsets[index], self._states[index] = channel[start], 0
                result[start:stop], self._states[index] = sosfilt(
                    _BAND, channel[start:stop] - self._offsets[index], zi=self._states[index]
                )
            if len(channel) and np.isnan(channel[-1]):
                self._offsets[index] = np.nan
        kept, self._skip = filtered[self._skip :: 2], (self._skip - len(filtered)) % 2
        whole = np.rint(np.nan_to_num(kept)).astype(int).astype(object)
        whole[np.isnan(kept)] = None
        return list(whole.tolist())


class LiveTraces:
    """The last few seconds. `count` is how many rows there have been, and tells what is new."""

    def __init__(self) -> None:
        self._rows: deque[Row] = deque(maxlen=LIVE_SECONDS * RATE)
        self._filter: DisplayFilter | None = None
        self._next_row = self.count = 0

    def add(self, blocks: Iterable[LiveSamples]) -> None:
        unbroken: list[Counts] = []
        for block in blocks:
            channels = block.counts.shape[1]
            follows = self._filter and (self._filter.channels, self._next_row) == (
                channels,
                block.first_row,
            )
            if not follows:
                self._push(unbroken)
                unbroken, self._filter = [], DisplayFilter(channels)
                self._append([[None] * channels] * (RATE // 10))
            unbroken.append(block.counts)
            self._next_row = (block.first_row + len(block.counts)) % 2**32
        self._push(unbroken)

    def since(self, count: int) -> list[Row]:
        wanted = min(self.count - count, len(self._rows)) if count <= self.count else 0
        return list(self._rows)[len(self._rows) - wanted :]

    def _push(self, blocks: list[Counts]) -> None:
        if blocks and self._filter:
            self._append(self._filter.push(np.concatenate(blocks)))

    def _append(self, rows: list[Row]) -> None:
        self._rows.extend(rows)
        self.count += len(rows)


def segment_around(event: LoggedEvent, db: Path) -> dict[str, Any] | None:
    """The EEG around an event: as recorded, or as the wearable kept it if that has fewer gaps.

    `first` is its start, in seconds after the event.
    """
    found = [segment for segment in (_recorded(event), _kept(event, db)) if segment]
    return max(found, key=_seconds_shown, default=None)


def _seconds_shown(segment: dict[str, Any]) -> int:
    seconds = segment["first"] + np.arange(len(segment["rows"])) / RATE
    present = np.array([row.count(None) < len(row) for row in segment["rows"]], bool)
    shown = present & (seconds >= -BEFORE_SECONDS) & (seconds < AFTER_SECONDS)
    return round(int(shown.sum()) / RATE)


def _kept(event: LoggedEvent, db: Path) -> dict[str, Any] | None:
    if not (kept := read_kept_eeg(event, db)):
        return None
    at_full_rate = np.repeat(kept.microvolts, SAMPLE_RATE // kept.rate, axis=0)
    segment = {
        "labels": kept.labels,
        "rows": DisplayFilter(len(kept.labels)).push_microvolts(at_full_rate),
        "rate": RATE,
        "first": kept.first,
        "span": [-BEFORE_SECONDS, AFTER_SECONDS],
    }
    return segment | {"whole": _seconds_shown(segment) == BEFORE_SECONDS + AFTER_SECONDS}


def _recorded(event: LoggedEvent) -> dict[str, Any] | None:
    if not (event.recording and event.recording_seconds is not None):
        return None
    recording, moment = open_recording(event.recording), event.recording_seconds
    first = max(0, round((moment - BEFORE_SECONDS - _SETTLING_SECONDS) * SAMPLE_RATE))
    last = round((moment + AFTER_SECONDS) * SAMPLE_RATE)
    display, at = DisplayFilter(len(recording.used)), 0
    rows: list[Row] = []
    for block in recording.counts():
        rows += display.push(block[max(first - at, 0) : last - at])
        if (at := at + len(block)) >= last:
            break
    return {
        "labels": recording.used,
        "rows": rows,
        "rate": RATE,
        "first": first / SAMPLE_RATE - moment,
        "span": [-BEFORE_SECONDS, AFTER_SECONDS],
        "whole": at >= last + SAMPLE_RATE,  # A growing file's last second is padded.
    }
