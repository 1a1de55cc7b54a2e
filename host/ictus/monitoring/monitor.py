"""The monitor: it polls a device, stores, rings and notifies, each in a thread of its own."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty
from typing import Self

from ictus.core.states import State
from ictus.device import LiveSamples
from ictus.device.connection.ports import SIMULATED
from ictus.errors import DeviceError, IctusError
from ictus.live import Headset
from ictus.monitoring.bell import Bell
from ictus.monitoring.computer.awake_clock import AwakeClock
from ictus.monitoring.computer.keep_awake import KeepAwake
from ictus.monitoring.computer.loudspeaker import Loudspeaker
from ictus.monitoring.current_state import Adviser, CurrentState
from ictus.monitoring.dispatcher import Dispatcher
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying.delivery import Delivery
from ictus.monitoring.notifying.heartbeat import Heartbeat
from ictus.monitoring.notifying.notice_text import STOPPED_IN_ALARM
from ictus.monitoring.notifying.notifiers import make_notifiers, trial_notice
from ictus.monitoring.notifying.reminders import ESCALATE_SECONDS, Reminders
from ictus.monitoring.recording.eeg_files import EegWriter, prepare_folder
from ictus.monitoring.snapshot import Snapshot
from ictus.monitoring.storing.coverage import CoverageLog
from ictus.monitoring.storing.database import Database, UnavailableError
from ictus.monitoring.timekeeper import Timekeeper
from ictus.monitoring.wearable.device_poller import DevicePoller, Request
from ictus.monitoring.wearable.device_source import DeviceLike, DeviceSource, source_for
from ictus.monitoring.wearable.radio_source import listening
from ictus.recordings import Recording
from ictus_firmware.protocol import MAX_MUTE_SECONDS

logger = logging.getLogger(__name__)

MUTE_SECONDS = 300  # For a key or a button.

_TICK_SECONDS = 0.1
_SAMPLES_SECONDS = 5.0


class Monitor:
    """Watches a wearable from the start of a `with` block to its end. Iterating gives its events.

    `notify` holds Apprise URLs, and `notify_commands` programs that read an event's JSON line.
    `escalate` and `escalate_commands` are called in when an alarm has rung for `escalate_after`
    seconds. `heartbeat` is a URL or a command. With `unattended`, what would stop the monitor
    from starting is a fault instead. `ring` is called over and over while something should sound.
    A `port` of sim or qemu plays `play`, or else generated EEG, `speed` times as fast as real time.
    It may also be a `Headset`, which has no buzzer, so `loudspeaker` is then on by default.
    With `listen`, an ADDRESS[:PORT], the wearable of the file `pairing`, or sim, comes by Wi-Fi.
    Nothing that the caller does or fails to do holds up storing, ringing or notifying.
    """

    def __init__(
        self,
        port: str | DeviceSource | None = None,
        *,
        db: str | Path | None = None,
        record: str | Path | None = None,
        notify: Sequence[str] = (),
        notify_commands: Sequence[str] = (),
        ring: Callable[[], object] | None = None,
        duration: float | None = None,
        play: Recording | None = None,
        speed: float = 1.0,
        wearer: str = "",
        escalate: Sequence[str] = (),
        escalate_commands: Sequence[str] = (),
        escalate_after: float = ESCALATE_SECONDS,
        heartbeat: str | None = None,
        unattended: bool = False,
        keep_awake: bool = False,
        loudspeaker: bool | None = None,
        listen: str | None = None,
        pairing: str | Path | None = None,
    ) -> None:
        if listen is not None and port not in (None, "sim"):
            raise IctusError("--listen is for a wearable on Wi-Fi, or sim; leave out the other")
        if pairing and (listen is None or port):
            raise IctusError("--pairing is for a real wearable on Wi-Fi; pass it with --listen")
        self._listen, self._pairing = listen, pairing
        self._port, self._headset = port, port if isinstance(port, Headset) else None
        self.simulated = self._headset.simulated if self._headset else port in SIMULATED
        if port not in SIMULATED and (play or speed != 1):
            raise IctusError("only sim and qemu can --play or take a --speed; pass --port sim")
        if duration is not None and not duration > 0:
            raise IctusError(f"a duration of {duration:g} s is too short; give more than 0")
        if not escalate_after >= 0:
            raise IctusError(f"--escalate-after is {escalate_after:g}; give 0 or more seconds")
        self._database, self._record = Database(db), record
        self.db, self.wearer, self.unattended = self._database.path, wearer.strip(), unattended
        self._notifiers = make_notifiers(notify, notify_commands)
        self._backups = make_notifiers(escalate, escalate_commands, backup=True)
        self._escalate_after = escalate_after
        self._heartbeat = Heartbeat(heartbeat) if heartbeat else None
        self._keep_awake = KeepAwake() if keep_awake else None
        sounds = bool(self._headset) if loudspeaker is None else loudspeaker
        self._loudspeaker = Loudspeaker() if sounds else None
        self._ring, self._duration, self._play, self._speed = ring, duration, play, speed
        self._crash: BaseException | None = None
        self.page_link = ""  # What a tap on a notice opens. It must hold no secret.

    def __enter__(self) -> Self:
        self._delivery = Delivery(self._notifiers, self._backups)
        name = self._port if isinstance(self._port, str) else getattr(self._port, "name", "")
        self._dispatcher = Dispatcher(
            self._database, self._delivery, name, self.simulated, self.wearer
        )
        try:
            with ExitStack() as stack:
                self._begin(stack)
                self._stack = stack.pop_all()
        except BaseException as error:
            if isinstance(error, Exception):
                detail = f"the monitor could not start: {error}"
                self._dispatcher.notify_only(LoggedEvent(kind="monitor_stopped", detail=detail))
            self._delivery.close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            self._stack.close()  # The poller's last turn delivers a pending acknowledgement.
            self._tell_of_stop(error, self.snapshot())
        finally:
            self._finish()
        if not (error or self._poller.status) and self._poller.trouble:
            raise DeviceError(self._poller.trouble)  # Nothing was ever watched.

    def __iter__(self) -> Iterator[LoggedEvent]:
        while not self.finished:
            yield from self.poll(_TICK_SECONDS)
        yield from self.poll()

    @property
    def finished(self) -> bool:
        """Whether the duration is over, the recording is played, or the block has ended."""
        played = self._poller.paused_at >= self._source.seconds - 1
        return played or time.monotonic() >= self._end_at or self._stop.is_set()

    def poll(self, seconds: float = 0.0) -> list[LoggedEvent]:
        """The events since the last call. Waits up to `seconds` for the first."""
        crash, self._crash = self._crash, None
        if crash:
            raise crash
        events: list[LoggedEvent] = []
        with suppress(Empty):
            while True:
                events.append(self._dispatcher.news.get(timeout=0 if events else seconds))
        return events

    def acknowledge(self) -> bool:
        """Silence the alarm. Returns False if the device is out of reach, and sounds on."""
        poller, ringing = self._poller, self.snapshot().sound == State.ALARM
        self._state.silence_alarm()
        if not (poller.status and poller.status.latched):
            if poller.collector:
                poller.collector.acknowledge_here()
            ringing = False

        def without_device() -> None:
            if ringing:
                detail = "at the monitor; the wearable is out of reach, and sounds on"
                self._dispatcher.notify_only(LoggedEvent(kind="acknowledged", detail=detail))

        return self._ask(lambda device: device.acknowledge(), without_device)

    def mute(self, seconds: int) -> bool:
        """Silence faults and warnings; 0 ends that. Returns False if only the monitor is muted."""
        if not 0 <= seconds <= MAX_MUTE_SECONDS:
            raise IctusError(f"cannot mute for {seconds} s; give 0 to {MAX_MUTE_SECONDS}")
        self._state.mute(seconds)
        return self._ask(lambda device: device.mute(seconds))

    def mark(self) -> bool:
        """Log this moment. Returns False if the device is out of reach, and has no part in it."""
        alone = LoggedEvent(kind="mark", detail="by the host alone")
        return self._ask(
            lambda device: device.mark(), lambda: self._dispatcher.add(alone, notify=False)
        )

    def test_notifiers(self) -> int:
        """Send a trial notice, which ends the fault of a notifier that works again.

        It goes to those that an alarm would go to now and those that fail. Returns how many.
        """
        keys = {*self._delivery.audience(), *self._delivery.failing()}
        for key in keys:
            self._delivery.post(key, trial_notice(self.wearer, self.simulated))
        return len(keys)

    def begin_fault(self, subject: str, cause: str) -> None:
        """Show, sound and notify a fault of the caller's, until `end_fault` has that subject."""
        self._dispatcher.begin_fault(subject, cause)

    def end_fault(self, subject: str, news: str) -> None:
        self._dispatcher.end_fault(subject, news)

    def live_samples(self) -> list[LiveSamples]:
        """The EEG since the last call. The device sends it for as long as the calls go on."""
        poller = self._poller
        poller.samples_wanted_until = self._clock.now() + _SAMPLES_SECONDS
        return [poller.samples.popleft() for _ in range(len(poller.samples))]

    def snapshot(self) -> Snapshot:
        return self._state.snapshot()

    def _begin(self, stack: ExitStack) -> None:
        dispatcher = self._dispatcher
        try:
            with self._database.writing():
                pass
        except IctusError as error:
            # A wrong file is refused. One that is locked, full or damaged becomes a fault.
            if not (self.unattended or isinstance(error, UnavailableError)):
                raise
        folder = self._recording_folder()
        self._source: DeviceSource = stack.enter_context(
            source_for(self._port, self._play, self._speed, folder is not None)
            if self._listen is None
            else listening(self._listen, self._pairing, self.simulated, self._play, self._speed)
        )
        stack.callback(self._source.close)
        if not self.unattended:
            self._source.open()
        dispatcher.port = self._source.name
        if self._keep_awake:
            stack.enter_context(self._keep_awake)
        dispatcher.open()
        self._stop, self._clock = threading.Event(), AwakeClock()
        self._writer = EegWriter(folder, self.simulated, self._database, dispatcher)
        self._poller = DevicePoller(self._source, self._clock, dispatcher, self._writer)
        coverage = CoverageLog(self._database, self.wearer, self.simulated)
        self._timekeeper = Timekeeper(self._poller, dispatcher, self._delivery, coverage)
        self._reminders = Reminders(self._delivery, self._escalate_after)
        self._end_at = time.monotonic() + (self._duration or math.inf)
        parts = self._loudspeaker, self._headset, self._heartbeat, self._keep_awake
        advisers: list[Adviser] = [part for part in parts if part]
        self._state = CurrentState(self._poller, dispatcher, self._delivery, self._writer, advisers)
        stack.callback(self._stop.set)
        # This one does nothing else, so that only a pause of the whole process can delay it.
        self._repeat("clock", self._clock.now)
        self._timekeeper.begin()
        stack.callback(self._start("poller", lambda: self._poller.run(self._stop)).join)
        stack.callback(
            self._repeat("timekeeper", lambda: self._timekeeper.tick(self.snapshot())).join
        )
        stack.callback(self._repeat("reminders", self._remind).join)
        # These are not waited for: a stopped terminal, a player or a dead server may never let go.
        if self._ring:
            bell = Bell(self._ring)
            self._repeat("bell", lambda: bell.tick(self.snapshot()))
        if loudspeaker := self._loudspeaker:
            self._repeat("loudspeaker", lambda: loudspeaker.tick(self.snapshot()))
        if heartbeat := self._heartbeat:
            self._repeat("heartbeat", lambda: heartbeat.tick(self.snapshot()))
        stack.callback(self._stop.set)

    def _recording_folder(self) -> Path | None:
        try:
            return prepare_folder(self._record, self.simulated) if self._record else None
        except IctusError as error:
            if not self.unattended:
                raise
            self.begin_fault("recording", f"the EEG is not being recorded: {error}")
            return None

    def _ask(
        self, send: Callable[[DeviceLike], None], otherwise: Callable[[], object] = lambda: None
    ) -> bool:
        if reachable := self._poller.reachable:
            self._poller.requests.append(Request(send, otherwise))
        else:
            otherwise()
        return reachable

    def _start(self, name: str, work: Callable[[], object]) -> threading.Thread:
        def run() -> None:
            try:
                work()
            except BaseException as error:  # A thread that died unseen would be a silent failure.
                self._crash = error
                self.begin_fault(name, f"a part of the monitor has failed ({error!r}); restart it")

        thread = threading.Thread(target=run, name=name, daemon=True)
        thread.start()
        return thread

    def _repeat(self, name: str, tick: Callable[[], object]) -> threading.Thread:
        def loop() -> None:
            while not self._stop.wait(_TICK_SECONDS):
                tick()

        return self._start(name, loop)

    def _remind(self) -> None:
        event = None
        if collector := self._poller.collector:
            # An alarm that nobody has answered stays the one to repeat, whatever followed it.
            event = collector.alarms.unanswered.get("alarm") or collector.alarms.last_call
        if self._delivery.keys:
            self._reminders.tick(self._clock.now(), self.snapshot(), event)

    def _tell_of_stop(self, error: BaseException | None, last: Snapshot) -> None:
        """Whoever relies on a notice must learn that none will come any more."""
        asked = error is None or isinstance(error, KeyboardInterrupt)
        cause = "it was closed" if asked else str(error) or type(error).__name__
        detail = f"nothing is watching the wearable now: {cause}"
        if in_alarm := last.state == State.ALARM or last.seizure_seconds is not None:
            detail += ". It stopped DURING AN ALARM"
            # Nothing will call the backups in later.
            self._delivery.escalated |= last.sound == State.ALARM
        event = LoggedEvent(kind="monitor_stopped", detail=detail, code=STOPPED_IN_ALARM * in_alarm)
        if not asked or (error and in_alarm):
            self._dispatcher.add(event, notify=True)
        else:
            self._dispatcher.notify_only(event)

    def _finish(self) -> None:
        self._dispatcher.save(at_once=True)
        self._writer.save(at_once=True)
        self._timekeeper.end()
        self._delivery.close()
        self._dispatcher.save(at_once=True)
        if not self._dispatcher.saved:
            logger.warning("some events were not stored; the device keeps its own for next time")
        for name, _, waiting, failure in self._delivery.states():
            if waiting:
                logger.warning(
                    "%s has not delivered %d notice(s); the next monitor sends the stored ones: %s",
                    *(name, waiting, failure or "it is slow"),
                )
