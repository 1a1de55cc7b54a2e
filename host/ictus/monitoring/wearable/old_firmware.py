"""Translates version 1 firmware: what it does not say is worked out from its windows."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ictus.core.states import HOP_SECONDS, Quality
from ictus.device import AlarmEnd, Event, EventKind, Fault, Status
from ictus.monitoring.snapshot import is_scored
from ictus_firmware.protocol import FAULT_SIGNAL

_ALL_FAULTY_SECONDS = 4.0
_LONGEST_WARM_UP = 45.0
_HOLD_SECONDS = 900.0  # The model that was shipped with it gives up soon after this.
_BEFORE_END, _AFTER_END = 8.0, 1.5  # An alarm outlasts its last score by a few windows.
_WINDOWS = 1200
_SIGNAL_FAULTS = FAULT_SIGNAL | Fault.SENSOR_SILENT.value


class OldFirmware:
    """Gives one wearable's statuses and events the meaning that they have in today's firmware."""

    def __init__(self) -> None:
        self._boot: int | None = None
        self._windows: deque[tuple[float, np.void]] = deque(maxlen=_WINDOWS)  # With their uptimes.
        self._scored_at = self._signal_at = 0.0
        self._alarm: Event | None = None  # The latest.
        self._faults = 0  # Those that have stood since they last all ended.
        self._translated: dict[Event, Event] = {}

    def translate(self, events: Sequence[Event]) -> list[Event]:
        """The events, with why an alarm ended. They may come again, until they are confirmed."""
        known = {(event.number, event.kind): event for event in self._translated.values()}
        self._translated = {e: known.get((e.number, e.kind)) or self._event(e) for e in events}
        return list(self._translated.values())

    def _event(self, event: Event) -> Event:
        if event.kind == EventKind.ALARM:
            self._alarm = event
        elif event.kind == EventKind.ALARM_END:
            began = self._alarm.uptime if self._alarm else event.uptime
            return replace(event, detail=self._why_ended(event, event.uptime - began))
        elif event.kind == EventKind.FAULT:
            self._faults |= event.detail
        elif event.kind == EventKind.FAULT_END:
            event = replace(event, detail=event.detail | self._faults)
        if event.kind in (EventKind.FAULT_END, EventKind.BOOT):
            self._faults = 0
        return event

    def complete(self, status: Status, windows: Sequence[np.void], channels: int) -> Status:
        """The status, with NOT_DETECTING where newer firmware would have set it."""
        now, latest = status.uptime, status.window
        if status.boot != self._boot or now < self._signal_at:
            self._boot, self._scored_at, self._signal_at = status.boot, now, now
            self._windows.clear()
        for window in windows:
            age = (int(latest["index"]) - int(window["index"])) * HOP_SECONDS
            self._windows.append((now - age, window))
        silent = status.faults & Fault.SENSOR_SILENT
        if not (silent or (latest["quality"][:channels] & Quality.FAULTS).all()):
            self._signal_at = now
        if (is_scored(latest) and not silent) or status.faults.blind:
            self._scored_at = self._signal_at = now
        if now - self._signal_at < _ALL_FAULTY_SECONDS and now - self._scored_at < _LONGEST_WARM_UP:
            return status
        self._faults |= Fault.NOT_DETECTING
        return replace(status, faults=status.faults | Fault.NOT_DETECTING)

    def _why_ended(self, end: Event, lasted: float) -> AlarmEnd:
        """The faults that stood then decide, if no window of that time was seen."""
        boot, uptime, faults = end.boot, end.uptime, self._faults
        near = [
            window
            for at, window in self._windows
            if boot == self._boot and -_BEFORE_END <= at - uptime <= _AFTER_END
        ]
        if lasted >= _HOLD_SECONDS:
            return AlarmEnd.GAVE_UP
        if near and not all(map(is_scored, near)):
            return AlarmEnd.NO_SIGNAL if faults & _SIGNAL_FAULTS else AlarmEnd.GAVE_UP
        unseen = len(near) < _BEFORE_END / 2
        return AlarmEnd.NO_SIGNAL if unseen and faults & _SIGNAL_FAULTS else AlarmEnd.SEIZURE_OVER
