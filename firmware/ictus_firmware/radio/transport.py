"""Wi-Fi as a link's transport. It keeps trying for the monitor, and no failure gets out of it."""

import os
from time import ticks_diff, ticks_ms

from micropython import const

import ictus_settings as settings
from ictus_firmware import protocol, storage
from ictus_firmware.alerting.event_log import EventLog
from ictus_firmware.radio import wire
from ictus_firmware.radio.connection import Connection, Refused
from ictus_firmware.radio.crypto import hmac
from ictus_firmware.radio.reporting import RadioLink
from ictus_firmware.radio.wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

_POLL_MS = const(40)
_FAILURES = (OSError, MemoryError)  # Written in place, this tuple would need memory itself.
_SMALL_INT_MASK = const(0x1FFFFFFF)


class Radio:
    """Keeps the wearable joined to Wi-Fi and connected to its monitor.

    `folder` is the installation's, which holds the key and the network's password.
    """

    def __init__(self, folder: str, log: EventLog) -> None:
        self._key, self._log = bytes(storage.read(f"{folder}/{wire.KEY_FILE}")), log
        self._wifi = Wifi(bytes(storage.read(f"{folder}/{wire.PASSWORD_FILE}")))
        self._connection = Connection(self._key)
        self._attempts = self._seconds_since_contact = 0
        self._last_failure = protocol.RADIO_NO_MONITOR
        self._polled_at = ticks_ms()
        self.link = RadioLink(self, self._connection)

    def state(self) -> int:
        if len(self._key) != wire.KEY_BYTES:
            return protocol.RADIO_UNPAIRED
        if self._connection.trusted:
            return protocol.RADIO_CONNECTED
        return self._wifi.trouble or self._last_failure

    def note_contact(self) -> None:
        """A host has had the status, over Wi-Fi or the cable."""
        self._seconds_since_contact = 0

    def out_of_contact(self) -> bool:
        return self._seconds_since_contact >= settings.UNHEARD_SECONDS

    def poll(self, now: "Ticks", quick: bool) -> None:
        """A packet costs much more than its bytes, so a quick loop must not make more of them."""
        if not quick or ticks_diff(now, self._polled_at) >= _POLL_MS:
            self._polled_at = now
            self.link.poll()

    def each_second(self) -> None:
        self._seconds_since_contact = min(self._seconds_since_contact + 1, settings.UNHEARD_SECONDS)
        self.link.each_second()
        connection = self._connection
        connection.lingering_seconds = max(connection.lingering_seconds - 1, 0)
        try:
            self._wifi.each_second(connection.trusted)
            if connection.is_open:
                connection.quiet_seconds += 1
                if self._wifi.trouble or connection.quiet_seconds > settings.RADIO_TIMEOUT_SECONDS:
                    self._drop(False)
                elif not (connection.unacknowledged() or self.link.reports):
                    connection.send(self.link.outbox, None, True)  # For the monitor to acknowledge.
            elif not self._wifi.trouble and len(self._key) == wire.KEY_BYTES:
                connection.open(self._nonce())
        except _FAILURES:
            self._drop(False)

    def stop(self) -> None:
        self._drop(False)
        self._wifi.leave()

    def receive(self, queue: bytearray) -> int:
        connection = self._connection
        try:
            connection.receive(queue)
        except _FAILURES as error:
            # A monitor with another key hangs up on the wearable's proof.
            hung_up = connection.answered and not connection.trusted
            self._drop(hung_up or isinstance(error, Refused))
        return queue[0] | queue[1] << 8

    def host_spoke(self) -> None:
        if self.link.reports:  # Such a host answers each report, and seldom asks for anything.
            self.link.renew()
            self.note_contact()

    def send(self, queue: bytearray) -> bool:
        sent, live = False, self.link.live if self.link.releasing else None
        try:
            while self._connection.send(queue, live):
                sent = True
        except _FAILURES:
            self._drop(False)
        return sent

    def _nonce(self) -> bytes:
        """An RP2040's noise is not to be trusted alone. With the count of boots and of attempts, no
        nonce comes twice even if it is stuck, and with the key none can be foreseen."""
        self._attempts = (self._attempts + 1) & _SMALL_INT_MASK
        counts = f"{self._log.boot} {self._attempts}".encode()
        unique = b"nonce" + os.urandom(wire.NONCE_BYTES) + self._log.identity + counts
        return hmac(self._key, unique)[: wire.NONCE_BYTES]

    def _drop(self, refused: bool) -> None:
        self._last_failure = protocol.RADIO_REFUSED if refused else protocol.RADIO_NO_MONITOR
        self.link.end_session()
        try:
            self._connection.close()
        except _FAILURES:
            pass  # It is forgotten all the same.
