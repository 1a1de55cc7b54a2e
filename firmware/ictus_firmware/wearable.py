"""The wearable's parts and its main loop. Once it is steady, it does not allocate.

MicroPython puts a call's frame on the heap if its names and working stack pass 11 words, which
costs thousands of instructions. The functions that run on every turn therefore name few values.
"""

import gc
from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

import ictus_settings as settings
from ictus_firmware import protocol, supervision
from ictus_firmware.alerting.alerts import Alerts, state_of
from ictus_firmware.alerting.event_log import EventLog
from ictus_firmware.alerting.inputs import LONG_PRESS, Battery, Button
from ictus_firmware.alerting.kept_eeg import KeptEeg
from ictus_firmware.alerting.outputs import CHARGE_SOON_LIGHT, NO_MONITOR, Outputs
from ictus_firmware.clock import Clock
from ictus_firmware.detecting.sensing import Sensing
from ictus_firmware.detecting.stream import Stream
from ictus_firmware.power import Power
from ictus_firmware.serving.console import Console
from ictus_firmware.serving.link import Link
from ictus_native import doze, intake_bridge, receive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from ictus_firmware.radio.transport import Radio

_TURN_MS = const(60)
_DOZE_US = const(1000 * _TURN_MS - 2000)  # It ends at the next sample, on average 2 ms later.
# Longer than a warm-up, so that a board which keeps failing never seems healthy.
_RECOVERY_SECONDS = const(20)
_FAILURES = (protocol.BOOT_WATCHDOG, protocol.BOOT_CRASH)
_BUSY_TURN_MS = const(1)
_GARBAGE_BYTES = const(8192)
_LAST_TURN_MS = const(10)
_BUSY_TURNS = const(50)  # After a request, another is likely: stay quick for this many.


def _start_radio(folder: str, log: EventLog) -> "Radio":
    # Each connection allocates. Unless garbage is collected early, what lasts is scattered over the
    # heap, and leaves no run long enough for a stream's pipeline.
    gc.collect()
    gc.threshold(_GARBAGE_BYTES)
    from ictus_firmware.radio.transport import Radio

    return Radio(folder, log)


class Wearable:
    """Owns every part of the firmware, and passes news from each to the others."""

    def __init__(self, model: bytearray, reader: object, writer: object, folder: str) -> None:
        gc.collect()  # Small objects then reuse what importing freed, and large blocks stay whole.
        self.watchdog = supervision.Watchdog()
        self.power = Power()
        self.model = model
        self.clock = Clock()
        self.log = EventLog(self.clock)
        self.reset_cause = supervision.reset_cause()
        self.log.add(protocol.EVENT_BOOT, self.reset_cause)
        self.alerts = Alerts(self.log, self.clock)
        if self.log.ended_in_alarm and self.reset_cause in _FAILURES:
            # The warm-up may learn the seizure as normal, so someone must be asked to check.
            self.alerts.end_alarm(protocol.END_RESTARTED)
        self.log.flush()
        self.button, self.battery = Button(), Battery()
        self.stream = Stream()
        self._reader = reader
        self.link = Link(Console(reader, writer), {})
        # Either of these may wait for a Pico W's radio to start, so they come before the sampling.
        self.radio = _start_radio(folder, self.log) if settings.RADIO else None
        self.outputs = Outputs(ticks_ms())
        self.links = [self.link, self.radio.link] if self.radio else [self.link]
        self.kept_eeg = KeptEeg(len(settings.LABELS), self.clock)
        self.sensing = Sensing(model, self.links, self.kept_eeg)
        self.kept_eeg.start()
        self.running = True
        self._cable_only = reader is not None and not self.radio
        self._may_skip_samples, self._busy_turns = False, 0
        self.refresh()
        self.outputs.chirp(ticks_ms())  # Each start proves that the buzzer works.
        self.power.start(self.sensing.sensor, _TURN_MS)

    def loop(self) -> None:
        """Work and sleep in turns, until the host asks for the REPL."""
        while self.running:
            now = ticks_ms()
            is_quiet = self._watch(now)
            self._serve_hosts(now)
            if self._busy_turns:
                self._busy_turns -= 1
                sleep_ms(_BUSY_TURN_MS)
            elif is_quiet and self._cable_only and not self.link.listening_left:
                self._sleep_until_next_batch(now)
            else:
                sleep_ms(_TURN_MS)

    def _watch(self, now: "Ticks") -> bool:
        """Attend to the samples, the button, the outputs and the log.

        Returns whether this turn was quiet: it emptied the intake, and nothing else took time.
        """
        # The intake holds half a second, so every other turn will do, unless a host is watching.
        took_samples = not self._may_skip_samples or self.sensing.live_samples
        if took_samples:
            if self.sensing.poll(now):
                self._after_window()
            if ticks_diff(now, self.clock.second_began) >= 1000:
                self._each_second(now)
        pressed = self.button.held or not self.button.released()
        if pressed:
            self._press(self.button.poll(now))
        now = ticks_ms()
        if ticks_diff(self.outputs.due, now) <= 0:
            self.outputs.step(now)
        # The sound starts before the flash is written, and both before the link is served.
        stores = self.log.waiting and not self.log.failing
        if stores:
            self._store_events()
        self._may_skip_samples = took_samples and not stores
        return self._may_skip_samples and not pressed

    def _serve_hosts(self, now: "Ticks") -> None:
        link = self.link
        in_use = link.listening_left or link.outbox[0] or link.outbox[1] or not self._cable_only
        if (in_use or receive(self._reader, link.inbox)) and link.poll():
            self._busy_turns = _BUSY_TURNS if self.stream.running or link.unsent() else 2
            if self.stream.running:
                self.power.hurry()
        if self.radio:
            self.radio.poll(now, self._busy_turns > 0)

    def _sleep_until_next_batch(self, polled_at: "Ticks") -> None:
        """With no host, only the button, the cable and the outputs need attention until then."""
        released, can_doze = self.button.released, self.power.can_doze
        left = self.sensing.wait_ms - ticks_diff(ticks_ms(), polled_at)
        until_output = ticks_diff(self.outputs.due, ticks_ms())
        self._may_skip_samples = False
        while self.running:
            if not (can_doze and doze(_DOZE_US, settings.CABLE_PIN)):
                sleep_ms(_TURN_MS)
                if receive(self._reader, self.link.inbox):
                    return
            left -= _TURN_MS
            if left <= 0 or not released():
                return
            until_output -= _TURN_MS
            if until_output <= 0:
                until_output = self.outputs.step(ticks_ms())

    def refresh(self) -> None:
        """Bring the alerts and the outputs up to date with everything that feeds them."""
        sensing = self.sensing
        faults = self._sensing_faults = sensing.faults
        faults |= protocol.FAULT_BATTERY if self.battery.low else 0
        faults |= protocol.FAULT_STORAGE if self.log.failing else 0
        if self.clock.seconds < _RECOVERY_SECONDS and self.reset_cause in _FAILURES:
            faults |= protocol.FAULT_RESTARTED
        conditions = self._conditions = sensing.window[protocol.WINDOW_CONDITIONS]
        self.alerts.update(conditions, faults, sensing.coverage.unscored_because)
        self._show(faults)

    def stop(self) -> None:
        self.power.stop()
        self.sensing.stop()
        self.log.add(protocol.EVENT_STOPPED)
        self.log.flush()
        self.outputs.show_stopped()
        if self.radio:
            self.radio.stop()
        for _ in range(_BUSY_TURNS):  # The host awaits the reply to its request for the REPL.
            if self.link.unsent():
                self.link.poll()
                sleep_ms(_LAST_TURN_MS)

    def _show(self, faults: int) -> None:
        alerts = self.alerts
        if self.stream.running and faults & protocol.FAULT_NO_SENSOR and not alerts.latched:
            # With no wearer to watch over, a board on the bench shows the recording it is sent.
            light = state_of(self.stream.window[protocol.WINDOW_CONDITIONS])
            sound = protocol.OK if alerts.mute_left else light
        else:
            light, sound = alerts.state, alerts.sound
            if self.battery.charge_soon and light == protocol.OK:
                light = CHARGE_SOON_LIGHT
            if self.radio and self.radio.out_of_contact():
                light = NO_MONITOR if alerts.state <= protocol.WARMUP else light
                sound = NO_MONITOR if sound <= protocol.WARMUP and not alerts.mute_left else sound
        self.outputs.show(ticks_ms(), light, sound)

    def _after_window(self) -> None:
        sensing = self.sensing
        conditions = sensing.window[protocol.WINDOW_CONDITIONS]
        if conditions != self._conditions or sensing.faults != self._sensing_faults:
            self.refresh()
        self.power.after_window(sensing.longest_ms, not conditions & 1 << protocol.WARMUP)
        sensing.longest_ms = 0
        if self.alerts.keep_eeg:
            self.alerts.keep_eeg = False
            self.kept_eeg.keep()
        elif self.kept_eeg.is_due(sensing.window, sensing.threshold):
            if self.log.waiting:
                return  # A new event's sound, log and report come first.
            # The next window is a second away, so not even a slow erase can delay its alarm.
            intake_bridge(sensing.intake, True)
            self.kept_eeg.write(self.log.boot)
            intake_bridge(sensing.intake, False)

    def _press(self, press: int) -> None:
        if press:
            confirm = self.alerts.press(press == LONG_PRESS, settings.MUTE_SECONDS)
            self.refresh()
            if confirm:
                self.outputs.chirp(ticks_ms())

    def _each_second(self, now: "Ticks") -> None:
        self.watchdog.feed()
        self.clock.advance(now)
        if self.battery.each_second():
            self.log.add(protocol.EVENT_CHARGE_SOON, self.battery.millivolts)
        self.link.each_second()
        if self.radio:
            self.radio.each_second()
        self.sensing.each_second()
        self.stream.each_second()
        self.alerts.each_second()
        if self.log.failing and self.clock.seconds % 5 == 0:
            self._store_events()
        self.refresh()

    def _store_events(self) -> None:
        intake_bridge(self.sensing.intake, True)
        self.log.flush()
        intake_bridge(self.sensing.intake, False)
