"""When a chip that answers must be reset all the same."""

from micropython import const

from ictus_firmware import protocol

_GARBLED_WINDOWS = const(2)
_MOST_LOST = const(128)  # Of the 256 samples of a window.
_STUCK_WINDOWS = const(5)
_TRIES = const(3)


class Recovery:
    def __init__(self) -> None:
        self._lost = self._garbled = self._stuck = 0
        self.powered_up()

    def powered_up(self) -> None:
        self._tries = 0

    def garbled(self, lost: int) -> bool:
        """A glitch can take the chip out of RDATAC, with DRDY going on and every frame invalid.
        Call this each window, with the count of lost samples modulo 2^16."""
        garbled = (lost - self._lost) & 0xFFFF > _MOST_LOST
        self._lost, self._garbled = lost, self._garbled % _GARBLED_WINDOWS + 1 if garbled else 0
        return self._garbled == _GARBLED_WINDOWS

    def stuck(self, faults: int, alarm: int) -> bool:
        """A chip that was reset before its analogue supply had risen gives flat or railed channels
        until it is reset again. Call this each window.

        A reset interrupts the good channels too, so while there are any, it is tried only a few
        times after each power-up, and never in an alarm.
        """
        self._stuck = self._stuck + 1 if faults & protocol.FAULT_STUCK else 0
        if self._stuck < _STUCK_WINDOWS << min(self._tries, 2):
            return False
        if not faults & protocol.FAULT_NOT_DETECTING and (alarm or self._tries >= _TRIES):
            return False
        self._stuck, self._tries = 0, self._tries + 1
        return True
