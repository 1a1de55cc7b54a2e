"""The link over Wi-Fi, on which the wearable tells and a monitor listens.

A radio stays awake for 200 ms after each packet. So a monitor that asks for *reports* gets the
status and any new events as soon as they change, and otherwise every few seconds. Live data waits
in a queue of its own, where it cannot hold up an event, and follows each report in one burst.
"""

from micropython import const

import ictus_settings as settings
from ictus_firmware import layout, protocol
from ictus_firmware.radio import wire
from ictus_firmware.radio.connection import Connection
from ictus_firmware.serving.link import PAYLOAD, Link
from ictus_native import frame_put
from ictus_native_eeg import shorten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from ictus_firmware.serving.link import Transport

    class Reporter(Protocol):
        """What `Requests` gives for making reports."""

        def news(self) -> int: ...
        def report(self, message: bytearray) -> int: ...


_OUTBOX_FRAMES = const(4)
_LIVE_FRAMES = const(20)  # About 4 s of four channels.
_NO_NEWS = const(-1)  # Differs from any that `Requests.news` gives.


class RadioLink(Link):
    """Set `reporter` before it is used. `live` may be sent while `releasing` is set."""

    def __init__(self, transport: "Transport", connection: Connection) -> None:
        self._connection = connection
        self.reporter: Reporter
        self.live = bytearray(protocol.QUEUE_HEADER_BYTES + _LIVE_FRAMES * protocol.MAX_FRAME)
        self._report, self._samples = bytearray(protocol.MAX_FRAME), bytearray(protocol.MAX_FRAME)
        self._report[0], self._samples[0] = protocol.REPORT, protocol.SHORT_SAMPLES
        self._shortener = bytearray(layout.SHORTENER_BYTES)
        self._channels = len(settings.LABELS)
        self._quiet_seconds = 0
        super().__init__(transport, {}, _OUTBOX_FRAMES)

    def subscribe(self, wanted: int) -> None:
        """A monitor that asks for reports gets the first at once."""
        super().subscribe(wanted)
        self.reports = bool(wanted & protocol.WANT_REPORTS)
        self.releasing, self._told = True, _NO_NEWS
        if not wanted:
            self.live[0] = self.live[1] = self._shortener[0] = 0

    def renew(self) -> None:
        """Keep the subscription for another minute."""
        super().subscribe(self.wanted)

    def poll(self) -> bool:
        if self._transport.receive(self.inbox):
            self._serve_waiting()
        if self.reports and (self.reporter.news() != self._told or self._is_heartbeat_due()):
            self._put_report()
        live, outbox = self.live, self.outbox
        if not (live[0] or live[1]):
            self.releasing = not self.reports
        if outbox[0] or outbox[1] or (self.releasing and (live[0] or live[1])):
            return self._transport.send(outbox)
        return False

    def each_second(self) -> None:
        super().each_second()
        self.reports = bool(self.wanted & protocol.WANT_REPORTS)
        self._quiet_seconds += 1

    def publish(self, message: bytearray, length: int) -> None:
        """Queue live data. What does not fit is dropped, which its numbers show the host."""
        if self.reports and message[0] == protocol.LIVE_SAMPLES:
            self._shorten(message, (length - PAYLOAD - 4) // (3 * self._channels))
        elif self.listening_left:
            frame_put(self.live, message, length)

    def _is_heartbeat_due(self) -> bool:
        """Whether to send a report though nothing has changed.

        With live samples there is one each second, while the connection has room to spare.
        """
        if self._quiet_seconds >= protocol.HEARTBEAT_SECONDS:
            return self._connection.unacknowledged() < wire.HEARTBEAT_WINDOW
        if self._quiet_seconds and self.wanted & protocol.WANT_SAMPLES:
            return self._connection.unacknowledged() < wire.LIVE_WINDOW
        return False

    def _shorten(self, message: bytearray, rows: int) -> None:
        taken = 0
        while True:
            taken = shorten(self._shortener, message, taken, rows, self._channels, self._samples)
            if taken == rows:
                return
            self._queue_samples()

    def _queue_samples(self) -> None:
        if self._shortener[0]:
            frame_put(self.live, self._samples, PAYLOAD + self._shortener[0])
            self._shortener[0] = 0

    def _put_report(self) -> None:
        """Reports do not pile up behind a stall: the next is made when this one has gone."""
        if not self.unsent():
            self._told, self._quiet_seconds = self.reporter.news(), 0
            frame_put(self.outbox, self._report, self.reporter.report(self._report))
            self._queue_samples()
            self.releasing = True
