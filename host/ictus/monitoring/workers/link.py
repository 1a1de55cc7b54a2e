"""The conversation with the wearable: it listens, passes requests on, and connects again."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from ictus.core.states import LOGIT_ONE, Quality
from ictus.device import Description, Device, Fault, LinkLostError, LiveSamples, Status
from ictus.errors import BusyError, DeviceError, IctusError
from ictus.monitoring.computer import awake_clock
from ictus.monitoring.rules import machine
from ictus.monitoring.rules import messages as m
from ictus.monitoring.storing.kept_eeg import Collected
from ictus.monitoring.wearable.conversations import Listening, News, Polling
from ictus.monitoring.wearable.device_source import DeviceLike, DeviceSource
from ictus.monitoring.wearable.kept_collector import KeptCollector
from ictus.monitoring.wearable.old_firmware import OldFirmware
from ictus.monitoring.workers.recorder import Recorder
from ictus.monitoring.workers.runner import Runner

try:
    from termios import error as TerminalError  # pyserial lets it through from an unplugged port.
except ImportError:
    TerminalError = OSError  # type: ignore[assignment, misc]

_RECONNECT_SECONDS = 0.5
_SAMPLES_SECONDS = 5.0
_SCORES = 600
_SAMPLE_BLOCKS = 200


class LinkWorker:
    """Put `Ask` and `Confirm` in `requests`. It also keeps the scores and the EEG for the views."""

    def __init__(
        self,
        source: DeviceSource,
        runner: Runner,
        recorder: Recorder,
        collector: KeptCollector,
        store: Callable[[Collected], None],
    ) -> None:
        self._collector, self._store = collector, store
        self._status: Status | None = None  # The latest on this connection.
        self.source, self._runner, self._recorder = source, runner, recorder
        self.requests: deque[m.Ask | m.Confirm] = deque()
        self.scores: deque[float | None] = deque(maxlen=_SCORES)
        self.model_name = ""
        self.paused_at = -math.inf  # An uptime at which a simulator's clock stood for a whole turn.
        self._samples: deque[LiveSamples] = deque(maxlen=_SAMPLE_BLOCKS)
        self._wanted_until = -math.inf
        self._window_index: int | None = None
        self._old_firmware = OldFirmware()

    def take_samples(self) -> list[LiveSamples]:
        """The EEG since the last call. The wearable sends it for as long as the calls go on."""
        self._wanted_until = time.monotonic() + _SAMPLES_SECONDS
        return [self._samples.popleft() for _ in range(len(self._samples))]

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._converse(self.source.connect(machine.SILENT_SECONDS), stop)
            except (IctusError, OSError, TerminalError) as error:
                self._runner.report(m.LinkFailed(str(error), isinstance(error, BusyError)))
            finally:
                self._abandon_requests()
                self.source.close()
            if not stop.wait(_RECONNECT_SECONDS):
                self._recorder.end_file()

    def _converse(self, device: DeviceLike, stop: threading.Event) -> None:
        """Returns when the monitor stops, or the wearable has to be greeted again."""
        about = device.description
        self.model_name = f"{about.model_name}, at sensitivity {about.sensitivity} of 5"
        self._abandon_requests()
        self._status, hear = None, partial(self._hear, about)
        conversation = (
            Listening(device, hear, awake_clock.seconds_with_sleep)
            if isinstance(device, Device) and device.can_report
            else Polling(device, hear, self._old_firmware)
        )
        while True:
            last_turn = stop.is_set()
            while self.requests:
                self._pass_on(self.requests[0], device)
                self.requests.popleft()
            conversation.turn(self._recorder.records or time.monotonic() < self._wanted_until)
            # A wearable whose flash has recovered has a name for its log now.
            recovered = self._status and not self._status.faults & Fault.STORAGE_FAILING
            if last_turn or (recovered and not about.log):
                return
            if isinstance(device, Device) and (piece := self._piece_to_fetch(about)):
                if collected := self._collector.fetch_some(device, piece):
                    self._store(collected)
            else:
                conversation.wait()

    def _hear(self, about: Description, news: News) -> None:
        (status, events, live, age), before = news, self._status
        blocks = [item for item in live if isinstance(item, LiveSamples)]
        self._samples.extend(blocks)
        self._recorder.record(blocks, about, status)
        if isinstance(events, DeviceError):
            self._runner.begin_fault("reading", f"events cannot be collected: {events}")
        elif events:
            self._runner.end_fault("reading", "events can be collected again")
        readable = None if isinstance(events, DeviceError) else events
        self._runner.report(m.Heard(self.source.name, about, status, readable, age))
        self._chart([item for item in live if isinstance(item, np.void)], about)
        self._status = status
        stood = before and before is not status and before.uptime == status.uptime
        if stood and not self._piece_to_fetch(about):
            self.paused_at = status.uptime

    def _piece_to_fetch(self, about: Description) -> tuple[str, int] | None:
        return self._collector.missing(about.log, self._status.newest_kept if self._status else 0)

    def _pass_on(self, request: m.Ask | m.Confirm, device: DeviceLike) -> None:
        match request:
            case m.Ask("acknowledge", calls=int(calls)) if isinstance(device, Device):
                if not device.acknowledge(calls):
                    self._runner.report(m.NotAsked("acknowledge"))
            case m.Ask("acknowledge"):
                device.acknowledge()
            case m.Ask("mute", seconds):
                device.mute(seconds)
            case m.Ask("mark"):
                device.mark()
            case m.Confirm(log, number) if log == device.description.log:
                self._confirm(device, number)

    def _confirm(self, device: DeviceLike, number: int) -> None:
        try:
            device.confirm(number)
        except LinkLostError:
            raise
        except DeviceError as error:
            self._runner.begin_fault("log", f"events cannot be confirmed: {error}")
        else:
            self._runner.end_fault("log", "events can be confirmed again")

    def _abandon_requests(self) -> None:
        """A late acknowledgement could silence an alarm that nobody has seen."""
        while self.requests:
            if isinstance(request := self.requests.popleft(), m.Ask):
                self._runner.report(m.NotAsked(request.request))

    def _chart(self, windows: list[np.void], about: Description) -> None:
        for window in windows:
            index = int(window["index"])
            if self._window_index is not None:
                skipped = index - self._window_index - 1
                self.scores.extend([None] * (min(skipped, _SCORES) if skipped >= 0 else 1))
            self._window_index = index
            unused = (window["quality"][: len(about.channels)] & Quality.UNUSED).all()
            self.scores.append(None if unused else int(window["score"]) / LOGIT_ONE)
