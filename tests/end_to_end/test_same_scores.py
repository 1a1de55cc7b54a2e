"""One recording gives the same windows wherever it is computed."""

import pytest

from ictus.core.samples import LEAD_OFF, to_microvolts
from ictus.core.states import State
from ictus.device import EventKind, Simulator, connect, stream
from ictus.recordings import recording_from_array
from support.signals import (
    SEIZURE_FILE,
    everything_model,
    generated_counts,
    real_counts,
    windows_of,
)

ARCHITECTURES = [None, *(pytest.param(a, marks=pytest.mark.slow) for a in ("armv6m", "armv7emsp"))]


def as_recording(counts):
    return recording_from_array(
        to_microvolts(counts).T, 250, [f"input {n}" for n in range(counts.shape[1])]
    )


@pytest.fixture(params=["real", "generated"])
def seizure(request):
    if request.param == "real":
        return real_counts(request.getfixturevalue("eeg"))[45 * 250 : 95 * 250]
    return generated_counts(40, [(20, 40)], channels=1)


@pytest.mark.emulator
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_streamed(seizure, architecture):
    with Simulator(architecture) as board, connect(board.port) as device:
        assert (architecture or "x64") in device.description.runtime
        windows = stream(as_recording(seizure), device).windows
    assert windows.tobytes() == windows_of(seizure).tobytes() and State.ALARM in windows["state"]


@pytest.mark.emulator
@pytest.mark.parametrize("architecture", [*ARCHITECTURES, "armv7m"])
@pytest.mark.slow
def test_streamed_with_every_feature_and_a_loose_lead(architecture):
    counts = generated_counts(9, channels=5)
    counts[1200:1300, 2] = LEAD_OFF
    with Simulator(architecture) as board, connect(board.port) as device:
        assert (
            len(stream(as_recording(counts), device, everything_model(), verify=True).windows) == 8
        )


@pytest.mark.emulator
@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.slow
def test_through_the_fake_ads1299_in_128_kib_of_heap(seizure, architecture):
    counts = seizure[:, [0, -1, 0, -1]]
    expected, windows = windows_of(counts), {}
    options = {"eeg": [counts], "labels": "abcd", "speed": 8, "heap_bytes": 128 * 1024}
    with Simulator(architecture, hold=True, **options) as board, connect(board.port) as device:
        device.subscribe(windows=True, samples=False)
        while (status := device.status()).rows < len(counts):
            windows |= {int(window["index"]): window for window in device.live(0.1)}
        assert status.latched and EventKind.ALARM in [event.kind for event in device.events()]
    # Those that pass before the host connects are not seen, but the last depends on them all.
    assert status.window.tobytes() == expected[-1].tobytes()
    assert [window.tobytes() for window in windows.values()] == [
        expected[index].tobytes() for index in windows
    ]


@pytest.mark.emulator
def test_the_stream_command_raises_the_alarm_and_writes_what_detect_writes(ictus, eeg, tmp_path):
    done = ictus("stream", eeg / SEIZURE_FILE, "--port", "sim", "--speed", "max", "--verify")
    assert done.returncode == 0 and "device: MicroPython" in done.stderr
    assert "scored by " in done.stderr
    assert ictus("detect", eeg / SEIZURE_FILE, "-o", tmp_path / "host.tsv").returncode == 0
    assert done.stdout == (tmp_path / "host.tsv").read_text()
    assert 70 <= float(done.stdout.splitlines()[1].split("\t")[0]) <= 90
