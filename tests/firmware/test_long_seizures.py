"""A seizure that goes on, and a detector that loses sight of one."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.core.samples import LEAD_OFF
from ictus.core.states import State
from ictus.device import AlarmEnd, Event, EventKind, Fault, Status
from ictus.model import load_model
from support.signals import alarm_times, generated_counts

pytestmark = pytest.mark.emulator

ALARM_HERTZ, EMERGENCY_HERTZ = 3000, 3600
LONG = generated_counts(400, [(30, 400)])
ASK = """
        def status():
            rig.greet()
            return rig.ask(protocol.STATUS, bytes(5))[1:].hex()

        def tones():
            return sorted({hertz for _, hertz in rig.changes(3, rig.buzzer)} - {0})

        rig = Rig()
"""


def status_of(digits):
    return Status.parse(bytes.fromhex(digits))


def test_five_minutes_of_seizure_sound_again_though_the_alarm_was_acknowledged(micropython):
    result = micropython(
        ASK
        + """
        rig.run(60)
        rig.press(2.2)
        rig.run(1)
        sounds, during = rig.changes(300, rig.buzzer), status()
        rig.press(2.2)
        answered = tones(), status()
        log = rig.device.log.after(0, 9).hex()
        report(sounds=sounds, during=during, answered=answered, log=log)
        """,
        LONG,
    )
    began, hertz = result["sounds"][1]
    assert hertz == EMERGENCY_HERTZ and abs(began - alarm_times(LONG)[0] - 300) < 1.5
    during, answered = status_of(result["during"]), status_of(result["answered"][1])
    assert during.latched and during.emergency and 300 < during.seizure_seconds < 335
    assert not result["answered"][0] and answered.emergency and not answered.latched
    record = bytes.fromhex(result["log"])[3 * 24 : 4 * 24]
    assert record[1] == EventKind.ALARM  # Which a version 1 host notifies.
    event = Event.parse(record, during, 0)
    assert (event.kind, event.describe()) == (
        EventKind.EMERGENCY,
        "the seizure has lasted 5 minutes",
    )


def test_a_reset_does_not_silence_an_emergency(micropython):
    result = micropython(ASK + "        rig.run(360); rig.boot(); report(t=tones())", LONG)
    assert result["t"] == [EMERGENCY_HERTZ]


@pytest.mark.parametrize(("pause", "emergencies"), [(20, 1), (40, 0)])
def test_a_short_pause_in_the_alarm_does_not_restart_the_five_minutes(
    micropython, pause, emergencies
):
    result = micropython(
        f"""
        rig = Rig(sensor=False)
        for conditions, seconds in [(16, 200), (0, {pause}), (16, 200)]:
            rig.device.sensing.window[protocol.WINDOW_CONDITIONS] = conditions
            rig.run(seconds)
        report(events=rig.events())
        """
    )
    assert sum(k == EventKind.ALARM and d > 0 for k, d in result["events"]) == emergencies


@pytest.mark.parametrize("why", [AlarmEnd.GAVE_UP, AlarmEnd.NO_SIGNAL, AlarmEnd.RESTARTED])
@pytest.mark.slow
def test_an_alarm_that_is_lost_sight_of_must_be_answered_again(micropython, why):
    counts, model = LONG.copy(), load_model()
    if why == AlarmEnd.GAVE_UP:
        model = replace(model, hold_windows=40)
        counts[:, 0] = LEAD_OFF
    if why == AlarmEnd.NO_SIGNAL:
        counts[70 * 250 : 105 * 250] = LEAD_OFF
    result = micropython(
        ASK
        + f"""
        rig.run(60)
        rig.press(2.2)
        if {why == AlarmEnd.RESTARTED}:
            board.cause = machine.WDT_RESET
            rig.boot()
        states = rig.changes(60, lambda: rig.alerts()[0])
        before = tones(), status()
        rig.boot()
        after = status()
        rig.press(2.2)
        report(states=states, before=before, after=[after, status()], events=rig.events())
        """,
        counts,
        model=model.to_bytes(),
    )
    assert [state for _, state in result["states"]] == [State.ALARM]
    assert result["before"][0] == [ALARM_HERTZ] and status_of(result["before"][1]).unresolved
    assert [status_of(status).unresolved for status in result["after"]] == [True, False]
    assert [EventKind.ALARM_END, why] in result["events"]


def test_a_knock_on_the_button_in_a_seizure_stops_nothing(micropython):
    result = micropython(
        ASK + "\n        rig.run(60); rig.press(0.2); report(tones=tones(), events=rig.events())",
        LONG,
    )
    assert result["tones"] == [ALARM_HERTZ] and result["events"][1:] == [[EventKind.ALARM, 0]]


def test_the_loss_of_the_last_channel_is_a_fault_of_its_own(micropython):
    counts = generated_counts(130)
    counts[25 * 250 : 90 * 250, 0] = counts[40 * 250 : 90 * 250] = 0
    result = micropython(
        "rig = Rig(); report(c=rig.changes(125, rig.alerts), e=rig.events())", counts
    )
    changes = [(time, Fault(faults)) for time, (_, faults) in result["c"]]
    began = next(time for time, faults in changes if faults.blind)
    ended = next(time for time, faults in changes if time > began and not faults.blind)
    assert 40 < began < 48 and 90 < ended < 95 and result["c"][-1][1] == [State.OK, 0]
    assert [detail for kind, detail in result["e"] if kind == EventKind.FAULT] == [
        Fault.FLAT,
        Fault.FLAT | Fault.NOT_DETECTING,
    ]


def test_channels_that_fail_in_turn_are_not_taken_for_a_warm_up(micropython):
    counts = generated_counts(40, channels=2)
    window = np.arange(len(counts)) // 256
    counts[window % 2 == 0, 0] = counts[window % 2 == 1, 1] = LEAD_OFF
    result = micropython("rig = Rig(); rig.run(8); report(a=rig.alerts())", counts)
    assert Fault(result["a"][1]).describe() == "nothing is being detected, lead off"
