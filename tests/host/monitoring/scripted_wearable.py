"""A wearable inside the test's own process, whose time the test moves.

It reports what version 1 firmware does, from the windows of the real pipeline.
"""

import math
import threading
import time
from dataclasses import replace

import numpy as np

from host.monitoring.rig import eventually, power_model
from ictus.core.states import HOP_SECONDS, Quality, State
from ictus.detection import detect
from ictus.device import Description, Event, EventKind, Fault, LinkLostError, Status


class ScriptedWearable:
    """It is its own `DeviceSource`. It stays silent while `unplugged` is set."""

    name, seconds = "scripted", math.inf

    def __init__(self, recording, hold_windows=900):
        self._windows = detect(recording, power_model(hold_windows)).windows
        self.description = Description(
            "0.1.0", "", "ADS1299", recording.used, 50, 1, 0.5, "scripted", "power-up", True, 1
        )
        self._lock = threading.RLock()
        self._log, self._live = [], []
        self._played, self._boot, self._confirmed, self._polls = 1, 1, 0, 0
        self._latched = self._seizure = self.connected = False
        self.unplugged = self.charge_soon = False
        self._faults = self._logged_faults = self._calm = 0

    def play_to(self, seconds, step=math.inf):
        """The monitor sees the status after each `step` seconds."""
        while (self._played + 1) * HOP_SECONDS <= seconds:
            with self._lock:
                until = min(seconds, self._uptime + step)
                while (self._played + 1) * HOP_SECONDS <= until:
                    self._play(self._windows[self._played])
                polls = self._polls
            if self.connected:
                eventually(lambda polls=polls: self._polls >= polls + 2)

    def restart(self):
        with self._lock:
            self._boot, self._played, self._seizure = self._boot + 1, 1, False
            self._add(EventKind.BOOT)

    def open(self):
        pass

    def close(self):
        self.connected = False

    def connect(self, patience):
        self._answer()
        self.connected = True
        return self

    def status(self):
        self._answer()
        with self._lock:
            self._polls += 1
            window = self._windows[self._played - 1]
            return replace(
                Status.parse(bytes(58)),
                state=State.ALARM if self._latched else State(window["state"]),
                latched=self._latched,
                seizure=self._seizure,
                faults=Fault(self._faults),
                boot=self._boot,
                uptime=self._uptime,
                newest_event=len(self._log),
                confirmed_event=self._confirmed,
                window=window,
                charge_soon=self.charge_soon,
            )

    def subscribe(self, *, windows, samples):
        pass

    def live(self, seconds=0.0):
        time.sleep(seconds / 10)
        with self._lock:
            live, self._live = self._live, []
        return live

    def events(self):
        return self._log[self._confirmed :][:10]

    def confirm(self, number):
        self._confirmed = number

    def acknowledge(self):
        with self._lock:
            if self._latched:
                self._latched = False
                self._add(EventKind.ACKNOWLEDGED, 1)

    def mute(self, seconds):
        self._add(EventKind.MUTED, seconds)

    def mark(self):
        self._add(EventKind.MARK, 1)

    @property
    def _uptime(self):
        return self._played * HOP_SECONDS

    def _answer(self):
        if self.unplugged:
            raise LinkLostError("no answer from the device; check the cable")

    def _play(self, window):
        self._played += 1
        self._live += [window] * self.connected
        seizure = bool(window["conditions"] >> State.ALARM & 1)
        if seizure != self._seizure:
            self._add(EventKind.ALARM if seizure else EventKind.ALARM_END)
            self._seizure, self._latched = seizure, self._latched or seizure
        self._faults = int(np.bitwise_or.reduce(window["quality"])) & Quality.FAULTS.value
        if self._faults & ~self._logged_faults:
            self._logged_faults |= self._faults
            self._add(EventKind.FAULT, self._faults)
        self._calm = 0 if self._faults else self._calm + 1
        if self._logged_faults and self._calm >= 10:
            self._add(EventKind.FAULT_END, self._logged_faults)
            self._logged_faults = 0

    def _add(self, kind, detail=0):
        with self._lock:
            number = len(self._log) + 1
            self._log.append(Event(number, kind, detail, self._boot, self._uptime, time.time()))
