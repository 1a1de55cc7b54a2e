"""Runs inside MicroPython: the firmware on the simulated board, with a script at the controls."""

import io
import json
import struct
import sys

from ictus_simulator import boot, clock, machine, usb

boot.install()
sys.path.insert(0, "ictus/a")

import ictus_native as native  # noqa: E402
import ictus_settings as settings  # noqa: E402
from ictus_firmware import app, protocol, storage  # noqa: E402

board = machine.board


def report(**facts):
    print(json.dumps(facts))


class Host(io.IOBase):
    """The far end of the cable. It is also the board's input, which blocks unless it is polled."""

    def __init__(self):
        self.incoming, self.outgoing = bytearray(4096), bytearray(4096)
        self._taken = 0

    def ioctl(self, request, flags):
        return flags & (self._taken < self.incoming[0] | self.incoming[1] << 8)

    def readinto(self, target):
        assert len(target) == 1 and self.ioctl(3, 1), "this read would block"
        target[0] = self.incoming[4 + self._taken]
        self._taken += 1
        if not self.ioctl(3, 1):
            self._taken = self.incoming[0] = self.incoming[1] = 0
        return 1

    def deliver(self, data, count):
        used = self.outgoing[0] | self.outgoing[1] << 8
        if used + count < 4000:
            native.copy(self.outgoing, 4 + used, data, 0, count)
            struct.pack_into("<H", self.outgoing, 0, used + count)
        return count

    def messages(self):
        """Those that have come since the last call."""
        found, message = [], bytearray(protocol.MAX_FRAME)
        while length := native.frame_take(self.outgoing, message):
            found.append(bytes(message[:length]))
        return found


class Rig:
    """`seconds` is the time since the recording began to play."""

    def __init__(self, sensor=True, prepare=None):
        self.samples, self.chip, self.sequence = 0, None, 0
        self.watch = None
        self._left = 0
        self.host = Host()
        self.usb = usb.UsbOutput(self.host.deliver)
        boot.attach_console(self.host, self.usb)
        clock.state.listeners.append(self._each_sample)
        if sensor:
            self._frames = open("frames", "rb")  # noqa: SIM115
            self.chip = self._attach()
        if prepare:
            prepare(self)
        self.boot()

    def _attach(self):
        """With a common reference, as in the wiring diagram: the negative pins are open."""
        if settings.SENSOR == "analog":
            pins = settings.INPUT_1, settings.INPUT_2, settings.PACE
            return boot.attach_amplifier(self._source, *pins)
        negatives = 0 if settings.REFERENCE == "common" else settings.INPUTS
        return boot.attach_sensor(self._source, settings.CS, settings.DRDY, negatives)

    def boot(self):
        board.restart()
        self.device = app.start(storage.read("ictus/a/model.ictm"), self.host, self.usb, "ictus/a")

    @property
    def seconds(self):
        return self.samples / 250

    def _source(self, frame):
        self.samples += 1
        return self._frames.readinto(frame)

    def _each_sample(self):
        self.usb.drain()
        self._left -= 1
        if self._left == 0:
            self.device.running = False
        if self.watch:
            self.watch()

    def run_samples(self, count):
        self._left, self.device.running = count, True
        self.device.loop()

    def run(self, seconds):
        self.run_samples(round(250 * seconds))

    def changes(self, seconds, read):
        """[time, value] at the start and for each change of what `read` gives."""
        found = [[self.seconds, read()]]

        def watch():
            if read() != found[-1][1]:
                found.append([self.seconds, read()])

        self.watch = watch
        self.run(seconds)
        self.watch = None
        return found

    def alerts(self):
        return [self.device.alerts.state, self.device.alerts.faults]

    def buzzer(self):
        return board.levels[settings.BUZZER] and board.tones[settings.BUZZER]

    def led(self):
        return board.levels[settings.LED]

    def press(self, seconds):
        board.levels[settings.BUTTON] = 0
        self.run(seconds)
        board.levels[settings.BUTTON] = -1
        self.run(0.1)

    def post(self, message):
        struct.pack_into("<H", message, 1, self.sequence)
        self.sequence = (self.sequence + 1) & 0xFFFF
        native.frame_put(self.host.incoming, message, len(message))

    def ask(self, kind, payload=b""):
        """The reply's code and data."""
        self.host.outgoing[0] = self.host.outgoing[1] = 0
        self.post(bytearray(bytes([kind, 0, 0]) + payload))
        self.run(0.1)
        replies = [message[3:] for message in self.host.messages() if message[0] == protocol.REPLY]
        return replies[-1] if replies else None

    def greet(self, version=1):
        return self.ask(protocol.HELLO, struct.pack("<BI", version, self.samples))

    def subscribe(self, wanted=protocol.WANT_WINDOWS | protocol.WANT_SAMPLES):
        return self.ask(protocol.STATUS, struct.pack(protocol.STATUS_REQUEST, 0, wanted))

    def counters(self):
        """Rows sampled, lost and filled in."""
        return struct.unpack_from(protocol.COUNTERS, self.device.sensing.intake)

    def events(self):
        """[kind, detail] of each stored event."""
        return [list(event[1:3]) for event in stored_events(self.device.log)]


def stored_events(log):
    data = log.after(log.confirmed, 5000)
    return [struct.unpack_from(protocol.EVENT, data, at) for at in range(0, len(data), 24)]
