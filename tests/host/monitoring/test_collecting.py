"""The rules against a scripted device, for histories that the firmware makes only when damaged."""

from dataclasses import replace

import pytest
from tools.nights.surroundings import Disk

from ictus.device import Description, Event, EventKind, Fault, Status
from ictus.monitoring.rules import messages as m
from ictus.monitoring.rules.machine import Machine
from ictus.monitoring.rules.notices import Address
from ictus.monitoring.storing import event_table

EVENING = 1_800_000_000


class Bench:
    """A device whose log the test writes, a disk, and one notifier that always delivers."""

    def __init__(self):
        self.log, self.confirmed, self.uptime, self.confirms = [], 0, 100.0, True
        self.disk, self.posted = Disk(), []
        self.start()

    def add(self, kind, detail=0, skip=0, age=0):
        number = (self.log[-1].number if self.log else 0) + 1 + skip
        uptime = self.uptime - age
        self.log.append(Event(number, kind, detail, 1, uptime, EVENING + uptime))

    def start(self, log="log"):
        self.about = Description("", "", "", (), 50, 1, 0.5, log, "", True, 2)
        self.machine = Machine(self.now, [Address("carer", "carer")])
        return self

    def turn(self, **facts):
        for _ in range(3):
            counters = {"newest_event": self.log[-1].number if self.log else 0}
            counters |= {"confirmed_event": self.confirmed, "boot": 1, "uptime": self.uptime}
            status = replace(Status.parse(bytes(58)), **counters, **facts)
            events = [event for event in self.log if event.number > self.confirmed][:10]
            self.give(m.Heard("port", self.about, status, events))

    def give(self, given):
        for effect in self.machine.handle(given, self.now):
            if isinstance(effect, m.Load | m.Store):
                self.disk.requests.append(effect)
                for answer in self.disk.work():
                    self.give(answer)
            elif isinstance(effect, m.Send):
                self.posted.append(effect.notice.event.kind)
                self.give(m.Sent(effect.ticket))
            elif isinstance(effect, m.Confirm) and self.confirms:
                self.confirmed = effect.number

    def events(self, kind=None):
        return [e for e in event_table.select(self.disk.connection) if kind in (None, e.kind)]

    def kinds(self, source=None):
        return [event.kind for event in self.events() if source in (None, event.source)]

    @property
    def now(self):
        return m.Now(self.uptime, EVENING + self.uptime)


@pytest.fixture
def bench():
    return Bench()


def test_an_event_stored_but_not_confirmed_is_not_doubled(bench):
    bench.add(EventKind.ALARM)
    for bench.confirms in (False, False, True, True):
        bench.start().turn(latched=True, seizure=True)
    assert (bench.kinds(), bench.posted, bench.confirmed) == (["alarm"], ["alarm"], 1)


def test_every_jump_in_numbers_is_told_once(bench):
    bench.add(EventKind.BOOT)
    bench.add(EventKind.MARK, skip=3)
    bench.turn()
    bench.add(EventKind.MARK)
    bench.confirmed = 6  # By another host.
    bench.start().turn()
    bench.start().turn()
    details = [event.detail.split(":")[0] for event in bench.events("events_missed")]
    assert details == ["events 2 to 4 are missing", "event 6 is missing"]
    assert bench.posted == ["events_missed"] * 2


def test_a_latched_alarm_that_another_host_collected_is_notified(bench):
    bench.add(EventKind.ALARM)
    bench.confirmed = 1
    for _ in range(2):
        bench.start().turn(latched=True)
    assert (bench.kinds(), bench.posted) == (["events_missed", "alarm"], ["alarm"])


def test_a_number_used_twice_hides_no_event(bench):
    bench.add(EventKind.MARK)
    bench.turn()
    bench.log, bench.confirmed = [], 0
    bench.add(EventKind.ALARM)
    bench.start().turn(latched=True, seizure=True)
    assert bench.kinds("device") == ["mark", "alarm"]


def test_an_alarm_seen_in_the_status_is_the_same_one_when_its_event_comes(bench):
    bench.turn(latched=True, seizure=True, faults=Fault.STORAGE_FAILING)
    assert bench.kinds("monitor") == ["alarm", "fault"]
    bench.add(EventKind.ALARM)
    bench.add(EventKind.FAULT, int(Fault.STORAGE_FAILING))
    bench.turn(latched=True, seizure=True)
    assert bench.kinds() == bench.kinds("device") == ["alarm", "fault"]
    assert bench.posted == ["alarm"]


def test_without_a_log_each_seizure_is_notified_and_each_return_of_a_fault_stored(bench):
    bench.start(log="")
    for seizure, faults in [(True, Fault.LEAD_OFF), (False, 0), (True, Fault.LEAD_OFF)]:
        bench.uptime += 15
        bench.turn(latched=True, seizure=seizure, faults=Fault.STORAGE_FAILING | faults)
    assert bench.kinds() == ["alarm", "fault", "alarm_end", "fault_end", "alarm", "fault"]
    assert [kind for kind in bench.posted if kind != "fault"] == ["alarm", "alarm_end", "alarm"]


def test_without_a_log_the_emergency_and_the_answers_are_told_once_each(bench):
    bench.start(log="")
    for seconds, facts in [
        (0, {"latched": True, "seizure": True}),
        (10, {"seizure": True}),
        (295, {"latched": True, "seizure": True, "emergency": True}),
        (10, {"seizure": True, "emergency": True}),
        (600, {"latched": True, "unresolved": True}),
        (10, {}),
    ]:
        bench.uptime += seconds
        bench.turn(**facts, faults=Fault.STORAGE_FAILING)
    expected = ["alarm", "acknowledged", "emergency", "acknowledged", "alarm_end", "acknowledged"]
    for kinds in (bench.kinds(), bench.posted):
        assert [kind for kind in kinds if kind != "fault"] == expected
    assert bench.events("alarm_end")[0].needs_answer


def test_an_emergency_that_the_monitor_timed_first_is_the_devices_own(bench):
    bench.add(EventKind.ALARM)
    bench.turn(latched=True, seizure=True)
    bench.uptime += 305
    bench.turn(latched=True, seizure=True)
    bench.add(EventKind.EMERGENCY, 305)
    bench.turn(latched=True, seizure=True, emergency=True)
    assert bench.kinds() == bench.kinds("device") == bench.posted == ["alarm", "emergency"]


def test_an_alarm_behind_events_that_cannot_be_confirmed_is_told_at_once_and_once(bench):
    bench.confirms = False
    for _ in range(12):
        bench.add(EventKind.MARK)
    bench.turn()
    bench.add(EventKind.ALARM)
    bench.turn(latched=True, seizure=True)
    assert bench.posted == ["alarm"]
    bench.confirms, bench.uptime = True, bench.uptime + 4
    bench.turn(latched=True, seizure=True)
    assert (bench.kinds(), bench.posted) == (["mark"] * 12 + ["alarm"], ["alarm"])


def test_of_a_backlog_only_alarms_and_the_standing_fault_are_notified(bench):
    bench.uptime = 8000
    bench.start()
    for kind in [EventKind.FAULT, EventKind.FAULT_END] * 8 + [EventKind.ALARM, EventKind.ALARM_END]:
        bench.add(kind, int(Fault.LEAD_OFF) * (kind.name[0] == "F"), age=7200)
    bench.add(EventKind.FAULT, int(Fault.LEAD_OFF), age=7200)
    for _ in range(4):
        bench.turn(faults=Fault.LEAD_OFF, latched=True)
        bench.uptime += 4
    assert (len(bench.kinds()), bench.posted) == (19, ["alarm", "fault"])


def test_the_early_battery_notice_is_passed_on_and_is_no_fault(bench):
    bench.add(EventKind.CHARGE_SOON, 3400)
    bench.turn(charge_soon=True)
    assert bench.kinds() == bench.posted == ["charge_soon"]
    assert bench.machine.snapshot().all_well
