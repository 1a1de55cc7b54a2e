"""Whether any channel is being scored, and why not."""

from micropython import const

from ictus_firmware import protocol

_UNUSED = const(16)  # The quality flag of a channel that is left out of the score.
_NOISY = const(64)
# One artefact on every channel leaves three windows unscored, so only a fourth makes it a fault.
_BLIND_WINDOWS = const(4)
_LONGEST_WARMUP_WINDOWS = const(30)


class Coverage:
    """Sets of channels are bit masks."""

    def __init__(self, channels: int) -> None:
        self._channels, self._all = channels, (1 << channels) - 1
        self.restart()

    def restart(self) -> None:
        self._scored = self._faulty = self._faulty_before = 0
        self._blind_windows = self._warmup_windows = 0
        self.flags = 0  # The quality faults of every channel together.
        self.blind = False
        self.unscored_because = protocol.END_NO_SIGNAL

    def update(self, window: bytearray) -> None:
        # Nearly always every channel is good, as in the two windows before, which changes nothing.
        at, flags = protocol.WINDOW_QUALITY, 0
        for channel in range(self._channels):
            flags |= window[at + channel]
        if flags or self.flags or self._scored != self._all or self._faulty_before:
            self._judge(window)

    def _judge(self, window: bytearray) -> None:
        scored = faulty = flags = 0
        for channel in range(self._channels):
            quality = window[protocol.WINDOW_QUALITY + channel]
            flags |= quality
            if not quality & _UNUSED:
                scored |= 1 << channel
            elif quality != _UNUSED:
                faulty |= 1 << channel
        if scored:
            self._blind_windows = self._warmup_windows = 0
            self.unscored_because = protocol.END_NO_SIGNAL
        elif faulty | self._faulty | self._faulty_before == self._all:
            # A channel needs three clean windows in a row, and none has had them.
            self._blind_windows, self._warmup_windows = self._blind_windows + 1, 0
        else:
            self._blind_windows, self._warmup_windows = 0, self._warmup_windows + 1
            if self._scored & ~faulty:  # Only a new warm-up drops a channel that has no fault.
                self.unscored_because = protocol.END_GAVE_UP
        self._scored, self._faulty_before, self._faulty = scored, self._faulty, faulty
        self.flags = flags & protocol.FAULT_SIGNAL | (protocol.FAULT_NOISY if flags & _NOISY else 0)
        self.blind = (
            self._blind_windows >= _BLIND_WINDOWS or self._warmup_windows > _LONGEST_WARMUP_WINDOWS
        )
