"""One night: a stepped clock, and the loop that joins the monitor's rules to their surroundings."""

import heapq
import itertools
import math
from collections.abc import Callable
from random import Random

from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.machine import Machine
from ictus.monitoring.rules.notices import Address
from ictus.monitoring.snapshot import Snapshot
from tools.nights.referee import Referee
from tools.nights.surroundings import TIMEOUT_SECONDS, Disk, Link, Service
from tools.nights.wearable import SteppedWearable

FIRST, BACKUP = "first", "backup"

_EVENING = 1_800_000_000.0  # Unix time.
_TIMING_STEP, _SHORTEST_STEP, _LONGEST_STEP = 0.25, 0.4, 900.0


class Night:
    """Change its parts between calls of `run`, or `plan` the changes.

    A step is 0.4 s after any change, and then grows by `haste` times the time since. So the hours
    in which nothing happens cost little, and a rule's timer can fire up to a step late.
    """

    def __init__(self, seed: int = 0, haste: float = 0.0, trace: bool = False) -> None:
        self.random, self.haste, self._trace = Random(seed), haste, trace
        self.now = self.clock_error = self._changed_at = 0.0
        self.wearable = SteppedWearable(self.random, self._note_change)
        self.link, self.disk = Link(self.wearable), Disk()
        self.services = {FIRST: Service(), BACKUP: Service()}
        self.referee = Referee(self.wearable, self.disk.connection, backup=BACKUP, first=FIRST)
        self.announced: list[LoggedEvent] = []
        self.machine: Machine | None = None
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._asleep_since: float | None = None
        self.start_monitor()

    def plan(self, after: float, action: Callable[[], object], name: str = "") -> None:
        """Do something in `after` seconds. With a `name`, it is a change: steps get short."""

        def change() -> None:
            self._say(name)
            self._note_change()
            action()

        entry = self.now + after, next(self._order), change if name else action
        heapq.heappush(self._agenda, entry)

    def run(self, seconds: float) -> None:
        end, agenda = self.now + seconds, self._agenda
        self._note_change()
        while self.now < end:
            step = self.haste * (self.now - self._changed_at) * self.random.uniform(0.5, 1)
            step = min(max(step, _SHORTEST_STEP), self.link.period or _LONGEST_STEP)
            step = _TIMING_STEP if self.referee.is_timing and self._is_awake else step
            self.now = min(self.now + step, end, agenda[0][0] if agenda else math.inf)
            self.wearable.run_to(self.now)
            self.referee.advance(self.now)
            if self._is_awake:
                for given in self.link.poll(self.now, self._wall):
                    self.give(given)
            while agenda and agenda[0][0] <= self.now:
                heapq.heappop(agenda)[2]()
            self._work_the_disk()
            if self._is_awake:
                self.referee.look(self.snapshot(), self.disk.state in ("ok", "full"))

    def give(self, given: m.Input) -> None:
        """Hand the monitor an input, if it runs, and start what it asks for."""
        if not (self.machine and self._is_awake):
            return
        self.referee.note_input(given)
        for effect in self.machine.handle(given, m.Now(self.now, self._wall)):
            self.referee.note_effect(effect)
            self._carry_out(effect, self.machine)

    def snapshot(self) -> Snapshot:
        assert self.machine
        return self.machine.snapshot()

    def start_monitor(self) -> None:
        if not self.machine:
            addresses = [Address(key, key, key == BACKUP) for key in self.services]
            self.machine = Machine(m.Now(self.now, self._wall), addresses)
            self.referee.note_start()
            self.give(m.Tick())

    def kill_monitor(self) -> None:
        self.machine = self._asleep_since = None
        self.link.requests.clear()
        self.disk.requests.clear()

    def stop_monitor(self) -> None:
        """Stop the monitor, as Ctrl-C does.

        What the disk and the services do not finish at once is lost.
        """
        self.give(m.Stopping(interrupted=True))
        self._work_the_disk()
        self.kill_monitor()

    def sleep(self) -> None:
        if self._is_awake:
            self._asleep_since = self.now

    def wake(self) -> None:
        since, self._asleep_since = self._asleep_since, None
        if since is not None:
            self.give(m.Slept(self.now - since))

    @property
    def _wall(self) -> float:
        return _EVENING + self.now + self.clock_error

    @property
    def _is_awake(self) -> bool:
        return self.machine is not None and self._asleep_since is None

    def _carry_out(self, effect: m.Effect, machine: Machine) -> None:
        match effect:
            case m.Load() | m.Store():
                self.disk.requests.append(effect)
            case m.Ask() | m.Confirm():
                self.link.requests.append(effect)
                self._note_change()
            case m.Announce(event):
                self._say(f"event: {event.kind}, {event.summary}")
                self.announced.append(event)
            case m.Send(_, key, notice):
                sent = self.services[key].take(effect, self.now)
                self._say(f"to {key}: {notice.message} [{sent.failure or 'delivered'}]")
                delay = TIMEOUT_SECONDS if sent.timed_out else self.random.choice((0, 0, 0.3, 1.5))
                self._answer(machine, sent, delay)
            case m.Probe(key):
                self._answer(machine, m.Probed(key, self.services[key].state != "down"), 0)

    def _answer(self, machine: Machine, answer: m.Input, delay: float) -> None:
        def arrive() -> None:
            if machine is self.machine and self._is_awake:
                self.give(answer)
            elif machine is self.machine:
                self.plan(TIMEOUT_SECONDS, arrive)

        self.plan(delay, arrive)

    def _work_the_disk(self) -> None:
        while self.disk.requests and self.disk.state != "stalled" and self._is_awake:
            for answer in self.disk.work():
                self.give(answer)

    def _note_change(self) -> None:
        self._changed_at = self.now

    def _say(self, words: str) -> None:
        if self._trace:
            print(f"{self.now:9.1f}  {words}")
