"""The link, the disk and the notification services. Each answers as its worker does."""

import math
import sqlite3
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ictus.monitoring.notifying.notice_text import Notice
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.machine import REPORT_SECONDS, SILENT_SECONDS
from ictus.monitoring.storing.database import MIGRATIONS
from ictus.monitoring.workers.store import read_rows, write_row
from ictus_firmware import protocol
from tools.nights.wearable import SteppedWearable

DAILY_NOTICES = 250  # What ntfy's public server allows.
TIMEOUT_SECONDS = 30.0


class Link:
    """The link between the wearable and the monitor.

    It carries nothing while `cut`, and one answer in each `period` seconds otherwise.

    With `reports` those count as reports over Wi-Fi, for which the monitor waits longer.
    """

    def __init__(self, wearable: SteppedWearable) -> None:
        self.cut, self.period, self.reports = False, 0.0, False
        self.requests: list[m.Ask | m.Confirm] = []
        self._wearable, self._answered_at, self._failed = wearable, -math.inf, False

    def poll(self, now: float, wall: float) -> list[m.Input]:
        wearable, quiet = self._wearable, now - self._answered_at
        if wearable.powered and not self.cut and quiet >= self.period:
            self._answered_at, self._failed = now, False
            refusals = [answer for request in self.requests for answer in self._pass_on(request)]
            self.requests, status = [], wearable.status(wall)
            events, age = wearable.events(status, wall), 0.0 if self.reports else None
            return [m.Heard("night", wearable.describe(), status, events, age), *refusals]
        patience = REPORT_SECONDS if self.reports else SILENT_SECONDS
        if quiet < patience or (self._failed and not self.requests):
            return [m.Tick()]
        asked = [request.request for request in self.requests if isinstance(request, m.Ask)]
        self.requests, self._failed = [], True
        return [m.LinkFailed("no answer from the device"), *map(m.NotAsked, asked)]

    def _pass_on(self, request: m.Ask | m.Confirm) -> list[m.Input]:
        alerts = self._wearable.alerts
        match request:
            case m.Confirm(_, number):
                with suppress(OSError):
                    self._wearable.log.confirm(number)
            case m.Ask("acknowledge", calls=calls) if calls != alerts.calls:
                return [m.NotAsked("acknowledge")]
            case m.Ask("acknowledge"):
                alerts.acknowledge(protocol.BY_HOST)
            case m.Ask("mute", seconds):
                alerts.mute(seconds)
            case m.Ask("mark"):
                alerts.mark(protocol.BY_HOST)
        return []


class Disk:
    """A real database in memory. When `locked` it cannot be read either, unlike when `full`."""

    def __init__(self) -> None:
        self.state: Literal["ok", "stalled", "full", "locked"] = "ok"
        self.requests: list[m.Load | m.Store] = []
        self.connection = sqlite3.connect(":memory:")
        self.connection.row_factory = sqlite3.Row
        self.connection.executescript(";".join(MIGRATIONS))

    def work(self) -> list[m.Input]:
        """Carry out the oldest request."""
        match self.requests.pop(0):
            case m.Load(log, again) if self.state == "locked":
                failed = m.StoreFailed("it is locked", of_store=False)
                return [m.Loaded(log, None)] if again else [m.Loaded(log, None), failed]
            case m.Load(log):
                return [m.Loaded(log, read_rows(self.connection, log, "", False))]
            case m.Store(rows) if self.state == "ok":
                written = [write_row(self.connection, row) for row in rows]
                return [m.Stored([(event.id or 0, new) for event, new in written])]
        return [m.StoreFailed(f"it is {self.state}")]


class Delivery(NamedTuple):
    at: float
    notice: Notice


@dataclass
class Service:
    """A notification server. One that is `hung` takes a notice, and never says so."""

    state: Literal["ok", "down", "refusing", "hung"] = "ok"
    delivered: list[Delivery] = field(default_factory=list)

    def take(self, send: m.Send, now: float) -> m.Sent:
        if self.state in ("down", "refusing"):
            return m.Sent(send.ticket, f"the server is {self.state}")
        if len(self.delivered) >= DAILY_NOTICES:
            return m.Sent(send.ticket, "the day's allowance is used up")
        self.delivered.append(Delivery(now, send.notice))
        hung = self.state == "hung"
        return m.Sent(send.ticket, "the server does not answer" if hung else None, hung)

    def saying(self, words: str) -> list[Delivery]:
        return [delivery for delivery in self.delivered if words in delivery.notice.message]
