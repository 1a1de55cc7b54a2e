"""The monitor and the simulated wearable over real sockets, through a proxy that fails."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from host.monitoring.rig import Carer, bursts, eventually, kinds, power_model
from ictus.core.states import State
from ictus.device import Event, SimulatedWifi, Simulator
from ictus.device.wireless.pairing import Pairing, default_path
from ictus.errors import IctusError
from ictus.monitoring import Monitor, read_events
from ictus.recordings import find_recordings, open_recording
from ictus.recordings.synthetic import generated_recording
from ictus_firmware import protocol
from support.wireless import KEY, LOOPBACK, Proxy, free_port

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


def logged_on(board):
    """The number and kind of each event in the wearable's own flash."""
    files = sorted((board.flash / "ictus/log").glob("[0-9]*"), key=lambda path: int(path.name))
    data = b"".join(path.read_bytes() for path in files)
    size, of_no_boot = protocol.EVENT_BYTES, SimpleNamespace(boot=None)
    whole = range(0, len(data) - size + 1, size)
    events = [Event.parse(data[at : at + size], of_no_boot, 0) for at in whole]
    return [(event.number, event.kind.name.lower()) for event in events]


def stored():
    return [(event.number, event.kind) for event in read_events() if event.source == "device"]


class Night:
    """A seizure comes every 40 s of the wearable's time, whatever the network does."""

    def __init__(self, board, proxy):
        self.board, self.proxy, self.marks = board, proxy, 0

    def await_an_alarm(self):
        def alarms():
            return [kind for _, kind in logged_on(self.board)].count("alarm")

        before = alarms()
        eventually(lambda: alarms() > before)

    def assert_it_catches_up(self, monitor):
        so_far = logged_on(self.board)
        eventually(lambda: monitor.snapshot().status and stored()[: len(so_far)] == so_far)
        self.marks += monitor.mark()
        assert eventually(lambda: monitor.snapshot().status).lost == 0


def test_no_event_is_lost_doubled_or_forged_whatever_the_network_does(monkeypatch):
    monkeypatch.setenv("no_proxy", LOOPBACK)
    Pairing("simulated", KEY).save(default_path())
    recording = bursts(2400, [(onset, onset + 10) for onset in range(30, 2400, 40)])
    options = {"eeg": recording.counts(), "labels": recording.used, "speed": 20, "hold": True}
    port = free_port()
    with (
        Carer() as carer,
        Proxy(port) as proxy,
        Simulator(
            model=power_model().to_bytes(), wifi=SimulatedWifi(proxy.port, KEY), **options
        ) as board,
    ):
        night, address = Night(board, proxy), f"{LOOPBACK}:{port}"
        with Monitor(listen=address, notify=[carer.url]) as monitor:
            night.assert_it_catches_up(monitor)

            proxy.refusing = True
            proxy.flows[-1].cut()
            night.await_an_alarm()
            proxy.refusing = False
            night.assert_it_catches_up(monitor)

            (flow := proxy.flows[-1]).stalled = True
            night.await_an_alarm()
            flow.stalled = False
            night.assert_it_catches_up(monitor)

            for sender in ("wearable", "monitor"):
                flow = proxy.flows[-1]
                flow.alter = lambda name, data, sender=sender: data[:: -1 if name == sender else 1]
                eventually(lambda flow=flow: proxy.flows[-1] is not flow)
                night.assert_it_catches_up(monitor)

            # Half open: neither end is told, and no new connection gets through.
            eventually(lambda: monitor.snapshot().status)
            proxy.refusing = proxy.flows[-1].lost = True
            eventually(lambda: "is silent" in " ".join(monitor.snapshot().faults))
            eventually(lambda: carer.count("is silent"))
            monitor.acknowledge()
            eventually(lambda: monitor.snapshot().sound == State.FAULT)
            proxy.refusing = False
            night.assert_it_catches_up(monitor)

        night.await_an_alarm()
        with Monitor(listen=address, notify=[carer.url]) as monitor:
            night.assert_it_catches_up(monitor)

            proxy.flows[-1].lost = True  # A board that loses power closes nothing.
            board.power_on()
            eventually(lambda: (status := monitor.snapshot().status) and status.boot == 2)
            night.assert_it_catches_up(monitor)
        assert stored() == logged_on(board)[: len(stored())]
    # A lost sample would be a fault, and a request that ran twice one mark too many.
    assert not {"fault", "muted", "unknown"} & set(kinds(None, "device"))
    assert 0 < kinds(None, "device").count("mark") <= night.marks
    assert not {"alarm", "events_missed"} & set(kinds(None, "monitor"))


def test_sim_is_watched_and_recorded_over_the_radio_with_no_board(ictus, tmp_path):
    arguments = "--listen", f"{LOOPBACK}:0", "--speed", 20, "--record", tmp_path / "nights"
    run = ictus("monitor", "--port", "sim", *arguments, check=True)
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    assert [(e["kind"], e["simulated"]) for e in lines[:2]] == [("boot", True), ("alarm", True)]
    recorded = open_recording(find_recordings(tmp_path / "nights")[0].path).signals()[0][0]
    played = np.diff(generated_recording().signals()[0][0])
    piece = np.nan_to_num(np.diff(recorded[:500]))
    at = np.correlate(played, piece).argmax()
    assert np.corrcoef(played[at : at + len(piece)], piece)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"listen": LOOPBACK}, "no wearable is paired"),
        ({"listen": "laptop"}, "give an IPv4 address"),
        ({"listen": LOOPBACK, "port": "qemu"}, "leave out the other"),
        ({"listen": "127.0.0.2", "port": "sim"}, "only this computer"),
        ({"pairing": "mine.json"}, "pass it with --listen"),
    ],
)
def test_a_mistake_is_named(options, cause):
    with pytest.raises(IctusError, match=cause), Monitor(**options):
        pass
