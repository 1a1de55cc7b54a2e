"""The device's answer to each request of the host."""

import gc
import struct
import sys

import ictus_settings as settings
from ictus_firmware import layout, protocol
from ictus_firmware.serving.link import DATA, MAX_DATA, PAYLOAD, Link, number
from ictus_native import copy, intake_bridge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ictus_firmware.serving.link import Handler
    from ictus_firmware.wearable import Wearable

_LATEST_WALL = 0x3F000000  # In 2057. Beyond 30 bits a number would allocate.
_FAILURES = (OSError, MemoryError)  # Written in place, this tuple would need memory itself.
_CABLE_ONLY = (
    protocol.TEST_SIGNAL,
    protocol.MEASURE,
    protocol.REPL,
    protocol.STREAM_OPEN,
    protocol.STREAM_MODEL,
    protocol.STREAM_START,
    protocol.STREAM_SAMPLES,
    protocol.STREAM_CLOSE,
)


class Requests:
    """Answers the requests of the host on one link."""

    def __init__(self, wearable: "Wearable", link: Link) -> None:
        self._wearable, self._link, self._on_cable = wearable, link, link is wearable.link
        # Each link has its own place in the log, or two hosts would take each other's alarms.
        self._confirmed = wearable.log.confirmed

    def handlers(self) -> "dict[int, Handler]":
        stream = self._wearable.stream
        handlers: dict[int, Handler] = {
            protocol.HELLO: self._hello,
            protocol.DESCRIBE: self._describe,
            protocol.STATUS: self._status,
            protocol.EVENTS: self._events,
            protocol.CONFIRM: self._confirm,
            protocol.ACKNOWLEDGE: self._acknowledge,
            protocol.MUTE: self._mute,
            protocol.MARK: self._mark,
            protocol.TEST_SIGNAL: self._test_signal,
            protocol.MEASURE: self._measure,
            protocol.KEPT_EEG: self._kept_eeg,
            protocol.REPL: self._repl,
            protocol.MEMORY: self._memory,
            protocol.STREAM_OPEN: stream.open,
            protocol.STREAM_MODEL: stream.load,
            protocol.STREAM_START: stream.start,
            protocol.STREAM_SAMPLES: stream.feed,
            protocol.STREAM_CLOSE: stream.close,
        }
        if not self._on_cable:
            for kind in _CABLE_ONLY:
                handlers[kind] = self._refuse
        return handlers

    def news(self) -> int:
        """A number that changes with anything that a monitor should hear of at once."""
        wearable, alerts = self._wearable, self._wearable.alerts
        counts = wearable.log.newest + self._confirmed + wearable.kept_eeg.newest + alerts.calls
        return (counts & 0xFF) << 22 | alerts.faults << 9 | alerts.flags() << 3 | alerts.state

    def report(self, message: bytearray) -> int:
        """Write the oldest unconfirmed events and the status. Returns the message's length."""
        log, size = self._wearable.log, 0
        message[PAYLOAD] = 0
        if log.newest > self._confirmed:
            try:
                records = log.after(self._confirmed, protocol.REPORT_EVENTS)
                size = copy(message, PAYLOAD + 1, records, 0, len(records))
                message[PAYLOAD] = size // protocol.EVENT_BYTES
            except _FAILURES:
                message[PAYLOAD] = protocol.EVENTS_UNREADABLE
        return self._write_status(message, PAYLOAD + 1 + size)

    def _refuse(self, request: bytearray, length: int, reply: bytearray) -> int:
        return -protocol.CABLE_ONLY

    def _subscribe(self, wanted: int) -> None:
        self._link.subscribe(wanted)
        self._wearable.sensing.follow_subscriptions()

    def _hello(self, request: bytearray, length: int, reply: bytearray) -> int:
        if self._on_cable:
            self._wearable.stream.drop()
            self._confirmed = self._wearable.log.confirmed
        self._subscribe(0)
        # An older host refuses a newer version.
        reply[DATA] = min(request[PAYLOAD], protocol.HELLO_VERSION)
        return 1

    def _describe(self, request: bytearray, length: int, reply: bytearray) -> int:
        if length != 2:
            return -protocol.BAD_REQUEST
        text = "".join([f"{key}={value}\n" for key, value in self._facts()]).encode()
        start = min(number(request, PAYLOAD, 2), len(text))
        return copy(reply, DATA, text, start, min(len(text) - start, MAX_DATA))

    def _facts(self) -> "list[tuple[str, object]]":
        wearable, runtime = self._wearable, sys.implementation
        model, error = wearable.model, wearable.sensing.model_error
        return [
            ("firmware", settings.VERSION),
            ("protocol", protocol.VERSION),
            ("runtime", f"{runtime.name} {'.'.join(map(str, runtime.version[:3]))}"),
            ("machine", getattr(runtime, "_machine", sys.platform)),
            ("module", settings.MODULE),
            ("sensor", wearable.sensing.sensor_name),
            ("channels", ",".join(settings.LABELS)),
            ("inputs", ",".join(settings.INPUT_NAMES)),
            ("reference", settings.REFERENCE),
            ("mains", settings.MAINS),
            ("models", layout.MODEL_VERSION),
            ("model_error", -error),
            ("model_crc", 0 if error else number(model, len(model) - 4, 4)),
            ("threshold", wearable.sensing.threshold),
            ("sensitivity", settings.SENSITIVITY),
            ("log", "".join([f"{byte:02x}" for byte in wearable.log.identity])),
            ("reset", wearable.reset_cause),
            ("watchdog", int(wearable.watchdog.present)),
            ("keeps_eeg", int(wearable.kept_eeg.has_memory())),
            ("radio", wearable.radio.state() if wearable.radio else protocol.RADIO_NONE),
        ]

    def _status(self, request: bytearray, length: int, reply: bytearray) -> int:
        if length != 5:
            return -protocol.BAD_REQUEST
        wearable, wall = self._wearable, number(request, PAYLOAD, 4)
        if 0 < wall < _LATEST_WALL:
            wearable.clock.set_wall(wall)
        self._subscribe(request[PAYLOAD + 4])
        if wearable.radio:
            wearable.radio.note_contact()
        return self._write_status(reply, DATA) - DATA

    def _write_status(self, message: bytearray, at: int) -> int:
        """Returns where it ends."""
        wearable, sensing = self._wearable, self._wearable.sensing
        alerts, clock, log = wearable.alerts, wearable.clock, wearable.log
        struct.pack_into(
            protocol.STATUS_REPLY,
            message,
            at,
            alerts.state,
            alerts.flags() | wearable.battery.charge_soon * protocol.FLAG_CHARGE_SOON,
            alerts.faults,
            log.boot,
            clock.seconds,
            clock.milliseconds(),
            wearable.battery.millivolts,
            alerts.mute_left,
            self._link.damaged_frames(),
            log.newest,
            self._last_confirmed(),
        )
        at += protocol.STATUS_BYTES
        at += copy(message, at, sensing.intake, 0, protocol.COUNTERS_BYTES)
        at += copy(message, at, sensing.window, 0, protocol.WINDOW_BYTES)
        lasted, kept = alerts.seizure_seconds(), wearable.kept_eeg.newest
        struct.pack_into(protocol.STATUS_TAIL, message, at, lasted, alerts.calls, kept)
        return at + protocol.STATUS_TAIL_BYTES

    def _last_confirmed(self) -> int:
        return self._confirmed if self._wearable.radio else self._wearable.log.confirmed

    def _events(self, request: bytearray, length: int, reply: bytearray) -> int:
        records = self._wearable.log.after(self._last_confirmed(), MAX_DATA // protocol.EVENT_BYTES)
        return copy(reply, DATA, records, 0, len(records))

    def _confirm(self, request: bytearray, length: int, reply: bytearray) -> int:
        if length != 4:
            return -protocol.BAD_REQUEST
        log, last = self._wearable.log, number(request, PAYLOAD, 4)
        intake_bridge(self._wearable.sensing.intake, True)
        try:
            log.confirm(last)
        finally:
            intake_bridge(self._wearable.sensing.intake, False)
        if self._confirmed < last <= log.newest:
            self._confirmed = last
        return 0

    def _acknowledge(self, request: bytearray, length: int, reply: bytearray) -> int:
        """A host that says how many calls it knows of cannot silence a later one."""
        alerts = self._wearable.alerts
        reply[DATA] = length != 2 or number(request, PAYLOAD, 2) == alerts.calls
        if reply[DATA]:
            alerts.acknowledge(protocol.BY_HOST)
            self._wearable.refresh()
        return 1 if length == 2 else 0

    def _kept_eeg(self, request: bytearray, length: int, reply: bytearray) -> int:
        if length != 6:
            return -protocol.BAD_REQUEST
        piece, offset = number(request, PAYLOAD, 4), number(request, PAYLOAD + 4, 2)
        part = self._wearable.kept_eeg.read(piece, offset, MAX_DATA)
        return copy(reply, DATA, part, 0, len(part))

    def _mute(self, request: bytearray, length: int, reply: bytearray) -> int:
        seconds = number(request, PAYLOAD, 2)
        if length != 2 or seconds > protocol.MAX_MUTE_SECONDS:
            return -protocol.BAD_REQUEST
        self._wearable.alerts.mute(seconds)
        self._wearable.refresh()
        return 0

    def _mark(self, request: bytearray, length: int, reply: bytearray) -> int:
        self._wearable.alerts.mark(protocol.BY_HOST)
        return 0

    def _test_signal(self, request: bytearray, length: int, reply: bytearray) -> int:
        on = request[PAYLOAD] != 0
        refusal = self._refusal_of(length, protocol.MEASURE_TEST_SIGNAL if on else 0)
        if refusal:
            return refusal
        self._wearable.sensing.set_test_signal(on)
        self._wearable.refresh()
        return 0

    def _measure(self, request: bytearray, length: int, reply: bytearray) -> int:
        refusal = self._refusal_of(length, request[PAYLOAD])
        if refusal:
            return refusal
        self._wearable.sensing.measure(request[PAYLOAD])
        self._wearable.refresh()
        sensor = self._wearable.sensing.sensor
        struct.pack_into(protocol.MEASURE_REPLY, reply, DATA, sensor.multiplier, sensor.full_scale)
        return struct.calcsize(protocol.MEASURE_REPLY)

    def _refusal_of(self, length: int, mode: int) -> int:
        """Why the sensor cannot be put in this mode, as a handler's result, or 0."""
        sensing = self._wearable.sensing
        if length != 1:
            return -protocol.BAD_REQUEST
        if mode and not sensing.sampling:
            return -protocol.NO_SENSOR
        return -protocol.NO_SUCH_MODE if mode and mode not in sensing.sensor.modes else 0

    def _repl(self, request: bytearray, length: int, reply: bytearray) -> int:
        self._wearable.running = False
        return 0

    def _memory(self, request: bytearray, length: int, reply: bytearray) -> int:
        gc.collect()
        struct.pack_into("<II", reply, DATA, gc.mem_alloc(), gc.mem_free())
        return 8
