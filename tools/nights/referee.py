"""What the monitor promises, checked at every step against what really happened.

The referee sees the monitor's inputs, effects and snapshot, and the wearable's truth. It knows
nothing of how the rules work. A notice is judged by what the monitor could know: the wearable's
latest answer.
"""

import math
import operator
import sqlite3
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from ictus.core.states import State
from ictus.device import Status
from ictus.monitoring.notifying.notice_text import Notice, Urgency
from ictus.monitoring.rules import messages as m
from ictus.monitoring.snapshot import Snapshot
from tools.nights.wearable import SteppedWearable

PROMPT = "an alarm is sent within 2 s of being known"
KEPT = "an unanswered alarm is never dropped"
STORED = "nothing is confirmed to the wearable before it is stored"
FRESH = "stale data never shows OK"
TRUE = "no notice is false when it is sent"
SPARING = "faults never use up what an alarm needs"

_PROMPT_SECONDS = 2.0
_STALE_SECONDS, _STALE_REPORT_SECONDS = 5.0, 9.0
_RELOAD_SECONDS = 5.0
_BACKUP_SECONDS = 120.0
_LONGEST_REPEAT_SECONDS = 900.0
_EMERGENCY_SECONDS = 300.0
_NEWS_SECONDS = 1.0  # For so long after an answer comes, a notice may still go by the one before.
_TOLERANCE_SECONDS = 21.0  # Of a length that was taken from the status, and not from the log.
_MOST_IN_TEN_MINUTES, _MOST_IN_A_NIGHT = 6, 60
_OF_A_SEIZURE = ("alarm", "emergency", "alarm_end", "acknowledged", "false_alarm", "correction")


class BrokenPromiseError(AssertionError):
    def __init__(self, promise: str, at: float, how: str) -> None:
        super().__init__(f"at {at:.1f} s, against '{promise}': {how}")
        self.promise = promise


class _Answer(NamedTuple):
    """One of the wearable's answers, and how many calls it had made by then."""

    at: float
    status: Status
    made: int
    calls: int  # Those that a monitor could know of.
    signs: tuple[int, ...]  # A new call shows only if one of these goes up.


@dataclass
class _Contact:
    tried: int = 0  # It has been sent a notice of this many of the wearable's calls.
    reached: int = 0
    called_at: float = -math.inf
    emergency_at: float = -math.inf


class Referee:
    """Holds the monitor to its promises through one night.

    Its methods raise `BrokenPromiseError`.
    """

    def __init__(
        self, wearable: SteppedWearable, database: sqlite3.Connection, first: str, backup: str
    ) -> None:
        self._wearable, self._database = wearable, database
        self._first, self._backup = first, backup
        self._contacts = {first: _Contact(), backup: _Contact()}
        self._lesser: dict[str, list[float]] = {first: [], backup: []}
        self._under_way: dict[int, tuple[str, m.Send, int]] = {}
        self._answers: deque[_Answer] = deque(maxlen=8)
        self._now = self._before = self._awake_since = self._started_at = 0.0
        self._pressed_at, self._stale = -math.inf, _STALE_SECONDS
        self._known_at = self._ringing_since = math.inf
        self._rang_at = self._unreadable_at = -math.inf

    @property
    def is_timing(self) -> bool:
        """Whether a call's 2 s are running."""
        return self._heard is not None and self._known_at < math.inf

    def advance(self, now: float) -> None:
        self._before, self._now = self._now, now

    def note_start(self) -> None:
        self._awake_since = self._started_at = self._now
        self._known_at = self._ringing_since = math.inf
        self._under_way.clear()
        for contact in self._contacts.values():
            contact.tried = contact.reached

    def note_input(self, given: m.Input) -> None:
        match given:
            case m.Heard(status=status, age=age):
                self._stale = _STALE_SECONDS if age is None else _STALE_REPORT_SECONDS
                calls, last = self._wearable.calls, self._heard
                flags = status.latched, status.seizure, status.emergency, status.unresolved
                signs = self._wearable.logged_calls, *flags
                # A call that came and went while the flash failed leaves nothing to know it by.
                if self._answers and not any(map(operator.gt, signs, self._answers[-1].signs)):
                    calls = self._answers[-1].calls
                if not last or last.calls != calls:
                    self._known_at = min(self._known_at, self._now)
                self._answers.append(
                    _Answer(self._now - (age or 0), status, self._wearable.calls, calls, signs)
                )
            case m.Pressed("acknowledge") | m.NotAsked("acknowledge"):
                self._pressed_at = self._now
            case m.Slept():
                self._awake_since, self._known_at = self._now, math.inf
                self._ringing_since = math.inf
            case m.Sent(ticket, failure, timed_out):
                self._note_outcome(ticket, timed_out or not failure)

    def note_effect(self, effect: m.Effect) -> None:
        if isinstance(effect, m.Confirm):
            self._check_stored(effect)
        elif isinstance(effect, m.Send):
            contact, notice = self._contacts[effect.key], effect.notice
            if lie := self._lie_in(notice):
                self._fail(TRUE, f"{lie}, but it says: {notice.message}")
            if _calls_for_help(notice):
                contact.called_at = self._now
                contact.tried = self._answers[-1].made if self._answers else 0
                if "EMERGENCY" in notice.message:
                    contact.emergency_at = self._now
            self._under_way[effect.ticket] = effect.key, effect, contact.tried

    def look(self, snapshot: Snapshot, disk_is_readable: bool) -> None:
        """Check what shows at the end of a step."""
        heard, ringing = self._heard, snapshot.sound == State.ALARM
        fresh = heard and self._now - heard.at < self._stale and heard.at >= self._awake_since
        if snapshot.all_well and not (heard and fresh and heard.status.state == State.OK):
            self._fail(FRESH, "it shows OK")
        self._ringing_since = min(self._ringing_since, self._now) if ringing else math.inf
        self._unreadable_at = self._unreadable_at if disk_is_readable else self._now
        if ringing:
            self._check_repeats()
            self._rang_at = self._now
        else:
            self._check_silence(self._before - self._unreadable_at > _RELOAD_SECONDS)
        self._check_promptness()

    @property
    def _heard(self) -> _Answer | None:
        """The latest answer that the running monitor has had."""
        last = self._answers[-1] if self._answers else None
        return last if last and last.at >= self._started_at else None

    def _answered_since(self, time: float) -> bool:
        return max([self._pressed_at, *self._wearable.answers[-1:]]) >= time

    def _fail(self, promise: str, how: str) -> None:
        raise BrokenPromiseError(promise, self._now, how)

    def _check_promptness(self) -> None:
        heard, contact = self._heard, self._contacts[self._first]
        if not heard or self._now - self._known_at <= _PROMPT_SECONDS:
            return
        known_at, self._known_at = self._known_at, math.inf
        seizure = self._wearable.seizures[-1:]
        # The monitor may have raised the emergency before the wearable could say so.
        forestalled = seizure and contact.emergency_at >= seizure[0].began + _EMERGENCY_SECONDS
        forestalled = forestalled and heard.status.emergency and heard.calls == contact.tried + 1
        waits = heard.status.latched and self._pressed_at < known_at
        if waits and contact.tried < heard.calls and not forestalled:
            if heard.at > known_at and self._wearable.called_at > known_at:
                self._known_at = heard.at  # A later call, which has its own 2 s.
            else:
                self._fail(PROMPT, f"nothing was sent of the call known since {known_at:.1f} s")

    def _check_repeats(self) -> None:
        waited = self._before - max([self._ringing_since, *self._wearable.answers[-1:]])
        for key, contact in self._contacts.items():
            due = _BACKUP_SECONDS * (key == self._backup) + _PROMPT_SECONDS
            if waited > due and contact.called_at == -math.inf:
                self._fail(KEPT, f"{key} was never called")
            if min(waited - due, self._before - contact.called_at) > _LONGEST_REPEAT_SECONDS + 60:
                self._fail(KEPT, f"{key} is no longer called")

    def _check_silence(self, disk_is_readable: bool) -> None:
        """Check that it is right for nothing to ring.

        Either somebody has answered, or this monitor cannot know of a call.
        """
        heard, wearable = self._heard, self._wearable
        if self._now - self._started_at <= _PROMPT_SECONDS:
            return
        if heard and heard.status.latched:
            settled = self._now - min(self._known_at, heard.at) > _PROMPT_SECONDS
            if settled and self._pressed_at < heard.at - self._stale:
                self._fail(KEPT, "the wearable is latched, and nothing rings")
        if not wearable.calls or self._answered_since(wearable.called_at):
            return
        if self._rang_at < wearable.called_at:
            return
        if self._rang_at >= self._started_at:
            self._fail(KEPT, "the ringing stopped with no answer")
        elif disk_is_readable and self._last_stored_awaits_an_answer():
            self._fail(KEPT, "a stored call does not ring after the restart")

    def _last_stored_awaits_an_answer(self) -> bool:
        latest = "SELECT kind FROM events WHERE kind IN ('alarm', 'acknowledged') ORDER BY id DESC"
        row = self._database.execute(latest).fetchone()
        return bool(row) and row["kind"] == "alarm"

    def _check_stored(self, confirm: m.Confirm) -> None:
        query = "SELECT number FROM events WHERE log = ? AND source = 'device'"
        stored = {row["number"] for row in self._database.execute(query, (confirm.log,))}
        if missing := set(range(1, confirm.number + 1)) - stored:
            self._fail(STORED, f"events {sorted(missing)} are not on the disk")

    def _note_outcome(self, ticket: int, arrived: bool) -> None:
        key, send, calls = self._under_way.pop(ticket)
        kind, times = send.notice.event.kind, self._lesser[key]
        if arrived and _calls_for_help(send.notice):
            self._contacts[key].reached = max(self._contacts[key].reached, calls)
        if not arrived or kind in (*_OF_A_SEIZURE, "test"):
            return
        times.append(self._now)
        lately = sum(time > max(self._now - 600, self._started_at) for time in times)
        if len(times) > _MOST_IN_A_NIGHT or lately > _MOST_IN_TEN_MINUTES:
            self._fail(SPARING, f"{key} has had {len(times)} notices, {lately} in ten minutes")

    def _lie_in(self, notice: Notice) -> str | None:
        """Why the notice is false by every answer that it could have gone by, if it is."""
        answers = [answer for answer in self._answers if answer.at >= self._started_at]
        settled = [answer for answer in answers if answer.at < self._now - _NEWS_SECONDS]
        known: list[_Answer | None] = [*settled[-1:], *answers[len(settled) :]]
        lies = [self._lie_by(notice, answer) for answer in known + [None] * (not settled)]
        return lies[-1] if all(lies) else None

    def _lie_by(self, notice: Notice, heard: _Answer | None) -> str | None:
        words, event, wearable = notice.message, notice.event, self._wearable
        status = heard and heard.status
        silent = not heard or self._now - heard.at >= self._stale
        lengths = [(s.ended or self._now) - s.began for s in wearable.seizures]
        if "Someone has answered" in words and not self._answered_since(0):
            return "nobody has answered"
        if "NOT WATCHING" in words and not silent:
            return "the wearable answers"
        if "watched again" in words and (silent or (status and status.faults.blind)):
            return "nothing is watched"
        told = event.seconds if event.kind == "alarm_end" and not event.code else None
        if told and all(abs(told - length) > _TOLERANCE_SECONDS for length in lengths):
            return f"the seizures lasted {lengths} s"
        if silent and ("seizure goes on" in words or "and the seizure has lasted" in words):
            return "the wearable is silent"
        if not (heard and status):
            return None
        if "NOTHING IS BEING DETECTED" in words and not status.faults.blind:
            return "the wearable detects"
        if status.seizure and ("no longer looks like" in words or "alarm is over" in words):
            return "the seizure goes on"
        presumed = silent and status.seizure
        says_unanswered = _calls_for_help(notice) and "Someone has answered" not in words
        if says_unanswered and not (status.latched or presumed):
            answered = [time for time in wearable.answers if time <= heard.at]
            ends = [s.ended for s in wearable.seizures if s.ended and s.ended <= heard.at]
            if answered and answered[-1] >= max([wearable.called_at, *ends[-1:]]):
                return "it has been answered"
        if "EMERGENCY" in words.replace("EMERGENCY is withdrawn", "") and not silent:
            unknown = any(seizure.lost for seizure in wearable.seizures)
            if max(lengths, default=0) < _EMERGENCY_SECONDS - 1 and not unknown:
                return "no seizure was that long"
        live = event.kind == "alarm" and status.seizure and not silent
        if live and (notice.age or 0) > self._now - wearable.seizures[0].began + _TOLERANCE_SECONDS:
            return "no alarm is that old"
        return None


def _calls_for_help(notice: Notice) -> bool:
    return notice.urgency == Urgency.TOP and notice.event.needs_answer and notice.advice is None
