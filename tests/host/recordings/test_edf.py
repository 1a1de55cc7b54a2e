import gzip
import subprocess
import sys
from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus.core.samples import MISSING, to_counts, to_microvolts
from ictus.errors import IctusError
from ictus.recordings import open_recording, summarise


def all_counts(recording, labels=None):
    return np.concatenate(list(recording.counts(labels)))


def test_250_hz_reaches_the_pipeline_untouched(write_edf, digital):
    recording = open_recording(write_edf([("C3", digital(0))]))
    assert (recording.seconds, recording.start) == (4, datetime(2024, 3, 2, 10))
    np.testing.assert_array_equal(all_counts(recording)[:, 0], to_counts(digital(0).ravel() / 10))


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        (b"uV", 1),
        (b"UV", 1),
        (b"\xb5V", 1),
        ("µV".encode(), 1),
        (b"\x83\xcaV", 1),
        (b"", 1),
        (b"mV", 1000.0),
        (b"V", 1000000.0),
        (b"nV", 0.001),
    ],
)
def test_units_become_microvolts(write_edf, digital, unit, scale):
    signals, _ = open_recording(write_edf([("C3", digital(0))], unit=unit)).signals()
    np.testing.assert_allclose(signals[0], digital(0).ravel() / 10 * scale, atol=1e-9 * scale)


def test_unit_overrides_a_header_only_when_the_values_rule_the_header_out(write_edf, digital):
    path = write_edf([("C3", digital(0))])
    assert open_recording(path, unit="mV").signals()[0].std() < 100
    path = write_edf([("C3", digital(0))], unit=b"V")
    assert open_recording(path, unit="uV").signals()[0].std() < 100


def test_the_rate_in_a_header_stands(write_edf, digital, caplog):
    assert open_recording(write_edf([("C3", digital(0))]), rate=500).signals()[1] == 250
    assert "`rate=` is not used" in caplog.text


@pytest.mark.parametrize(("seconds", "samples"), [(0.1, 25), (0.5, 125), (30, 7500)])
def test_records_may_have_any_length(write_edf, digital, seconds, samples):
    recording = open_recording(write_edf([("C3", digital(0, 7, samples))], seconds=seconds))
    assert recording.channels[0].rate == 250
    assert len(all_counts(recording)) == 7 * samples


def test_an_unknown_record_count_is_taken_from_the_size(write_edf, digital, caplog):
    assert open_recording(write_edf([("C3", digital(0))], count=-1)).seconds == 4
    assert not caplog.text


def test_a_cut_off_file_is_read_with_a_warning(write_edf, digital, caplog):
    path = write_edf([("C3", digital(0))])
    path.write_bytes(path.read_bytes()[:-7])
    np.testing.assert_allclose(
        open_recording(path).signals()[0][0], digital(0)[:3].ravel() / 10, atol=1e-9
    )
    assert "cut off" in caplog.text


def test_headers_may_be_utf8_or_latin1(write_edf, digital):
    path = write_edf([("Tempé", digital(0)), (b"Cz \xe9", digital(1))], patient=b"J\xfcrgen")
    assert [channel.label for channel in open_recording(path).channels] == ["Tempé", "Cz é"]


def test_dummy_and_other_channels_are_not_eeg(write_edf, digital):
    labels = ["-", "ECG", "C3", "-", ".", "EOG left", "VNS", "Probe", "C4", "C3"]
    path = write_edf([(x, digital(n)) for n, x in enumerate(labels)], units={"Probe": "degC"})
    recording = open_recording(path)
    assert recording.used == recording.eeg_labels == ("C3", "C4")
    assert [c["std_uv"] is None for c in summarise(recording)["channels"]][:3] == [1, 0, 0]
    np.testing.assert_allclose(recording.signals("C3#2")[0][0], digital(9).ravel() / 10, atol=1e-9)


def test_mixed_rates_are_brought_together(write_edf):
    def sine(rate):
        return np.rint(1000 * np.sin(2 * np.pi * 5 * np.arange(200 * rate) / rate)).reshape(200, -1)

    recording = open_recording(write_edf([("C3", sine(500)), ("Cz", sine(250)), ("C4", sine(500))]))
    counts = all_counts(recording)
    assert counts.shape == (50_000, 3)
    np.testing.assert_array_equal(counts[:, 1], to_counts(sine(250).ravel() / 10))
    np.testing.assert_allclose(
        to_microvolts(counts[106:, 2]), sine(250).ravel()[100:-6] / 10, atol=0.3
    )
    signals, rate = recording.signals()
    assert (signals.shape, rate) == ((3, 100_000), 500)
    assert np.isfinite(signals).all()


def test_gaps_between_records_keep_their_place_in_time(write_edf, digital):
    notes = {3: "+11.5\x151\x14Seizure\x14\0"}
    path = write_edf([("C3", digital(0, 4, 256))], stamps=[0.5, 1.5, 10.5, 11.5], notes=notes)
    recording = open_recording(path)
    assert recording.seconds == 12
    assert recording.start == datetime(2024, 3, 2, 10, 0, 0, 500_000)
    assert recording.seizures == ((11, 12),)
    np.testing.assert_array_equal(
        np.flatnonzero(np.isnan(recording.signals()[0])), range(512, 2560)
    )
    np.testing.assert_array_equal(
        np.flatnonzero(all_counts(recording) == MISSING), range(500, 2501)
    )


@pytest.mark.parametrize(
    ("stamps", "message"), [([0, 1, 0, 1], "record 3 starts"), ([0, 1, 2, 10**9], "limit is 100")]
)
def test_impossible_record_times_are_refused(write_edf, digital, stamps, message):
    with pytest.raises(IctusError, match=message):
        open_recording(write_edf([("C3", digital(0))], stamps=stamps))


def test_bdf_keeps_eeg_on_top_of_a_large_offset(tmp_path, waves):
    signal = edfio.BdfSignal(
        waves[0] - 165_000,
        250,
        label="Cz",
        physical_dimension="uV",
        physical_range=(-187500, 187500),
    )
    edfio.Bdf([signal]).write(tmp_path / "x.bdf")
    read = to_microvolts(all_counts(open_recording(tmp_path / "x.bdf")))[:, 0]
    np.testing.assert_allclose(read + 165_000, waves[0], atol=0.03)


@pytest.mark.parametrize(("name", "pack"), [("X.EDF.GZ", gzip.compress), ("download", bytes)])
def test_edf_is_known_by_its_content(write_edf, digital, tmp_path, name, pack):
    path = write_edf([("C3", digital(0))])
    (tmp_path / name).write_bytes(pack(path.read_bytes()))
    np.testing.assert_array_equal(
        all_counts(open_recording(tmp_path / name)), all_counts(open_recording(path))
    )


def test_a_damaged_header_is_read_or_refused_in_one_line(write_edf, digital):
    path = write_edf([("C3", digital(0)), ("C4", digital(1))], stamps=range(4))
    whole = path.read_bytes()
    patches = st.sampled_from(
        [b"0       ", b"-1", b"9999", b"1e29    ", b"1e-99   ", b"nan", b"\0"]
    )

    @given(st.integers(21, 127), patches, st.sampled_from([100, 700, 1024, len(whole)]))
    def check(field, patch, size):
        path.write_bytes((whole[: 8 * field] + patch + whole[8 * field + len(patch) :])[:size])
        try:
            assert next(open_recording(path).counts()).dtype == np.int32
        except IctusError as error:
            assert "\n" not in str(error) and ";" in str(error)

    check()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_memory_does_not_grow_with_length(write_edf, digital):
    script = (
        "import sys; from ictus.recordings import open_recording\n"
        "print(sum(len(block) for block in open_recording(sys.argv[1]).counts()))\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peaks = []
    for seconds in (900, 6 * 3600):
        values = np.tile(digital(0, 900, 256).astype("<i2"), (seconds // 900, 1))
        path = write_edf([(label, values) for label in ("C3", "C4", "P3", "P4")])
        output = subprocess.check_output([sys.executable, "-c", script, path], text=True)
        samples, kilobytes = map(int, output.split())
        assert samples == 250 * seconds
        peaks.append(kilobytes)
    assert peaks[1] - peaks[0] < 10_000  # The longer file has 44 MB.


def test_eeg_in_a_unit_that_is_no_voltage_is_pointed_out(write_edf, digital, caplog):
    path = write_edf([("C3", digital(0))], unit=b"a.u.")
    assert open_recording(path).used == ("C3",)
    assert "'a.u.' is no unit of voltage" in caplog.text
