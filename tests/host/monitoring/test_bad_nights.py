"""Particular bad nights, step by step, with the firmware's own latch and log."""

from dataclasses import replace

import pytest
from tools.nights.night import BACKUP, FIRST, Night
from tools.nights.wearable import CHANNELS

from ictus.core.states import State
from ictus.monitoring.notifying.notice_text import Urgency
from ictus.monitoring.rules import messages as m
from ictus.monitoring.storing import event_table

ONE, ALL = frozenset([0]), frozenset(range(len(CHANNELS)))
ACKNOWLEDGE = m.Pressed("acknowledge")


@pytest.fixture
def night():
    night = Night(haste=0.05)
    night.run(30)
    assert night.snapshot().all_well
    return night


@pytest.fixture
def first(night):
    return night.services[FIRST]


@pytest.fixture
def second(night):
    return night.services[BACKUP]


def seize(night, seconds):
    night.wearable.seizing = True
    night.run(seconds)


def calm(night, seconds):
    night.wearable.seizing = False
    night.run(seconds)


def acknowledge(night):
    night.give(ACKNOWLEDGE)
    night.run(2)


def stored(night, kind):
    return event_table.select(night.disk.connection, "kind = ?", kind)


def titles(service):
    return [delivery.notice.title.removeprefix("Ictus: ") for delivery in service.delivered]


def test_a_stalled_disk_holds_no_alarm_and_is_blamed_for_itself(night, first):
    night.disk.state = "stalled"
    seize(night, 2)
    assert titles(first) == ["SEIZURE ALARM"]
    night.run(30)
    assert first.saying("the disk does not answer") and not first.saying("NOT WATCHING")
    assert night.wearable.log.confirmed == 1
    night.disk.state = "ok"
    night.run(2)
    assert (night.wearable.log.confirmed, len(stored(night, "alarm"))) == (2, 1)


def test_a_restart_in_an_unanswered_alarm_calls_everyone_before_the_wearable_is_back(
    night, first, second
):
    seize(night, 200)
    night.kill_monitor()
    night.link.cut = True
    night.run(90)
    first.delivered.clear(), second.delivered.clear()
    night.start_monitor()
    night.run(2)
    assert night.snapshot().sound == State.ALARM
    assert first.saying("Nobody has answered for 4 min 5") and second.saying("for 4 min 5")
    night.link.cut = False
    night.run(20)
    assert second.saying("EMERGENCY")


def test_a_backup_that_was_called_in_hears_of_the_answer_after_a_restart(night, second):
    seize(night, 130)
    acknowledge(night)
    night.kill_monitor()
    night.start_monitor()
    night.run(175)
    assert titles(second)[-1] == "EMERGENCY: LONG SEIZURE"


@pytest.mark.parametrize("fault", ["one lead", "every lead", "the Wi-Fi"])
def test_what_comes_and_goes_sends_6_notices_in_ten_minutes_and_60_in_a_night(night, first, fault):
    part, name, bad, good = {
        "one lead": (night.wearable, "loose", ONE, frozenset()),
        "every lead": (night.wearable, "loose", ALL, frozenset()),
        "the Wi-Fi": (night.link, "cut", True, False),
    }[fault]
    for apart, times, most in [(22, 27, 6), (420, 100, 60)]:
        night.haste = 0.05 if apart < 60 else 1
        for _ in range(times):
            for value, seconds in (bad, 10), (good, apart - 10):
                setattr(part, name, value)
                night.run(seconds)
        assert 0 < len(first.delivered) <= most
    seize(night, 2)
    assert titles(first)[-1] == "SEIZURE ALARM"


def test_lesser_faults_leave_room_to_say_that_nothing_is_watched(night, first):
    for _ in range(12):
        for night.wearable.loose in (ONE, frozenset()):
            night.run(140)
    night.wearable.lose_power()
    night.run(130)
    assert titles(first)[-2:] == ["NOT WATCHING"] * 2
    assert first.delivered[-1].notice.urgency == Urgency.TOP


def test_repeats_slow_down_after_half_an_hour(night, first):
    seize(night, 20)
    calm(night, 1790)
    assert len(first.saying("(repeat")) >= 25
    first.delivered.clear()
    night.run(1800)
    assert 5 <= len(first.delivered) <= 6


def test_an_alarm_does_not_wait_behind_a_hung_trial(night, first):
    first.state = "hung"
    night.give(m.TrialWanted())
    seize(night, 2)
    assert titles(first) == ["test", "SEIZURE ALARM"]
    assert [(trial.backup, trial.finished) for trial in night.snapshot().trial] == [
        *((False, False), (True, True))
    ]


@pytest.mark.parametrize("state", ["down", "refusing"])
def test_the_backup_learns_that_nothing_is_detected_when_the_first_contact_cannot(
    night, first, second, state
):
    first.state, night.wearable.loose = state, ALL
    night.run(30)
    assert second.saying("NOTHING IS BEING DETECTED")


def test_a_knock_on_the_button_stops_nothing_but_holding_it_does(night, first, second):
    seize(night, 5)
    night.wearable.press(long=False)
    night.run(130)
    assert first.saying("(repeat 2)") and second.delivered
    night.wearable.press(long=True)
    night.run(130)
    assert titles(first)[-1] == titles(second)[-1] == "alarm acknowledged"


def test_the_wearables_log_withdraws_an_emergency_that_was_presumed(night, first):
    seize(night, 10)
    acknowledge(night)
    night.link.cut = True
    night.run(28)
    calm(night, 280)
    assert night.snapshot().emergency and first.saying("fell silent during it")
    night.link.cut = False
    night.run(2)
    assert night.snapshot().all_well
    assert first.saying("EMERGENCY is withdrawn. The alarm ended after 40 s")
    assert [round(end.seconds) for end in stored(night, "alarm_end")] == [40]


def test_a_service_that_recovers_sends_nobody_to_a_wearer_who_has_been_seen_to(night, first):
    first.state = "down"
    seize(night, 30)
    acknowledge(night)
    calm(night, 16 * 3600)
    first.state = "ok"
    night.run(900)
    (late,) = first.saying("SEIZURE ALARM")
    assert "Someone has answered. The alarm is over" in late.notice.message
    assert "16 h" in late.notice.message and not first.saying("Go to")


@pytest.mark.parametrize("answered", [False, True])
def test_a_power_cut_at_both_ends_in_a_seizure_asks_for_a_check(night, first, answered):
    seize(night, 20)
    if answered:
        acknowledge(night)
    night.kill_monitor()
    night.wearable.lose_power()
    night.run(60)
    night.wearable.start()
    night.run(30)
    night.start_monitor()
    night.run(2)
    assert (night.snapshot().sound, night.snapshot().unresolved) == (State.ALARM, True)
    assert first.saying("MAY BE GOING ON") and not first.saying("no longer looks like")


def test_an_answered_seizure_stays_on_show_when_the_wearable_falls_silent(night):
    seize(night, 20)
    acknowledge(night)
    night.wearable.lose_power()
    night.run(60)
    now = night.snapshot()
    assert (now.state, now.status, round(now.seizure_seconds, -1)) == (State.ALARM, None, 80)


def test_a_step_of_the_clock_does_not_age_a_live_seizure(night, first):
    seize(night, 10)
    night.clock_error = 7200
    night.run(60)
    assert first.saying("(repeat 1)") and not first.saying(" ago")


def test_a_silent_wearable_is_graver_than_one_loose_electrode(night, first):
    night.wearable.loose = ONE
    night.run(20)
    night.link.cut = True
    night.run(10)
    assert titles(first) == ["FAULT", "NOT WATCHING"]
    assert "(F7-T7)" in first.delivered[0].notice.message


def test_a_fault_is_not_told_once_it_has_gone_and_its_end_never_overtakes_it(night, first):
    first.state, night.link.cut = "refusing", True
    night.run(10)
    first.state, night.link.cut = "ok", False
    night.run(300)
    assert not first.saying("NOT WATCHING") and not first.saying("watched again")
    night.link.cut = True
    night.run(10)
    night.link.cut = False
    night.run(130)
    assert titles(first)[-2:] == ["NOT WATCHING", "fault cleared"]


def test_a_verdict_that_is_put_right_is_corrected(night, first):
    seize(night, 20)
    acknowledge(night)
    (alarm,) = stored(night, "alarm")
    for verdict in (False, True):
        night.give(m.Reviewed(replace(alarm, verdict=verdict)))
        night.run(6)
    assert titles(first)[-2:] == ["false alarm", "correction"]
    assert "was a seizure after all" in first.delivered[-1].notice.message


@pytest.mark.parametrize("worse", ["silent", "blind"])
def test_a_mute_for_one_electrode_does_not_silence_a_worse_fault(night, worse):
    night.wearable.loose = ONE
    night.run(10)
    night.give(m.Pressed("mute", 300))
    night.run(10)
    assert night.snapshot().sound == night.wearable.alerts.sound == State.OK
    night.link.cut, night.wearable.loose = worse == "silent", ALL
    night.run(6)
    assert night.snapshot().sound == night.wearable.alerts.sound == State.FAULT
    night.give(m.Pressed("mute", 300))
    assert night.snapshot().sound == State.OK


def test_a_notice_that_a_monitor_could_not_deliver_is_sent_once_by_the_next(night, first):
    first.state = "down"
    seize(night, 10)
    acknowledge(night)
    calm(night, 10)
    for state in ("down", "ok", "ok"):
        night.stop_monitor()
        first.state = state
        night.start_monitor()
        night.run(10)
    assert len(first.saying("SEIZURE ALARM")) == 1


def test_a_server_that_never_answers_gets_a_notice_twice_at_most(night, first):
    first.state, night.wearable.loose = "hung", ALL
    night.run(115)
    assert titles(first) == ["FAULT: NOTHING IS BEING DETECTED"] * 2


def test_an_answer_that_the_flash_could_not_log_still_ends_the_calls(night, first):
    night.link.cut = True
    seize(night, 5)
    night.wearable.flash.failing = True
    night.wearable.press(long=True)
    night.link.cut = False
    night.run(130)
    assert first.saying("Someone has answered") and not first.saying("Go to the wearer")


def test_a_restart_that_the_flash_could_not_count_is_no_end_of_a_seizure(night, first):
    night.wearable.flash.failing = True
    night.wearable.start()
    night.run(30)
    seize(night, 10)
    night.wearable.start()
    night.run(5)
    assert first.saying("MAY BE GOING ON") and not first.saying("no longer looks like")


def test_a_database_that_was_locked_at_the_start_is_read_once_it_can_be(night):
    seize(night, 10)
    night.kill_monitor()
    night.link.cut, night.disk.state = True, "locked"
    night.run(10)
    night.start_monitor()
    night.run(20)
    night.disk.state = "ok"
    night.run(5)
    assert night.snapshot().sound == State.ALARM


def test_an_acknowledge_that_a_newer_alarm_overtakes_silences_nothing_and_says_so(night, first):
    night.link.reports = True
    seize(night, 10)
    calm(night, 40)
    night.link.period = 4
    night.give(ACKNOWLEDGE)
    seize(night, 10)
    now = night.snapshot()
    assert night.wearable.alerts.latched and now.sound == State.ALARM
    assert "did not reach the wearable" in now.advice[0] and not first.saying("has answered.")
    night.give(ACKNOWLEDGE)
    night.run(10)
    assert not (night.wearable.alerts.latched or night.snapshot().advice)


def test_a_wearable_that_reports_is_not_watched_9_seconds_after_its_last_report_was_made(night):
    night.link.reports = night.link.cut = True
    wearable = night.wearable
    night.give(m.Heard("night", wearable.describe(), wearable.status(1.8e9), (), age=4))
    night.run(4.5)
    assert night.snapshot().all_well
    night.run(0.6)
    assert "is silent" in night.snapshot().faults[0]
