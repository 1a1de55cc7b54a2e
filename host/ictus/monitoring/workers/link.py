"""The conversation with the wearable: it polls, passes requests on, and connects again."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from ictus.core.states import LOGIT_ONE, Quality
from ictus.device import Description, Event, Fault, LinkLostError, LiveSamples, Status
from ictus.errors import BusyError, DeviceError, IctusError
from ictus.monitoring.rules import machine
from ictus.monitoring.rules import messages as m
from ictus.monitoring.wearable.device_source import DeviceLike, DeviceSource
from ictus.monitoring.wearable.old_firmware import OldFirmware
from ictus.monitoring.workers.recorder import Recorder
from ictus.monitoring.workers.runner import Runner

try:
    from termios import error as TerminalError  # pyserial lets it through from an unplugged port.
except ImportError:
    TerminalError = OSError  # type: ignore[assignment, misc]

_TURN_SECONDS = 0.1
_RECONNECT_SECONDS = 0.5
_SAMPLES_SECONDS = 5.0
_SCORES = 600
_SAMPLE_BLOCKS = 200


class LinkWorker:
    """Put `Ask` and `Confirm` in `requests`. It also keeps the scores and the EEG for the views."""

    def __init__(self, source: DeviceSource, runner: Runner, recorder: Recorder) -> None:
        self.source, self._runner, self._recorder = source, runner, recorder
        self.requests: deque[m.Ask | m.Confirm] = deque()
        self.scores: deque[float | None] = deque(maxlen=_SCORES)
        self.model_name = ""
        self.paused_at = -math.inf  # An uptime at which a simulator's clock stood for a whole turn.
        self._samples: deque[LiveSamples] = deque(maxlen=_SAMPLE_BLOCKS)
        self._samples_wanted_until = -math.inf
        self._window_index: int | None = None
        self._old_firmware = OldFirmware()

    def take_samples(self) -> list[LiveSamples]:
        """The EEG since the last call. The wearable sends it for as long as the calls go on."""
        self._samples_wanted_until = time.monotonic() + _SAMPLES_SECONDS
        return [self._samples.popleft() for _ in range(len(self._samples))]

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._poll(self.source.connect(machine.SILENT_SECONDS), stop)
            except (IctusError, OSError, TerminalError) as error:
                self._runner.report(m.LinkFailed(str(error), isinstance(error, BusyError)))
            finally:
                self._abandon_requests()
                self.source.close()
            if not stop.wait(_RECONNECT_SECONDS):
                self._recorder.end_file()

    def _poll(self, device: DeviceLike, stop: threading.Event) -> None:
        """Returns when the monitor stops, or the wearable has to be greeted again."""
        about, self.model_name = device.description, device.description.model_name
        self._abandon_requests()
        subscribed, fetched, uptime = None, None, -1.0
        events: Sequence[Event] | None = None
        items: list[np.void | LiveSamples] = []
        while True:
            last_turn = stop.is_set()
            wanted = self._recorder.records or time.monotonic() < self._samples_wanted_until
            if wanted != subscribed:
                device.subscribe(windows=True, samples=(subscribed := wanted))
            while self.requests:
                self._pass_on(self.requests[0], device)
                self.requests.popleft()
            status = device.status()
            items += device.live()
            windows = [item for item in items if isinstance(item, np.void)]
            if about.outdated:
                status = self._old_firmware.complete(status, windows, len(about.channels))
            span = status.boot, status.confirmed_event, status.newest_event
            if span != fetched or events is None:
                fetched, events = span, self._fetch(device, status)
            blocks = [item for item in items if isinstance(item, LiveSamples)]
            self._samples.extend(blocks)
            self._recorder.record(blocks, about, status)
            self._runner.report(m.Heard(self.source.name, about, status, events))
            self._chart(windows, about)
            self.paused_at, uptime = (
                uptime if uptime == status.uptime else self.paused_at,
                status.uptime,
            )
            if last_turn or not (about.log or status.faults & Fault.STORAGE_FAILING):
                return  # A wearable whose flash has recovered has a name for its log now.
            items = device.live(_TURN_SECONDS)

    def _fetch(self, device: DeviceLike, status: Status) -> Sequence[Event] | None:
        """The oldest unconfirmed events, or None if the wearable cannot give them."""
        if status.newest_event <= status.confirmed_event or not device.description.log:
            return ()
        try:
            events = device.events()
        except LinkLostError:
            raise
        except DeviceError as error:
            self._runner.begin_fault("reading", f"events cannot be collected: {error}")
            return None
        self._runner.end_fault("reading", "events can be collected again")
        return self._old_firmware.translate(events) if device.description.outdated else events

    def _pass_on(self, request: m.Ask | m.Confirm, device: DeviceLike) -> None:
        match request:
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
