"""The monitor and the simulated wearable, through a network that delays, jitters and stalls."""

from contextlib import contextmanager
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from playwright.sync_api import expect
from tools.browser import PHONE, chromium

from host.monitoring.rig import bursts, eventually, kinds, power_model
from ictus.core.samples import to_microvolts
from ictus.device import SimulatedWifi, Simulator
from ictus.device.wireless.pairing import Pairing, default_path
from ictus.monitoring import Monitor, read_events, read_kept_eeg
from ictus.monitoring.web.server import WebPage
from ictus.recordings import find_recordings, open_recording
from support.monitor_page import new_tab
from support.wireless import KEY, LOOPBACK, Proxy, free_port

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

DELAYS = [0, 0.5, 2]


@contextmanager
def house(recording, delay=0.0, speed=1.0, away=False, **options):
    """With `away`, the wearable is out of range until `proxy.refusing` is cleared."""
    Pairing("simulated", KEY).save(default_path())
    port, model = free_port(), power_model().to_bytes()
    played = {"eeg": recording.counts(), "labels": recording.used, "speed": speed, "hold": True}
    with (
        Proxy(port, delay, jitter=0.2) as proxy,
        Monitor(listen=f"{LOOPBACK}:{port}", **options) as monitor,
    ):
        proxy.refusing = away
        with Simulator(model=model, wifi=SimulatedWifi(proxy.port, KEY), **played) as board:
            yield SimpleNamespace(proxy=proxy, monitor=monitor, board=board)


def wait_until(monitor, uptime):
    """Returns the first status from that uptime on."""
    return eventually(lambda: (s := monitor.snapshot().status) and s.uptime >= uptime and s)


@pytest.mark.parametrize("delay", DELAYS)
def test_an_idle_link_sends_a_record_each_way_every_three_seconds(delay):
    with house(bursts(200), delay) as home:
        eventually(lambda: (s := home.monitor.snapshot().status) and s.confirmed_event)
        flow, first = home.proxy.flows[-1], wait_until(home.monitor, 18)
        before = flow.records("wearable") + flow.records("monitor")
        last = wait_until(home.monitor, first.uptime + 12)
        records = flow.records("wearable") + flow.records("monitor") - before
        assert home.proxy.flows[-1] is flow
    # TCP may answer each with a packet of its own, which makes two a second at most.
    assert records / (last.uptime - first.uptime) <= 1


@pytest.mark.parametrize("delay", DELAYS)
def test_an_alarm_needs_only_one_crossing_though_eeg_is_waiting(delay, carer, tmp_path):
    onset = 20 + round(10 * delay)
    options = {"record": tmp_path / "nights", "notify": [carer.url]}
    with house(bursts(200, [(onset, 200)]), delay, **options) as home:
        wait_until(home.monitor, onset - 3 - delay)
        flow = home.proxy.flows[-1]
        flow.held = {"monitor"}  # Nothing reaches the wearable, so its live data backs up.
        eventually(lambda: carer.count("SEIZURE ALARM"))
        assert home.proxy.flows[-1] is flow
        flow.held = set()
        eventually(lambda: home.monitor.snapshot().status and home.monitor.acknowledge())
        eventually(lambda: "acknowledged" in kinds(None, "device"))


def test_at_half_a_second_each_way_the_recording_is_whole_and_a_stall_is_counted(tmp_path):
    recording, folder = bursts(200), tmp_path / "nights"
    with house(recording, 0.5, record=folder) as home:
        wait_until(home.monitor, 25)
        assert home.monitor.snapshot().unrecorded_seconds == 0
        flow, before = home.proxy.flows[-1], home.monitor.snapshot().recording
        flow.held = {"monitor"}
        wait_until(home.monitor, 28)
        eventually(lambda: not home.monitor.snapshot().status)
        flow.cut()
        eventually(lambda: home.monitor.snapshot().recording not in (None, before))
        wait_until(home.monitor, wait_until(home.monitor, 30).uptime + 3)
    files = [open_recording(entry.path) for entry in find_recordings(folder)]
    first, last = (to_microvolts(np.concatenate(list(files[at].counts()))) for at in (0, -1))
    assert np.isfinite(first[: 15 * 250]).all()
    # Where each file lies in the played EEG shows how much is truly missing between them.
    played = np.diff(recording.signals()[0][0])
    began, resumed = (np.correlate(played, np.diff(x[:400, 0])).argmax() for x in (first, last))
    missing = (resumed - began - np.isfinite(first[:, 0]).sum()) / 250
    assert len(files) == 2 and missing > 2
    notes = mne.io.read_raw_edf(files[-1].path, verbose="error").annotations
    assert f"No EEG came for {missing:.1f} s before this file" in notes.description
    inside = np.isnan(last[: np.flatnonzero(np.isfinite(last[:, 0]))[-1], 0]).sum() / 250
    assert notes.duration.sum() == pytest.approx(inside, abs=0.01)
    assert home.monitor.snapshot().unrecorded_seconds == pytest.approx(missing + inside, abs=0.1)


def test_a_seizure_in_an_outage_is_notified_afterwards_and_its_eeg_is_on_the_page(carer):
    options = {"speed": 30, "away": True, "notify": [carer.url]}
    with (
        house(bursts(900, [(50, 70)]), **options) as home,
        WebPage(home.monitor, port=0) as served,
        chromium() as browser,
        new_tab(browser, PHONE) as page,
    ):
        eventually(lambda: (home.board.flash / "ictus/eeg/5").exists())
        home.proxy.refusing = False
        page.goto(served.links[0])
        eventually(lambda: carer.count("SEIZURE ALARM"))
        card = page.locator("#events > li", has_text="Seizure alarm")
        card.scroll_into_view_if_needed()
        expect(card.locator(".caption")).to_contain_text("30 s before and 30 s after")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        (alarm,) = read_events(kind="alarm")
        eventually(lambda: np.isfinite(read_kept_eeg(alarm).microvolts[250:-250]).all())
    kept = read_kept_eeg(alarm)
    loud = np.flatnonzero(kept.microvolts[:, 0].reshape(-1, kept.rate).std(axis=1) > 100)
    assert alarm.uptime + kept.first + loud[[0, -1]] == pytest.approx([50, 69], abs=1.1)
