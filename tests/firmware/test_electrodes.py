"""The bias loop, the common reference, a bad power-up and torn frames."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.core.states import Quality, State
from ictus.device import Fault, load_settings
from support.signals import generated_counts

pytestmark = pytest.mark.emulator

QUIET = generated_counts(120)
QUALITY = "lambda: list(rig.device.sensing.window[12:16])"


@pytest.mark.parametrize(
    ("trouble", "flag"), [("loose", Quality.LEAD_OFF), ("railed", Quality.RAILED)]
)
@pytest.mark.parametrize("reference", ["common", "differential"])
def test_a_bad_electrode_leaves_the_bias_loop_and_comes_back(micropython, trouble, flag, reference):
    result = micropython(
        f"""
        rig = Rig()
        rig.run(25)
        rig.chip.{trouble} = 0b0010
        qualities = [quality for _, quality in rig.changes(12, {QUALITY})]
        loops = [list(rig.chip.registers[0x0D:0x0F])]
        rig.chip.{trouble} = 0
        rig.run(12)
        loops.append(list(rig.chip.registers[0x0D:0x0F]))
        report(loops=loops, qualities=qualities, alerts=rig.alerts(), lost=rig.counters()[1])
        """,
        QUIET,
        settings=replace(load_settings().wired_directly("abcd"), reference=reference),
    )
    both = reference == "differential"
    assert result["loops"] == [[0b1101, 0b1101 * both], [0b1111, 0b1111 * both]]
    qualities = np.array(result["qualities"])
    assert qualities[-1, 1] & flag and not qualities[:, [0, 2, 3]].any()
    assert (result["alerts"], result["lost"]) == ([State.OK, 0], 0)


def test_a_driver_that_leaves_a_loose_electrode_in_the_bias_loop_loses_every_channel(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.device.sensing._tell_of_good_inputs = lambda: None
        rig.chip.loose = 1
        rig.run(5)
        report(faults=rig.alerts()[1])
        """,
        QUIET,
    )
    assert result["faults"] == Fault.LEAD_OFF | Fault.RAILED | Fault.NOT_DETECTING


@pytest.mark.parametrize("lead_off", [True, False])
@pytest.mark.parametrize("bias", [True, False])
def test_the_pictured_wiring_raises_the_alarm_whatever_the_unwatched_status_bits_say(
    micropython, lead_off, bias
):
    inputs = np.zeros((60 * 250, 6), np.int32)
    inputs[:, [0, 2, 3, 5]] = generated_counts(60, [(30, 60)])
    result = micropython(
        """
        rig = Rig()
        states = [alerts for _, alerts in rig.changes(50, rig.alerts)]
        report(states=states, status=rig.chip._frame[:3].hex(), loop=rig.chip.registers[0x0D])
        """,
        inputs,
        settings=replace(load_settings(), lead_off=lead_off, bias=bias),
    )
    assert result["states"] == [[State.WARMUP, 0], [State.OK, 0], [State.ALARM, 0]]
    assert result["status"] == ("cc0ff0" if lead_off else "cffff0")
    assert result["loop"] == 0b111111 * bias


@pytest.mark.parametrize(
    ("mistake", "faults"),
    [
        ("driver._wired_negatives = lambda: 1", Fault.REFERENCE_OFF | Fault.LEAD_OFF),
        ("board.chip.bias_loose = True", Fault.LEAD_OFF),
    ],
    ids=["watching an open negative pin", "no bias electrode"],
)
def test_the_fake_chip_blinds_a_driver_as_the_datasheet_says(micropython, mistake, faults):
    script = f"""
        import ictus_firmware.sensors.ads1299 as driver
        rig = Rig(prepare=lambda rig: exec({mistake!r}, globals()))
        rig.run(6)
        report(faults=rig.alerts()[1])
    """
    assert micropython(script, QUIET)["faults"] == faults | Fault.NOT_DETECTING


@pytest.mark.parametrize(("pin", "within"), [(1, 2.5), (8, 2.5), (0, 4.5)])
def test_a_loose_reference_is_named_and_no_derived_channel_hides_it(micropython, pin, within):
    """With no pin wired to it, that takes until every input has drifted to a rail."""
    result = micropython(
        f"""
        rig = Rig(prepare=lambda rig: setattr(rig.chip, "wired_negatives", 1 << {pin} >> 1))
        rig.run(25)
        before, rig.chip.reference_loose = rig.alerts(), True
        changes = rig.changes(10, rig.alerts)
        rig.chip.reference_loose = False
        rig.run(20)
        report(changes=changes, calm=[before, rig.alerts()])
        """,
        generated_counts(60, channels=6),
        settings=replace(load_settings(), sensor_options={"reference_pin": pin}),
    )
    began = next(time for time, (_, faults) in result["changes"] if faults & Fault.REFERENCE_OFF)
    assert began < 25 + within and Fault(result["changes"][-1][1][1]).blind
    assert result["calm"] == [[State.OK, 0]] * 2


def test_a_loose_negative_electrode_costs_its_own_channel_alone(micropython):
    result = micropython(
        f"""
        rig = Rig()
        rig.run(12)
        rig.chip.loose_negatives = 0b0100
        report(q=rig.changes(3, {QUALITY})[-1][1])
        """,
        QUIET,
        settings=replace(load_settings().wired_directly("abcd"), reference="differential"),
    )
    assert result["q"] == [0, 0, Quality.LEAD_OFF | Quality.UNUSED, 0]


@pytest.mark.parametrize("inputs", [0xFF, 0b0100], ids=["all", "one"])
def test_channels_that_are_flat_after_a_bad_power_up_get_a_reset(micropython, inputs):
    result = micropython(
        f"""
        rig = Rig(prepare=lambda rig: rig.chip.restore_power(1000, {inputs}))
        changes = rig.changes(40, rig.alerts)
        report(faults=[alerts[1] for _, alerts in changes], state=rig.alerts(), n=rig.chip.resets)
        """,
        QUIET,
    )
    assert any(faults & Fault.FLAT for faults in result["faults"])
    assert (result["state"], result["n"]) == ([State.OK, 0], 2)


@pytest.mark.parametrize(("flat", "resets"), [([0], 3), ([0, 1, 2, 3], 6)])
def test_resets_that_do_not_help_stop_unless_nothing_is_being_detected(micropython, flat, resets):
    counts = QUIET.copy()
    counts[:, flat] = 0
    script = "rig = Rig(); rig.run(110); report(resets=rig.chip.resets - 1, lost=rig.counters()[1])"
    assert micropython(script, counts) == {"resets": resets, "lost": 0}


@pytest.mark.parametrize("late_us", [100, 2000, 3700])
def test_the_first_frame_after_a_gap_is_dropped_and_time_stays_true(micropython, late_us):
    result = micropython(
        f"""
        from array import array
        rig = Rig()
        rig.run(1)
        clock.sleep_us(4000 - clock.state.us_in_sample)
        board.allow_interrupts(False)
        clock.sleep_us(20_000 + {late_us})
        board.allow_interrupts(True)
        clock.sleep_us(20_000)
        rows = array("i", bytes(4 * 200))
        count = native.intake_pull(rig.device.sensing.intake, rows, 200)
        report(rows=list(rows[:count]), behind=rig.samples - rig.counters()[0])
        """,
        np.full((600, 1), 5000),
    )
    assert set(result["rows"]) == {5000, -(2**23)} and result["behind"] == 0
