"""The papers' own systems on the emulated boards."""

import json
from dataclasses import replace

import pytest

from ictus.core.samples import LEAD_OFF
from ictus.core.states import State
from ictus.device import EventKind, Fault, Simulator, connect, flash, stream
from ictus.device.connection.ports import PortFinder
from ictus.device.flashing.repl import open_repl
from ictus.device.settings import default_text, parse_settings
from ictus.errors import ModelError
from ictus.model import checksum_of, load_model
from ictus.recordings.synthetic import LABELS
from ictus.reference.integer import systems as reference
from support.systems import (
    EACH_SYSTEM,
    SYSTEMS,
    as_recording,
    example,
    example_path,
    hasty,
    short_and_troubled,
    with_a_seizure,
)

pytestmark = [pytest.mark.emulator, pytest.mark.slow]

POOR = {"method": "5 folds by person", "seizures": 132, "caught": 13, "false_alarms": 3}
POOR |= {"seizure_free_hours": 1.5, "time_in_alarm": 0.01, "time_in_warning": 0}


@pytest.mark.parametrize("architecture", [None, "armv6m", "armv7m", "armv7emsp"])
def test_each_equals_its_integer_reference(architecture):
    counts = short_and_troubled()
    with Simulator(architecture) as board, connect(board.port) as device:
        assert (architecture or "x64") in device.description.runtime
        for model in map(hasty, SYSTEMS):
            windows = stream(as_recording(counts), device, model, verify=True).windows
            assert windows.tobytes() == reference.run(model, counts)[0].tobytes(), model.method
            assert len(set(windows["logit"])) > 3


@EACH_SYSTEM
def test_from_the_sensor_its_alarm_is_latched_and_logged_and_blindness_is_a_fault(method):
    counts = with_a_seizure()
    # These two need more channels than are left. The others are blind only with none.
    counts[80 * 250 :, slice(2 if method.startswith(("channels", "graph")) else 4)] = LEAD_OFF
    options = {"eeg": [counts], "labels": LABELS[:4], "speed": 50, "hold": True}
    with (
        Simulator(model=example(method).to_bytes(), **options) as board,
        connect(board.port) as device,
    ):
        while (status := device.status()).rows < len(counts):
            device.live(0.1)
        kinds = [event.kind for event in device.events()]
    assert status.latched and not status.seizure and status.state == State.ALARM
    assert kinds[1:3] == [EventKind.ALARM, EventKind.ALARM_END] and EventKind.FAULT in kinds
    assert Fault.NOT_DETECTING in status.faults


def test_flashing_a_poor_model_gives_its_figures_and_the_monitor_runs_it(ictus, tmp_path):
    path = tmp_path / "m.ictm"
    replace(example("forecast"), notes={"held_out": POOR}).save(path)
    flashed = ictus("flash", "--port", "sim", "--model", path, check=True)
    assert "the system of the forecast paper" in flashed.stdout
    assert "scored poorly" in flashed.stderr and "caught 13 of 132" in flashed.stderr
    assert "48.0 false alarms a day" in flashed.stderr
    watched = ictus("monitor", "--port", "sim", "--speed", 30, check=True)
    assert "alarm" in [json.loads(line)["kind"] for line in watched.stdout.splitlines()]
    assert f"{checksum_of(load_model(path)):08x}" in watched.stderr


def test_a_wearable_without_the_models_channels_keeps_its_old_model():
    two = parse_settings(default_text().replace('"F7-T7", "T7-P7", ', ""), "mine")
    with Simulator() as board:
        with pytest.raises(ModelError, match="the wearable has F8-T8, T8-P8; set `channels`"):
            flash(board.port, example("channels"), two)
        with connect(board.port) as device:
            assert device.description.model_crc == checksum_of(load_model())


@pytest.mark.parametrize("model", [None, example_path("graph")], ids=["shipped", "graph"])
def test_the_papers_module_is_loaded_only_for_a_papers_model(model):
    with (
        Simulator(model=load_model(model).to_bytes()) as board,
        open_repl(PortFinder(board.port)) as repl,
    ):
        loaded = repl.value("list(__import__('sys').modules)")
    assert "ictus_native" in loaded and ("ictus_native_papers" in loaded) == bool(model)
