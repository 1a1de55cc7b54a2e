"""The heap, the watchdog and the causes of a reset."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import mpy_cross
import pytest

from ictus.core.states import State
from ictus.device import EventKind, Fault, load_settings
from ictus.toolchain.commands import run
from ictus.toolchain.sdk import micropython_tree
from ictus_firmware import protocol
from support.signals import generated_counts

pytestmark = pytest.mark.emulator


def test_the_steady_loop_runs_with_the_heap_locked(micropython):
    result = micropython(
        """
        import micropython
        rig = Rig()
        rig.greet()
        rig.run(1)
        status = bytearray([protocol.STATUS, 0, 0, 0, 0, 0, 5, 3])
        seconds = 0
        micropython.heap_lock()
        while seconds < 100:
            rig.post(status)
            rig.run_samples(250)
            seconds += 1
        micropython.heap_unlock()
        index = struct.unpack_from("<I", rig.device.sensing.window)[0]
        wall = rig.device.clock.wall()
        report(alerts=rig.alerts(), index=index, sent=rig.usb.delivered, wall=wall)
        """,
        generated_counts(110),
    )
    assert result["alerts"] == [State.OK, 0] and result["index"] >= 97
    assert result["sent"] > 100 * 250 * 12 and result["wall"] > 0


def test_an_alarm_sounds_even_with_the_heap_locked_and_is_logged_later(micropython):
    result = micropython(
        """
        import micropython
        rig = Rig()
        micropython.heap_lock()
        rig.run_samples(50 * 250)
        micropython.heap_unlock()
        hertz = board.tones[settings.BUZZER]
        rig.run(6)
        report(hertz=hertz, events=rig.events())
        """,
        generated_counts(60, [(30, 60)]),
    )
    assert result["hertz"] == 3000 and result["events"][1] == [EventKind.ALARM, 0]


def test_the_watchdog_resets_a_hung_loop_and_the_cause_is_logged(micropython):
    result = micropython(
        """
        rig = Rig(sensor=False)
        rig.run(30)
        began = clock.ticks_ms()
        try:
            clock.sleep_ms(60_000)
        except machine.Reset:
            hung = clock.ticks_diff(clock.ticks_ms(), began)
        rig.boot()
        report(hung=hung, boots=[why for kind, why in rig.events() if kind == protocol.EVENT_BOOT])
        """
    )
    assert 7000 <= result["hung"] <= 8100
    assert result["boots"] == [protocol.BOOT_POWER, protocol.BOOT_WATCHDOG]


def test_a_crash_is_recorded_and_the_board_restarts(micropython):
    result = micropython(
        """
        from ictus_firmware.alerting.inputs import Battery
        Rig(sensor=False)
        each_second, Battery.each_second = Battery.each_second, lambda self: 1 // 0
        try:
            app.run("ictus/a")
        except machine.Reset:
            Battery.each_second = each_second
        report(cause=Rig(sensor=False).device.reset_cause, note=open("ictus/crash.txt").read())
        """
    )
    assert result["cause"] == protocol.BOOT_CRASH and "ZeroDivisionError" in result["note"]


@pytest.mark.parametrize("damage", ["os.remove(path)", "open(path, 'wb').close()"])
@pytest.mark.parametrize("name", ["a/ictus_native.mpy", "a/ictus_settings.py", "slot"])
def test_firmware_that_cannot_load_leaves_a_steady_tone_and_light(micropython, name, damage):
    defaults = load_settings()
    result = micropython(
        f"""
        import os
        sys.path.remove("ictus/a")
        for name in list(sys.modules):
            if name.startswith(("ictus_firmware", "ictus_native", "ictus_settings")):
                del sys.modules[name]
        path = "ictus/{name}"
        {damage}
        boot.run_main()
        report(outputs=[board.levels[3], board.tones[3], board.levels[4]])
        """,
        settings=replace(defaults, pins=defaults.pins | {"buzzer": 3, "led": 4}),
    )
    assert result["outputs"] == [1, 1000, 1]


def test_a_board_left_at_the_repl_restarts_after_ten_minutes(micropython):
    result = micropython(
        """
        rig, seconds = Rig(sensor=False), 0
        rig.device.stop()
        rig.device.watchdog.hand_over()
        try:
            while seconds < 1000:
                clock.sleep_ms(1000)
                seconds += 1
        except machine.Reset:
            report(seconds=seconds, last=rig.events()[-1])
        """
    )
    assert 600 <= result["seconds"] <= 610 and result["last"] == [EventKind.STOPPED, 0]


@pytest.mark.parametrize("port", ["", "board.become_nrf52840()"], ids=["rp2", "nrf"])
def test_holding_the_button_at_power_up_gives_the_repl_for_a_while(micropython, port):
    script = "board.levels[settings.BUTTON] = 0; app.run('ictus/a'); report(fed=bool(board.timer))"
    assert micropython(f"{port}\n{script}") == {"fed": True}


def test_an_nrf52840_samples_and_logs_its_power_up(micropython):
    result = micropython(
        """
        board.become_nrf52840()
        rig = Rig()
        rig.run(2)
        report(e=rig.events(), c=rig.counters())
        """,
        generated_counts(5),
    )
    assert result["e"] == [[EventKind.BOOT, protocol.BOOT_POWER]] and result["c"][0] > 450


@pytest.mark.parametrize(
    "call",
    [
        "pipeline_run(bytearray(20000), array('i', [0]), 1, bytearray(20))",
        "pipeline_run(state, array('h', [0] * 8), 1, bytearray(20))",
        "pipeline_run(state, array('i', [0] * 3), 1, bytearray(20))",
        "pipeline_run(state, array('i', [0] * 4), 1, bytearray(19))",
        "copy(bytearray(4), 2, b'abc', 0, 3)",
        "copy(bytearray(4), -1, b'abc', 0, 1)",
        "unpack(b'abcde', 0, 2, array('i', [0, 0]))",
        "frame_take(bytearray(b'\\xff' * 600), bytearray(254))",
        "intake_new(bytes(19))",
        "intake_push(intake, array('i', [0] * 7), 0, 0)",
        "ads1299_attach(id, id, bytearray(26), id, intake, b'\\10' * 5)",
        "ads1299_attach(id, id, bytearray(30), id, intake, b'\\11' * 5)",
        "intake_pull(bytearray(9), array('i', [0]), 1)",
    ],
)
def test_the_native_module_checks_its_buffers(micropython, call):
    result = micropython(
        f"""
        from array import array
        model, state = storage.read("ictus/a/model.ictm"), bytearray(native.pipeline_size(4))
        native.pipeline_init(state, model, 4, 0)
        intake = native.intake_new(settings.WIRING)
        try:
            native.{call}
        except ValueError as error:
            report(error=str(error))
        """
    )
    assert "bad buffer" in result["error"]


def test_a_restart_after_a_failure_is_a_fault_until_the_detector_is_back(micropython):
    script = "board.cause = machine.WDT_RESET; rig = Rig(); report(c=rig.changes(30, rig.alerts))"
    changes = micropython(script, generated_counts(40))["c"]
    assert [alerts for _, alerts in changes] == [[State.FAULT, Fault.RESTARTED], [State.OK, 0]]


def test_ctrl_c_is_off_before_the_firmware_is_imported(micropython):
    result = micropython(
        """
        calls = []

        class Recorder:
            kbd_intr = calls.append

        sys.modules["micropython"], app.run = Recorder, calls.append
        boot.run_main()
        report(calls=calls)
        """
    )
    assert result["calls"] == [-1, "ictus/a", 3]


@pytest.mark.parametrize(
    ("file", "functions"),
    [
        ("wearable.py", ["_watch", "_serve_hosts", "_sleep_until_next_batch", "_each_second"]),
        ("detecting/sensing.py", ["poll", "_take_batch", "_detect", "_on_window"]),
        ("alerting/kept_eeg.py", ["add", "is_due"]),
    ],
)
def test_the_frames_of_each_turn_fit_on_the_stack(file, functions, tmp_path):
    """A locked heap hides a larger frame, since MicroPython then falls back on the stack."""
    compiled = tmp_path / "module.mpy"
    run([mpy_cross.mpy_cross, "-o", compiled, Path(protocol.__file__).parent / file])
    listing = run([sys.executable, micropython_tree("x64") / "tools/mpy-tool.py", "-d", compiled])
    preludes = re.findall(r"simple_name: (\S+)\n.*\n\s*prelude: \((\d+), (\d+)", listing)
    words = {name: int(values) + 3 * int(handlers) for name, values, handlers in preludes}
    assert [name for name in functions if words[name] > 11] == []
