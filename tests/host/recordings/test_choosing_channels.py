"""The rule that chooses channels, on files other than those that prompted it."""

import json

import mne
import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.recordings import open_recording

RANDOM = np.random.default_rng(0)
EEG = RANDOM.normal(0, 30, (4, 2000)).round(2)


def write_table(path, columns, titles="Sample rate: 250\n"):
    rows = (
        ",".join(f"{value:.9g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    path.write_text(titles + ",".join(columns) + "\n" + "\n".join(rows) + "\n")
    return path


@pytest.mark.parametrize(
    ("labels", "left", "right"),
    [
        ("Fp1 F3 C3 P3 O1 AF3 FC5 CP5 PO3 Cz Fp2 F4 C4 P4 O2", "C3", "C4"),
        ("ELA ELB ELC ELE ELI ELK ELT EL1 ERA ERB ERC ERE", "ELA", "ERE"),
        (
            " ".join(f"{side}_{n}" for side in ("left", "right") for n in range(9)),
            "left_3",
            "right_3",
        ),
        (" ".join(f"{bank}{n + 1}" for bank in "AB" for n in range(16)), "A4", "B4"),
    ],
)
def test_of_many_channels_both_sides_are_taken(write_edf, digital, caplog, labels, left, right):
    used = open_recording(write_edf([(x, digital(n)) for n, x in enumerate(labels.split())])).used
    assert len(used) == 8 and {left, right} <= set(used) and "takes 8 of its" in caplog.text


def test_labels_units_and_rates_rule_out_other_signals(write_edf, digital, caplog):
    labels = ["ear", "Light", "AccX", "gyroZ", "Temp", "T1", "X", "O2", "Attention", "DI1"]
    signals = [(x, digital(n, samples=1 if x == "O2" else 250)) for n, x in enumerate(labels)]
    assert open_recording(write_edf(signals, units={"T1": b"degC", "X": b"g"})).used == ("ear",)
    assert not caplog.text


def test_values_rule_out_pins_scores_and_copies_and_the_guess_is_told(tmp_path, caplog):
    columns = {
        "link": np.zeros(2000),
        "wave": np.rint(EEG[0] / 0.22),
        "scaled (mV)": np.rint(EEG[0] / 0.22) * 0.00022,
        "mood": np.repeat(RANDOM.integers(0, 100, 8), 250),
        "D4": RANDOM.integers(0, 2, 2000),
    }
    assert open_recording(write_table(tmp_path / "x.csv", columns)).used == ("scaled",)
    assert "is a guess" in caplog.text


def test_a_flat_channel_of_a_series_stays_to_be_shown_as_a_fault(tmp_path, caplog):
    columns = {"ch1": EEG[0], "ch2": np.zeros(2000), "ch3": EEG[0]}
    assert open_recording(write_table(tmp_path / "x.csv", columns)).used == tuple(columns)
    assert not caplog.text


@pytest.mark.parametrize("table", ["sub-1/eeg/sub-1_task-a_channels.tsv", "task-a_channels.tsv"])
def test_a_bids_table_leaves_out_bad_channels_unless_they_are_named(write_edf, digital, table):
    labels = ["F7", "T3", "P7", "F8", "T8", "P8", "O1"]
    path = write_edf(
        [(x, digital(n)) for n, x in enumerate(labels)], "sub-1/eeg/sub-1_task-a_eeg.edf"
    )
    (path.parents[2] / "task-b_channels.tsv").write_text("name\tstatus\nF7\tbad\n")
    rows = "name\ttype\tunits\tstatus\nT7\tEEG\tuV\tbad\nO1\tMISC\tuV\tgood\nF7\tEEG\tuV\tgood\n"
    (path.parents[2] / table).write_text(rows)
    assert open_recording(path).used == ("F7", "P7", "F8", "T8", "P8")
    assert open_recording(path, channels="F7-T7,O1").used == ("F7-T7", "O1")


def test_opensignals_names_its_sensors_and_a_count_can_be_given_a_size(tmp_path, caplog):
    device = {"sensor": ["ECG", "EEG"], "label": ["A2", "A4"], "sampling rate": 100}
    device["column"] = ["nSeq", "I1", "I2", "O1", "O2", "A2", "A4"]
    counts = np.rint(EEG[:2] + 512).astype(int).T
    rows = "".join(f"{n % 16}\t1\t{n % 2}\t0\t0\t{a}\t{b}\n" for n, (a, b) in enumerate(counts))
    path = tmp_path / "x.txt"
    path.write_text(f"# OpenSignals Text File Format\n# {json.dumps({'x': device})}\n{rows}")
    recording = open_recording(path, unit="0.5uV")
    assert recording.used == ("A4",) and not caplog.text
    np.testing.assert_array_equal(recording.signals()[0][0], counts[:, 1] / 2)
    path.write_text(path.read_text().replace('"label"', '"lable"'))
    with pytest.raises(IctusError, match="damaged OpenSignals header"):
        open_recording(path)


def test_a_converters_counts_do_not_pass_for_microvolts_in_silence(tmp_path, caplog):
    open_recording(write_table(tmp_path / "x.csv", {"A0": np.rint(EEG[0] + 2048)}))
    assert "look like a converter's counts" in caplog.text


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "stored", "unit"),
    [
        ("x_raw.fif", 1, "uV"),
        ("x_raw.fif", 1e-3, "mV"),
        ("x.set", 1e-12, "V"),
        ("x.vhdr", 1e-9, "mV"),
    ],
)
def test_the_unit_is_that_of_the_numbers_in_the_file(tmp_path, name, stored, unit):
    raw = mne.io.RawArray(EEG * stored, mne.create_info(4, 250, "eeg"), verbose="error")
    raw.save(tmp_path / name) if "fif" in name else raw.export(tmp_path / name)
    signals, _ = open_recording(tmp_path / name, unit=unit).signals()
    np.testing.assert_allclose(signals, EEG, atol=0.01)
