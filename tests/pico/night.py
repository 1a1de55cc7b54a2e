"""A board that is booted and warmed up, some seconds before a real seizure's alarm."""

import struct
import zlib
from functools import partial

import numpy as np
from tools.pico import PORT, Pico, installation
from tools.pico.sensor import as_inputs

from ictus.device import EventKind, connect
from ictus.device.simulation.converter import converter_codes, counts_from_codes
from ictus_firmware import protocol
from support.signals import alarm_times

ALARM_HERTZ, FAULT_HERTZ, CHIRP_HERTZ = 3000, 800, 2000
LEAD_SECONDS = 10  # A console that is sent only windows is full within this time.
OLD_EVENTS = 30  # A log file this long has a block of its own, so each append erases one.


def old_log():
    mark = partial(struct.pack, protocol.EVENT, protocol.EVENT_VERSION, protocol.EVENT_MARK, 0)
    records = [mark(number + 1, 0, 0, 0, 0) for number in range(OLD_EVENTS)]
    return b"".join(record + struct.pack("<I", zlib.crc32(record)) for record in records)


class Night:
    def __init__(self, image, recording, settings=None, files=None):
        self.calm, self.counts = recording[: 45 * 250], recording[45 * 250 :]
        if settings and settings.sensor == "analog":
            played = converter_codes(self.counts, settings.gain, np.random.default_rng(0))
            self.counts = counts_from_codes(played, settings.gain)
        else:
            played = as_inputs(self.counts)
        files = installation(settings) | {"ictus/log/0": old_log()} | (files or {})
        self.pico = pico = Pico(image, files=files, eeg=played, settings=settings)
        sensor = pico.sensor or pico.amplifier
        pico.run(5, until=lambda: sensor.began)
        self.alarm_due = sensor.began + alarm_times(self.counts)[0]
        self.run_to_alarm(-LEAD_SECONDS)

    def run_to_alarm(self, seconds_after):
        """A spinning core is slow to emulate, so that ends the test at once."""
        pico = self.pico
        while (left := self.alarm_due + seconds_after - pico.seconds) > 1e-6:
            before = pico.mcu.core.cycles
            pico.run(min(left, 0.1))
            busy = (pico.mcu.core.cycles - before) / pico.clocks.hertz
            assert busy < 0.095, f"the firmware spins, {left:.1f} s before it was to be checked"

    def without_the_seizure(self):
        self.pico.sensor.play(as_inputs(self.calm))

    def assert_the_alarm_sounds_on_time(self):
        self.run_to_alarm(1.6)
        first = self.pico.buzzer.first(ALARM_HERTZ)
        assert first and 0 <= first - self.alarm_due < 0.25, (first, self.alarm_due)
        assert self.pico.buzzer.first(ALARM_HERTZ, since=first + 1), "the sound got stuck"
        assert self.pico.watchdog_resets == 0

    def ask(self):
        """The status, and the kind and detail of each event since the boot."""
        if not self.pico.cable.plugged:
            self.pico.cable.plug_in()
        with connect(PORT) as device:
            status = device.status()
            device.confirm(OLD_EVENTS + 1)
            return status, [(event.kind, event.detail) for event in device.events()]

    def assert_nothing_was_missed(self):
        status, events = self.ask()
        assert (status.boot, status.lost, status.latched, status.seizure) == (1, 0, True, True)
        assert events == [(EventKind.ALARM, 0)]
