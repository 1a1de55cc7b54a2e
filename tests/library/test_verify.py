"""`ictus verify` passes on sound kernels, and fails on any that is wrong."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.errors import IctusError
from ictus.kernels import Kernels
from ictus.recordings import open_recording, recording_from_array
from ictus.recordings.synthetic import generated_microvolts, generated_recording
from ictus.reference import floating, integer
from ictus.verification import verify
from ictus.verification.excerpts import take_excerpts
from support.signals import SEIZURE_FILE


def command(*arguments):
    """The exit status, and each kernel's row of the table."""
    done = CliRunner().invoke(app, ["verify", *map(str, arguments)], catch_exceptions=False)
    rows = (line.split(maxsplit=5) for line in done.stdout.splitlines() if line)
    return done.exit_code, {row[0]: row[1:] for row in rows if row[0] in integer.__all__}


@pytest.mark.parametrize(
    "board",
    [
        [],
        pytest.param(["--port", "sim"], marks=[pytest.mark.emulator, pytest.mark.slow]),
        pytest.param(["--port", "qemu"], marks=[pytest.mark.emulator, pytest.mark.slow]),
    ],
    ids=["host", "sim", "qemu"],
)
def test_every_kernel_passes_on_real_eeg(eeg, board):
    status, rows = command(eeg / SEIZURE_FILE, "--excerpts", 1, *board)
    assert status == 0 and sorted(rows) == integer.__all__
    for values, differing, error, bound, result in rows.values():
        assert int(values) > 0 and (differing, result) == ("0", "ok")
        assert float(error) <= float(bound)


@pytest.mark.parametrize(
    "name",
    [
        "open/chbmit/sub-chb03/sub-chb03_run-36_eeg.edf",  # A window with a nearly flat quarter.
        "open/in-bed/sub-ucd017/sub-ucd017_run-0222_eeg.edf",  # One that is nearly predictable.
        "open/in-bed/sub-ucd013/sub-ucd013_run-0439_eeg.edf",  # One with many equal distances.
    ],
)
def test_the_bounds_hold_on_awkward_real_eeg(eeg, name):
    assert verify(open_recording(eeg / name), excerpts=25).passed


def test_one_wrong_bit_fails(monkeypatch):
    def slightly_wrong(self, polynomial, signal):
        result = integer.horner(polynomial, signal)
        result[-1, -1, -1] ^= 1
        return result

    monkeypatch.setattr(Kernels, "horner", slightly_wrong)
    status, rows = command("--excerpts", 1)
    assert (status, rows["horner"][1]) == (1, "1")
    assert {name: row[-1] for name, row in rows.items() if row[-1] != "ok"} == {"horner": "DIFFERS"}


def test_each_kernel_fails_if_the_float_reference_is_elsewhere(monkeypatch):
    def moved(function):
        def wrong(*arguments):
            result = function(*arguments)
            return (result[0] + 2, result[1]) if isinstance(result, tuple) else 0.9 * result + 2

        return wrong

    for name in floating.__all__:
        monkeypatch.setattr(floating, name, moved(getattr(floating, name)))
    monkeypatch.setattr(floating, "period", lambda windows: np.full(windows.shape[:-1], 1))
    status, rows = command("--excerpts", 2)
    assert status == 1 and {row[-1] for row in rows.values()} == {"BEYOND BOUND"}


def test_faulty_signal_is_held_to_the_integer_reference_alone():
    microvolts = generated_microvolts(9, channels=3)
    microvolts[0, 1800:1900], microvolts[1] = np.nan, 0
    found = verify(recording_from_array(microvolts, 250, list("abc")))
    assert found.passed and (found.windows, found.clean_windows) == (3, 1)
    unjudged = {finding.kernel for finding in found.findings if finding.error is None}
    assert unjudged == {"distribution_entropy", "delia_entropy", "classify"}
    assert not replace(found.findings[0], differing=1, error=None).passed


def test_excerpts_come_from_all_over_the_recording_however_it_is_read(monkeypatch):
    recording = generated_recording(82, channels=2)
    counts = np.concatenate(list(recording.counts()))
    monkeypatch.setattr(recording, "counts", lambda: iter(np.array_split(counts, 29)))
    expected = [counts[2048 * end - 556 : 2048 * end].T for end in (2, 6, 9)]
    np.testing.assert_array_equal(take_excerpts(recording, 3).counts, expected)


@pytest.mark.parametrize(
    ("seconds", "excerpts", "cause"), [(8, None, "at least 8.2 s"), (9, 0, "give 1 or more")]
)
def test_too_little_eeg_is_refused(seconds, excerpts, cause):
    with pytest.raises(IctusError, match=cause):
        verify(generated_recording(seconds, ()), excerpts=excerpts)
