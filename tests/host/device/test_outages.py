"""The real host and the firmware in `sim` and `qemu`, with a cable that fails between them."""

import contextlib

import numpy as np
import pytest

from ictus.device import EventKind, LinkLostError, LiveSamples, Outage, Simulator, connect
from ictus.device.settings import default_text
from ictus.device.simulation.simulator import write_files
from ictus_firmware import protocol
from support.signals import alarm_times, generated_counts

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

SEIZURE = generated_counts(600, [(25, 60)], channels=2)


def record_until_after_the_outage(port):
    """As a monitor that records does, connecting again whenever the link is lost."""
    uptimes = []
    while True:
        with contextlib.suppress(LinkLostError), connect(port, patience=2) as device:
            while True:
                status = device.subscribe(windows=True, samples=True)
                assert status.boot == 1, "the watchdog restarted the wearable"
                uptimes.append(status.uptime)
                if status.uptime > 45 and np.diff(uptimes).max(initial=0) > 30:
                    return status, device.events()
                device.live(0.05)


@pytest.mark.parametrize(
    ("architecture", "state"),
    [
        (None, "pulled"),
        (None, "asleep"),
        (None, "stalled"),
        ("armv6m", "pulled"),
        ("armv7emsp", "stalled"),
    ],
)
def test_the_alarm_is_raised_in_an_outage_and_collected_after_it(architecture, state):
    options = {"eeg": [SEIZURE], "labels": "ab", "speed": 10, "hold": True}
    with Simulator(architecture, outage=Outage(state, 1500, 35), **options) as board:
        status, events = record_until_after_the_outage(board.port)
    alarm = next(event for event in events if event.kind == EventKind.ALARM)
    assert (status.boot, status.lost, status.latched) == (1, 0, True)
    assert 0 < alarm.uptime - alarm_times(SEIZURE)[0] < 0.6  # The sensor starts after 0.3 s.


@pytest.mark.parametrize("board", ["pico", "nrf52840"])
def test_a_host_that_only_listens_gets_every_sample(tmp_path, board):
    settings = default_text().replace('board = "pico"', f'board = "{board}"')
    write_files(tmp_path, {"ictus/a/settings.toml": settings.encode()})
    counts, blocks = generated_counts(120, channels=1), []
    with (
        Simulator(flash=tmp_path, eeg=[counts], labels="a", speed=2) as wearable,
        connect(wearable.port) as device,
    ):
        device.subscribe(windows=False, samples=True)
        while sum(len(block.counts) for block in blocks) < (protocol.SILENT_SECONDS + 2) * 250:
            blocks += [item for item in device.live(0.5) if isinstance(item, LiveSamples)]
    got = np.concatenate([block.counts for block in blocks])
    assert np.array_equal(got, counts[blocks[0].first_row :][: len(got)])
