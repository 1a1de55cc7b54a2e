"""Decides who is sent what, and when. Each notice passes through these stages, in this order:

| Stage | Does |
|---|---|
| escalate | Calls in the backups when nobody has answered |
| route | Gives each event its recipients |
| group | Makes one draft for each topic that a recipient has not been told of |
| repeat | Drafts an unanswered call again, ever more slowly |
| hold back | Keeps a draft that would overtake another, or exceed the allowance |
| retry | Keeps a draft while its notifier rests after a failure |

A draft is a notice as it would read now. A call is an event that needs an answer. The primary
notifiers are told everything, and the backups only when they are called in.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ictus.monitoring.notifying.notice_text import STOPPED_IN_ALARM, Urgency
from ictus.monitoring.rules import drafts
from ictus.monitoring.rules.drafts import FOR_LESSER, Draft, Situation
from ictus.monitoring.rules.faults import Faults, Subject
from ictus.monitoring.rules.journal import Entry, Journal
from ictus.monitoring.rules.messages import Probe, Probed, Send, Sent
from ictus.monitoring.rules.wearable import SEIZURE_KINDS
from ictus.monitoring.snapshot import NotifierState, TrialResult

ESCALATE_SECONDS = 120.0
# The pause between repeats, from each of these times without an answer on.
REPEAT_SECONDS = {0: 60.0, 1800: 300.0, 7200: 900.0}
RETRY_PAUSES: tuple[float, ...] = (1, 4, 15, 40, 60, 180, 300, 600)
CHECK_SECONDS, RECHECK_SECONDS = 60.0, 5.0
# Notices that are not about a seizure: this many at once, and then one in each such time. That is
# 54 in a night of 12 hours, of the 250 a day that ntfy's public server allows.
ALLOWANCE, REFILL_SECONDS = 6, 900.0
LIFE_SECONDS = 24 * 3600

_LONGEST_URGENT_PAUSE = 60.0
_MOST_TIMEOUTS = 2  # Each attempt that timed out may have been delivered.
_FAILURES_FOR_FAULT = 3
_VERDICT_KINDS = ("false_alarm", "correction")
_UNRATIONED_KINDS = (*SEIZURE_KINDS, *_VERDICT_KINDS, "warning", "monitor_stopped")


class Address(NamedTuple):
    """A notifier, as the rules know it. `key` tells the same one again after a restart."""

    key: str
    name: str
    backup: bool = False


@dataclass
class _Attempts:
    """The failures so far on one topic."""

    failures: int = 0
    timeouts: int = 0
    rest_until: float = -math.inf


@dataclass(eq=False)
class _Recipient:
    key: str
    name: str
    backup: bool
    full_at: float = -math.inf  # When its allowance will be whole again.
    called_in: bool = False  # A backup that is to hear of this seizure to its end.
    called_at: float = -math.inf  # When the latest call that reached them was sent.
    faults: dict[Subject, float] = field(default_factory=dict)
    attempts: dict[object, _Attempts] = field(default_factory=dict)
    under_way: set[object] = field(default_factory=set)
    sent: int = 0
    failure: str | None = None
    failures_in_a_row: int = 0
    refused_connections: int = 0
    probe_at: float = -math.inf
    trial: TrialResult | None = None

    @property
    def keeps_failing(self) -> bool:
        return max(self.failures_in_a_row, self.refused_connections) >= _FAILURES_FOR_FAULT

    @property
    def trouble(self) -> str | None:
        down = "its server cannot be reached; check the network" if self.keeps_failing else None
        return self.failure or down

    def allowance(self, now: float) -> float:
        return ALLOWANCE - max(self.full_at - now, 0) / REFILL_SECONDS

    def spend(self, now: float) -> None:
        self.full_at = max(self.full_at, now) + REFILL_SECONDS


class Notices:
    """Holds what each recipient has been told, and asks for whatever they lack."""

    def __init__(
        self, journal: Journal, faults: Faults, addresses: Sequence[Address], escalate_after: float
    ) -> None:
        self._journal, self._faults, self._escalate_after = journal, faults, escalate_after
        self._recipients: dict[str, _Recipient] = {}
        for address in addresses:
            self._recipients.setdefault(address.key, _Recipient(*address))
        self._open: list[Entry] = []  # Those that someone is still to be told of.
        self._tickets = itertools.count()
        self._under_way: dict[int, tuple[_Recipient, Draft]] = {}
        self._recalled: set[int | None] = set()
        self._all_over = False
        self.closing = False  # Each draft now gets one attempt, without waiting.

    @property
    def is_idle(self) -> bool:
        return not self._under_way

    def states(self) -> tuple[NotifierState, ...]:
        return tuple(
            NotifierState(r.name, r.sent, len(self._untold(r)), r.trouble)
            for r in self._recipients.values()
        )

    def trials(self) -> tuple[TrialResult, ...]:
        return tuple(r.trial for r in self._recipients.values() if r.trial)

    def recall(self, earlier: Sequence[Entry], active: Sequence[Entry]) -> None:
        """Take up what an earlier run left untold, its allowances, and whom it had called in."""
        for entry in earlier:
            if entry.event.id in self._recalled:
                continue
            self._recalled.add(entry.event.id)
            kind, age = entry.event.kind, self._journal.age(entry)
            for key, told in entry.notices.items() if age < LIFE_SECONDS else ():
                if not (recipient := self._recipients.get(key)):
                    continue
                recipient.called_in |= entry in active
                if told and kind not in _UNRATIONED_KINDS:
                    recipient.spend(self._journal.now.steady - age)
                # That an earlier monitor has stopped is no longer true, and faults are told afresh.
                elif not (told or kind in ("monitor_stopped", "fault", "fault_end")):
                    self._open = list(dict.fromkeys([*self._open, entry]))

    def send_trials(self) -> None:
        detail = "This is a trial notice, not an alarm"
        notice = drafts.notice_of(self._journal.entry("test", detail=detail), self._journal)
        for recipient in self._recipients.values():
            if "trial" not in recipient.under_way:
                recipient.trial = TrialResult(recipient.name, recipient.backup, False, None)
                self._send(recipient, Draft("trial", notice))

    def call_in_backups(self) -> None:
        for recipient in self._recipients.values():
            recipient.called_in = True

    def run(self, now: Situation) -> None:
        """Take every recipient through the stages."""
        waited = max(map(self._journal.age, now.seizures.unanswered), default=0)
        primaries_fail = all(r.keeps_failing for r in self._recipients.values() if not r.backup)
        self._escalate(now, waited, primaries_fail)
        self._route(primaries_fail)
        for recipient in self._recipients.values():
            for draft in self._group(recipient, now, waited, primaries_fail):
                if not (self._hold_back(recipient, draft) or self._retry_later(recipient, draft)):
                    self._send(recipient, draft)
            if self._journal.now.steady >= recipient.probe_at and not self.closing:
                recipient.probe_at = math.inf
                self._journal.effects.append(Probe(recipient.key))

    def on_sent(self, sent: Sent) -> None:
        recipient, draft = self._under_way.pop(sent.ticket)
        recipient.under_way.remove(draft.topic)
        if draft.needs and (sent.timed_out or not sent.failure):
            recipient.spend(self._journal.now.steady)
        if draft.topic == "trial":
            recipient.trial = TrialResult(recipient.name, recipient.backup, True, sent.failure)
        if not sent.failure:
            if recipient.failure:
                recipient.attempts.clear()  # It works again, so nothing need wait any longer.
            recipient.sent, recipient.failure = recipient.sent + 1, None
            recipient.failures_in_a_row = recipient.refused_connections = 0
            self._settle(recipient, draft)
        else:
            self._note_failure(recipient, draft, sent)
        self._report_health(recipient)

    def on_probed(self, probed: Probed) -> None:
        if probed.connected is None:
            return
        recipient = self._recipients[probed.key]
        if probed.connected and recipient.refused_connections:
            recipient.attempts.clear()
        recipient.refused_connections = 0 if probed.connected else recipient.refused_connections + 1
        pause = CHECK_SECONDS if probed.connected else RECHECK_SECONDS
        recipient.probe_at = self._journal.now.steady + pause
        self._report_health(recipient)

    def close(self) -> None:
        self.closing = True
        for recipient in self._recipients.values():
            recipient.attempts.clear()

    # The stages.

    def _escalate(self, now: Situation, waited: float, primaries_fail: bool) -> None:
        """A backup stays called in until the next seizure, to hear how this one ends."""
        fresh = self._journal.to_notify
        if self._all_over and any(entry.event.kind == "alarm" for entry in fresh):
            for recipient in self._recipients.values():
                recipient.called_in = False
        self._all_over = not now.seizures.unanswered and now.seizure_seconds is None
        if now.ringing and (waited >= self._escalate_after or primaries_fail):
            self.call_in_backups()

    def _route(self, primaries_fail: bool) -> None:
        """Give each new event its recipients.

        A backup gets what follows a call that it was told of. While every primary notifier fails,
        it gets everything.
        """
        journal = self._journal
        if not (journal.to_notify or self._open):
            return
        fresh, journal.to_notify = journal.to_notify, []
        for entry in fresh + self._open if primaries_fail else fresh:
            event = entry.event
            abandoned = (event.kind, event.code) == ("monitor_stopped", STOPPED_IN_ALARM)
            follows = abandoned or event.kind in (*SEIZURE_KINDS, *_VERDICT_KINDS)
            for key, recipient in self._recipients.items():
                wanted = not recipient.backup or primaries_fail or (follows and recipient.called_in)
                if wanted and key not in entry.notices:
                    entry.notices[key] = False
                    journal.save(entry)
        self._open = [
            entry
            for entry in self._open + fresh
            if any(entry.notices.get(key) is False for key in self._recipients)
        ]

    def _group(
        self, recipient: _Recipient, now: Situation, waited: float, primaries_fail: bool
    ) -> Iterator[Draft]:
        journal, untold = self._journal, self._untold(recipient)
        of_seizure = [entry for entry in untold if entry.event.kind in SEIZURE_KINDS]
        if repeat := self._repeat(recipient, of_seizure, now, waited):
            yield repeat
        elif of_seizure and (notice := drafts.follow_up(of_seizure, now, journal)):
            yield Draft("seizure", notice, of_seizure)
        else:
            self._drop(recipient, of_seizure)
        for entry in untold:
            kind, topic = entry.event.kind, _topic_of(entry)
            if entry in of_seizure:
                continue
            newer = any(_topic_of(other) == topic for other in untold[untold.index(entry) + 1 :])
            if newer or not drafts.is_still_true(entry, now):
                self._drop(recipient, [entry])
            else:
                needs = 0 if kind in _UNRATIONED_KINDS else FOR_LESSER
                yield Draft(topic, drafts.notice_of(entry, journal), [entry], needs)
        listens = not recipient.backup or primaries_fail or recipient.faults
        if listens and (self._faults.active or recipient.faults) and not self.closing:
            draft = drafts.about_faults(recipient.key, recipient.faults, self._faults, now, journal)
            yield from [draft] if draft else ()

    def _repeat(
        self, recipient: _Recipient, untold: list[Entry], now: Situation, waited: float
    ) -> Draft | None:
        """A draft of the gravest unanswered call, if it is new to the recipient or is due again."""
        calls = now.seizures.unanswered
        if not (now.ringing and calls):
            return None
        if (recipient.backup and not recipient.called_in) or not calls[-1].announced:
            return None
        new = [call for call in calls if not call.notices.get(recipient.key)]
        due, time = repeats_after(waited), self._journal.now.steady
        waited_at_last_notice = waited - (time - recipient.called_at)
        if not new and (due <= repeats_after(waited_at_last_notice) or self.closing):
            return None
        choice = new or calls
        lead = next((c for c in reversed(choice) if c.event.kind == "emergency"), choice[-1])
        entries = list(dict.fromkeys([*untold, *new]))
        notice = drafts.call_for_help(lead, entries, 0 if new else due, waited, now, self._journal)
        return Draft((new or calls)[-1].identity, notice, entries, called_at=time)

    def _hold_back(self, recipient: _Recipient, draft: Draft) -> bool:
        if draft.topic in recipient.under_way:
            return True
        if draft.topic == "seizure":  # "Acknowledged" must not overtake the alarm.
            return any(d.is_call for r, d in self._under_way.values() if r is recipient)
        spending = sum(bool(d.needs) for r, d in self._under_way.values() if r is recipient)
        return bool(draft.needs) and (
            recipient.allowance(self._journal.now.steady) - spending < draft.needs
        )

    def _retry_later(self, recipient: _Recipient, draft: Draft) -> bool:
        attempts = recipient.attempts.get(draft.topic)
        return attempts is not None and self._journal.now.steady < attempts.rest_until

    # What an attempt changes.

    def _untold(self, recipient: _Recipient) -> list[Entry]:
        key = recipient.key
        return [e for e in self._open if e.notices.get(key) is False and e.announced and not e.held]

    def _send(self, recipient: _Recipient, draft: Draft) -> None:
        ticket = next(self._tickets)
        recipient.under_way.add(draft.topic)
        self._under_way[ticket] = recipient, draft
        self._journal.effects.append(Send(ticket, recipient.key, draft.notice))

    def _settle(self, recipient: _Recipient, draft: Draft) -> None:
        recipient.attempts.pop(draft.topic, None)
        identities = {entry.identity for entry in draft.entries}
        self._drop(
            recipient, [*draft.entries, *(e for e in self._open if e.identity in identities)]
        )
        recipient.called_at = max(recipient.called_at, draft.called_at)
        for subject, since in draft.faults.items():
            if since is None:
                recipient.faults.pop(subject, None)
            else:
                recipient.faults[subject] = since

    def _drop(self, recipient: _Recipient, entries: Sequence[Entry]) -> None:
        """The recipient needs no further notice of these."""
        for entry in entries:
            entry.notices[recipient.key] = True
            self._journal.save(entry)

    def _note_failure(self, recipient: _Recipient, draft: Draft, sent: Sent) -> None:
        recipient.failure = sent.failure
        # A timeout takes long, so it counts double: the fault is then shown after two.
        recipient.failures_in_a_row += 2 if sent.timed_out else 1
        attempts = recipient.attempts.setdefault(draft.topic, _Attempts())
        pause = RETRY_PAUSES[min(attempts.failures, len(RETRY_PAUSES) - 1)]
        if draft.notice.urgency == Urgency.TOP:
            pause = min(pause, _LONGEST_URGENT_PAUSE)
        attempts.failures, attempts.timeouts = (
            attempts.failures + 1,
            attempts.timeouts + sent.timed_out,
        )
        attempts.rest_until = math.inf if self.closing else self._journal.now.steady + pause
        if attempts.timeouts >= _MOST_TIMEOUTS:
            self._settle(recipient, draft)

    def _report_health(self, recipient: _Recipient) -> None:
        if recipient.keeps_failing:
            cause = f"notices are not reaching {recipient.name}: {recipient.trouble}"
            self._faults.begin(recipient.key, cause)
        else:
            self._faults.end(recipient.key, f"notices reach {recipient.name} again")


def repeats_after(waited: float) -> int:
    """How many repeats are due once a call has gone unanswered for this long."""
    count = 0.0
    for start, pause in reversed(REPEAT_SECONDS.items()):
        if waited > start:
            count, waited = count + (waited - start) // pause, start
    return int(count)


def _topic_of(entry: Entry) -> object:
    event = entry.event
    return ("verdict", event.alarm_id) if event.kind in _VERDICT_KINDS else event.kind
