"""What the events so far say of the latest seizure, and of what still awaits an answer.

A *call* is an event that needs an answer: an alarm, an emergency, or an alarm's end that did not
see the seizure end.
"""

import math
from dataclasses import dataclass

from ictus.monitoring.rules.journal import Entry
from ictus_firmware.protocol import EMERGENCY_SECONDS, SAME_SEIZURE_SECONDS

_WEARABLE_FIRST_SECONDS = 2  # A wearable that raises emergencies itself has done so by then.


@dataclass
class Seizures:
    """Follows events in the order of the log. Its moments are uptimes in the boot `boot`."""

    boot: int | None = None
    onset: float = 0.0  # Of the seizure's first alarm.
    alarm_began: float = 0.0
    alarm_ended: float = -SAME_SEIZURE_SECONDS - 1
    ongoing: bool = False
    seen_to_end: bool = False
    alarm: Entry | None = None
    emergency: Entry | None = None  # Of this seizure.
    disproved: bool = False  # The monitor presumed an emergency, but the seizure had ended sooner.
    unanswered: tuple[Entry, ...] = ()
    answered_here: tuple[Entry, ...] = ()  # At the monitor alone, so the wearable may sound on.

    @property
    def emergency_at(self) -> float:
        """When the monitor should raise an emergency, if the wearable has not."""
        if self.emergency or not self.ongoing:
            return math.inf
        return max(self.onset + EMERGENCY_SECONDS, self.alarm_began) + _WEARABLE_FIRST_SECONDS

    def awaits(self, kind: str) -> bool:
        return any(call.event.kind == kind for call in self.unanswered)

    def begin(self, boot: int | None, uptime: float) -> None:
        pause = uptime // 1 - self.alarm_ended // 1  # The wearable counts whole seconds.
        if boot != self.boot or not 0 <= pause <= SAME_SEIZURE_SECONDS:
            self.onset, self.emergency = uptime, None
        self.boot, self.alarm_began, self.ongoing, self.disproved = boot, uptime, True, False

    def follow(self, entry: Entry) -> None:
        event = entry.event
        if event.kind == "alarm":
            self.alarm, self.seen_to_end = entry, False
            if event.time or event.source == "device":  # Otherwise only the latch has shown it.
                self.begin(event.boot, event.uptime or 0.0)
        elif event.kind == "emergency":
            self.emergency = entry
        elif event.kind == "alarm_end":
            self._end(entry)
        elif event.kind == "acknowledged":
            self._answer(entry)
        elif event.kind == "boot" and event.boot != self.boot:
            self.ongoing = False
        elif event.kind == "events_missed":  # The status will say what still holds.
            self.ongoing = False
            self.unanswered = tuple(c for c in self.unanswered if c.event.source != "device")
        if not event.needs_answer:  # It may have taken the place of one that was inferred to.
            self.unanswered = tuple(call for call in self.unanswered if call is not entry)
        elif entry not in self.unanswered:
            self.unanswered += (entry,)

    def _end(self, end: Entry) -> None:
        self.ongoing, self.alarm_ended = False, end.event.uptime or 0.0
        self.seen_to_end = not end.event.code
        for call in filter(None, (self.emergency, *self.unanswered, *self.answered_here)):
            # An end that only the status shows is dated late, and says nothing of the length.
            undated = end.event.source == "monitor" and call is self.emergency
            if self.seen_to_end and is_presumed(call) and (undated or _is_before(end, call)):
                self._withdraw(call)
                self.disproved = not undated

    def _withdraw(self, emergency: Entry) -> None:
        self.emergency = None if emergency is self.emergency else self.emergency
        self.unanswered = tuple(call for call in self.unanswered if call is not emergency)
        self.answered_here = tuple(call for call in self.answered_here if call is not emergency)

    def _answer(self, answer: Entry) -> None:
        if answer.event.uptime is None:  # Given at the monitor, which cannot release the latch.
            self.answered_here += tuple(c for c in self.unanswered if c.event.kind != "alarm")
            self.unanswered = tuple(c for c in self.unanswered if c.event.kind == "alarm")
        else:  # One that is collected late does not answer what the monitor has raised since.
            late = self.unanswered if answer.event.source == "device" else ()
            raised = (call for call in late if call.event.kind != "alarm_end")
            self.unanswered = tuple(call for call in raised if _is_before(answer, call))
            self.answered_here = ()


def is_presumed(call: Entry) -> bool:
    """Whether it is an emergency that was raised while the wearable was silent, with no length."""
    return (call.event.kind, call.event.source, call.event.seconds) == (
        "emergency",
        "monitor",
        None,
    )


def _is_before(first: Entry, second: Entry) -> bool:
    one, other = first.event, second.event
    return one.boot == other.boot and (one.uptime or 0) < (other.uptime or 0)
