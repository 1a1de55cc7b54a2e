"""The monitor's state machine: an input and the time go in, and effects come out."""

import math
from collections.abc import Sequence

from ictus.core.states import State
from ictus.device import Status
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying.notice_text import NEVER_HAD_THE_WEARABLE, STOPPED_IN_ALARM
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.drafts import Situation
from ictus.monitoring.rules.faults import LINK, Faults
from ictus.monitoring.rules.journal import RETRY_SECONDS, Entry, Journal
from ictus.monitoring.rules.notices import ESCALATE_SECONDS, LIFE_SECONDS, Address, Notices
from ictus.monitoring.rules.wearable import Wearable
from ictus.monitoring.snapshot import Snapshot
from ictus.monitoring.times import spoken_length

SILENT_SECONDS = 5.0
REPORT_SECONDS = 9.0  # The same for reports, which are seldom, from when the wearable made one.
HISTORY_SECONDS = 1.0  # The longest that a wearable's news waits for its stored events.

_REACHABLE_SECONDS = 2.0
_OUT_OF_SIGHT_SECONDS = 3600  # A seizure that nothing is heard of is taken to go on this long.
_FALSE_ALARM_NEWS_SECONDS = 3600  # An alarm that is marked false later than this sends no notice.
_LEAST_UNWATCHED_SECONDS = 60  # A newer trace may be that of a monitor that still runs.


class Machine:
    """Give `handle` every input, a `Tick` at least twice a second, and carry out its effects.

    `Load`, `Store`, `Send` and `Probe` must each be answered once, however late.
    """

    def __init__(
        self,
        now: m.Now,
        addresses: Sequence[Address] = (),
        *,
        port: str = "",
        wearer: str = "",
        simulated: bool = False,
        escalate_after: float = ESCALATE_SECONDS,
    ) -> None:
        self.journal = journal = Journal(wearer, simulated, port, now)
        self.wearable, self._faults = Wearable(journal, None), Faults(journal)
        self._notices = Notices(journal, self._faults, addresses, escalate_after)
        self.link = m.LinkFailed("")  # Why the latest connection failed, if it has.
        self._connected = False
        self._heard_at, self._woke_at = -math.inf, now.steady
        self._waiting: m.Heard | None = None
        self._history_due = now.steady + HISTORY_SECONDS
        self._by_report = False  # How the wearable was last heard.
        self._answering_calls: int | None = None  # Those that the latest Acknowledge was for.
        self._answer_failed = False
        self._started_at, self._reload_at = now.steady, math.inf
        self._silenced_calls: int | None = None  # Answered here, with the wearable out of reach.
        self._told_false: set[int | None] = set()
        self._earlier_calls = 0  # Of the wearables before this one.
        journal.effects.append(m.Load(None))

    def handle(self, given: m.Input, now: m.Now) -> list[m.Effect]:
        journal = self.journal
        journal.now = now
        self._dispatch(given)
        if self._waiting and now.steady >= self._history_due:
            self._hear(self._waiting)
        if now.steady >= self._reload_at:
            self._reload_at = math.inf
            journal.effects.append(m.Load(self.wearable.log or None, again=True))
        self._watch_the_link()
        journal.announce()
        if journal.failure:
            self._faults.begin("database", f"events are not being stored: {journal.failure}")
        else:
            self._faults.end("database", "the database can be written again")
        self._faults.update(LINK in self._faults.own and not self._shut_out)
        self._notices.run(self._situation())
        self.wearable.confirm()
        journal.store()
        effects, journal.effects = journal.effects, []
        return effects

    @property
    def reachable(self) -> bool:
        """Whether a request would go to the wearable now."""
        prompt = self._by_report or self._silence < _REACHABLE_SECONDS
        return self._connected and prompt and self._status is not None

    @property
    def is_up_to_date(self) -> bool:
        """Whether every event that can be collected has been announced."""
        journal = self.journal
        collecting = self._waiting or (self.wearable.is_behind and not journal.failure)
        return journal.all_announced and not collecting

    @property
    def is_settled(self) -> bool:
        """Whether, after `Stopping`, there is nothing more to wait for."""
        journal = self.journal
        stored = journal.all_stored or bool(journal.failure)
        return stored and journal.all_announced and self._notices.is_idle

    def snapshot(self) -> Snapshot:
        """The state as of the latest input. The fields that no rule decides are left empty."""
        now, faults, about = self._situation(), self._faults, self.wearable.about
        status, last = now.status, self.wearable.status
        of_device = [status.faults.describe()] if status and status.faults else []
        warning = State.WARNING if status and status.warning else State.OK
        lesser = State.FAULT if faults.own or of_device else warning
        alarmed = now.ringing or now.seizure_seconds is not None
        muted = faults.mute_left(heard=bool(status))
        advice = ["the wearable's battery is getting low; charge it soon"] * bool(
            last and last.charge_soon
        )
        if self._answer_failed:
            advice.append(
                "the Acknowledge did not reach the wearable in time; acknowledge again, or hold "
                "its button"
            )
        if about and about.protocol_version >= 3 and not about.keeps_eeg:
            advice.append("the wearable has too little memory to keep the EEG of its alarms")
        if about and about.outdated:
            advice.append(
                "the wearable's firmware is out of date; flash it again with `ictus flash`"
            )
        return Snapshot(
            state=State.ALARM
            if alarmed
            else max(status.state, lesser)
            if status
            else lesser or None,
            sound=State.ALARM if now.ringing else State.OK if muted else lesser,
            faults=(*faults.own.values(), *of_device),
            port=self.journal.port,
            simulated=self.journal.simulated,
            description=about,
            status=status,
            silent_seconds=self._silence,
            mute_seconds=math.ceil(muted),
            scores=(),
            recent=tuple(self.journal.recent),
            notifiers=self._notices.states(),
            recording=None,
            unrecorded_seconds=0.0,
            wearer=self.journal.wearer,
            seizure_seconds=now.seizure_seconds,
            emergency=now.emergency,
            unresolved=now.ringing and now.seizure_seconds is None and self._unresolved,
            monitor_faults=tuple(faults.own.values()),
            advice=tuple(advice),
            calls=self._calls,
            changes=self.journal.changes,
            trial=self._notices.trials(),
        )

    # How things stand.

    @property
    def _silence(self) -> float:
        return self.journal.now.steady - max(self._heard_at, self._woke_at)

    @property
    def _is_silent(self) -> bool:
        return self._silence >= (REPORT_SECONDS if self._by_report else SILENT_SECONDS)

    @property
    def _status(self) -> Status | None:
        """The wearable's status, unless that is too old to pass for the present."""
        fresh = self._heard_at >= self._woke_at and not self._is_silent
        return self.wearable.status if fresh and not self._waiting else None

    @property
    def _calls(self) -> int:
        return self._earlier_calls + self.wearable.calls

    @property
    def _shut_out(self) -> bool:
        return self.link.busy and not self.wearable.status

    @property
    def _unresolved(self) -> bool:
        last = self.wearable.status
        return self.wearable.present.awaits("alarm_end") or bool(last and last.unresolved)

    def _situation(self) -> Situation:
        wearable, status = self.wearable, self._status
        seizures, lasted = wearable.present, None
        if seizures.ongoing and not self._shut_out:
            lasted = (self._heard_at if status else self.journal.now.steady) - wearable.onset_at
            out_of_sight = self._silence if wearable.status else lasted
            lasted = max(lasted, 0) if out_of_sight < _OUT_OF_SIGHT_SECONDS else None
        ringing = bool(seizures.unanswered) and self._silenced_calls != self._calls
        ringing &= not self._shut_out  # The monitor that has the wearable will know of any answer.
        declared = seizures.emergency or (wearable.status and wearable.status.emergency)
        emergency = bool(lasted is not None and declared) or (
            ringing and seizures.awaits("emergency")
        )
        return Situation(
            seizures, ringing, lasted, emergency, status, self._shut_out, wearable.latest_fault
        )

    # The inputs.

    def _dispatch(self, given: m.Input) -> None:
        match given:
            case m.Heard():
                self._on_heard(given)
            case m.Tick():
                pass
            case m.LinkFailed():
                self.link, self._connected = given, False
            case m.Pressed():
                self._on_pressed(given)
            case m.NotAsked():
                self._on_not_asked(given.request)
            case m.TrialWanted():
                self._notices.send_trials()
            case m.Loaded():
                self._on_loaded(given)
            case m.Stored():
                self.journal.on_stored(given)
            case m.StoreFailed():
                self.journal.on_failure(given)
            case m.Reviewed():
                self._on_reviewed(given.event)
            case m.Sent():
                self._notices.on_sent(given)
            case m.Probed():
                self._notices.on_probed(given)
            case m.FaultBegan():
                self._faults.begin(given.subject, given.cause)
            case m.FaultEnded():
                self._faults.end(given.subject, given.news)
            case m.Slept():
                self._woke_at = self.journal.now.steady
                self.journal.hurry()
                cause = "the computer was asleep, or the monitor was suspended"
                self._note_unwatched(given.seconds, cause)
            case m.Stopping():
                self._on_stopping(given)

    def _on_heard(self, heard: m.Heard) -> None:
        journal, log = self.journal, heard.about.log
        journal.port, self._heard_at = heard.port, journal.now.steady - (heard.age or 0)
        self._by_report = heard.age is not None
        self._connected, self.link = True, m.LinkFailed("")
        if log != self.wearable.log and (log or not self.wearable.status):
            self._change_wearable(log)
            if log:
                self._history_due = journal.now.steady + HISTORY_SECONDS
                journal.effects.append(m.Load(log))
        self._waiting = heard

    def _hear(self, heard: m.Heard) -> None:
        self._waiting = self._silenced_calls = None
        self.wearable.hear(heard, self.journal.now.steady - self._heard_at)
        self._faults.hear(heard.status, heard.about.channels)
        self._answer_failed &= heard.status.latched

    def _change_wearable(self, log: str | None) -> None:
        """Another wearable, or a new log, cannot answer the calls of the one before."""
        unanswered, self._earlier_calls = self.wearable.present.unanswered, self._calls
        self.wearable = Wearable(self.journal, log, unanswered)

    def _watch_the_link(self) -> None:
        if self._notices.closing:
            return
        if not self._is_silent:
            if self._status:
                self._faults.end(LINK, "the device answers again")
            return
        remedy = self.link.cause or "check its power, and its cable or Wi-Fi"
        self._faults.begin(LINK, f"the device is silent: {remedy}")
        if self._situation().seizure_seconds is not None:
            self.wearable.presume_emergency()

    def _on_pressed(self, pressed: m.Pressed) -> None:
        if pressed.request == "mute":
            self._faults.mute(pressed.seconds)
        status = self.wearable.status
        if pressed.request == "acknowledge":
            self._answering_calls, self._answer_failed = self._calls, False
        if pressed.request == "acknowledge" and not (status and status.latched and self.reachable):
            self._do_without_wearable("acknowledge")
        elif pressed.request == "mark" and not self.reachable:
            self._do_without_wearable("mark")
        if self.reachable and status:
            self.journal.effects.append(m.Ask(pressed.request, pressed.seconds, status.calls))

    def _on_not_asked(self, request: m.Request) -> None:
        """An Acknowledge that failed must not silence a call that has come since."""
        if request == "acknowledge":
            self._answer_failed = True
            if self._answering_calls != self._calls:
                return
        self._do_without_wearable(request)

    def _do_without_wearable(self, request: m.Request) -> None:
        journal, status = self.journal, self.wearable.status
        if request == "mark":
            journal.add(journal.entry("mark", detail="by the host alone"))
        if request != "acknowledge" or not self._situation().ringing:
            return
        sounds_on = status.latched if status else self.wearable.present.awaits("alarm")
        if not (sounds_on and self.wearable.present.awaits("alarm")):
            self.wearable.answer_here(latched=sounds_on)
            return
        # The wearable is not told later: by then the answer could silence an alarm nobody has seen.
        self._silenced_calls = self._calls
        detail = "at the monitor; the wearable is out of reach, and sounds on"
        self._tell(journal.entry("acknowledged", detail=detail), store=False)

    def _on_loaded(self, loaded: m.Loaded) -> None:
        journal = self.journal
        self._reload_at = journal.now.steady + RETRY_SECONDS if loaded.rows is None else math.inf
        started = journal.now.wall - (journal.now.steady - self._started_at)
        gap = started - (loaded.cut_off_at or math.inf)
        if gap > _LEAST_UNWATCHED_SECONDS:
            self._note_unwatched(gap, "the computer or the monitor had failed")
        earlier = list(map(journal.recalled, loaded.rows or ()))
        if loaded.log is None and self.wearable.log is None:
            # Until a wearable answers, it is taken to be the one that was last heard.
            last = next((entry for entry in reversed(earlier) if entry.event.log), None)
            if last and journal.age(last) < LIFE_SECONDS:
                self._change_wearable(last.event.log)
        wearable, ours = self.wearable, [e for e in earlier if e.event.log == self.wearable.log]
        if wearable.log and (loaded.log == wearable.log or ours):
            self._history_due = -math.inf
            ours = wearable.recall(ours) if loaded.rows is not None else []
        elif not wearable.log and loaded.log is None:
            self._history_due, ours = -math.inf, []
        others = [entry for entry in earlier if not entry.event.log]
        present = wearable.present
        active = [*present.unanswered, *filter(None, [present.alarm] * present.ongoing)]
        if not self._shut_out:  # Otherwise they are the running monitor's to send.
            self._notices.recall([*ours, *others], active)
        for entry in others:
            self._note_verdict_told(entry.event)

    def _on_reviewed(self, event: LoggedEvent) -> None:
        journal, false = self.journal, event.verdict is False
        journal.on_review(event)
        if event.kind != "alarm" or false == (event.id in self._told_false):
            return
        when = event.local_time()
        if not false:
            verdict = "was a seizure" if event.verdict else "may have been a seizure"
            entry = journal.entry(
                "correction", detail=f"the alarm of {when} {verdict} after all", alarm_id=event.id
            )
        elif (
            journal.now.wall - (event.time or event.received).timestamp()
            < _FALSE_ALARM_NEWS_SECONDS
        ):
            entry = journal.entry(
                "false_alarm", detail=f"the alarm of {when} was not a seizure", alarm_id=event.id
            )
        else:
            return
        self._note_verdict_told(entry.event)
        self._tell(entry)

    def _note_verdict_told(self, event: LoggedEvent) -> None:
        if event.kind == "false_alarm":
            self._told_false.add(event.alarm_id)
        elif event.kind == "correction":
            self._told_false.discard(event.alarm_id)

    def _note_unwatched(self, seconds: float, cause: str) -> None:
        detail = f"nothing was watching for {spoken_length(seconds)}: {cause}"
        self._tell(
            self.journal.entry("unwatched", seconds, detail=detail, seconds=round(seconds, 1))
        )

    def _on_stopping(self, stopping: m.Stopping) -> None:
        """Whoever relies on a notice must learn that none will come any more."""
        now, code = self._situation(), 0
        detail = f"nothing is watching the wearable now: {stopping.cause or 'it was closed'}"
        if self._shut_out:
            code, detail = NEVER_HAD_THE_WEARABLE, f"it has stopped: {self.link.cause}"
        elif now.ringing or now.seizure_seconds is not None:
            code, detail = STOPPED_IN_ALARM, f"{detail}. It stopped DURING AN ALARM"
        if now.ringing:
            self._notices.call_in_backups()  # Nothing will do so later.
        failed = stopping.cause is not None and self._heard_at > -math.inf
        store = failed or (stopping.interrupted and code == STOPPED_IN_ALARM)
        self._tell(self.journal.entry("monitor_stopped", detail=detail, code=code), store)
        self._notices.close()
        self.journal.hurry()

    def _tell(self, entry: Entry, store: bool = True) -> None:
        entry.stand_in = not store
        self.journal.add(entry, notify=True)
