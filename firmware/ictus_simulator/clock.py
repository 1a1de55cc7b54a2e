"""The simulated `time` module. Time passes only in a sleep, so a run is the same every time."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MASK = 0x3FFFFFFF  # Ticks wrap as on a 32-bit board.
_HALF = 0x20000000
SAMPLE_US = 4000


class _State:
    def __init__(self) -> None:
        # Both kinds of tick wrap within the first minute of every run.
        self.us, self.ms = _MASK - 20_000_000, _MASK - 40_000
        self.us_in_ms = self.us_in_sample = 0
        self.listeners: list[Callable[[], None]] = []  # Called every sample period.
        # Takes the microseconds asked for, waits in real time, and returns those that passed.
        self.pace: Callable[[int], int] | None = None


state = _State()


def ticks_ms() -> int:
    return state.ms


def ticks_us() -> int:
    return state.us


def ticks_add(ticks: int, delta: int) -> int:
    # In this order no value leaves the range of a small integer.
    return (ticks - _HALF + delta) & _MASK ^ _HALF


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier) & _MASK ^ _HALF) - _HALF


def sleep_us(duration: int) -> None:
    while duration > 0:
        step = min(duration, SAMPLE_US - state.us_in_sample)
        duration -= step
        state.us = ticks_add(state.us, step)
        state.ms = ticks_add(state.ms, (state.us_in_ms + step) // 1000)
        state.us_in_ms = (state.us_in_ms + step) % 1000
        state.us_in_sample = (state.us_in_sample + step) % SAMPLE_US
        if not state.us_in_sample:
            for listener in state.listeners:
                listener()


def sleep_ms(duration: int) -> None:
    # Only the main loop's waits may be cut short or drawn out; the chip's are as long as asked.
    paced = state.pace and duration <= 60
    sleep_us(state.pace(1000 * duration) if state.pace and paced else 1000 * duration)
