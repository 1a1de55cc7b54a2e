"""Makes EEG small enough to keep, or to send by radio. Each state starts as zeroed bytes."""

from array import array

def history_add(
    state: bytearray,
    samples: array[int],
    rows: int,
    channels: int,
    ring: bytearray,
    place: int,
) -> int:
    """Adds rows to a ring, from block `place` on. Returns how many blocks they finished."""

def shorten(
    state: bytearray, live: bytearray, first: int, rows: int, channels: int, message: bytearray
) -> int:
    """Adds the rows of the message `live` to `message`, from `first` on.

    Returns the first row that did not go in. `state[0]` is the payload's length so far.
    """
