"""An OpenBCI Cyton behind a pty, for BrainFlow's own driver to talk to."""

import os
import select
import threading
import time
import tty
from contextlib import suppress

import numpy as np

GREETING = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$"


class Cyton:
    """Sends `counts`, [samples, inputs], `speed` times as fast as real time, and then nothing.

    Sample numbers in `dropped` are lost on the radio. At `stall_at` it hangs until it is reset.
    `hurry` sends more at once, so that a test can go as fast as the receiver proves to be.
    """

    def __init__(self, counts, speed=1.0, dropped=(), stall_at=None):
        words = np.zeros((len(counts), 8), ">i4")
        words[:, : counts.shape[1]] = counts
        packets = np.zeros((len(counts), 33), np.uint8)
        packets[:, 0], packets[:, 1], packets[:, 32] = 0xA0, np.arange(len(counts)) % 256, 0xC0
        packets[:, 2:26] = words.view(np.uint8).reshape(-1, 8, 4)[:, :, 1:].reshape(-1, 24)
        self._packets, self._kept = packets, ~np.isin(np.arange(len(counts)), list(dropped))
        self._speed, self._stall_at, self._hurried = speed, stall_at, 0
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port, self.commands, self.sent = os.ttyname(self._slave), b"", 0
        self._done, self._thread = threading.Event(), threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._done.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def hurry(self, seconds):
        self._hurried += round(250 * seconds)

    def _serve(self):
        began, unsent = None, b""
        while not self._done.is_set():
            if select.select([self._master], [[], [self._master]][bool(unsent)], [], 0.01)[0]:
                command = os.read(self._master, 1)
                self.commands += command
                began = (time.monotonic(), self.sent) if command == b"b" else None
                unsent = {b"v": GREETING, b"d": b"updating channel settings to default$$$"}.get(
                    command, b""
                )
                if command == b"v" and self.sent == self._stall_at:
                    self._stall_at = None
            if began and not unsent:
                due = began[1] + int((time.monotonic() - began[0]) * 250 * self._speed)
                due += self._hurried
                span = slice(self.sent, min(due, self._stall_at or len(self._packets)))
                unsent, self.sent = self._packets[span][self._kept[span]].tobytes(), span.stop
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._master, unsent) :]
