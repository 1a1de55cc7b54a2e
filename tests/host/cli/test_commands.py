import subprocess
import sys

import pytest
import typer

from ictus.cli.app import app
from ictus.errors import IctusError
from ictus.model import load_model
from ictus.recordings.synthetic import generated_microvolts
from ictus.support.files import write_whole
from support.datasets import write_edf

HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"


@pytest.fixture
def seizure(tmp_path):
    return write_edf(
        tmp_path / "in/sub-1/x_eeg.edf", generated_microvolts(90, [(45, 75)]), [(45, 75)]
    )


def leaves(command):
    children = getattr(command, "commands", {}).values()
    return [leaf for child in children for leaf in leaves(child)] or [command]


@pytest.mark.parametrize(
    "command", leaves(typer.main.get_command(app)), ids=lambda command: command.name
)
def test_each_commands_help_has_an_example(command):
    assert "Example: ictus" in command.help and command.name in command.help.split("Example:")[1]


def test_help_loads_no_heavy_library():
    code = "import sys, ictus.cli.app; print({'numpy', 'scipy', 'serial'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_detect_prints_szcore_events_and_names_its_channels(ictus, seizure):
    done = ictus("detect", seizure)
    header, row = done.stdout.splitlines()
    onset, _, kind, _, channels, _, length = row.split("\t")
    assert (header, kind, length) == (HEADER, "sz", "90.00") and 45 < float(onset) < 60
    assert channels in ("F7-T7", "T7-P7", "F8-T8", "T8-P8")
    assert done.stderr == "channels: F7-T7, T7-P7, F8-T8, T8-P8\n"


def test_a_folder_is_mirrored_and_one_bad_file_does_not_stop_the_rest(ictus, seizure, tmp_path):
    write_edf(tmp_path / "in/sub-2/y_eeg.edf", generated_microvolts(30))
    write_edf(tmp_path / "in/sub-0/z_eeg.edf", generated_microvolts(30, channels=1), labels=["ECG"])
    done = ictus("detect", tmp_path / "in", "-o", tmp_path / "out")
    assert done.returncode == 1 and "1 of 3 recordings" in done.stderr
    assert "\tsz\t" in (tmp_path / "out/sub-1/x_events.tsv").read_text()
    assert "0.00\t30.00\tbckg" in (tmp_path / "out/sub-2/y_events.tsv").read_text()


def test_a_flat_channel_or_a_short_file_is_not_passed_off_as_seizure_free(ictus, tmp_path):
    eeg = generated_microvolts(5)
    eeg[1] = 0
    done = ictus("detect", write_edf(tmp_path / "x_eeg.edf", eeg))
    assert "FAULT on T7-P7" in done.stderr and "nothing was scored" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("detect", "Missing argument"),
        ("detect {root}/none.edf", "none.edf"),
        ("detect {file} --model {file}", "not an Ictus model"),
        ("detect {file} --model {root}/damaged.ictm", "damaged"),
        ("detect {file} --channels Cz", "Cz"),
        ("detect {file} -o {file}", "the recording itself"),
        ("detect {file} -o {root}/in/sub-1/x_events.tsv", "own marks"),
        ("detect {root}/in -o {root}/in", "pass for marks"),
        ("detect {root}/in", "pass -o"),
        ("stream {file} --port sim --speed 0", "--speed"),
        ("stream {file} --port sim --model {root}/damaged.ictm", "damaged"),
        ("stream {file} --port {root}/tty", "does not exist"),
        ("train {root}/in -o {file}", "not a model"),
        ("evaluate {root}/in", "--personal"),
        ("flash --port qemu", "keeps nothing"),
        ("settings {file}", "settings"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_destroys_nothing(ictus, seizure, tmp_path, arguments, cause):
    (tmp_path / "damaged.ictm").write_bytes(load_model().to_bytes()[:-9])
    before = {path: path.read_bytes() for path in seizure.parent.iterdir()}
    done = ictus(*arguments.format(file=seizure, root=tmp_path).split())
    last = done.stderr.splitlines()[-1]
    assert done.returncode and not done.stdout and "Traceback" not in done.stderr
    assert last.startswith("error: ") and cause in last
    assert before == {path: path.read_bytes() for path in seizure.parent.iterdir()}


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(IctusError, match="No space"):
        write_whole(tmp_path / "out", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.emulator
def test_the_demo_says_that_its_eeg_is_generated_and_shows_the_alarm(ictus):
    done = ictus("demo")
    assert done.returncode == 0 and "generated" in done.stdout and " s  ALARM" in done.stdout


@pytest.mark.emulator
@pytest.mark.slow
def test_stream_names_the_emulated_runtime_and_its_module(ictus, tmp_path, monkeypatch):
    monkeypatch.setenv("ICTUS_QEMU_ARCH", "armv6m")
    path = write_edf(tmp_path / "x_eeg.edf", generated_microvolts(16, channels=1))
    done = ictus("stream", path, "--port", "qemu", "--speed", "max", "--verify")
    assert done.returncode == 0 and "Cortex-M4, armv6m module" in done.stderr


def test_a_higher_sensitivity_alarms_sooner_and_a_wrong_one_is_refused(ictus, eeg):
    path = eeg / "open/siena-spliced/sub-PN00/sub-PN00_run-1_eeg.edf"
    rows = (ictus("detect", path, "--sensitivity", n).stdout.splitlines()[1] for n in "15")
    low, high = (float(row.split()[0]) for row in rows)
    assert high < low and "equal to 5" in ictus("detect", path, "--sensitivity", "6").stderr
