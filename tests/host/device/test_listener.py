"""The listening socket and the simulated wearable, with strangers on either side."""

import socket
import time
from contextlib import ExitStack, contextmanager, suppress

import pytest

from host.monitoring.rig import eventually, wearable
from ictus.device import (
    EventKind,
    LinkLostError,
    Listener,
    LiveSamples,
    RadioState,
    SimulatedWifi,
    Simulator,
    connect,
    stream,
)
from ictus.device.connection.ports import PortUnavailableError
from ictus.device.wireless import listener as listening
from ictus.device.wireless.session import ANSWER_BYTES, check_answer, new_challenge
from ictus.errors import DeviceError
from ictus.recordings.synthetic import generated_recording
from ictus_firmware import protocol
from ictus_firmware.radio import wire
from support.wireless import KEY, LOOPBACK, Proxy

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


@pytest.fixture
def listener():
    with Listener(f"{LOOPBACK}:0", KEY) as opened:
        yield opened


def board_for(port, key=KEY, speed=10):
    return wearable(600, speed, wifi=SimulatedWifi(port, key))


@contextmanager
def stranger(listener, source=LOOPBACK):
    with socket.create_connection(listener.address, 30, (source, 0)) as connection:
        yield connection


def until_closed(connection):
    heard = b""
    with suppress(ConnectionError):
        while data := connection.recv(4096):
            heard += data
    return heard


def kinds_of(device):
    return [event.kind for event in device.events()]


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_a_monitor_can_do_all_but_what_stops_detection(listener, runtime, monkeypatch):
    if runtime == "cpython":
        monkeypatch.setenv("ICTUS_SIM_CPYTHON", "1")
    with board_for(listener.address[1], speed=4), listener.accept(60) as device:
        assert device.description.radio == RadioState.CONNECTED
        device.mark()
        device.mute(60)
        for kind in (protocol.REPL, protocol.TEST_SIGNAL, protocol.STREAM_OPEN):
            with pytest.raises(DeviceError, match="only over its cable"):
                device.link.request(kind, b"\x01")
        eventually(lambda: kinds_of(device) == [EventKind.BOOT, EventKind.MARK, EventKind.MUTED])


def test_the_cable_works_beside_it_and_each_host_gets_every_event(listener):
    with (
        board_for(listener.address[1], speed=3) as board,
        listener.accept(60) as radio,
        connect(board.port) as cable,
    ):
        cable.mark()
        eventually(lambda: cable.status().newest_event == 2)
        cable.confirm(2)
        assert (kinds_of(cable), kinds_of(radio)) == ([], [EventKind.BOOT, EventKind.MARK])
        radio.subscribe(windows=False, samples=True)
        cable.subscribe(windows=True, samples=False)
        assert all(isinstance(item, LiveSamples) for item in eventually(lambda: radio.live(0.1)))
        assert not any(isinstance(i, LiveSamples) for i in eventually(lambda: cable.live(0.1)))
        stream(generated_recording(5, []), cable, verify=True)


def test_a_wearable_with_another_key_is_refused_and_both_ends_say_so(listener):
    with board_for(listener.address[1], key=bytes([1]) * 32) as board, connect(board.port) as cable:
        eventually(lambda: cable.describe().radio == RadioState.REFUSED)
        with pytest.raises(LinkLostError, match="has another key"):
            listener.accept(0)


def test_recorded_traffic_shows_nothing_and_cannot_be_played_to_either_end(listener):
    with Proxy(listener.address[1]) as proxy, board_for(proxy.port) as board:
        with listener.accept(60) as device:
            device.mark()
            device.mute(600)
            device.mute(0)
            eventually(lambda: EventKind.MUTED in kinds_of(device))
            proxy.refusing = True
        said = proxy.flows[0].said
        assert len(said["wearable"]) > 500 and b"firmware=" not in said["wearable"]

        with stranger(listener) as connection:
            with suppress(ConnectionError):
                connection.sendall(said["wearable"])
            assert len(until_closed(connection)) <= wire.OPENING_BYTES
        with pytest.raises(LinkLostError):
            listener.accept(0)

        with socket.create_server((LOOPBACK, 0)) as impostor, connect(board.port) as cable:
            proxy.monitor_port, proxy.refusing = impostor.getsockname()[1], False
            impostor.settimeout(60)
            with impostor.accept()[0] as connection:
                connection.sendall(said["monitor"])
                assert len(until_closed(connection)) <= ANSWER_BYTES
            proxy.refusing = True
            assert (kinds_of(cable).count(EventKind.MARK), cable.status().mute_seconds) == (1, 0)


@pytest.mark.parametrize("trick", ["the wearable's own proof", "junk"])
def test_a_monitor_without_the_key_is_told_nothing(trick):
    with socket.create_server((LOOPBACK, 0)) as server:
        server.settimeout(60)
        with Simulator(speed=10, wifi=SimulatedWifi(server.getsockname()[1], KEY)):
            connection, challenge = server.accept()[0], new_challenge()
            with connection:
                connection.sendall(challenge)
                answer = connection.recv(ANSWER_BYTES, socket.MSG_WAITALL)
                assert check_answer(KEY, challenge, answer)
                connection.sendall(bytes(5000) if trick == "junk" else answer[wire.OPENING_BYTES :])
                assert until_closed(connection) == b""


@pytest.mark.parametrize("sender", ["wearable", "monitor"])
@pytest.mark.parametrize("change", ["a flipped bit", "a repeat"])
def test_a_changed_or_repeated_record_ends_the_connection(listener, sender, change):
    def alter(name, data):
        changed = data + data if change == "a repeat" else data[:-1] + bytes([data[-1] ^ 1])
        return changed if name == sender else data

    with Proxy(listener.address[1]) as proxy, board_for(proxy.port):
        with listener.accept(60) as device, pytest.raises(LinkLostError, match="Wi-Fi"):
            proxy.flows[-1].alter = alter
            device.mark()
            for _ in range(100):
                device.status()
        with listener.accept(60) as device:
            most = 0 if (sender, change) == ("monitor", "a flipped bit") else 1
            assert kinds_of(device).count(EventKind.MARK) <= most


@pytest.mark.parametrize(
    "junk", [b"GET / HTTP/1.1\r\n\r\n", wire.GREETING + bytes(32), b"\xff" * 100_000], ids=len
)
def test_junk_is_dropped_without_waiting_for_the_deadline(junk, monkeypatch):
    monkeypatch.setattr(listening, "HANDSHAKE_SECONDS", 3600)
    with Listener(f"{LOOPBACK}:0", KEY) as listener, stranger(listener) as connection:
        with suppress(ConnectionError):
            connection.sendall(junk)
        assert len(until_closed(connection)) <= wire.OPENING_BYTES


def test_a_caller_that_trickles_is_dropped_at_its_deadline(listener, monkeypatch):
    monkeypatch.setattr(listening, "HANDSHAKE_SECONDS", 0.2)
    with stranger(listener) as connection, pytest.raises(ConnectionError):
        for byte in wire.GREETING + bytes(31):
            connection.sendall(bytes([byte]))
            time.sleep(0.3)


def test_a_crowd_of_silent_callers_is_bounded_and_cannot_keep_the_wearable_out(monkeypatch):
    monkeypatch.setattr(listening, "HANDSHAKE_SECONDS", 3600)
    with Listener(f"{LOOPBACK}:0", KEY) as listener, ExitStack() as crowd:
        proxy = crowd.enter_context(Proxy(listener.address[1]))
        proxy.stalls_new_flows = True  # The wearable is slow, and the crowd comes meanwhile.
        crowd.enter_context(board_for(proxy.port, speed=10))
        eventually(lambda: proxy.flows and listener._callers)
        for _ in range(3 * listening.MOST_CALLERS):
            last = crowd.enter_context(stranger(listener, source="127.0.0.2"))
        assert last.recv(wire.OPENING_BYTES) and len(listener._callers) <= listening.MOST_CALLERS
        assert LOOPBACK in [caller.host for caller in listener._callers.values()]
        proxy.stalls_new_flows = proxy.flows[0].stalled = False
        with listener.accept(60) as device:
            for _ in range(2 * listening.MOST_CALLERS):
                crowd.enter_context(stranger(listener))
            assert device.status().boot == 1


def test_an_address_that_is_in_use_is_named(listener):
    with pytest.raises(PortUnavailableError, match="it is in use"):
        Listener("{}:{}".format(*listener.address), KEY)
