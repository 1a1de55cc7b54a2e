"""The shipped firmware, model and settings on stock MicroPython. One board is booted and warmed
up, and each scenario runs on a copy of it, some seconds before a real seizure's alarm."""

import numpy as np
import pytest
from tools.pico import PORT

from ictus.core.samples import to_microvolts
from ictus.core.states import Quality, State
from ictus.device import EventKind, Fault, LiveSamples, connect, stream
from ictus.device.connection.ports import PortFinder
from ictus.device.flashing.repl import open_repl
from ictus.recordings import recording_from_array
from ictus_firmware import protocol
from pico.night import ALARM_HERTZ, CHIRP_HERTZ, FAULT_HERTZ, Night
from support.signals import real_counts, windows_of

pytestmark = [
    pytest.mark.pico,
    pytest.mark.timeout(900),
    pytest.mark.usefixtures("on_a_copy_of_the_board"),
]


@pytest.fixture(scope="module")
def night(image, eeg):
    return Night(image, real_counts(eeg)[:, [0, 1, 0, 1]])  # The clip has two channels.


def test_a_seizure_sounds_on_time_with_no_host(night):
    night.assert_the_alarm_sounds_on_time()
    night.assert_nothing_was_missed()
    assert night.pico.clocks.hertz == 54e6
    assert night.pico.clocks.stopped == {"I2C0", "I2C1", "PIO0", "PIO1", "SPI1", "UART1"}


def test_a_board_that_cannot_sense_its_cable_is_still_found_while_it_dozes(night):
    night.pico.cable.vbus = None
    status, _ = night.ask()
    assert (status.lost, status.faults) == (0, 0)


def test_a_stream_and_the_repl_get_the_full_clock_and_no_change_loses_a_sample(night):
    pico, clocks = night.pico, night.pico.clocks
    pico.run(5, until=lambda: clocks.changes)
    pico.cable.plug_in()
    with connect(PORT) as device:
        recording = recording_from_array(to_microvolts(night.calm[:750]).T, 250, list("abcd"))
        stream(recording, device, verify=True)
    night.assert_the_alarm_sounds_on_time()
    night.assert_nothing_was_missed()
    with open_repl(PortFinder(PORT)):
        assert [hertz for _, hertz in clocks.changes] == [54e6, 125e6, 54e6, 125e6]
        assert not clocks.stopped


@pytest.mark.parametrize("recording", [True, False], ids=["recording", "watching"])
def test_a_seizure_sounds_on_time_with_the_cable_pulled(night, recording):
    night.pico.cable.plug_in()
    with connect(PORT) as device:
        device.subscribe(windows=True, samples=recording)
        device.live(0.3)
        night.pico.cable.pull()
    night.assert_the_alarm_sounds_on_time()
    night.assert_nothing_was_missed()


def test_a_seizure_sounds_on_time_with_a_host_that_stops_reading_and_then_sleeps(night):
    pico = night.pico
    pico.cable.plug_in()
    with connect(PORT) as device:
        device.subscribe(windows=True, samples=True)
        pico.run(5)
        assert len(pico.cable.received) >= 4096
        pico.cable.sleep()
        night.assert_the_alarm_sounds_on_time()
        pico.cable.wake()
        assert device.status().latched  # In the same session.
    night.assert_nothing_was_missed()


def test_after_plugging_in_again_the_host_gets_every_sample_and_the_hosts_own_scores(night):
    pico = night.pico
    pico.cable.plug_in()
    with connect(PORT) as device:
        device.subscribe(windows=True, samples=True)
        pico.cable.pull()
    night.run_to_alarm(-2.5)
    pico.cable.plug_in()
    with connect(PORT) as device:
        device.subscribe(windows=True, samples=True)
        live = device.live(night.alarm_due + 0.6 - pico.seconds)
    night.assert_the_alarm_sounds_on_time()
    blocks = [item for item in live if isinstance(item, LiveSamples)]
    windows = [item for item in live if not isinstance(item, LiveSamples)]
    got = np.concatenate([block.counts for block in blocks])[:600]
    assert np.array_equal(got, night.counts[blocks[0].first_row :][:600])
    expected = windows_of(night.counts)[windows[0]["index"] :][: len(windows)]
    assert np.array(windows).tobytes() == expected.tobytes()
    assert windows[-1]["state"] == State.ALARM


def test_a_400_ms_erase_in_an_alarm_delays_no_sound_and_is_no_fault(night):
    flash = night.pico.flash
    flash.erase_seconds, before = 0.4, len(flash.erases)
    night.assert_the_alarm_sounds_on_time()
    night.run_to_alarm(4)
    erases = len(flash.erases) - before
    assert erases and 0 < flash.erases[before] - night.alarm_due < 0.5
    status, events = night.ask()
    assert (status.lost, status.faults, status.seizure) == (0, 0, True)
    by_now = len(flash.erases) - before  # A piece of kept EEG may be written while the host asks.
    assert 100 * erases <= status.bridged <= 105 * by_now and events == [(EventKind.ALARM, 0)]


def test_a_lead_off_and_back(night):
    pico, chip = night.pico, night.pico.sensor.chip
    night.without_the_seizure()
    chip.loose, began = 0b000001, pico.seconds  # F7, which only the first channel uses.
    pico.run(2.5)
    status, _ = night.ask()
    assert pico.buzzer.first(FAULT_HERTZ, since=began) and status.faults == Fault.LEAD_OFF
    assert list(status.window["quality"][:4]) == [Quality.LEAD_OFF | Quality.UNUSED, 0, 0, 0]
    assert chip.registers[0x0D] == 0b111110  # The bias loop.
    chip.loose = 0
    pico.run(10.5)
    status, _ = night.ask()
    assert (status.state, status.lost, chip.registers[0x0D]) == (State.OK, 0, 0b111111)


def test_an_unwatched_reference_is_named_once_every_input_has_drifted_to_a_rail(night):
    night.pico.sensor.chip.reference_loose = True
    night.pico.run(7.5)
    status, _ = night.ask()
    assert status.faults == Fault.REFERENCE_OFF | Fault.RAILED | Fault.NOT_DETECTING
    assert night.pico.buzzer.first(FAULT_HERTZ)


def test_the_sensor_loses_power_and_comes_back_slowly(night):
    pico, chip = night.pico, night.pico.sensor.chip
    night.without_the_seizure()
    chip.connected, began = False, pico.seconds
    pico.run(5)
    status, _ = night.ask()
    assert pico.buzzer.first(FAULT_HERTZ, since=began) < began + 1.5
    assert Fault.SENSOR_SILENT in status.faults and status.faults.blind
    chip.restore_power(settling_ms=2500)  # So the first reset comes too soon.
    pico.run(18)
    status, events = night.ask()
    assert (status.faults, status.boot, chip.resets) == (0, 1, 3)
    assert any(kind == EventKind.FAULT and detail & Fault.FLAT for kind, detail in events)


def test_a_flat_battery_is_a_quiet_notice_first_and_a_fault_at_the_end(night):
    pico = night.pico
    night.without_the_seizure()
    pico.set_battery(3.3)
    pico.run(11)
    assert not pico.buzzer.first(FAULT_HERTZ)
    pico.set_battery(3.0)
    pico.run(4)
    status, events = night.ask()
    assert pico.buzzer.first(FAULT_HERTZ) and status.battery_volts == pytest.approx(3, abs=0.01)
    assert events == [
        (EventKind.CHARGE_SOON, pytest.approx(3300, abs=10)),
        (EventKind.FAULT, Fault.LOW_BATTERY),
    ]


def test_the_button_mutes_marks_and_acknowledges(night):
    pico, began = night.pico, night.pico.seconds
    pico.press(0.2)
    assert pico.buzzer.first(CHIRP_HERTZ, since=began)
    pico.press(2.2)
    night.run_to_alarm(0.5)
    assert pico.buzzer.first(ALARM_HERTZ)  # Though it is muted.
    pico.press(2.2)
    silenced = pico.seconds
    pico.run(1.5)
    status, events = night.ask()
    assert pico.buzzer.tones[-1].hertz == 0 and pico.buzzer.tones[-1].seconds <= silenced
    assert not status.latched and events == [
        (EventKind.MUTED, 300),
        (EventKind.MARK, protocol.BY_BUTTON),
        (EventKind.ALARM, 0),
        (EventKind.ACKNOWLEDGED, protocol.BY_BUTTON),
    ]
