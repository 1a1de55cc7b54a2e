"""The ADS1299 driver against the fake chip, and every way in which sampling can fail."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING
from ictus.core.states import State
from ictus.device import EventKind, Fault, load_settings
from ictus.model import load_model
from ictus.pipeline import Pipeline
from support.signals import generated_counts, windows_of

pytestmark = pytest.mark.emulator

ROWS_A_POLL = 80
QUIET = generated_counts(70)
WINDOWS = (
    "report(windows=[w for _, w in rig.changes(30, lambda: rig.device.sensing.window.hex())][1:])"
)


def assert_fault_comes_and_goes(changes, fault, start, end):
    began = next(time for time, (state, _) in changes if state == State.FAULT)
    assert start <= began < start + 5
    assert any(faults & fault for time, (_, faults) in changes if time < start + 5)
    causes = [(time, faults & ~int(Fault.NOT_DETECTING)) for time, (_, faults) in changes]
    assert end <= next(time for time, faults in causes if time > began and not faults) < end + 5
    assert changes[-1][1] == [State.OK, 0]


@pytest.mark.parametrize(
    ("channels", "value", "seconds", "fault"),
    [
        ([1], LEAD_OFF, 10, Fault.LEAD_OFF),
        ([2], 1234, 10, Fault.FLAT),
        ([0], FULL_SCALE, 10, Fault.RAILED),
        ([0, 1, 2, 3], MISSING, 10, Fault.SENSOR_SILENT),
        ([0, 1, 2, 3], MISSING, 1 / 250, Fault.SAMPLES_LOST),
    ],
)
def test_a_fault_shows_within_5_s_and_clears(micropython, channels, value, seconds, fault):
    counts = QUIET.copy()
    counts[30 * 250 : round((30 + seconds) * 250), channels] = value
    result = micropython(
        "rig = Rig(); report(c=rig.changes(65, rig.alerts), e=rig.events())", counts
    )
    assert_fault_comes_and_goes(result["c"], fault, 30, 30 + seconds)
    assert [kind for kind, _ in result["e"]][-1] == EventKind.FAULT_END


@pytest.mark.parametrize(
    ("breaks", "mends"),
    [
        ("rig.chip.connected = False", "rig.chip.connected = True"),
        ("rig.chip.power_up()", "pass"),
        ("rig.chip._obey(0x11)", ""),
    ],
    ids=["unplugged", "browned out", "out of RDATAC"],
)
def test_a_sensor_that_stops_is_started_again(micropython, breaks, mends):
    result = micropython(
        f"""
        rig = Rig()
        rig.run(30)
        {breaks}
        changes = rig.changes(4, rig.alerts)
        {mends}
        changes += rig.changes(30, rig.alerts)
        rows = struct.unpack_from("<I", rig.device.sensing.intake)[0]
        report(changes=changes, behind=rig.samples - rows)
        """,
        QUIET,
    )
    assert_fault_comes_and_goes(
        result["changes"], Fault.SENSOR_SILENT, 30, 34 if "=" in mends else 31
    )
    assert 0 <= result["behind"] <= ROWS_A_POLL


def test_a_chip_whose_frames_stay_invalid_is_reset_again_and_again(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.chip.read_frame = lambda frame: None
        rig.run(20)
        report(resets=rig.chip.resets)
        """,
        QUIET,
    )
    assert result["resets"] > 4


def test_a_stalled_loop_loses_samples_and_counts_them(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.run(30)
        clock.sleep_us(1_000_000)
        changes = rig.changes(20, rig.alerts)
        report(changes=changes, counters=struct.unpack_from("<III", rig.device.sensing.intake))
        """,
        QUIET,
    )
    assert_fault_comes_and_goes(result["changes"], Fault.SAMPLES_LOST, 30, 31)
    assert 250 - 128 <= result["counters"][1] <= 250 + ROWS_A_POLL - 128


@pytest.mark.parametrize("missed", [25, 205], ids=["one erase", "two of the slowest"])
def test_samples_missed_in_an_erase_are_counted_and_start_no_cycle_of_faults(micropython, missed):
    result = micropython(
        f"""
        rig = Rig()
        store = rig.device.log._store_some

        def slow_store():
            board.allow_interrupts(False)
            clock.sleep_us({4000 * missed})
            board.allow_interrupts(True)
            store()

        rig.device.log._store_some = slow_store
        rig.run(20)
        rig.device.alerts.mark(0)
        changes = rig.changes(20, rig.alerts)
        report(changes=changes, counters=struct.unpack_from("<III", rig.device.sensing.intake))
        """,
        QUIET,
    )
    assert [alerts for _, alerts in result["changes"]] == [[State.OK, 0]]
    assert result["counters"][1:] == [0, missed]


def test_a_board_without_a_sensor_says_so_and_finds_one_later(micropython):
    result = micropython(
        """
        rig = Rig(prepare=lambda rig: setattr(rig.chip, "connected", False))
        rig.run(5)
        before = rig.alerts()
        rig.chip.connected = True
        rig.run(25)
        report(alerts=[before, rig.alerts()])
        """,
        QUIET,
    )
    assert result["alerts"] == [[State.FAULT, Fault.NO_SENSOR], [State.OK, 0]]


def test_a_register_that_does_not_read_back_is_named(micropython):
    result = micropython(
        """
        rig = Rig(prepare=lambda rig: setattr(rig.chip, "stuck_register", 6))
        report(alerts=rig.alerts(), sensor=rig.device.sensing.sensor_name)
        """,
        QUIET,
    )
    assert result["alerts"] == [State.FAULT, Fault.NO_SENSOR]
    assert "register 06 reads 61, not 60" in result["sensor"]


def test_a_damaged_model_is_a_fault(micropython):
    damaged = load_model().to_bytes()[:-1] + b"?"
    result = micropython(
        "rig = Rig(); rig.run(20); report(alerts=rig.alerts())", QUIET, model=damaged
    )
    assert result["alerts"] == [State.FAULT, Fault.MODEL_REFUSED]


@pytest.mark.parametrize(("gain", "mains"), [(24, 0), (6, 60)])
def test_channels_are_derived_and_scaled_as_the_settings_say(micropython, gain, mains):
    inputs = generated_counts(40, channels=6) // 4 * 4
    settings = replace(load_settings(), gain=gain, mains=mains)
    result = micropython("rig = Rig()\n" + WINDOWS, inputs, settings=settings)
    expected = Pipeline(load_model(), 4, mains).push(
        inputs[:, [0, 1, 3, 4]] - inputs[:, [1, 2, 4, 5]]
    )
    assert result["windows"] == [window.tobytes().hex() for window in expected[:29]]


@pytest.mark.slow
def test_the_test_signal_is_a_fault_that_ends_by_itself(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.greet()
        rig.ask(protocol.TEST_SIGNAL, b"\\x01")
        during = rig.alerts(), rig.chip.registers[5]
        rig.run(85)
        report(during=during, after=(rig.alerts(), rig.chip.registers[5]))
        """,
        generated_counts(90),
    )
    assert result["during"] == [[State.FAULT, Fault.TEST_SIGNAL], 0x65]
    assert result["after"] == [[State.OK, 0], 0x60]


@pytest.mark.parametrize(
    ("mistake", "rule"),
    [
        ("chip.power_up(); send(0x11)", "power-up or reset"),
        ("send(0x20, 0, 0)", "during RDATAC"),
        ("send(0x06)", "during RDATAC"),
        ("send(0x11); send(0x06); send(0x11)", "power-up or reset"),
        ("send(0x11); send(0x43, 0, 0xE0); send(0x08)", "reference has settled"),
        ("chip.select(0); chip.exchange(b'\\x11'); chip.select(1)", "4 clocks"),
        ("from ictus_simulator.machine import SPI; SPI(0, 1_000_000, 0, 0)", "SPI mode 1"),
        ("chip.select(0); chip.read_frame(bytearray(30))", "no further than its last input"),
        (
            "send(0x11); send(0x43, 0, 0xE0); clock.sleep_ms(150); send(8); send(0x10); read()",
            "about 60 uV: True",
        ),
    ],
)
def test_the_fake_chip_enforces_the_real_ones_rules(micropython, mistake, rule):
    result = micropython(
        f"""
        from ictus_simulator.ads1299 import Violation
        chip = boot.attach_sensor(open("frames", "rb").readinto, 1, 2)
        clock.sleep_ms(130)

        def send(*command):
            chip.select(0)
            chip.exchange(bytes(command))
            clock.sleep_us(3)
            chip.select(1)

        def read():
            frame = bytearray(27)
            clock.sleep_ms(16)
            chip.select(0)
            chip.read_frame(frame)
            shorted = abs(int.from_bytes(frame[3:6], "big") - 2684) < 20
            raise Violation("about 60 uV: %s" % shorted)

        try:
            {mistake}
        except Violation as violation:
            report(rule=str(violation))
        """,
        np.full((100, 1), 5000),
    )
    assert rule in result["rule"]


def test_a_frame_is_read_only_as_far_as_the_last_input_in_use(micropython):
    result = micropython(
        """
        rig, lengths = Rig(), [0]
        read_frame = rig.chip.read_frame

        def noting_length(frame):
            lengths[0] = len(frame)
            read_frame(frame)

        rig.chip.read_frame = noting_length
        rig.run(1)
        report(length=lengths[0])
        """,
        np.full((1000, 3), 5000),
    )
    assert result["length"] == 3 + 3 * 3


def test_ticks_and_counters_cross_their_wrap(micropython):
    result = micropython(
        """
        rig = Rig()
        intake, before = rig.device.sensing.intake, (clock.ticks_ms(), clock.ticks_us())
        struct.pack_into("<I", intake, 0, 2**32 - 100)
        struct.pack_into("<II", intake, 36, 2**32 - 50, 2**32 - 50)  # The ring's head and tail.
        rig.sequence = 0xFFFE
        codes = [rig.greet()[0]] + [rig.ask(protocol.MARK)[0] for _ in range(4)]
        windows = [w for _, w in rig.changes(60, lambda: rig.device.sensing.window.hex())][1:]
        report(
            wrapped=[clock.ticks_ms() < before[0], clock.ticks_us() < before[1]],
            codes=codes,
            windows=windows,
            counters=struct.unpack_from("<III", intake),
            drift=rig.device.clock.seconds - rig.seconds,
            marks=rig.events().count([protocol.EVENT_MARK, 1]),
        )
        """,
        QUIET,
    )
    assert result["wrapped"] == [True, True] and result["codes"] == [0] * 5 and result["marks"] == 4
    assert result["windows"] == [window.tobytes().hex() for window in windows_of(QUIET)[:59]]
    assert 14_900 < result["counters"][0] < 15_200 and result["counters"][1:] == [0, 0]
    assert abs(result["drift"]) < 1


def test_a_derived_channel_shows_the_test_signal_and_then_its_difference_again(micropython):
    result = micropython(
        """
        rig, firsts = Rig(), []
        for on in (True, False):
            rig.device.sensing.set_test_signal(on)
            rig.run(2)
            firsts.append(abs(rig.device.sensing._samples[0]))
        report(firsts=firsts)
        """,
        np.tile([[900, 700, 0, 0, 0, 0]], (2000, 1)),
        settings=load_settings(),
    )
    assert result["firsts"] == [83886, 200]


def test_a_driver_that_is_slow_to_listen_still_gets_the_first_conversion(micropython):
    script = f"""
        from time import sleep_ms
        from ictus_firmware.sensors import EdgeInterrupt
        listen = EdgeInterrupt.on
        EdgeInterrupt.on = lambda self: sleep_ms(10) or listen(self)
        rig = Rig()
        {WINDOWS}
    """
    expected = [window.tobytes().hex() for window in windows_of(QUIET)[:29]]
    assert micropython(script, QUIET)["windows"] == expected
