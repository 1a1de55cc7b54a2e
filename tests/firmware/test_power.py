"""The clock, the peripherals that are switched off, and the loop's dozing."""

from dataclasses import replace

import pytest

from ictus.core.states import State
from ictus.device import load_settings
from support.signals import alarm_times, generated_counts

pytestmark = pytest.mark.emulator

FULL, SLOW = 125_000_000, 54_000_000

# The pipeline takes `cost[0]` ms for each window at the full clock, and longer at a slower one.
COSTLY = """
rig = Rig()
pipeline, cost = rig.device.sensing._pipeline, [0]
run = pipeline.run

def slowly(state, samples, rows, window):
    ended = run(state, samples, rows, window)
    clock.sleep_us(ended * cost[0] * 1000 * 125 // (board.hertz // 1_000_000))
    return ended

pipeline.run = slowly
"""


@pytest.mark.parametrize(("board", "slow"), [("pico", SLOW), ("pico2", FULL)])
def test_the_clock_slows_after_the_warm_up_and_is_given_back_at_the_repl(micropython, board, slow):
    result = micropython(
        """
        rig = Rig()
        rig.run(4)
        warming = board.hertz
        rig.run(30)
        running = [board.hertz, any(board.stopped_clocks)]
        rig.device.stop()
        stopped = [board.hertz, any(board.stopped_clocks)]
        report(seen=[warming, running, stopped], lost=rig.counters()[1])
        """,
        generated_counts(40),
        settings=replace(load_settings(), board=board),
    )
    assert result == {"seen": [FULL, [slow, slow < FULL], [FULL, False]], "lost": 0}


def test_a_heavy_model_keeps_the_full_clock(micropython):
    script = (
        f"{COSTLY}cost[0] = 300\nreport(c=rig.changes(40, lambda: board.hertz), n=rig.counters())"
    )
    result = micropython(script, generated_counts(45))
    assert [hertz for _, hertz in result["c"]] == [FULL] and result["n"][1] == 0


@pytest.mark.parametrize(("milliseconds", "hertz"), [(30, SLOW), (150, FULL)])
def test_a_model_that_grows_heavy_gets_the_full_clock_back(micropython, milliseconds, hertz):
    script = (
        f"{COSTLY}rig.run(32)\nbefore, cost[0] = board.hertz, {milliseconds}\nrig.run(10)\n"
        "report(hertz=[before, board.hertz], lost=rig.counters()[1], alerts=rig.alerts())"
    )
    result = micropython(script, generated_counts(45))
    assert result == {"hertz": [SLOW, hertz], "lost": 0, "alerts": [State.OK, 0]}


def test_a_dozing_loop_sounds_the_alarm_within_a_turn(micropython):
    counts = generated_counts(60, [(30, 60)])
    changes = micropython("rig = Rig(); report(c=rig.changes(50, rig.alerts))", counts)["c"]
    began = next(seconds for seconds, (state, _) in changes if state == State.ALARM)
    assert 0 <= began - alarm_times(counts)[0] < 0.07


def test_the_chips_test_signal_is_generated_only_for_the_test(micropython):
    result = micropython(
        """
        rig = Rig()
        before = rig.chip.registers[2]
        rig.device.sensing.set_test_signal(True)
        report(config2=[before, rig.chip.registers[2]])
        """,
        generated_counts(5),
    )
    assert result["config2"] == [0xC0, 0xD0]
