"""What is known of the wearable: its latest status, and its events, each taken exactly once.

The log says what happened, and the status what holds now. Where the status shows something that the
log lacks, an event is inferred, so that an alarm never waits for a flash or a backlog.
"""

import math
from collections import deque
from copy import copy
from dataclasses import replace
from typing import Any

from ictus.core.states import alarm_channel
from ictus.device import AlarmEnd, Description, Event, EventKind, Fault, Status
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.rules.journal import Entry, Journal
from ictus.monitoring.rules.messages import Confirm, Heard
from ictus.monitoring.rules.seizures import Seizures
from ictus.monitoring.snapshot import is_scored
from ictus.monitoring.wearable.fault_tracker import FaultTracker, faulty_channels
from ictus_firmware.protocol import EMERGENCY_SECONDS

HISTORY = 2048  # Twice what a wearable's log holds.
SEIZURE_KINDS = ("alarm", "emergency", "alarm_end", "acknowledged")

_CONFIRM_AGAIN_SECONDS = 3.0
_FRESH_SECONDS = 600  # An event that needs no answer is not notified if it is collected later.
_IN_CONTACT_SECONDS = 20.0  # Within this, what the status shows has only just happened.
_SAME_EVENT_SECONDS = 60  # As in storing/event_table.py.
_NOTIFIED_IF_FRESH = (*SEIZURE_KINDS, "warning", "stopped", "charge_soon")
_ROUNDED_SECONDS = 2  # The wearable times a seizure in whole seconds.
_BY_HOST = "by the host"
_UNLOGGED = "seen in the device's status"


class Wearable:
    """Follows one wearable's log, through any number of connections.

    `present` is how things stand now. It is the same as what the events say, except while some are
    still to be collected: then it is a copy, which follows the status.
    """

    def __init__(self, journal: Journal, log: str | None, carried: tuple[Entry, ...] = ()) -> None:
        """Start to follow a wearable.

        `carried` are the unanswered calls of the wearable before this one.
        """
        self._journal, self.log = journal, log
        self.about: Description | None = None
        self.status: Status | None = None
        self.calls = 0  # Events so far that needed an answer.
        self.onset_at = 0.0  # That of the seizure that goes on, by the steady clock.
        self.latest_fault: Entry | None = None
        self.present = self._logged = Seizures(unanswered=carried)
        self._faults = FaultTracker()
        self._entries: deque[Entry] = deque(maxlen=HISTORY)
        self._known: dict[tuple[object, ...], None] = {}
        self._highest: int | None = None  # Of the events' numbers, if the database could be read.
        self._stand_ins: list[Entry] = []
        self._held: list[Entry] = []
        self._inferred: deque[Entry] = deque(maxlen=100)
        self._collected = 0
        self._confirmed = (0, -math.inf)  # The latest number that was asked for, and when.

    @property
    def is_behind(self) -> bool:
        return self.present is not self._logged

    def recall(self, earlier: list[Entry]) -> list[Entry]:
        """Take in the stored events, even after some of this run's. Returns the new ones."""
        ours = {entry.event.id for entry in self._entries}
        earlier = [e for e in earlier if e.event.id not in ours and self._is_new(e.event)]
        entries, carried = [*earlier, *self._entries], self._logged.unanswered
        was_behind, self._logged, self._faults = self.is_behind, Seizures(), FaultTracker()
        self._logged.unanswered = tuple(call for call in carried if call not in entries)
        self.present = self.present if was_behind else self._logged
        self._entries.clear()
        for entry in entries:
            self._follow(entry)
        self._highest = max((entry.event.number or 0 for entry in entries), default=0)
        self._inferred.extendleft(e for e in reversed(earlier) if e.event.source == "monitor")
        if not self.status and (alarm := self._logged.alarm):
            since_onset = self._journal.age(alarm) + self._logged.alarm_began - self._logged.onset
            self.onset_at = self._journal.now.steady - since_onset
        return earlier

    def hear(self, heard: Heard, age: float) -> None:
        """Take the new events of `age` seconds ago, and infer whatever else the status shows."""
        status, self.about = heard.status, heard.about
        # Events that came after the status wait for the next one, which will agree with them.
        events = [e for e in heard.events or () if e.number <= status.newest_event]
        through = events[-1].number if events else status.newest_event
        through = status.confirmed_event if heard.events is None else through
        if through < status.newest_event and not self.is_behind:
            self.present = copy(self._logged)
        awaited = self.present.unanswered
        self._note_missing_up_to(status.confirmed_event)
        for event in events:
            self._receive(event, status)
        self._note_missing_up_to(through)
        self._collected = through
        if through == status.newest_event and self.is_behind:
            self._catch_up()
        self._date_by(status)
        self._infer_seizure(status)
        if status.latched:
            self._infer_call(status)
        elif self._was_answered(status, awaited):
            self._infer("acknowledged", status.boot, status.uptime, detail=_UNLOGGED)
        if not self.is_behind:
            self._infer_faults(status)
        self.status = status
        self.onset_at = self._journal.now.steady - age - (status.uptime - self.present.onset)

    def confirm(self) -> None:
        """Let the wearable forget the events that are on the disk."""
        journal, (asked, when) = self._journal, self._confirmed
        if not (self.about and self.about.log and self.status):
            return
        again = asked != self._collected or journal.now.steady - when >= _CONFIRM_AGAIN_SECONDS
        wanted = again and self._collected > self.status.confirmed_event
        if wanted and not journal.holds_back_confirming():
            self._confirmed = self._collected, journal.now.steady
            journal.effects.append(Confirm(self.about.log, self._collected))

    def presume_emergency(self) -> None:
        """Raise an emergency if the wearable is silent, and its seizure would now be that long."""
        seizures = self.present
        late = self._journal.now.steady - self.onset_at - (seizures.emergency_at - seizures.onset)
        if late >= 0:
            detail = "the alarm began over 5 minutes ago, and the wearable fell silent during it"
            self._infer("emergency", seizures.boot, seizures.emergency_at, late, detail=detail)

    def answer_here(self, latched: bool) -> None:
        """Answer the calls at the monitor alone. A wearable that is `latched` will ask again."""
        if latched:
            self._infer("acknowledged", None, None, detail=_BY_HOST)
        else:  # There is no latch to release, so this answer is the whole of it.
            last = max(self.present.unanswered, key=lambda call: call.event.uptime or 0).event
            self._infer("acknowledged", last.boot, last.uptime or 0, detail=_BY_HOST)

    # The wearable's own events.

    def _is_new(self, event: LoggedEvent) -> bool:
        """Whether this is the first sight of it. From now on it is known."""
        identity = event.number, event.kind, event.boot, event.uptime
        new = identity not in self._known
        if event.source == "device":
            self._known[identity] = None
        if len(self._known) > HISTORY:
            del self._known[next(iter(self._known))]
        return new

    def _receive(self, event: Event, status: Status) -> None:
        kind, uptime = event.kind.name.lower(), round(event.uptime, 3)
        if any(
            (number, kind, event.boot, uptime) in self._known for number in (event.number, None)
        ):
            return
        self._note_missing_up_to(event.number - 1)
        age = None if event.time is None else max(self._journal.now.wall - event.time, 0)
        if event.boot == status.boot:  # Uptime is right, whatever was done to any wall clock.
            age = max(status.uptime - event.uptime, 0)
        where: dict[str, Any] = {"log": self.log, "boot": event.boot, "uptime": uptime}
        words = {"detail": event.describe(), "code": int(event.detail), "source": "device"}
        entry = self._journal.entry(kind, age, number=event.number, **where, **words)
        self._is_new(entry.event)
        if event.number <= (self._highest or 0):
            # Damage to the wearable's log made it use a number twice. The event is still news.
            entry.event = replace(entry.event, number=None)
        elif self._highest is not None:
            self._highest = event.number
        if kind == "fault" and event.boot == status.boot and event.detail & status.faults:
            fresh = (age or 0) < _SAME_EVENT_SECONDS
            entry.event = replace(entry.event, channels=self._channels(status) * fresh)
        if kind == "alarm" and event.boot == status.boot:
            entry.event = replace(entry.event, channels=self._raised_by(status, event))
        logged = self._logged
        cut_short = logged.ongoing and event.boot != logged.boot and kind not in SEIZURE_KINDS
        if kind != "emergency" and event.boot == logged.boot and uptime >= logged.emergency_at:
            self._raise_emergency(logged, uptime, age)
        self._take(entry)
        if cut_short:  # Dated just after the boot, where the wearable may log this end itself.
            self._infer_end(logged, event.boot, uptime + 1, AlarmEnd.RESTARTED, age)

    def _take(self, entry: Entry) -> None:
        """Add an event to the log's, unless it is one that has been inferred already."""
        event, logged, journal = entry.event, self._logged, self._journal
        if event.kind in SEIZURE_KINDS[1:]:
            entry.alarm = logged.alarm
        if event.source == "device":
            entry.event = replace(event, seconds=_length_at(logged, event))
            if same := next((e for e in self._inferred if _is_same(e.event, event)), None):
                self._inferred.remove(same)
                same.event, same.at = replace(entry.event, id=None), _earlier(entry, same)
                journal.save(same)
                self._follow(same)
                return
        elif event.uptime is not None and event.detail != _BY_HOST:
            self._inferred.append(entry)
        entry.held = self.is_behind and event.kind in SEIZURE_KINDS
        self._held += [entry] * entry.held
        self.calls += event.needs_answer and not entry.held
        fresh = entry.at is not None and journal.age(entry) < _FRESH_SECONDS
        journal.add(entry, event.needs_answer or (fresh and event.kind in _NOTIFIED_IF_FRESH))
        self._follow(entry)

    def _follow(self, entry: Entry) -> None:
        self._entries.append(entry)
        self._logged.follow(entry)
        self._faults.follow(entry.event)
        if entry.event.kind == "fault":
            self.latest_fault = entry

    def _note_missing_up_to(self, number: int) -> None:
        if self._highest is None or number <= self._highest:
            return
        first, self._highest = self._highest + 1, number
        span = f"event {first} is" if first == number else f"events {first} to {number} are"
        detail = f"{span} missing: collected by another host, or lost from the device's log"
        missed = self._journal.entry("events_missed", detail=detail, log=self.log, number=number)
        # A carer is not told of events from before this database first met the wearable.
        self._follow(self._journal.add(missed, notify=first > 1))

    def _catch_up(self) -> None:
        """The log is whole again. Each stand-in hands what was told to the event it stood for."""
        for kind in SEIZURE_KINDS:
            stand_ins = [entry for entry in self._stand_ins if entry.event.kind == kind]
            for entry in reversed([entry for entry in self._held if entry.event.kind == kind]):
                if stand_ins and stand_ins[-1].event.needs_answer == entry.event.needs_answer:
                    stand_in = stand_ins.pop()
                    entry.identity, entry.at = stand_in.identity, _earlier(entry, stand_in)
                    entry.notices |= stand_in.notices
                    self._journal.save(entry)
                else:
                    self.calls += entry.event.needs_answer
                entry.held = False
        for entry in self._stand_ins:
            entry.notices.clear()
        self.present, self._stand_ins, self._held = self._logged, [], []

    # What the status shows, and no event.

    def _date_by(self, status: Status) -> None:
        """Date an earlier run's calls by their uptimes, since the wall clock may have been set."""
        for call in () if self.status else self.present.unanswered:
            if call.event.boot == status.boot and call.at is not None:
                call.at = self._journal.now.steady - max(
                    status.uptime - (call.event.uptime or 0), 0
                )

    def _infer_seizure(self, status: Status) -> None:
        seizures, before, boot, uptime = self.present, self.status, status.boot, status.uptime
        in_contact = before is not None and 0 <= uptime - before.uptime < _IN_CONTACT_SECONDS
        # A wearable whose flash has failed cannot count its boots.
        uncounted = before and before.boot == boot and uptime < before.uptime
        if seizures.ongoing and (seizures.boot != boot or uncounted):
            self._infer_end(seizures, boot, uptime, AlarmEnd.RESTARTED, 0.0)
        elif seizures.ongoing and not status.seizure:
            why = AlarmEnd.NO_SIGNAL if status.faults.blind else AlarmEnd.GAVE_UP
            # The flag may be an earlier end's, and then only the window tells how this one ended.
            seen = before and before.unresolved and in_contact and is_scored(status.window)
            why = why if status.unresolved and not seen else AlarmEnd.SEIZURE_OVER
            self._infer_end(seizures, boot, uptime, why, 0.0 if in_contact else None)
        if not status.seizure:
            return
        onset = uptime - status.seizure_seconds
        if not seizures.ongoing and status.latched:
            began = uptime if in_contact else onset
            self._infer("alarm", boot, began, uptime - began, detail=_UNLOGGED)
        elif not seizures.ongoing:
            seizures.begin(boot, onset)
        if status.seizure_seconds and abs(onset - seizures.onset) > _IN_CONTACT_SECONDS:
            seizures.onset = onset  # The wearable knows best which alarms are one seizure.
            seizures.emergency = seizures.emergency if status.emergency else None
        declared = status.emergency and status.seizure_seconds >= EMERGENCY_SECONDS
        due = status.latched if declared else uptime >= seizures.emergency_at
        if due and not seizures.emergency:
            self._raise_emergency(seizures, uptime, 0.0)

    def _infer_call(self, status: Status) -> None:
        """Make sure that a wearable that is latched has a call for it."""
        seizures, boot, uptime = self.present, status.boot, status.uptime
        if not seizures.unanswered:
            seizures.unanswered, seizures.answered_here = seizures.answered_here, ()
        # Events that are still to be collected may hold a newer call than any in the log so far.
        calls = seizures.unanswered + seizures.answered_here
        kinds = {call.event.kind for call in calls if call.stand_in or not self.is_behind}
        if status.unresolved and seizures.alarm and "alarm_end" not in kinds and not status.seizure:
            why = AlarmEnd.GAVE_UP if boot == seizures.boot else AlarmEnd.RESTARTED
            self._infer_end(seizures, boot, uptime, why, None)
        elif not kinds and status.emergency and seizures.alarm:
            fields = {"detail": _UNLOGGED, "seconds": EMERGENCY_SECONDS}
            self._infer("emergency", boot, uptime, None, None, **fields)
        elif not kinds:
            self._infer("alarm", boot, uptime, None, detail=_UNLOGGED)

    def _was_answered(self, status: Status, awaited: tuple[Entry, ...]) -> bool:
        """Whether a status with no latch shows an answer. `awaited` were unanswered before it."""
        before, calls = self.status, [call.event for call in self.present.unanswered]
        if any((e.kind, e.source, e.log) == ("alarm", "device", self.log) for e in calls):
            return True  # Only an answer releases the latch of an alarm that was logged.
        still = [call.event for call in awaited if call in self.present.unanswered]
        # A restart can lose the latch of one that was not. That is no answer.
        if before:
            same_boot = before.boot == status.boot and before.uptime <= status.uptime
            return bool(still) and before.latched and same_boot
        return any((e.kind, e.log, e.boot) == ("alarm", self.log, status.boot) for e in still)

    def _infer_faults(self, status: Status) -> None:
        logged = not status.faults & Fault.STORAGE_FAILING
        channels = faulty_channels(status, self.about.channels if self.about else ())
        news, ended = self._faults.observe(status, channels, logged)
        for kind, faults in ("fault_end", ended), ("fault", status.faults * news):
            if faults:
                detail = f"{Fault(faults).describe()}; {_UNLOGGED}"
                where = ",".join(channels) * (kind == "fault")
                self._infer(
                    kind,
                    status.boot,
                    status.uptime,
                    channels=where,
                    detail=detail,
                    code=int(faults),
                )

    def _raise_emergency(self, seizures: Seizures, uptime: float, age: float | None) -> None:
        """Raise the emergency if the seizure has lasted long enough.

        `uptime` is a moment at which the seizure is known to have gone on, `age` seconds ago.
        """
        due = min(seizures.emergency_at, uptime)
        fields = {
            "detail": "the seizure has lasted 5 minutes",
            "seconds": round(due - seizures.onset, 3),
        }
        age = None if age is None else age + uptime - due
        self._infer("emergency", seizures.boot, due, age, seizures, **fields)

    def _infer_end(
        self, seizures: Seizures, boot: int, uptime: float, why: AlarmEnd, age: float | None
    ) -> None:
        """Record an alarm's end that the wearable did not report.

        With no `age`, the end was not seen as it happened, so no length is given either.
        """
        words = Event(0, EventKind.ALARM_END, why, 0, 0, None).describe()
        timed = age is not None and why != AlarmEnd.RESTARTED
        fields = {
            "detail": "; ".join(filter(None, (words, _UNLOGGED))),
            "code": int(why),
            "seconds": round(uptime - seizures.onset, 3) if timed else None,
        }
        self._infer("alarm_end", boot, uptime, age, seizures, **fields)

    def _infer(
        self,
        kind: str,
        boot: int | None,
        uptime: float | None,
        age: float | None = 0.0,
        seizures: Seizures | None = None,
        **fields: Any,
    ) -> None:
        """Add an event of the monitor's own to `seizures`, or else to the present."""
        uptime = None if uptime is None else round(uptime, 3)
        entry = self._journal.entry(kind, age, log=self.log, boot=boot, uptime=uptime, **fields)
        if (seizures or self.present) is self._logged:
            self._take(entry)
            return
        entry.stand_in = True
        self.calls += entry.event.needs_answer
        self._stand_ins.append(self._journal.add(entry, notify=True))
        self.present.follow(entry)

    def _raised_by(self, status: Status, alarm: Event) -> str:
        """The channel that raised an alarm. Only the status has it, while the alarm is on."""
        index, labels = alarm_channel(status.window), self.about.channels if self.about else ()
        goes_on = alarm.uptime >= status.uptime - status.seizure_seconds - _ROUNDED_SECONDS
        return labels[index] if goes_on and index is not None and index < len(labels) else ""

    def _channels(self, status: Status) -> str:
        return ",".join(faulty_channels(status, self.about.channels if self.about else ()))


def _length_at(seizures: Seizures, event: LoggedEvent) -> float | None:
    """How long the seizure had lasted at an emergency or an alarm's end, if that is known."""
    lasted = round((event.uptime or 0) - seizures.onset, 3)
    known = event.boot == seizures.boot and seizures.alarm and lasted >= 0
    return lasted if known and event.kind in ("emergency", "alarm_end") else None


def _earlier(own: Entry, inferred: Entry) -> float | None:
    """When an event happened. The wall clock may have been set since the wearable dated it."""
    return min((at for at in (own.at, inferred.at) if at is not None), default=None)


def _is_same(inferred: LoggedEvent, own: LoggedEvent) -> bool:
    """Whether the wearable's own event is the one that was inferred, which was dated later."""
    if (inferred.kind, inferred.boot) != (own.kind, own.boot) or inferred.uptime is None:
        return False
    early = _SAME_EVENT_SECONDS * (own.kind == "emergency")  # Each end times this by itself.
    return -early <= inferred.uptime - (own.uptime or 0) <= _SAME_EVENT_SECONDS
