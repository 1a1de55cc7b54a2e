"""When the seizure behind an event began and ended: as the carer said, or else estimated."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ictus.monitoring.event import LoggedEvent

# An alarm lags a seizure at both ends: the score has to rise, and is held before it is released.
ASSUMED_DELAY, ASSUMED_END_DELAY = 10.0, 25.0
SHORTEST_SEIZURE = 10.0
UNENDED_SECONDS = 120.0  # How long an alarm is taken to last when its end was not logged.
UNTIMED_SECONDS = 60.0  # The same for a seizure that has neither an alarm nor a length.

SEQUEL_KINDS = ("alarm", "alarm_end", "acknowledged", "emergency")


class Certainty(IntEnum):
    UNKNOWN = 0
    ESTIMATED = 1
    GIVEN = 2


@dataclass
class Sequel:
    """What followed an alarm, up to the next. Times are seconds after it."""

    ended: float | None = None
    seen_to_end: bool = False
    answered: float | None = None
    emergency: bool = False
    next_alarm: float | None = None


class Extent(NamedTuple):
    """A seizure's onset and end, in seconds after its event. An unknown one is still a guess."""

    onset: float
    end: float
    onset_certainty: Certainty
    length_certainty: Certainty


def sequels_of(events: Iterable[LoggedEvent]) -> dict[int | None, Sequel]:
    """The sequel of each alarm among the events, by its id. Any other id has an empty one."""
    sequels: dict[int | None, Sequel] = defaultdict(Sequel)
    latest: dict[tuple[str | None, int | None], LoggedEvent] = {}
    timed = (e for e in events if e.kind in SEQUEL_KINDS and e.uptime is not None)
    for event in sorted(timed, key=lambda event: (event.uptime or 0, event.kind != "alarm")):
        if alarm := latest.get((event.log, event.boot)):
            _follow(sequels[alarm.id], event, (event.uptime or 0) - (alarm.uptime or 0))
        if event.kind == "alarm":
            latest[event.log, event.boot] = event
    return sequels


def _follow(sequel: Sequel, event: LoggedEvent, after: float) -> None:
    if event.kind == "alarm":
        sequel.next_alarm = after
    elif event.kind == "alarm_end" and sequel.ended is None:
        sequel.ended, sequel.seen_to_end = after, not event.needs_answer
    elif event.kind == "acknowledged" and sequel.answered is None:
        sequel.answered = after
    elif event.kind == "emergency":
        # One that follows the end was presumed while the wearable was silent, and wrongly.
        sequel.emergency |= not sequel.seen_to_end


def extent_of(event: LoggedEvent, sequel: Sequel) -> Extent:
    """The seizure that an event would be, if it is one."""
    before, length, is_alarm = event.seizure_before, event.seizure_length, event.kind == "alarm"
    if before is not None:
        onset, onset_certainty = -before, Certainty.GIVEN
    else:
        onset, onset_certainty = -ASSUMED_DELAY, Certainty.ESTIMATED
    if length is not None:
        return Extent(onset, onset + length, onset_certainty, Certainty.GIVEN)
    if sequel.ended is None:
        end = UNENDED_SECONDS - ASSUMED_END_DELAY if is_alarm else onset + UNTIMED_SECONDS
    else:
        end = sequel.ended - ASSUMED_END_DELAY * sequel.seen_to_end
    certainty = Certainty.ESTIMATED if sequel.seen_to_end else Certainty.UNKNOWN
    return Extent(onset, max(end, onset + SHORTEST_SEIZURE), onset_certainty, certainty)


def cause_of_false_alarm(sequel: Sequel) -> tuple[float, float]:
    """The EEG that raised a false alarm, in seconds after it."""
    if sequel.ended is not None:
        return -ASSUMED_DELAY, sequel.ended
    # Without an end, it must stop short of the next alarm, which may be a seizure.
    following = float("inf") if sequel.next_alarm is None else sequel.next_alarm
    return -ASSUMED_DELAY, min(following - ASSUMED_DELAY, UNENDED_SECONDS)
