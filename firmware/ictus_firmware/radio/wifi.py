"""Joining the network, and joining it again. The chip does both in the background."""

import network
from micropython import const

import ictus_settings as settings
from ictus_firmware import protocol

_JOIN_SECONDS = const(20)
_RETRY_SECONDS = const(5)
_STALE_SECONDS = const(120)  # The chip can go on reporting a network that no longer carries data.


class Wifi:
    """Joins the network, and joins it again when it is lost.

    `trouble` is why the network is not joined, as a RADIO_ number of the protocol, or 0.
    """

    def __init__(self, password: bytes) -> None:
        self._password = password
        self._seconds = _JOIN_SECONDS  # Since the last try, or since the network was last of use.
        self.trouble = protocol.RADIO_JOINING
        if settings.COUNTRY:
            network.country(settings.COUNTRY)
        self._station = network.WLAN(network.STA_IF)
        self._station.active(True)  # This waits while the chip's firmware is loaded.
        self._tried = False

    def each_second(self, in_use: bool) -> None:
        status = self._station.status()
        self._seconds = 0 if in_use else self._seconds + 1
        # After a soft reset, the chip may still be on the network of the settings before.
        if status == network.STAT_GOT_IP and self._tried and self._seconds < _STALE_SECONDS:
            self.trouble = 0
            return
        if status == network.STAT_WRONG_PASSWORD:
            self.trouble = protocol.RADIO_WRONG_PASSWORD
        elif status == network.STAT_NO_AP_FOUND:
            self.trouble = protocol.RADIO_NO_NETWORK
        elif not self.trouble:
            self.trouble = protocol.RADIO_JOINING
        if self._seconds >= (_JOIN_SECONDS if status > network.STAT_IDLE else _RETRY_SECONDS):
            self._seconds, self._tried = 0, True
            if status > network.STAT_IDLE:
                self.leave()
            self._station.connect(settings.NETWORK, self._password)  # type: ignore[arg-type]

    def leave(self) -> None:
        self._station.disconnect()
