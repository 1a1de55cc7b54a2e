"""What a device tells the host, decoded."""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple, Self

import numpy as np

from ictus.core.samples import Counts
from ictus.core.states import LOGIT_ONE, WINDOW, Quality, State
from ictus.errors import DeviceError
from ictus.model import name_of_checksum
from ictus.model.sensitivity import USUAL_SENSITIVITY
from ictus_firmware import protocol

RESET_CAUSES = {
    protocol.BOOT_OTHER: "reset",
    protocol.BOOT_POWER: "power-up",
    protocol.BOOT_WATCHDOG: "watchdog",
    protocol.BOOT_CRASH: "crash",
    protocol.BOOT_FLASHED: "flashed",
}


class Fault(IntFlag):
    SAMPLES_LOST = Quality.LOST
    LEAD_OFF = Quality.LEAD_OFF
    RAILED = Quality.RAILED
    FLAT = Quality.FLAT
    NO_SENSOR = protocol.FAULT_NO_SENSOR
    SENSOR_SILENT = protocol.FAULT_SENSOR_SILENT
    LOW_BATTERY = protocol.FAULT_BATTERY
    STORAGE_FAILING = protocol.FAULT_STORAGE
    MODEL_REFUSED = protocol.FAULT_MODEL
    TEST_SIGNAL = protocol.FAULT_TEST_SIGNAL
    RESTARTED = protocol.FAULT_RESTARTED
    NOT_DETECTING = protocol.FAULT_NOT_DETECTING
    REFERENCE_OFF = protocol.FAULT_REFERENCE_OFF
    NOISY = protocol.FAULT_NOISY

    @property
    def blind(self) -> bool:
        """Whether these faults mean that nothing is being detected."""
        causes = Fault.NOT_DETECTING | Fault.NO_SENSOR | Fault.MODEL_REFUSED | Fault.TEST_SIGNAL
        return bool(self & causes)

    def describe(self) -> str:
        names = [str(f.name).lower().replace("_", " ") for f in self if f != Fault.NOT_DETECTING]
        return ", ".join(["nothing is being detected"] * (Fault.NOT_DETECTING in self) + names)


class RadioState(IntEnum):
    UNKNOWN = -1  # From a newer firmware.
    NONE = protocol.RADIO_NONE
    CONNECTED = protocol.RADIO_CONNECTED
    JOINING = protocol.RADIO_JOINING
    NO_NETWORK = protocol.RADIO_NO_NETWORK
    WRONG_PASSWORD = protocol.RADIO_WRONG_PASSWORD
    NO_MONITOR = protocol.RADIO_NO_MONITOR
    REFUSED = protocol.RADIO_REFUSED
    UNPAIRED = protocol.RADIO_UNPAIRED

    @classmethod
    def _missing_(cls, value: object) -> "RadioState":
        return cls.UNKNOWN

    def describe(self) -> str:
        return _RADIO_STATES[self]


_RADIO_STATES = {
    RadioState.UNKNOWN: "in a state that this Ictus does not know",
    RadioState.NONE: "none in the settings",
    RadioState.CONNECTED: "connected to its monitor",
    RadioState.JOINING: "NOT JOINED yet; check the network's name and password",
    RadioState.NO_NETWORK: "NOT JOINED: no 2.4 GHz network of that name is in range",
    RadioState.WRONG_PASSWORD: "NOT JOINED: wrong password; flash again with --new-password",
    RadioState.NO_MONITOR: "joined, and no monitor answers yet",
    RadioState.REFUSED: "joined, but what answers does not have its key; restart the monitor",
    RadioState.UNPAIRED: "without its key; flash again",
}


class AlarmEnd(IntEnum):
    """The detail of an ALARM_END event. Any but the first sets the device's latch again."""

    SEIZURE_OVER = protocol.END_SEIZURE_OVER
    GAVE_UP = protocol.END_GAVE_UP
    NO_SIGNAL = protocol.END_NO_SIGNAL
    RESTARTED = protocol.END_RESTARTED


_UNRESOLVED_ENDS = {
    protocol.END_GAVE_UP: "the detector gave up holding a long alarm",
    protocol.END_NO_SIGNAL: "no channel has a usable signal",
    protocol.END_RESTARTED: "the wearable restarted",
}


class EventKind(IntEnum):
    UNKNOWN = 0  # From a newer firmware.
    BOOT = protocol.EVENT_BOOT
    ALARM = protocol.EVENT_ALARM
    ALARM_END = protocol.EVENT_ALARM_END
    ACKNOWLEDGED = protocol.EVENT_ACKNOWLEDGED
    WARNING = protocol.EVENT_WARNING
    WARNING_END = protocol.EVENT_WARNING_END
    FAULT = protocol.EVENT_FAULT
    FAULT_END = protocol.EVENT_FAULT_END
    MUTED = protocol.EVENT_MUTED
    MARK = protocol.EVENT_MARK
    LOG_CROWDED = protocol.EVENT_LOG_CROWDED
    STOPPED = protocol.EVENT_STOPPED
    CHARGE_SOON = protocol.EVENT_CHARGE_SOON
    EMERGENCY = 256  # The device logs it as an alarm with a detail.

    @classmethod
    def _missing_(cls, value: object) -> "EventKind":
        return cls.UNKNOWN


@dataclass(frozen=True)
class Description:
    """What a device says about itself.

    `log` names the device's event log, and is empty if its flash cannot be written.
    """

    firmware: str
    runtime: str
    sensor: str
    channels: tuple[str, ...]
    mains: int
    model_crc: int
    threshold: float
    log: str
    reset_cause: str
    watchdog: bool
    protocol_version: int = 1
    radio: RadioState = RadioState.NONE
    inputs: tuple[str, ...] = ()  # From input 1 on; "" if unused. Older firmware gives none.
    common_reference: bool = False
    keeps_eeg: bool = False  # Around its alarms and marks.
    sensitivity: int = USUAL_SENSITIVITY
    models: int = 0  # The newest format that it can run, if it says.

    @property
    def model_name(self) -> str:
        return name_of_checksum(self.model_crc) if self.model_crc else "none that it can use"

    @property
    def newest_model(self) -> int:
        """The newest format of the detector's model that the firmware can run."""
        return self.models or min(self.protocol_version, 2)

    @property
    def outdated(self) -> bool:
        """Whether the firmware is so old that it can miss a seizure, and must be flashed again."""
        return self.protocol_version < 2

    @classmethod
    def parse(cls, text: str) -> Self:
        facts = {key: value for key, _, value in (line.partition("=") for line in text.split("\n"))}
        name, version = facts["runtime"].split(" ", 1)
        runtime = f"MicroPython {version} on {facts['machine']}, {facts['module']} module"
        return cls(
            facts["firmware"],
            runtime if name == "micropython" else f"CPython {version} with the cffi kernels",
            facts["sensor"],
            tuple(facts["channels"].split(",")),
            int(facts["mains"]),
            int(facts["model_crc"]),
            int(facts["threshold"]) / LOGIT_ONE,
            facts["log"],
            RESET_CAUSES.get(int(facts["reset"]), "unknown"),
            facts["watchdog"] == "1",
            int(facts.get("protocol", 1)),
            RadioState(int(facts.get("radio", protocol.RADIO_NONE))),
            tuple(facts["inputs"].split(",")) if "inputs" in facts else (),
            facts.get("reference") == "common",
            facts.get("keeps_eeg") == "1",
            int(facts.get("sensitivity", USUAL_SENSITIVITY)),
            int(facts.get("models", 0)),
        )


@dataclass(frozen=True)
class Status:
    """`rows`, `lost` and `bridged` count samples since the boot, modulo 2^32."""

    state: State
    latched: bool  # An alarm has not been acknowledged.
    seizure: bool  # The detector's alarm is on now.
    warning: bool
    faults: Fault
    boot: int
    uptime: float
    battery_volts: float | None
    mute_seconds: int
    damaged_frames: int
    newest_event: int
    confirmed_event: int
    rows: int
    lost: int
    bridged: int  # Missed during a flash write, and filled in.
    window: np.void
    emergency: bool = False  # A seizure passed 5 minutes, and goes on or is not acknowledged.
    unresolved: bool = False  # It is latched because the detector lost sight of a seizure.
    charge_soon: bool = False
    seizure_seconds: int = 0  # Since the alarm that is on began. Version 1 firmware gives 0.
    calls: int | None = None  # Events in this boot that needed an answer. From version 3.
    newest_kept: int = 0  # The number of the latest piece of EEG that it has kept, or 0.

    @classmethod
    def parse(cls, data: bytes) -> Self:
        layout = protocol.STATUS_REPLY + protocol.COUNTERS[1:]
        state, flags, faults, boot, seconds, ms, millivolts, *rest = struct.unpack_from(
            layout, data
        )
        mute, damaged, newest, confirmed, rows, lost, bridged = rest
        tail = struct.calcsize(layout) + WINDOW.itemsize
        has_all = len(data) >= tail + protocol.STATUS_TAIL_BYTES
        return cls(
            State(state),
            bool(flags & protocol.FLAG_LATCHED),
            bool(flags & protocol.FLAG_SEIZURE),
            bool(flags & protocol.FLAG_WARNING),
            Fault(faults),
            boot,
            seconds + ms / 1000,
            millivolts / 1000 or None,
            *(mute, damaged, newest, confirmed, rows, lost, bridged),
            np.frombuffer(data, WINDOW, 1, struct.calcsize(layout))[0],
            bool(flags & protocol.FLAG_EMERGENCY),
            bool(flags & protocol.FLAG_UNRESOLVED),
            bool(flags & protocol.FLAG_CHARGE_SOON),
            int.from_bytes(data[tail : tail + 2], "little"),
            *(struct.unpack_from(protocol.STATUS_TAIL, data, tail)[1:] if has_all else ()),
        )


@dataclass(frozen=True)
class Event:
    """The device's log and `number` identify it. `time` is Unix time, if that can be known."""

    number: int
    kind: EventKind
    detail: int
    boot: int
    uptime: float
    time: float | None

    @classmethod
    def parse(cls, record: bytes, status: Status, now: float) -> Self:
        """Read an event from its bytes.

        `status` is the device's at the Unix time `now`, which dates the events of this boot.
        """
        if struct.pack("<I", zlib.crc32(record[:-4])) != record[-4:]:
            raise DeviceError("the device sent a damaged event; flash it again")
        version, kind, detail, number, boot, ms, seconds, wall = struct.unpack(
            protocol.EVENT, record[:-4]
        )
        if version > protocol.EVENT_VERSION:
            raise DeviceError(f"the device's log has events of version {version}; update Ictus")
        uptime = seconds + ms / 1000
        time = protocol.EPOCH + wall + ms / 1000 if wall else None
        if boot == status.boot and not wall:
            time = now - status.uptime + uptime
        if kind == EventKind.ALARM and detail:
            kind = EventKind.EMERGENCY
        return cls(number, EventKind(kind), detail, boot, uptime, time)

    def describe(self) -> str:
        if self.kind == EventKind.BOOT:
            return RESET_CAUSES.get(self.detail, "unknown cause")
        if self.kind in (EventKind.FAULT, EventKind.FAULT_END):
            return Fault(self.detail).describe()
        if self.kind in (EventKind.ACKNOWLEDGED, EventKind.MARK):
            return "by the host" if self.detail == protocol.BY_HOST else "by the button"
        if self.kind == EventKind.EMERGENCY:
            return f"the seizure has lasted {self.detail // 60} minutes"
        if self.kind == EventKind.ALARM_END and self.detail:
            cause = _UNRESOLVED_ENDS.get(self.detail, "the detector stopped looking")
            return f"{cause}; the seizure may be going on"
        if self.kind == EventKind.CHARGE_SOON:
            return f"the battery reads {self.detail / 1000:.2f} V"
        if self.kind == EventKind.MUTED:
            return f"for {self.detail} s" if self.detail else "cancelled"
        if self.kind == EventKind.LOG_CROWDED:
            return "faults are not logged until the events so far are collected"
        return ""


class Report(NamedTuple):
    """What a wearable on Wi-Fi tells unasked. `events` are the oldest few that are unconfirmed, or
    None if it cannot read them."""

    status: Status
    events: list[Event] | None

    @classmethod
    def parse(cls, payload: bytes, now: float) -> Self:
        (count,), size = struct.unpack_from("B", payload), protocol.EVENT_BYTES
        if count == protocol.EVENTS_UNREADABLE:
            return cls(Status.parse(payload[1:]), None)
        status = Status.parse(payload[1 + count * size :])
        records = [payload[1 + index * size :][:size] for index in range(count)]
        return cls(status, [Event.parse(record, status, now) for record in records])


@dataclass(frozen=True, eq=False)
class LiveSamples:
    """[samples, channels] as the pipeline got them. `first_row` counts like `Status.rows`."""

    first_row: int
    counts: Counts
