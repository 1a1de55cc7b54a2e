"""The papers' own systems on stock MicroPython."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from tools.pico import PORT, Pico, forked, installation
from tools.pico.radio import MONITOR_HOST, NETWORK
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.core.samples import MAX_CHANNELS, to_microvolts
from ictus.core.states import State, applies
from ictus.device import LinkLostError, Listener, connect, load_settings
from ictus.kernels import Network
from ictus.recordings.synthetic import LABELS
from support.datasets import write_edf
from support.signals import generated_counts, windows_of
from support.systems import EACH_METHOD, hasty
from support.wireless import KEY, LOOPBACK, PASSWORD, wireless_settings

pytestmark = [pytest.mark.pico, pytest.mark.timeout(1800)]


@pytest.fixture(scope="module")
def pico(image):
    pico = Pico(image, files=installation())
    pico.cable.plug_in()
    pico.run(3)
    return pico


@EACH_METHOD
def test_ictus_stream_verifies_it(pico, method, tmp_path):
    counts, model = generated_counts(9, [(3, 9)]), tmp_path / "m.ictm"
    recording = write_edf(tmp_path / "a_eeg.edf", to_microvolts(counts).T)
    hasty(method).save(model)
    assert not applies(windows_of(counts, hasty(method)), State.WARMUP)[-2:].any()

    def output_of(*words):
        words = [*words, recording, "--model", model]
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    def stream():
        with pico.as_host():
            streamed = output_of("stream", "--port", PORT, "--speed", "max", "--verify")
        assert streamed == output_of("detect") and pico.watchdog_resets == 0

    forked(stream)


def heaviest(method):
    """`sections` gets the largest network that training can choose."""
    model = hasty(method)
    if method != "sections":
        return model
    random, sizes = np.random.default_rng(0), [5, *[24] * 9, 2]
    weights = [random.normal(0, 0.3, shape) for shape in pairwise(sizes)]
    biases = [np.zeros(size) for size in sizes[1:]]
    network = Network.quantise(weights, biases, random.normal(size=(50, 5)))
    return replace(model, part=replace(model.part, network=network))


@EACH_METHOD
def test_on_eight_channels_a_pico_w_keeps_up_with_time_and_heap_to_spare(wireless_image, method):
    model, counts = heaviest(method), generated_counts(20, channels=MAX_CHANNELS)
    with Listener(f"{LOOPBACK}:0", KEY) as listener:
        monitor = f"{MONITOR_HOST}:{listener.address[1]}"
        settings = wireless_settings(monitor, NETWORK).wired_directly(LABELS)
        secrets = {"ictus/a/radio.key": KEY, "ictus/a/wifi.password": PASSWORD.encode()}
        files = installation(settings, model) | secrets
        pico = Pico(wireless_image, files=files, eeg=counts, settings=settings)
        with pico.as_host(), accepted(pico, listener) as device:
            pico.run(pico.sensor.began + 6.2 - pico.seconds)
            device.subscribe(windows=True, samples=True)
            began, cycles = pico.seconds, pico.mcu.core.cycles
            while pico.seconds < began + 2.048:
                status = device.status()
                device.live(0.2)
            per_second = (pico.mcu.core.cycles - cycles) / (pico.seconds - began)
            pico.cable.plug_in()
            with connect(PORT) as cable:
                used, free = cable.memory()
    busy = per_second / pico.clocks.hertz
    print(
        f"{method}: busy {busy:.0%} of {pico.clocks.hertz / 1e6:.0f} MHz, heap {used}, {free} free"
        f"; keeps EEG: {device.description.keeps_eeg}"
    )
    assert status.window["index"] >= 6 and status.window["state"] != State.WARMUP
    assert (status.lost, status.faults, pico.watchdog_resets) == (0, 0, 0)
    assert busy < 0.8 and free >= 25_000


@EACH_METHOD
def test_on_eight_channels_a_pico_on_battery_keeps_up_at_the_clock_it_chooses(image, method):
    settings, counts = load_settings().wired_directly(LABELS), generated_counts(20, channels=8)
    files = installation(settings, heaviest(method))
    pico = Pico(image, files=files, eeg=counts, settings=settings)
    pico.run(9, until=lambda: pico.clocks.changes)
    pico.run(0.5)
    cycles = pico.mcu.core.cycles
    pico.run(2.048)
    busy = (pico.mcu.core.cycles - cycles) / 2.048 / pico.clocks.hertz
    print(f"{method}: busy {busy:.0%} of {pico.clocks.hertz / 1e6:.0f} MHz")
    pico.cable.plug_in()
    with pico.as_host(), connect(PORT) as device:
        status = device.status()
    assert status.window["state"] != State.WARMUP and busy < 0.8
    assert (status.lost, status.faults, pico.watchdog_resets) == (0, 0, 0)


def accepted(pico, listener):
    for _ in range(100):
        pico.run(0.1)
        with suppress(LinkLostError):
            return listener.accept(0)
    raise AssertionError("the wearable did not connect")
