"""Runs the state machine on the real clock, and hands each effect to its worker."""

import threading
import time
from collections.abc import Callable
from typing import Any

from ictus.monitoring.computer import awake_clock
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.machine import Machine
from ictus.monitoring.snapshot import Snapshot

_TICK_SECONDS = 0.1
_PAUSE_SECONDS = 5.0  # A step of the clock this long was not spent running.


def now() -> m.Now:
    return m.Now(awake_clock.seconds_with_sleep(), time.time())


class Runner:
    """Any thread may call it. `workers` has a function for each kind of effect; none may wait."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.workers: dict[type, Callable[[Any], object]] = {}
        self.on_pause: Callable[[float, float], object] = lambda start, end: None  # Unix times.
        self.crash: BaseException | None = None
        self.ended = threading.Event()  # From then on, the machine gets no input.
        self.lock = threading.RLock()  # A signal handler may come here too.

    @property
    def all_stored(self) -> bool:
        return self.machine.journal.all_stored

    def report(self, given: m.Input) -> None:
        with self.lock:
            if self.ended.is_set():
                return
            moment = now()
            step = moment.steady - self.machine.journal.now.steady
            effects = []
            if step >= _PAUSE_SECONDS:
                self.on_pause(moment.wall - step, moment.wall)
                effects = self.machine.handle(m.Slept(step), moment)
            for effect in effects + self.machine.handle(given, moment):
                self.workers[type(effect)](effect)

    def snapshot(self) -> Snapshot:
        with self.lock:
            self.report(m.Tick())
            return self.machine.snapshot()

    def is_settled(self) -> bool:
        with self.lock:
            return self.machine.is_settled

    def keep_time(self) -> None:
        while not self.ended.wait(_TICK_SECONDS):
            self.report(m.Tick())

    def begin_fault(self, subject: str, cause: str) -> None:
        self.report(m.FaultBegan(subject, cause))

    def end_fault(self, subject: str, news: str) -> None:
        self.report(m.FaultEnded(subject, news))

    def start(self, name: str, work: Callable[[], object]) -> threading.Thread:
        """Do some work in a thread. One that died unseen would be a silent failure."""

        def run() -> None:
            try:
                work()
            except BaseException as error:
                self.crash = error
                self.begin_fault(name, f"a part of the monitor has failed ({error!r}); restart it")

        thread = threading.Thread(target=run, name=name, daemon=True)
        thread.start()
        return thread
