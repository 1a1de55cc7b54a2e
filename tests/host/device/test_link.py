"""The host's end of the link against the firmware in real MicroPython."""

import math
import shlex
import struct
import time
import zlib
from dataclasses import replace

import numpy as np
import pytest

from ictus.detection import detect
from ictus.device import Device, EventKind, Fault, LinkLostError, Simulator, connect, stream
from ictus.device.connecting import greet
from ictus.device.connection.ports import PortFinder, PortUnavailableError, open_port
from ictus.device.connection.streaming import open_stream
from ictus.device.simulation.simulator import micropython_command
from ictus.errors import DeviceError, ModelError
from ictus.model import load_model
from ictus.pipeline import Pipeline
from ictus.recordings.synthetic import generated_recording
from ictus_firmware import protocol
from support.wires import NoisyPort

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

RECORDING = generated_recording(50, [(25, 50)], channels=2)


@pytest.fixture
def board():
    with Simulator() as simulator:
        yield simulator


@pytest.fixture
def device(board):
    with connect(board.port) as connected:
        yield connected


@pytest.mark.parametrize("directions", [("in",), ("out",), ("in", "out")])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_noisy_line_gives_the_same_windows(board, directions, seed):
    port = NoisyPort(
        open_port(board.port), 4e-3 if directions == ("in",) else 4e-4, seed, directions
    )
    with Device(port) as device:
        streamed = stream(RECORDING, device)
    assert port.damage > 5 and streamed.alarms
    assert streamed.windows.tobytes() == detect(RECORDING).windows.tobytes()


@pytest.mark.parametrize("direction", ["read", "write"])
def test_a_hopeless_line_ends_in_a_clear_error(board, direction):
    port = open_port(board.port)
    garbled = {
        "read": lambda count, read=port.read: read(count).replace(b"\x80", b"\x81"),
        "write": lambda data, write=port.write: write(data[1:-2]),
    }
    with Device(port) as device, pytest.raises(LinkLostError, match="no answer from the device"):
        setattr(port, direction, garbled[direction])
        device.link.patience = 1
        stream(RECORDING, device)


@pytest.mark.parametrize(("fate", "message"), [("kill", "no answer"), ("power_on", "restarted")])
def test_a_device_that_dies_in_a_stream_is_reported(board, device, fate, message):
    def strike(window):
        if window["index"] == 5:
            getattr(board, fate)()
            device.link.patience = 1 if fate == "kill" else 10

    with pytest.raises(LinkLostError, match=message):
        stream(RECORDING, device, on_window=strike)


def test_old_firmware_is_sent_a_model_that_it_can_run(device, monkeypatch, caplog):
    monkeypatch.setattr(
        device, "description", replace(device.description, protocol_version=1, models=0)
    )
    result = stream(RECORDING, device, verify=True)
    assert result.model.format_version == 1 and result.alarms and "weaker one" in caplog.text


def test_verify_stops_at_the_first_difference(device, monkeypatch):
    opened = open_stream
    monkeypatch.setattr(
        "ictus.device.connection.streaming.open_stream", lambda *given: opened(*given, mains=50)
    )
    counts = np.concatenate(list(RECORDING.counts()))
    host, device_side = (Pipeline(load_model(), 2, mains).push(counts) for mains in (0, 50))
    first = (np.flatnonzero(host != device_side)[0] + 1) * 1.024
    with pytest.raises(DeviceError, match=rf"at {first:.2f} s the device's logit is"):
        stream(RECORDING, device, verify=True)


def resealed(data):
    return data[:-4] + struct.pack("<I", zlib.crc32(data[:-4]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda model: model[:99] + b"?" + model[100:], "is damaged"),
        (lambda model: model[:-8], "is damaged"),
        (lambda model: resealed(model[:4] + b"\x63" + model[5:]), "newer format than"),
        (lambda model: resealed(model[:14] + b"\x09" + model[15:]), "out of range"),
        (lambda model: b"hello", "not an Ictus model"),
    ],
)
def test_the_device_refuses_a_bad_model_and_still_serves(device, spoil, message):
    with pytest.raises(ModelError, match=f"the device refused the model, which .*{message}"):
        open_stream(device, spoil(load_model().to_bytes()), 2)
    assert stream(RECORDING, device, verify=True).alarms


@pytest.mark.parametrize("channels", [1, 3, 8])
def test_one_board_serves_any_channel_count_and_logs_no_streamed_alarm(device, channels):
    assert stream(generated_recording(channels=channels), device, verify=True).alarms
    assert EventKind.ALARM not in [event.kind for event in device.events()]
    assert device.status().faults == Fault.NO_SENSOR


@pytest.mark.parametrize(
    ("kind", "payload", "message"),
    [
        (0x7F, b"", "does not know"),
        (protocol.STATUS, b"", "malformed"),
        (protocol.MUTE, b"\xff\xff", "malformed"),
        (protocol.STREAM_OPEN, b"\x09\x00\x10\x00", "malformed"),
        (protocol.STREAM_SAMPLES, bytes(6), "dropped the stream"),
        (protocol.TEST_SIGNAL, b"\x01", "no working sensor"),
    ],
)
def test_a_bad_request_is_refused_by_name(device, kind, payload, message):
    with pytest.raises(DeviceError, match=message):
        device.link.request(kind, payload)


def test_a_request_that_is_sent_twice_runs_once(board):
    port = open_port(board.port)
    write, port.write = port.write, lambda data: write(data + data)
    with Device(port) as device:
        device.mark()
        device.status()
        assert [event.kind for event in device.events()].count(EventKind.MARK) == 1


def test_events_come_until_they_are_confirmed_and_are_dated_where_that_can_be(board):
    with greet(PortFinder(board.port)):
        pass  # This boot never learns the time.
    board.power_on()
    with connect(board.port) as device:
        device.status()
        device.mark()
        device.status()
        this_boot = device.events()
    board.power_on()
    with connect(board.port) as device:
        events = device.events()
        boots = [event for event in events if event.kind == EventKind.BOOT]
        mark = next(event for event in events if event.kind == EventKind.MARK)
        assert [event.number for event in events] == list(range(1, len(events) + 1))
        assert [event.time is None for event in boots] == [True, True, False]
        assert this_boot[-2].time is not None and abs(mark.time - time.time()) < 120
        device.confirm(mark.number)
    board.power_on()
    with connect(board.port) as device:
        assert device.events()[0].number == mark.number + 1


def test_a_stream_does_not_disturb_the_wearer():
    wearer = generated_recording(600, [], channels=4, seed=3)
    with (
        Simulator(eeg=wearer.counts(), labels=wearer.used, speed=20) as board,
        connect(board.port) as device,
    ):
        assert stream(RECORDING, device, verify=True).alarms
        status = device.status()
    assert status.lost == 0 and not status.latched
    assert status.window.tobytes() in detect(wearer).windows.tobytes() or status.rows < 256


def test_a_port_in_use_is_named_as_busy(board, device):
    with pytest.raises(PortUnavailableError, match="busy; close"):
        open_port(board.port)


def test_sim_needs_no_micropython_but_the_one_that_pip_installs(monkeypatch):
    monkeypatch.delenv("ICTUS_MICROPYTHON", raising=False)
    with Simulator() as board, connect(board.port) as device:
        assert "MicroPython" in device.description.runtime
        assert stream(RECORDING, device, verify=True).alarms


def test_sim_runs_the_micropython_that_the_user_names(monkeypatch, tmp_path):
    wrapper = tmp_path / "my micropython"
    wrapper.write_text(
        f'#!/bin/sh\n: > "$0 ran"\nexec {shlex.join(micropython_command()[:-2])} "$@"'
    )
    wrapper.chmod(0o700)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ICTUS_MICROPYTHON", "./my micropython")
    with Simulator() as board, connect(board.port):
        assert (tmp_path / "my micropython ran").exists()
    wrapper.unlink()
    with pytest.raises(DeviceError, match=r"ICTUS_MICROPYTHON is .* no program"):
        Simulator()


def test_the_cpython_fallback_runs_the_same_firmware(monkeypatch, caplog):
    monkeypatch.setenv("ICTUS_SIM_CPYTHON", "1")
    with (
        Simulator(eeg=RECORDING.counts(), labels=RECORDING.used, speed=math.inf) as board,
        connect(board.port) as device,
    ):
        assert "CPython" in device.description.runtime and "CPython" in caplog.text
        assert stream(RECORDING, device, verify=True).alarms
        while not device.status().latched:
            assert device.status().uptime < 100_000
