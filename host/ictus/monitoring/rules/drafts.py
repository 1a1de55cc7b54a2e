"""What a notice would say at this moment.

No notice waits in a queue. A draft is made from the present state each time that one could be sent,
so what has since been answered, ended or put right is never told as it once was.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ictus.device import Fault, Status
from ictus.monitoring.notifying.notice_text import (
    Notice,
    Urgency,
    describe_faults,
    describe_unanswered,
    sentences,
)
from ictus.monitoring.rules.faults import (
    BLIND,
    LASTING_SECONDS,
    LINK,
    LONG_BLIND,
    Faults,
    Subject,
)
from ictus.monitoring.rules.journal import Entry, Journal
from ictus.monitoring.rules.seizures import Seizures, is_presumed
from ictus.monitoring.times import spoken_length

HOLD_BACK_SECONDS = 8.0  # If every channel fails, "nothing is being detected" comes within this.
CALM_SECONDS = 120.0  # A fault must stay away this long before its end is told.

# A notice that is not about a seizure takes one from its recipient's allowance, and is sent only
# while that has this many left. So lesser news always leaves enough for graver.
FOR_LONG_BLIND, FOR_BLIND, FOR_LESSER = 1, 2, 3

_CLOCK_STEP_SECONDS = 5.0
_OUT_OF_SIGHT = "The wearable was last heard during the seizure, which may be going on"
_OVER = "The alarm is over"


class Situation(NamedTuple):
    """How things stand, as far as a notice needs to know."""

    seizures: Seizures
    ringing: bool
    seizure_seconds: float | None
    emergency: bool
    status: Status | None  # None while the wearable is silent.
    shut_out: bool  # Something else has the wearable's port.
    latest_fault: Entry | None


@dataclass
class Draft:
    """A notice that one recipient could be sent, and what its arrival would settle."""

    topic: object  # One notice of a topic is under way at a time, so they arrive in order.
    notice: Notice
    entries: Sequence[Entry] = ()
    needs: int = 0  # Of the allowance.
    called_at: float = -math.inf  # When it was made, if it calls for help.
    faults: Mapping[Subject, float | None] = field(default_factory=dict)  # Told, or None: cleared.

    @property
    def is_call(self) -> bool:
        return self.called_at > -math.inf


def notice_of(entry: Entry, journal: Journal, **words: object) -> Notice:
    """A notice of an event, dated by the steady clock if the wall clock has since been set."""
    event, age = entry.event, journal.age(entry)
    if event.time and abs(journal.now.wall - event.time.timestamp() - age) > _CLOCK_STEP_SECONDS:
        event = replace(event, time=journal.now.dated(age))
    return Notice(event, age=age, **words)  # type: ignore[arg-type]


def call_for_help(
    call: Entry,
    untold: Sequence[Entry],
    repeat: int,
    waited: float,
    now: Situation,
    journal: Journal,
) -> Notice:
    """The notice of a call that nobody has answered. It speaks for the `untold` events too."""
    seizures, lasted = now.seizures, now.seizure_seconds if now.status else None
    ended = seizures.seen_to_end and not seizures.ongoing
    facts = [
        describe_unanswered(waited, lasted, now.emergency) * (waited >= 30),
        _count_of_alarms(untold),
        _OUT_OF_SIGHT * (seizures.ongoing and not now.status and not is_presumed(call)),
        "The EEG no longer looks like a seizure" * ended,
    ]
    return notice_of(call, journal, repeat=repeat, situation=sentences(facts))


def follow_up(untold: Sequence[Entry], now: Situation, journal: Journal) -> Notice | None:
    """The one notice for events of a seizure that need no answer, or no longer do."""
    seizures, going_on = now.seizures, now.seizures.ongoing
    calls = [entry for entry in untold if entry.event.needs_answer]
    calls = [c for c in calls if c.event.kind != "emergency" or not _was_disproved(c, seizures)]
    if calls and not now.ringing:
        lead = next((c for c in calls if c is seizures.emergency), None)
        lead = lead or next((c for c in reversed(calls) if c.event.kind == "alarm"), calls[-1])
        on = "The seizure goes on" if now.status else _OUT_OF_SIGHT
        facts = ["Someone has answered", _count_of_alarms(untold), on if going_on else _OVER]
        return notice_of(
            lead,
            journal,
            situation=sentences(facts),
            advice=None if going_on and lead is seizures.emergency else "",
            priority=Urgency.TOP if going_on else Urgency.HIGH,
        )
    # An end is no news once another alarm is on, and nor is an answer while something rings.
    wanted = {"alarm_end": not going_on, "acknowledged": not now.ringing}
    true = [e for e in untold if wanted.get(e.event.kind) and not e.event.needs_answer]
    if not true:
        return None
    lead = next((entry for entry in reversed(true) if entry.event.kind == "alarm_end"), true[-1])
    facts = []
    if lead.event.kind == "alarm_end":
        facts += ["It was not a long seizure, so the EMERGENCY is withdrawn"] * seizures.disproved
        facts += ["Nobody has answered yet"] * now.ringing
        facts += ["The alarm was acknowledged"] * (len(true) > 1 and not now.ringing)
    return notice_of(lead, journal, situation=sentences(facts))


def is_still_true(entry: Entry, now: Situation) -> bool:
    """Whether an event that is about neither a seizure nor a fault is still worth telling."""
    status = now.status
    if entry.event.kind == "warning":
        return bool(status and status.warning)
    if entry.event.kind == "charge_soon":
        return bool(status and status.charge_soon)
    if entry.event.kind == "stopped":
        return not status or status.boot == entry.event.boot
    return True


def about_faults(
    key: str, told: Mapping[Subject, float], faults: Faults, now: Situation, journal: Journal
) -> Draft | None:
    """One notice of all that stands, if any of it is news to this recipient; or of what has ended.

    `told` has each fault that they know of, with the start of the spell that they were told of.
    """
    active, time = faults.active - {key}, journal.now.steady
    news = {s for s in active if _is_news(s, told, faults, time, heard=bool(now.status))}
    if news:
        needs = FOR_LONG_BLIND if LONG_BLIND in news else FOR_BLIND if BLIND in news else FOR_LESSER
        spells = {subject: faults.spells[subject].since for subject in active}
        latest = now.latest_fault if now.status and faults.of_wearable else faults.latest
        notice = _of_active(key, latest, faults, now, journal)
        return Draft("faults", notice, [latest] if latest else [], needs, faults=spells)
    gone = [subject for subject in told if time - faults.spells[subject].until >= CALM_SECONDS]
    if not gone or not now.status or BLIND in active:
        return None
    notice = _of_cleared(gone, key, faults, journal)
    return Draft("faults", notice, needs=FOR_LESSER, faults=dict.fromkeys(gone))


def _is_news(
    subject: Subject, told: Mapping[Subject, float], faults: Faults, time: float, heard: bool
) -> bool:
    since = faults.spells[subject].since
    if subject == LONG_BLIND:
        return told.get(subject) != since
    ours = subject == BLIND or subject in faults.own
    if not (ours or heard):
        return False
    if subject in told:  # One that comes and goes is told again only when it stays.
        return told[subject] != since and subject != BLIND and time - since >= LASTING_SECONDS
    return ours or time - since >= HOLD_BACK_SECONDS


def _of_active(
    key: str, latest: Entry | None, faults: Faults, now: Situation, journal: Journal
) -> Notice:
    wearables = faults.of_wearable if now.status else Fault(0)
    causes = [describe_faults(wearables & ~Fault.NOT_DETECTING, faults.channels)] * bool(wearables)
    causes += [cause for subject, cause in faults.own.items() if subject != key]
    details = sentences(causes)
    blind = BLIND in faults.active
    since = (
        faults.spells[BLIND].since if blind else max(faults.spells[s].since for s in faults.active)
    )
    age = journal.now.steady - since
    fields = {"code": int(wearables), "channels": ",".join(faults.channels) * bool(wearables)}
    event = (latest or journal.entry("fault")).event
    event = replace(event, time=journal.now.dated(age), detail=details, **fields)  # type: ignore[arg-type]
    case = ("silent" if LINK in faults.own else "blind") if blind else "fault"
    if now.shut_out:
        return Notice(event, case="shut_out", details=details, age=age, priority=Urgency.ORDINARY)
    if LONG_BLIND not in faults.active:
        return Notice(event, case=case, details=details, age=age)
    lasted = f"This has lasted {spoken_length(age // 60 * 60)}"
    return Notice(event, 0, lasted, case, details, age=age, priority=Urgency.TOP)


def _of_cleared(gone: Sequence[Subject], key: str, faults: Faults, journal: Journal) -> Notice:
    bits = Fault(sum(subject for subject in gone if isinstance(subject, Fault)))
    causes = describe_faults(bits & ~Fault.NOT_DETECTING, ())
    facts = ["The wearer is being watched again" * (BLIND in gone)]
    facts += [f"This has been put right: {causes}" * bool(causes)]
    facts += [faults.good_news[s] for s in gone if isinstance(s, str) and s in faults.good_news]
    others = faults.active - {key}
    facts += ["Another fault still stands" if others else ""]
    details = sentences(facts)
    age = journal.now.steady - max(faults.spells[subject].until for subject in gone)
    event = journal.entry("fault_end", age, detail=details, code=int(bits)).event
    return Notice(event, details=details, age=age)


def _count_of_alarms(untold: Sequence[Entry]) -> str:
    count = sum(entry.event.kind == "alarm" for entry in untold)
    return f"There have been {count} alarms since the last notice" * (count > 1)


def _was_disproved(emergency: Entry, seizures: Seizures) -> bool:
    return is_presumed(emergency) and emergency is not seizures.emergency
