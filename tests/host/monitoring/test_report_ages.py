"""How old a report can be, worked out on a stepped clock."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from ictus.device import Report, Status
from ictus.monitoring.wearable.conversations import Listening


class Reporting:
    """A wearable that booted at 100 s, at the far end of a network that takes 1 s each way."""

    def __init__(self):
        self.now, self.asked, self.news, self._waiting = 110.0, 0, [], []
        self.link = SimpleNamespace()
        self.listening = Listening(self, self.news.append, lambda: self.now)
        self.listening.turn(False)

    def subscribe(self, **wanted):
        self.asked, self.now = self.asked + 1, self.now + 2
        self.arrive(made=self.now - 1, at=self.now)
        return self.news[-1].status

    def arrive(self, made, at):
        status = replace(Status.parse(bytes(58)), uptime=made - 100)
        self.now, self._waiting = at, [Report(status, [])]
        self.link.on_live()

    def live(self):
        return []

    def reports(self):
        waiting, self._waiting = self._waiting, []
        return waiting


@pytest.fixture
def wearable():
    return Reporting()


def test_reports_on_time_are_as_old_as_a_round_trip_and_nothing_is_asked(wearable):
    for made in range(114, 600, 3):
        wearable.arrive(made, at=made + 1)
        wearable.listening.turn(False)
    assert {news.age for news in wearable.news} == {2} and wearable.asked == 1


@pytest.mark.parametrize("held", [5, 30, 8 * 3600])
def test_a_report_that_was_held_up_is_never_taken_for_younger_than_it_is(wearable, held):
    wearable.arrive(made=114, at=114 + held)
    assert held <= wearable.news[-1].age <= held + 1


def test_a_report_that_is_overdue_is_asked_for(wearable):
    wearable.now += 4
    wearable.listening.turn(False)
    assert (wearable.asked, wearable.news[-1].age) == (2, 2)
