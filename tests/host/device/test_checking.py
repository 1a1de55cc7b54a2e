"""`ictus check`, on a simulated board whose chip or electrodes have one fault each."""

import math

import numpy as np
import pytest

from ictus.core.samples import to_counts
from ictus.core.states import Quality, State
from ictus.device import Fault, Simulator, connect
from ictus.device.checking import InputReadings, Readings, judge, measure, readings
from ictus.device.settings import default_text
from ictus.device.simulation.simulator import write_files
from ictus.errors import DeviceError
from support.signals import generated_counts

TIME = np.arange(250 * 400) / 250


@pytest.fixture
def checked(tmp_path, monkeypatch):
    """Check a board. `fault` is code that runs with the fake `chip` before the firmware does."""

    def run(fault="", old="", new="", added=0):
        write_files(tmp_path, {"ictus/a/settings.toml": default_text().replace(old, new).encode()})
        prelude = (
            "from ictus_simulator import boot\n"
            "def faulty(*wiring, attach=boot.attach_sensor):\n"
            f"    chip = attach(*wiring)\n    {fault}\n    return chip\n"
            "boot.attach_sensor = faulty\n"
        )
        boot = Simulator._boot
        monkeypatch.setattr(Simulator, "_boot", lambda *a: prelude + boot(*a))
        eeg = generated_counts(400, channels=6) + added
        with Simulator(flash=tmp_path, eeg=[eeg], speed=6) as board, connect(board.port) as device:
            result = judge(measure(device))
            assert Fault.TEST_SIGNAL not in device.status().faults
        return result

    return run


def failures(result):
    return {row.readings.label: "; ".join(row.advice) for row in result.electrodes if row.advice}


@pytest.mark.emulator
def test_each_electrode_is_measured_also_one_that_is_only_subtracted(checked):
    added = np.zeros((len(TIME), 6))
    added[:, 0], added[:, 5] = 150_000, 100 * 2**0.5 * np.sin(2 * np.pi * 50.4 * TIME)
    result = checked("chip.kiloohms[2:4] = 400, 8", added=to_counts(added))
    failed, rows = failures(result), {r.readings.label: r.readings for r in result.electrodes}
    assert list(rows) == ["F7", "T7", "P7", "F8", "T8", "P8", "reference", "bias"]
    assert {label: advice.split(":")[0] for label, advice in failed.items()} == {
        "F7": "a large offset",
        "P7": "poor contact",
        "F8": "UNSAFE",
        "P8": "much hum",
    }
    assert (rows["P7"].kiloohms, rows["P8"].hum_microvolts) == pytest.approx((400, 100), rel=0.03)
    assert (rows["T7"].test_millivolts, rows["T7"].noise_microvolts) == pytest.approx(
        (3.75, 0.14), abs=0.02
    )
    assert not result.detector and not result.passed


@pytest.mark.emulator
@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "old", "new", "expected", "blind"),
    [
        ("", "gain = 24", "gain = 2", {}, False),
        ("chip.loose = 4", "", "", {"P7": "loose"}, True),
        ("chip.noisiness = 8", "", "", {"F7": "noisy", "P8": "noisy"}, False),
        ("chip.bias_loose = True", "", "", {"bias": "no input works", "T7": "loose"}, True),
        ("chip.wired_negatives = 0", "pin = 0", "pin = 1", {"reference": "reference_pin"}, True),
        ("chip.negative_kiloohms = 600", "pin = 0", "pin = 1", {"reference": "poor"}, False),
        (
            "chip.negative_kiloohms = 9",
            '= "common"',
            '= "differential"',
            {"T8 (-)": "UNSAFE"},
            False,
        ),
    ],
    ids=["low gain", "loose", "noisy", "no bias", "open pin", "poor reference", "differential"],
)
def test_a_fault_is_found_and_named(checked, fault, old, new, expected, blind):
    result = checked(fault, old, new)
    assert all(words in failures(result).get(label, "") for label, words in expected.items())
    assert (result.passed, bool(result.detector)) == (not expected, blind)


@pytest.mark.emulator
def test_it_does_not_interrupt_a_seizure_and_names_a_missing_sensor():
    eeg = {"eeg": [generated_counts(45, [(20, 45)])], "labels": "abcd"}
    with Simulator(**eeg, speed=math.inf, hold=True) as board, connect(board.port) as device:
        while device.status().state != State.ALARM:
            pass
        with pytest.raises(DeviceError, match="detecting a seizure"):
            measure(device)
    with connect("sim") as device, pytest.raises(DeviceError, match="sensor is none"):
        measure(device)


def test_a_flat_channel_passes_only_with_the_leads_joined():
    good = InputReadings("F7", test_millivolts=3.75, kiloohms=120)
    faults = Fault.FLAT | Fault.NOT_DETECTING
    board = Readings(faults, {"F7": Quality.FLAT}, (good,), True, 187, 1, None)
    assert judge(board, joined=True).passed and "--joined" in judge(board).detector[0]


def test_the_impedance_is_that_of_a_square_wave_through_a_sinc_filter():
    fine = (
        np.tile(np.repeat([6.0, -6.0], 4 * 64), 70) * 130
    )  # 6 nA through 130 kOhm, in microvolts.
    for _ in range(3):
        fine = np.convolve(fine, np.ones(64) / 64, "same")
    assert readings.kiloohms(fine[1013::64][:500] + 9000) == pytest.approx(130, rel=0.01)
