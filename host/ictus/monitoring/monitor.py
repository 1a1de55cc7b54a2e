"""The monitor: it joins the state machine of `rules` to the workers that do its I/O."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from ictus.device import LiveSamples
from ictus.device.connection.ports import SIMULATED
from ictus.errors import BusyError, DeviceError, IctusError
from ictus.live import Headset
from ictus.monitoring.bell import Bell
from ictus.monitoring.computer.keep_awake import KeepAwake
from ictus.monitoring.computer.loudspeaker import Loudspeaker
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying.heartbeat import Heartbeat
from ictus.monitoring.notifying.notifiers import make_notifiers
from ictus.monitoring.notifying.programs import NoAnswerError
from ictus.monitoring.recording.eeg_files import EegWriter, prepare_folder
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.machine import HISTORY_SECONDS, Machine
from ictus.monitoring.rules.notices import ESCALATE_SECONDS, Address
from ictus.monitoring.snapshot import Snapshot
from ictus.monitoring.storing.database import Database, UnavailableError
from ictus.monitoring.wearable.device_source import DeviceSource, source_for
from ictus.monitoring.wearable.radio_source import listening
from ictus.monitoring.workers.link import LinkWorker
from ictus.monitoring.workers.recorder import Recorder
from ictus.monitoring.workers.runner import Runner, now
from ictus.monitoring.workers.store import StoreWorker
from ictus.recordings import Recording
from ictus_firmware.protocol import MAX_MUTE_SECONDS

logger = logging.getLogger(__name__)

MUTE_SECONDS = 300  # For a key or a button.

_TICK_SECONDS = 0.1
_OPENING_SECONDS = 5 * HISTORY_SECONDS  # After this, a database that does not answer is a fault.
_LAST_CHANCE_SECONDS = 10.0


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
        first = make_notifiers(notify, notify_commands)
        backups = make_notifiers(escalate, escalate_commands, backup=True)
        self._notifiers = {notifier.key: notifier for notifier in backups + first}
        self._addresses = [Address(n.key, n.name, n in backups) for n in first + backups]
        self._escalate_after = escalate_after
        self._heartbeat = Heartbeat(heartbeat) if heartbeat else None
        self._keep_awake = KeepAwake() if keep_awake else None
        sounds = bool(self._headset) if loudspeaker is None else loudspeaker
        self._loudspeaker = Loudspeaker() if sounds else None
        self._ring, self._duration, self._play, self._speed = ring, duration, play, speed
        self._news: SimpleQueue[LoggedEvent] = SimpleQueue()
        self.page_link = ""  # What a tap on a notice opens. It must hold no secret.

    def __enter__(self) -> Self:
        self._stop, self._stack = threading.Event(), ExitStack()
        self._recorder: Recorder | None = None
        self._threads: list[threading.Thread] = []
        try:
            folder, trouble = self._recording_folder()
            source, failure = self._open_source(records=folder is not None)
        except Exception as error:
            self._start_machine(self._port if isinstance(self._port, str) else "", error)
            self._end(m.Stopping(f"the monitor could not start: {error}"))
            raise
        self._start_machine(source.name, failure)
        try:
            self._start_watching(source, folder, trouble)
        except BaseException as error:
            self._end(m.Stopping(f"the monitor could not start: {error}"))
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        interrupted = isinstance(error, KeyboardInterrupt)
        cause = None if error is None or interrupted else str(error) or type(error).__name__
        self._end(m.Stopping(cause, interrupted))
        machine = self._runner.machine
        if not (error or machine.wearable.status) and machine.link.cause:
            raise DeviceError(machine.link.cause)  # Nothing was ever watched.

    def __iter__(self) -> Iterator[LoggedEvent]:
        while not self.finished:
            yield from self.poll(_TICK_SECONDS)
        yield from self.poll()

    @property
    def finished(self) -> bool:
        """Whether the duration is over, the recording is played, or the block has ended."""
        with self._runner.lock:
            played = self._link.paused_at >= self._link.source.seconds - 1
            played = played and self._runner.machine.is_up_to_date
        return played or time.monotonic() >= self._end_at or self._stop.is_set()

    def poll(self, seconds: float = 0.0) -> list[LoggedEvent]:
        """The events since the last call. Waits up to `seconds` for the first."""
        crash, self._runner.crash = self._runner.crash, None
        if crash:
            raise crash
        events: list[LoggedEvent] = []
        with suppress(Empty):
            while True:
                events.append(self._news.get(timeout=0 if events else seconds))
        return events

    def acknowledge(self) -> bool:
        """Silence the alarm. Returns False if the device is out of reach, and sounds on."""
        return self._press(m.Pressed("acknowledge"))

    def mute(self, seconds: int) -> bool:
        """Silence faults and warnings; 0 ends that. Returns False if only the monitor is muted."""
        if not 0 <= seconds <= MAX_MUTE_SECONDS:
            raise IctusError(f"cannot mute for {seconds} s; give 0 to {MAX_MUTE_SECONDS}")
        return self._press(m.Pressed("mute", seconds))

    def mark(self) -> bool:
        """Log this moment. Returns False if the device is out of reach, and has no part in it."""
        return self._press(m.Pressed("mark"))

    def test_notifiers(self) -> int:
        """Send a trial notice through every notifier, backups too, and return how many there are.

        The results are in the snapshot. One that gets through ends its notifier's fault.
        """
        self._runner.report(m.TrialWanted())
        return len(self._notifiers)

    def begin_fault(self, subject: str, cause: str) -> None:
        """Show, sound and notify a fault of the caller's, until `end_fault` has that subject."""
        self._runner.begin_fault(subject, cause)

    def end_fault(self, subject: str, news: str) -> None:
        self._runner.end_fault(subject, news)

    def live_samples(self) -> list[LiveSamples]:
        """The EEG since the last call. The device sends it for as long as the calls go on."""
        return self._link.take_samples()

    def snapshot(self) -> Snapshot:
        """The state at this moment. It never waits for a disk or a device."""
        decided, writer = self._runner.snapshot(), self._recorder and self._recorder.writer
        parts = self._loudspeaker, self._headset, self._heartbeat, self._keep_awake
        troubles = [part.trouble for part in parts if part]
        return replace(
            decided,
            scores=tuple(self._link.scores.copy()),
            model=self._link.model_name,
            recording=file.path if writer and (file := writer.file) else None,
            unrecorded_seconds=writer.unrecorded_seconds(not decided.status) if writer else 0.0,
            advice=(*filter(None, troubles), *decided.advice),
        )

    def _press(self, pressed: m.Pressed) -> bool:
        with self._runner.lock:
            self._runner.report(pressed)
            return self._runner.machine.reachable

    def _open_source(self, records: bool) -> tuple[DeviceSource, IctusError | None]:
        """Claim the port. Unattended, a failure to do so is returned, and tried again later."""
        source = self._stack.enter_context(
            source_for(self._port, self._play, self._speed, records)
            if self._listen is None
            else listening(self._listen, self._pairing, self.simulated, self._play, self._speed)
        )
        self._stack.callback(source.close)
        try:
            if not (self.unattended and self._headset):  # A headset can take a minute to open.
                source.open()
        except IctusError as error:
            if not self.unattended:
                raise
            return source, error
        return source, None

    def _start_machine(self, port: str, failure: Exception | None) -> None:
        """Start all that a notice needs. `failure` is why the port could not be opened."""
        machine = Machine(
            now(),
            self._addresses,
            port=port,
            wearer=self.wearer,
            simulated=self.simulated,
            escalate_after=self._escalate_after,
        )
        self._runner = runner = Runner(machine)
        self._store = store = StoreWorker(self._database, runner, self.wearer, self.simulated)
        runner.on_pause = store.note_pause
        runner.workers = {
            m.Load: store.load,
            m.Store: store.store,
            m.Announce: self._announce,
            m.Send: lambda send: runner.start("notice", lambda: self._send(send)),
            m.Probe: lambda probe: runner.start("probe", lambda: self._probe(probe.key)),
        }
        runner.report(
            m.LinkFailed(str(failure), isinstance(failure, BusyError)) if failure else m.Tick()
        )
        self._threads.append(runner.start("database", store.run))
        runner.start("clock", runner.keep_time)

    def _start_watching(
        self, source: DeviceSource, folder: Path | None, trouble: IctusError | None
    ) -> None:
        runner, stack = self._runner, self._stack
        self._store.opened.wait(_OPENING_SECONDS)
        # A wrong file is refused. One that is locked, full or damaged is a fault.
        refusal = self._store.refusal
        if refusal and not (self.unattended or isinstance(refusal, UnavailableError)):
            raise refusal
        if trouble:
            self.begin_fault("recording", f"the EEG is not being recorded: {trouble}")
        if self._keep_awake:
            stack.enter_context(self._keep_awake)
        self._recorder = Recorder(EegWriter(folder, self.simulated, self._database, runner), runner)
        self._link = link = LinkWorker(
            source, runner, self._recorder, self._store.collector, self._store.store_piece
        )
        runner.workers |= dict.fromkeys((m.Ask, m.Confirm), link.requests.append)
        self._end_at = time.monotonic() + (self._duration or math.inf)
        self._threads.append(runner.start("recorder", self._recorder.run))
        # Its last turn delivers a pending acknowledgement.
        stack.callback(runner.start("link", lambda: link.run(self._stop)).join)
        self._repeat("coverage", lambda: self._store.note_coverage(runner.snapshot()))
        # These are not waited for: a stopped terminal, a player or a dead server may never let go.
        if self._ring:
            bell = Bell(self._ring)
            self._repeat("bell", lambda: bell.tick(self.snapshot()))
        if loudspeaker := self._loudspeaker:
            self._repeat("loudspeaker", lambda: loudspeaker.tick(self.snapshot()))
        if heartbeat := self._heartbeat:
            self._repeat("heartbeat", lambda: heartbeat.tick(self.snapshot()))

    def _recording_folder(self) -> tuple[Path | None, IctusError | None]:
        try:
            return prepare_folder(self._record, self.simulated) if self._record else None, None
        except IctusError as error:
            if not self.unattended:
                raise
            return None, error

    def _repeat(self, name: str, tick: Callable[[], object]) -> None:
        def loop() -> None:
            while not self._stop.wait(_TICK_SECONDS):
                tick()

        self._runner.start(name, loop)

    def _announce(self, announce: m.Announce) -> None:
        self._news.put(announce.event)
        if self._recorder:
            self._recorder.note(announce.event)

    def _send(self, send: m.Send) -> None:
        failure = self._notifiers[send.key].attempt(replace(send.notice, link=self.page_link))
        cause = str(failure) if failure else None
        self._runner.report(m.Sent(send.ticket, cause, isinstance(failure, NoAnswerError)))

    def _probe(self, key: str) -> None:
        self._runner.report(m.Probed(key, self._notifiers[key].can_connect()))

    def _end(self, stopping: m.Stopping) -> None:
        """Stop watching, and give what is still to be sent and stored a last chance."""
        runner = self._runner
        self._stop.set()
        try:
            self._stack.close()
        finally:
            until = time.monotonic() + _LAST_CHANCE_SECONDS
            runner.report(stopping)
            while time.monotonic() < until and not runner.is_settled():
                time.sleep(_TICK_SECONDS / 5)
            self._store.close()
            if self._recorder:
                self._recorder.close()
            for thread in self._threads:
                thread.join(max(until - time.monotonic(), _TICK_SECONDS))
            runner.ended.set()
        if not runner.all_stored:
            logger.warning("some events were not stored; the device keeps its own for next time")
        for name, _, waiting, failure in runner.machine.snapshot().notifiers:
            if waiting:
                logger.warning(
                    "%s has not delivered %d notice(s); the next monitor sends the stored ones: %s",
                    *(name, waiting, failure or "it is slow"),
                )
