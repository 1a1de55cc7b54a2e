"""The shipped firmware and model on the stock Pico W image, whose radio reaches only loopback.
Each scenario runs on a copy of one board, which has joined its network and found no monitor."""

import json
import os
import re
import socket
import struct
import tempfile
import urllib.request
from contextlib import contextmanager, suppress
from itertools import pairwise

import numpy as np
import pytest
from tools.pico import PORT
from tools.pico.radio import MONITOR_HOST, NETWORK

from end_to_end.test_monitor_command import Terminal
from host.monitoring.rig import Carer, eventually, kinds, monitor
from ictus.core.samples import MAX_CHANNELS
from ictus.device import EventKind, LinkLostError, Listener, LiveSamples, RadioState, connect
from ictus.device.wireless.pairing import Pairing, default_path
from ictus.model import load_model
from ictus.monitoring.wearable.conversations import Listening
from ictus.monitoring.web.traces import DisplayFilter
from ictus.recordings import find_recordings, open_recording
from ictus_firmware import protocol
from pico.night import ALARM_HERTZ, OLD_EVENTS, Night
from support.signals import real_counts, there_and_back
from support.wireless import KEY, LOOPBACK, PASSWORD, free_port, wireless_settings

pytestmark = [
    pytest.mark.pico,
    pytest.mark.timeout(900),
    pytest.mark.usefixtures("on_a_copy_of_the_board"),
]

LAGS = range(-60, 60)  # Half a second either way.
LOCK_PIN = 2
LOCKS_THE_HEAP = f"""
import machine, micropython
lock = machine.Pin({LOCK_PIN}, machine.Pin.IN)
lock.irq(lambda pin: micropython.heap_lock(), machine.Pin.IRQ_RISING)
"""


@pytest.fixture(scope="module")
def night(wireless_image, eeg):
    port = free_port()
    files = {
        "ictus/a/radio.key": KEY,
        "ictus/a/wifi.password": PASSWORD.encode(),
        "boot.py": LOCKS_THE_HEAP.encode(),
    }
    settings = wireless_settings(f"{MONITOR_HOST}:{port}", NETWORK)
    recording = there_and_back(real_counts(eeg))[:, [0, 1, 0, 1]]
    night = Night(wireless_image, recording, settings, files)
    night.address = f"{LOOPBACK}:{port}"
    return night


def accepted(night, listener, seconds=5):
    for _ in range(10 * seconds):
        night.pico.run(0.1)
        with suppress(LinkLostError):
            return listener.accept(0)
    raise AssertionError("the wearable did not connect")


@contextmanager
def watching(night):
    with Listener(night.address, KEY) as listener, accepted(night, listener) as device:
        device.subscribe(windows=True, samples=True)
        yield listener, device


def poll(night, device, seconds):
    """As the monitor does. Every sample must come, and be the sensor's but for a flash erase."""
    end, items = night.pico.seconds + seconds, []
    while night.pico.seconds < end:
        status = device.status()
        items += device.live(0.1)
    blocks = [item for item in items if isinstance(item, LiveSamples)]
    got = np.concatenate([block.counts for block in blocks])
    assert len(got) > 250 * (seconds - 0.5)
    first, last = blocks[0].first_row, blocks[-1]
    assert first + len(got) == last.first_row + len(last.counts)
    assert (got != night.counts[first:][: len(got)]).any(axis=1).sum() <= device.status().bridged
    return status


def assert_the_alarm_arrives_once(night, listener, seconds):
    with accepted(night, listener, seconds) as device:
        status = device.status()
        device.confirm(OLD_EVENTS + 1)
        assert [event.kind for event in device.events()] == [EventKind.ALARM]
        device.confirm(OLD_EVENTS + 2)
        assert not device.events() and (status.boot, status.lost, status.latched) == (1, 0, True)


def test_a_seizure_reaches_the_monitor_and_its_notifier_and_is_acknowledged(night, tmp_path):
    pico, terminal = night.pico, Terminal()
    os.environ["no_proxy"] = LOOPBACK
    Pairing("emulated", KEY).save(default_path())

    def listening():
        with socket.socket() as probe:
            return not probe.connect_ex((LOOPBACK, int(night.address.partition(":")[2])))

    def run_until(condition):
        for _ in range(150):
            pico.run(0.05)
            if terminal.shows("") and condition():
                return
        raise AssertionError(terminal.output[-3000:])

    arguments = "--listen", night.address, "--record", tmp_path / "nights"
    with (
        Carer() as carer,
        monitor(*arguments, "--notify", carer.url, **terminal.options) as process,
    ):
        eventually(listening)
        while pico.seconds < night.alarm_due - 2.3:
            run_until(lambda: True)
        run_until(lambda: any("SEIZURE ALARM" in notice["title"] for notice in carer.notices))
        # Confirming the old events erased flash, and the samples filled in can move the alarm.
        sounded = pico.buzzer.first(ALARM_HERTZ)
        assert sounded == pytest.approx(night.alarm_due, abs=2.3) and pico.seconds < sounded + 2
        print(f"notified {pico.seconds - sounded:.2f} emulated seconds after it sounded")
        run_until(lambda: terminal.shows("ALARM"))
        os.write(terminal.keyboard, b"a")
        run_until(lambda: "acknowledged" in kinds(None, "device"))
        silenced = pico.seconds
        run_until(lambda: pico.seconds > silenced + 1.5)
        assert pico.buzzer.tones[-1].hertz == 0 and pico.buzzer.tones[-1].seconds <= silenced
        process.terminate()
        run_until(lambda: process.poll() is not None)
    assert not pico.cable.plugged
    assert kinds(None, "device") == ["mark"] * OLD_EVENTS + ["boot", "alarm", "acknowledged"]
    recordings = [open_recording(entry.path) for entry in find_recordings(tmp_path / "nights")]
    assert sum(recording.seconds for recording in recordings) >= 5
    assert night.ask()[0].lost == 0


@pytest.mark.parametrize("recording", [False, True])
def test_the_radio_sleeps_between_reports(night, recording):
    pico, heard = night.pico, []
    night.without_the_seizure()
    with Listener(night.address, KEY) as listener, accepted(night, listener) as device:
        listening = Listening(device, heard.append, lambda: pico.seconds)
        listening.turn(recording)
        device.confirm(OLD_EVENTS + 1)
        began, cycles = pico.seconds + 1, 0
        while pico.seconds < began + 12:
            cycles = cycles if pico.seconds > began else pico.mcu.core.cycles
            listening.turn(recording)
            listening.wait()
    seconds = pico.seconds - began
    packets = sum(time >= began for time in pico.radio.packets) / seconds
    awake = pico.radio.awake_seconds(began) / seconds
    busy = (pico.mcu.core.cycles - cycles) / pico.clocks.hertz / seconds
    print(f"{packets:.2f} packets a second; radio awake for {awake:.1%}, core for {busy:.1%}")
    blocks = [item for news in heard for item in news.live if isinstance(item, LiveSamples)]
    assert all(a.first_row + len(a.counts) == b.first_row for a, b in pairwise(blocks))
    assert (sum(len(block.counts) for block in blocks) > 250 * 11) == recording
    assert awake < 0.6 if recording else packets <= 2 and awake < 0.14


def test_a_seizure_in_an_outage_is_notified_afterwards_and_its_eeg_is_on_the_page(night):
    pico, port = night.pico, free_port()
    os.environ["no_proxy"] = LOOPBACK
    Pairing("emulated", KEY).save(default_path())
    pico.radio.lose_network()
    night.assert_the_alarm_sounds_on_time()
    pico.run(37)
    pico.radio.in_range = True
    arguments = "--listen", night.address, "--web", "--web-port", port
    with (
        Carer() as carer,
        tempfile.TemporaryFile("w+") as said,
        monitor(*arguments, "--notify", carer.url, stdout=said, stderr=said),
    ):

        def page(path):
            said.seek(0)
            link = re.search(rf"http://\S+:{port}/\S+/", said.read())[0]
            with urllib.request.urlopen(link + path) as answer:
                return json.load(answer)

        def is_whole():
            alarms = [e for e in page("events")["events"] if e["kind"] == "alarm" and e["recorded"]]
            return alarms and (eeg := page(f"events/{alarms[0]['id']}/eeg"))["whole"] and eeg

        until = pico.seconds + 90
        while not (carer.count("SEIZURE ALARM") and (shown := is_whole())):
            assert pico.seconds < until
            pico.run(0.5)
    got = np.array(shown["rows"], float)
    at = round(250 * (night.alarm_due - pico.sensor.began + shown["first"]))
    sent = np.array(DisplayFilter(4).push(night.counts[at:][: 2 * len(got)]), float)
    matches = [np.corrcoef(got[500:7000, 0], sent[500 + lag :][:6500, 0])[0, 1] for lag in LAGS]
    status, _ = night.ask()
    print(f"correlation {max(matches):.3f}; {status.bridged} samples filled in")
    assert max(matches) > 0.9 and (status.lost, status.faults, status.boot) == (0, 0, 1)


def test_the_alarm_is_on_time_while_every_sample_goes_over_the_radio(night):
    pico = night.pico
    with watching(night) as (_, device):
        began, cycles = pico.seconds, pico.mcu.core.cycles
        status = poll(night, device, night.alarm_due + 1.5 - pico.seconds)
        busy = (pico.mcu.core.cycles - cycles) / pico.clocks.hertz / (pico.seconds - began)
    night.assert_the_alarm_sounds_on_time()
    print(f"busy {busy:.1%}, late by {pico.buzzer.first(ALARM_HERTZ) - night.alarm_due:.3f} s")
    assert (status.lost, status.faults, status.latched) == (0, 0, True) and busy < 0.3
    assert pico.clocks.hertz == 80e6 and pico.clocks.stopped == {"I2C0", "I2C1", "SPI1", "UART1"}


def test_packets_vanish_in_mid_stream_and_the_alarm_is_on_time_and_arrives_later(night):
    with watching(night) as (listener, device):
        poll(night, device, 1)
        night.pico.radio.in_range = False
        night.assert_the_alarm_sounds_on_time()
        night.pico.radio.in_range = True
        assert_the_alarm_arrives_once(night, listener, 10)


def test_the_network_is_lost_and_joined_again_and_the_alarm_is_on_time(night):
    with watching(night) as (listener, _):
        night.pico.radio.lose_network()
        night.assert_the_alarm_sounds_on_time()
        night.pico.radio.in_range = True
        assert_the_alarm_arrives_once(night, listener, 10)


def test_the_steady_loop_runs_with_the_heap_locked_and_the_led_and_battery_work(night):
    pico = night.pico
    with watching(night) as (_, device):
        pico.mcu.gpio[LOCK_PIN].set_input_value(True)
        pico.set_battery(3.9)
        began = pico.seconds
        status = poll(night, device, 4)
        device.mark()  # Storing an event does allocate, which shows that the heap is locked.
        assert device.status().newest_event == status.newest_event
    assert status.battery_volts == pytest.approx(3.9, abs=0.01) and not status.faults
    assert {on for seconds, on in pico.radio.led if seconds > began} == {True, False}


def test_with_a_monitor_a_fifth_of_the_heap_is_free_and_a_stream_on_the_cable_fits(night):
    model, size = load_model().to_bytes(), protocol.MAX_PAYLOAD
    opening = struct.pack(protocol.STREAM_OPEN_REQUEST, MAX_CHANNELS, 0, len(model))
    night.pico.cable.plug_in()
    with watching(night) as (_, device), connect(PORT) as cable:
        steady = cable.memory()
        cable.link.request(protocol.STREAM_OPEN, opening)
        for at in range(0, len(model), size):
            cable.link.request(protocol.STREAM_MODEL, model[at : at + size])
            device.live(0.001)
        cable.link.request(protocol.STREAM_START)
        cable.link.request(protocol.STREAM_SAMPLES, bytes(240))
        used, free = cable.memory()
        assert cable.describe().radio == RadioState.CONNECTED and device.status().lost == 0
    print(f"heap used and free: {steady} steady, {used, free} with a stream")
    assert steady[1] >= sum(steady) / 5 and free >= 20_000
