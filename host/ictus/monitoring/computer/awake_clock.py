"""The time, on a clock that shows when the computer has slept."""

import sys
import time


def seconds_with_sleep() -> float:
    """Unlike the time of day, this is never set, and unlike `time.monotonic` it counts sleep."""
    name = "CLOCK_MONOTONIC" if sys.platform == "darwin" else "CLOCK_BOOTTIME"
    clock = getattr(time, name, None)
    return time.monotonic() if clock is None else time.clock_gettime(clock)
