"""Follows which inputs are well attached, and whether the common reference is."""

from micropython import const

import ictus_settings as settings
from ictus_firmware.layout import INTAKE_BAD_INPUTS, INTAKE_REFERENCE_OFF_ROWS

_MOST_REFERENCE_OFF_ROWS = const(128)  # Of the 256 of a window.
_TRIAL_SECONDS = const(5)


class Electrodes:
    """Follows which electrodes are fit to be in the bias loop.

    `good` has a bit for each input that has not lately been loose or railed.
    """

    def __init__(self, intake: bytearray) -> None:
        self._intake = intake
        self._lately_bad = self._seconds = 0
        self.good = settings.INPUTS

    def drop_bad(self) -> bool:
        """Take out the inputs that the intake has found bad. Returns whether `good` changed."""
        bad, self._intake[INTAKE_BAD_INPUTS] = self._intake[INTAKE_BAD_INPUTS], 0
        self._lately_bad |= bad
        return self._choose(self.good & ~bad)

    def each_second(self) -> bool:
        """Take back the inputs that were good for a whole trial. Returns whether `good` changed."""
        self._seconds = (self._seconds + 1) % _TRIAL_SECONDS
        if self._seconds:
            return False
        good, self._lately_bad = settings.INPUTS & ~self._lately_bad, 0
        return self._choose(good)

    def reference_was_off(self) -> bool:
        """Whether the reference was off for most of the window that has just ended."""
        rows = self._intake[INTAKE_REFERENCE_OFF_ROWS]
        self._intake[INTAKE_REFERENCE_OFF_ROWS] = 0
        return rows > _MOST_REFERENCE_OFF_ROWS

    def _choose(self, inputs: int) -> bool:
        changed, self.good = inputs != self.good, inputs
        return changed
