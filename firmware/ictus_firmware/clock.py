"""Uptime that does not wrap, and the wall clock once a host has told it."""

from time import ticks_add, ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks


class Clock:
    def __init__(self) -> None:
        self.seconds = 0
        self.second_began = ticks_ms()
        self._wall_at_boot = 0

    def advance(self, now: "Ticks") -> None:
        whole = ticks_diff(now, self.second_began) // 1000
        self.seconds += whole
        self.second_began = ticks_add(self.second_began, 1000 * whole)

    def milliseconds(self) -> int:
        """The milliseconds since the present second began. It passes 1000 when the loop is late."""
        return min(ticks_diff(ticks_ms(), self.second_began), 0xFFFF)

    def set_wall(self, wall: int) -> None:
        self._wall_at_boot = wall - self.seconds

    def wall(self) -> int:
        return self._wall_at_boot + self.seconds if self._wall_at_boot > 0 else 0
