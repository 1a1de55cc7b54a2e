"""What the pipeline says about each window. The host and the device give the same bytes."""

from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

from ictus.core.samples import SAMPLE_RATE, Floats

HOP_SAMPLES = 256
HOP_SECONDS = HOP_SAMPLES / SAMPLE_RATE
LOGIT_ONE = 256
NAMES_CHANNEL, CHANNEL_SHIFT = 1, 5  # In a window's conditions.


class State(IntEnum):
    """The detector's states, in order of rank: a window is in the highest that applies."""

    OK = 0
    WARMUP = 1
    WARNING = 2
    FAULT = 3
    ALARM = 4


class Quality(IntFlag):
    """Flags for the signal of one channel in one window."""

    LOST = 1
    LEAD_OFF = 2
    RAILED = 4
    FLAT = 8
    NOISY = 64  # Steady interference could hide a seizure. The channel is still scored.
    FAULTS = LOST | LEAD_OFF | RAILED | FLAT | NOISY
    UNUSED = 16  # It is left out of the score: it is faulty, settling or warming up.
    STRANDED = 32  # Good, but not scored: a paper's system also needs a faulty channel.


# `conditions` has the bit `1 << state` for each state that applies, OK aside. In an alarm, its
# other bits can name a channel: see `alarm_channel`.
WINDOW = np.dtype(
    [
        ("index", "<u4"),
        ("logit", "<i2"),
        ("score", "<i2"),
        ("preictal", "<i2"),
        ("state", "u1"),
        ("conditions", "u1"),
        ("quality", "u1", 8),
    ]
)
Windows = NDArray[np.void]


def window_times(count: int) -> Floats:
    """When each window ends, and so when its verdict is known."""
    return np.arange(1, count + 1, dtype=np.float64) * HOP_SECONDS


def applies(windows: Windows, state: State) -> NDArray[np.bool_]:
    """Where a state applies, even if a higher one hides it."""
    conditions = windows["conditions"].astype(np.uint8)
    return np.asarray(conditions == 0 if state == State.OK else conditions & 1 << state != 0)


def alarm_channel(window: np.void) -> int | None:
    """The index of the channel that raised this window's alarm, if the model says."""
    conditions = int(window["conditions"])
    return conditions >> CHANNEL_SHIFT if conditions & NAMES_CHANNEL else None


def describe_quality(flags: int) -> str:
    faults = [
        str(fault.name).lower().replace("_", " ") for fault in Quality(flags) & Quality.FAULTS
    ]
    unused = "needs the others" if flags & Quality.STRANDED else "settling"
    return ", ".join(faults) or (unused if flags else "good")
