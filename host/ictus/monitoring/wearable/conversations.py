"""The two ways of hearing from a wearable: asking it over and over, and listening to its reports.

Either hands what it hears to `hear`, as soon as it has it.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ictus.device import Device, Event, LinkLostError, LiveSamples, Report, Status
from ictus.errors import DeviceError
from ictus.monitoring.wearable.device_source import DeviceLike
from ictus.monitoring.wearable.old_firmware import OldFirmware
from ictus_firmware.protocol import HEARTBEAT_SECONDS

_TURN_SECONDS = 0.1
_OVERDUE_SECONDS = HEARTBEAT_SECONDS + 0.8
_DOUBTFUL_AGE_SECONDS = 5.5
_CLOCK_SECONDS = 600.0  # Asking for the status also sets the wearable's clock.


class News(NamedTuple):
    """A status with the oldest unconfirmed events, or why those cannot be had, and live data.

    `age` is the most seconds old that a report can be. It is None for the answer to a question.
    """

    status: Status
    events: Sequence[Event] | DeviceError
    live: Sequence[np.void | LiveSamples]
    age: float | None = None


class Polling:
    """Asks for the status ten times a second. It suits a cable, and any firmware."""

    def __init__(
        self, device: DeviceLike, hear: Callable[[News], None], old_firmware: OldFirmware
    ) -> None:
        self._device, self._hear, self._old_firmware = device, hear, old_firmware
        self._samples: bool | None = None
        self._fetched: tuple[int, int, int] | None = None
        self._events: Sequence[Event] | DeviceError = ()
        self._live: list[np.void | LiveSamples] = []

    def turn(self, samples: bool) -> None:
        device, about = self._device, self._device.description
        if samples != self._samples:
            device.subscribe(windows=True, samples=samples)
        self._samples, status = samples, device.status()
        live, self._live = self._live + device.live(), []
        if about.outdated:
            windows = [item for item in live if isinstance(item, np.void)]
            status = self._old_firmware.complete(status, windows, len(about.channels))
        span = status.boot, status.confirmed_event, status.newest_event
        if span != self._fetched or isinstance(self._events, DeviceError):
            self._fetched, self._events = span, self._fetch(status)
        self._hear(News(status, self._events, live))

    def wait(self) -> None:
        self._live = self._device.live(_TURN_SECONDS)

    def _fetch(self, status: Status) -> Sequence[Event] | DeviceError:
        about = self._device.description
        if status.newest_event <= status.confirmed_event or not about.log:
            return ()
        try:
            events = self._device.events()
        except LinkLostError:
            raise
        except DeviceError as error:
            return error
        return self._old_firmware.translate(events) if about.outdated else events


class Listening:
    """Hears the wearable's reports, even while a request waits for its answer.

    It asks for the status only to choose the live data, to set the clock, and when a report is
    overdue or seems old. Each answer was made after its question, which dates the wearable's
    uptime. So a report's uptime gives its age, however long the network held it.
    """

    def __init__(
        self, device: Device, hear: Callable[[News], None], clock: Callable[[], float]
    ) -> None:
        """Start a conversation with a device. `clock` must run on while the computer sleeps."""
        self._device, self._hear, self._clock = device, hear, clock
        self._samples: bool | None = None
        self._report: Report | None = None
        self._asked_at = self._arrived_at = self._clock()
        self._booted_after = -math.inf  # On this computer's clock.
        self._age = 0.0
        device.link.on_live = self._take

    def turn(self, samples: bool) -> None:
        now = self._clock()
        since_news, since_asking = now - self._arrived_at, now - self._asked_at
        doubtful = since_news > _OVERDUE_SECONDS or self._age > _DOUBTFUL_AGE_SECONDS
        due = since_asking > (HEARTBEAT_SECONDS if doubtful else _CLOCK_SECONDS)
        if due or samples != self._samples:
            self._samples, self._asked_at = samples, now
            status = self._device.subscribe(windows=True, samples=samples, reports=True)
            self._booted_after = max(self._booted_after, now - status.uptime)
            self._take()

    def wait(self) -> None:
        self._device.link.listen(_TURN_SECONDS)

    def _take(self) -> None:
        live = self._device.live()
        for report in self._device.reports():
            self._report, self._arrived_at = report, self._clock()
            uptime = report.status.uptime
            if self._booted_after == -math.inf:  # The first may come before its answer is read.
                self._booted_after = self._asked_at - uptime
            # A simulator's clock can run faster than this one.
            self._booted_after = min(self._booted_after, self._arrived_at - uptime)
            self._tell(report, ())
        if self._report:
            self._tell(self._report, live)

    def _tell(self, report: Report, live: Sequence[np.void | LiveSamples]) -> None:
        (status, events), unread = report, DeviceError("the device cannot read its flash")
        made_after = self._booted_after + status.uptime
        self._age = self._arrived_at - made_after
        age = max(self._clock() - made_after, 0)
        self._hear(News(status, unread if events is None else events, live, age))
