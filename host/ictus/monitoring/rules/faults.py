"""Which faults stand, how long each has, and whether a mute still covers them."""

import math
from dataclasses import dataclass
from functools import cache

from ictus.device import Fault, Status
from ictus.monitoring.rules.journal import Entry, Journal
from ictus.monitoring.wearable.fault_tracker import faulty_channels

# A fault is known by its subject: a `Fault` of the wearable's, a channel's label, one of the
# monitor's own, or one of these.
LINK = "link"
BLIND = "nothing is watched"  # The wearable is silent, or says that it detects nothing.
LONG_BLIND = "nothing has been watched for long"

LASTING_SECONDS = 120.0

_SAME_FAULT_SECONDS = 10.0  # As on the wearable: a fault that is back sooner is the same one.

Subject = str | Fault


@dataclass
class Spell:
    """A time for which one fault stood, by the steady clock."""

    since: float
    until: float = math.inf


class Faults:
    """Which faults are active, since when, and whether a mute covers them.

    `own` has the causes of the monitor's own faults. `spells` has every fault's latest.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.own: dict[str, str] = {}
        self.good_news: dict[str, str] = {}  # The words for the end of each of those.
        self.latest: Entry | None = None  # The event of the latest of `own` to begin.
        self.active: frozenset[Subject] = frozenset()
        self.spells: dict[Subject, Spell] = {}
        self.of_wearable, self.channels = Fault(0), tuple[str, ...]()
        self._muted_until, self._wearables_mute = -math.inf, 0
        self._blind_when_muted = self._mute_is_broken = False

    def begin(self, subject: str, cause: str) -> None:
        if subject not in self.own:
            self.latest = self._journal.add(self._journal.entry("fault", detail=cause))
        self.own[subject] = cause

    def end(self, subject: str, news: str) -> None:
        if self.own.pop(subject, None) is not None:
            self.good_news[subject] = news
            self._journal.add(self._journal.entry("fault_end", detail=news))

    def hear(self, status: Status, labels: tuple[str, ...]) -> None:
        """Take the wearable's faults. They stand as they were for as long as it is silent."""
        self.of_wearable = status.faults
        self.channels = tuple(faulty_channels(status, labels)) if status.faults else ()
        if status.mute_seconds > self._wearables_mute:
            self._begin_mute()
        self._wearables_mute = status.mute_seconds

    def update(self, silent: bool) -> None:
        now = self._journal.now.steady
        active: set[Subject] = {*self.own, *self.channels, *_each_of(self.of_wearable)}
        if silent or _is_blind(self.of_wearable):
            active.add(BLIND)
            if BLIND in self.active and now - self.spells[BLIND].since >= LASTING_SECONDS:
                active.add(LONG_BLIND)
            self._mute_is_broken |= not self._blind_when_muted
        if active == self.active:
            return
        for subject in self.active - active:
            self.spells[subject].until = now
        for subject in active - self.active:
            last = self.spells.get(subject)
            same = last and now - last.until < _SAME_FAULT_SECONDS
            self.spells[subject] = Spell(last.since if last and same else now)
        self.active = frozenset(active)

    def mute(self, seconds: float) -> None:
        self._muted_until = self._journal.now.steady + seconds
        self._begin_mute()

    def mute_left(self, heard: bool) -> float:
        """Seconds for which faults are silent. A mute ends when a worse fault comes."""
        if self._mute_is_broken:
            return 0
        # Muting the wearable does not mute the monitor's own faults.
        wearables = self._wearables_mute if heard and not self.own else 0
        return max(self._muted_until - self._journal.now.steady, wearables, 0)

    def _begin_mute(self) -> None:
        self._blind_when_muted, self._mute_is_broken = BLIND in self.active, False


# An IntFlag is slow to take apart, and few values ever occur.
@cache
def _each_of(faults: Fault) -> tuple[Fault, ...]:
    return tuple(faults)


@cache
def _is_blind(faults: Fault) -> bool:
    return faults.blind
