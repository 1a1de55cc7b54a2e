"""A wearable on a stepped clock. Its latch, log and clock are the firmware's own code."""

import io
import operator
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from types import SimpleNamespace
from typing import Any

import numpy as np

from ictus.core.states import WINDOW, Quality, State
from ictus.device import Description, Event, Fault, Status
from ictus.device.simulation.cpython import Firmware
from ictus_firmware import protocol

CHANNELS = ("F7-T7", "T7-P7", "F8-T8", "T8-P8")

_WARM_UP_SECONDS = 15
_SETTLED_SECONDS = 25  # After a change, nothing in the firmware counts for longer.
_EVENTS_AT_ONCE = 10


@dataclass
class Seizure:
    """One seizure as the wearable saw it, by the night's clock."""

    began: float
    ended: float | None = None
    lost: bool = False  # The wearable stopped, lost sight of it or had no log to tie it to.


class _Flash:
    """Files in memory. It stands for both `os` and the folder that the firmware opens files in."""

    def __init__(self, random: Random) -> None:
        self.failing = False
        self.urandom = random.randbytes
        self._files: dict[str, bytes] = {}

    def __truediv__(self, path: str) -> SimpleNamespace:
        return SimpleNamespace(open=lambda mode: self._open(path, mode))

    def stat(self, path: str) -> list[int]:
        if path not in self._files:
            raise FileNotFoundError(path)
        return [len(self._files[path])] * 7

    def listdir(self, folder: str) -> list[str]:
        return [path[len(folder) + 1 :] for path in self._files if path.startswith(f"{folder}/")]

    def mkdir(self, path: str) -> None:
        self._write(path, b"")

    def remove(self, path: str) -> None:
        del self._files[path]

    def rename(self, old: str, new: str) -> None:
        self._files[new] = self._files.pop(old)

    def _open(self, path: str, mode: str) -> Any:
        file: Any = io.BytesIO(self._files.get(path, b"") if mode != "wb" else b"")
        file.write = lambda data: self._write(path, file.getvalue() + data)
        return file

    def _write(self, path: str, data: bytes) -> None:
        if self.failing:
            raise OSError("the flash is worn out")
        self._files[path] = data


class SteppedWearable:
    """Set `seizing` and `loose`, and the wearable sees that from its next `run_to` on.

    `seizures`, `calls`, `logged_calls`, `called_at` and `answers` are the truth, for the referee.
    """

    def __init__(self, random: Random, on_change: Callable[[], object]) -> None:
        self.flash, self._on_change = _Flash(random), on_change
        self.now = self._changed_at = 0.0
        self.seizing = self.powered = False
        self.loose: frozenset[int] = frozenset()
        self.seizures: list[Seizure] = []
        self.calls, self.called_at = 0, 0.0  # Events that needed an answer, and the latest's time.
        self.logged_calls = self._unlogged_calls = 0
        self.answers: list[float] = []
        time = SimpleNamespace(
            ticks_ms=lambda: round(1000 * self.now), ticks_add=operator.add, ticks_diff=operator.sub
        )
        modules = {
            "os": self.flash,
            "time": time,
            "ictus_native": SimpleNamespace(crc32=zlib.crc32),
            "ictus_firmware.alerting.outputs": SimpleNamespace(EMERGENCY_SOUND=protocol.ALARM + 1),
        }
        self._firmware = Firmware(modules, self.flash)  # type: ignore[arg-type]
        self.start()

    def start(self, cause: int = protocol.BOOT_POWER) -> None:
        """Power it up, or restart it. It then takes a seizure that goes on for normal EEG."""
        self.lose_power()
        load = self._firmware.module
        self.powered, self._changed_at, self._unlogged_calls = True, self.now, 0
        self._clock = load("ictus_firmware.clock").Clock()
        self.log = load("ictus_firmware.alerting.event_log").EventLog(self._clock)
        self._add_to_log, self.log.add = self.log.add, self._note_event
        self.log.add(protocol.EVENT_BOOT, cause)
        self.alerts = load("ictus_firmware.alerting.alerts").Alerts(self.log, self._clock)
        if self.log.ended_in_alarm and cause == protocol.BOOT_WATCHDOG:
            self.alerts.end_alarm(protocol.END_RESTARTED)
        self._inputs: tuple[int, int, frozenset[int]] | None = None
        self._refresh()

    def lose_power(self) -> None:
        self.powered = self.seizing = False
        if self.seizures and self.seizures[-1].ended is None:
            self.seizures[-1].lost = True
        self._note_end()

    def run_to(self, now: float) -> None:
        if self.powered:
            self._refresh()
            alerts, clock = self.alerts, self._clock
            while (second := clock.second_began + 1000) <= 1000 * now and (
                self.seizing or alerts.mute_left or self.now - self._changed_at < _SETTLED_SECONDS
            ):
                self.now = max(second / 1000, self.now)
                clock.advance(second)
                alerts.each_second()
                self._refresh()
            clock.advance(round(1000 * now))
        self.now = now

    def press(self, long: bool) -> None:
        if self.powered:
            self.alerts.press(long, 300)
            self._refresh()

    def describe(self) -> Description:
        log = self.log.identity.hex()
        facts = "", "", "ADS1299", CHANNELS, 50, 1, 0.5, log, "", True, protocol.VERSION
        return Description(*facts, keeps_eeg=True)

    def status(self, wall: float) -> Status:
        """The wearable's status.

        As on a board, asking for it also sets the wearable's wall clock.
        """
        self._refresh()
        alerts, clock, log = self.alerts, self._clock, self.log
        clock.set_wall(int(wall) - protocol.EPOCH)
        flags = alerts.flags()
        return Status(
            state=State(alerts.state),
            latched=bool(flags & protocol.FLAG_LATCHED),
            seizure=bool(flags & protocol.FLAG_SEIZURE),
            warning=False,
            faults=Fault(alerts.faults),
            boot=log.boot,
            uptime=clock.seconds + clock.milliseconds() / 1000,
            battery_volts=None,
            mute_seconds=alerts.mute_left,
            damaged_frames=0,
            newest_event=log.newest,
            confirmed_event=log.confirmed,
            rows=0,
            lost=0,
            bridged=0,
            window=self._window,
            emergency=bool(flags & protocol.FLAG_EMERGENCY),
            unresolved=bool(flags & protocol.FLAG_UNRESOLVED),
            seizure_seconds=alerts.seizure_seconds(),
            calls=alerts.calls,
        )

    def events(self, status: Status, wall: float) -> list[Event]:
        if status.confirmed_event >= status.newest_event:
            return []
        data, size = self.log.after(status.confirmed_event, _EVENTS_AT_ONCE), protocol.EVENT_BYTES
        return [Event.parse(data[at : at + size], status, wall) for at in range(0, len(data), size)]

    def _refresh(self) -> None:
        blind = len(self.loose) == len(CHANNELS)
        unscored = blind or self._clock.seconds < _WARM_UP_SECONDS
        state = protocol.WARMUP if unscored else protocol.ALARM if self.seizing else protocol.OK
        faults = Quality.LEAD_OFF.value * bool(self.loose) | protocol.FAULT_NOT_DETECTING * blind
        faults |= protocol.FAULT_STORAGE * self.log.failing
        if (inputs := (state, faults, self.loose)) != self._inputs:
            self._inputs, self._changed_at = inputs, self.now
            self._window = np.zeros(1, WINDOW)[0]
            self._window["conditions"] = 1 << state
            self._window["quality"][list(self.loose)] = Quality.LEAD_OFF
            self._on_change()
        self.alerts.update(1 << state, faults, protocol.END_NO_SIGNAL)
        if self.log.waiting or (self.log.failing and not self.flash.failing):
            self.log.flush()
        if not self.log.waiting:
            self.logged_calls, self._unlogged_calls = self.logged_calls + self._unlogged_calls, 0

    def _note_event(self, kind: int, detail: int = 0) -> None:
        self._add_to_log(kind, detail)
        self._on_change()
        if kind == protocol.EVENT_ALARM or (kind == protocol.EVENT_ALARM_END and detail):
            self.calls, self.called_at = self.calls + 1, self.now
            self._unlogged_calls += 1
        if kind == protocol.EVENT_ALARM and not detail:
            if self.alerts.seizure_seconds():
                self.seizures[-1].ended = None  # The firmware takes it for the same one.
            else:
                self.seizures.append(Seizure(self.now, lost=not self.log.boot))
        elif kind == protocol.EVENT_ALARM_END:
            self.seizures[-1].lost |= bool(detail)
            self._note_end()
        elif kind == protocol.EVENT_ACKNOWLEDGED:
            self.answers.append(self.now)

    def _note_end(self) -> None:
        if self.seizures and self.seizures[-1].ended is None:
            self.seizures[-1].ended = self.now
