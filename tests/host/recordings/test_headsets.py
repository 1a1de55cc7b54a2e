"""Files as the programs of headsets and amplifiers write them."""

import numpy as np
import pyedflib
import pytest

from ictus.core.samples import FULL_SCALE, MICROVOLTS_PER_COUNT, MISSING, RAIL, to_counts
from ictus.detection import detect
from ictus.errors import IctusError
from ictus.recordings import open_recording, recording_from_array
from ictus.recordings.synthetic import generated_microvolts

N = np.arange(1000)
OPENBCI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"


@pytest.fixture
def read(tmp_path):
    def read(header, rows, **options):
        lines = [",".join(map(str, row)) for row in rows]
        (tmp_path / "x.txt").write_text(header + "\n".join(lines) + "\n")
        return open_recording(tmp_path / "x.txt", **options)

    return read


@pytest.fixture
def eight():
    return np.random.default_rng(4).normal(0, 40, (8, 1000)).round(2) + 90_000


def assert_uses(recording, labels, values, rate):
    signals, found_rate = recording.signals()
    assert (recording.used, found_rate) == (tuple(labels), rate)
    np.testing.assert_allclose(signals, values, atol=1e-6)


@pytest.mark.parametrize(
    ("labels", "used"),
    [
        (["RAW_TP9", "RAW_AF7", "Mellow", "Optics1", "never seen"], ["RAW_TP9", "RAW_AF7"]),
        (["COUNTER", "INTERPOLATED", "AF3", "Pz", "RAW_CQ", "CQ_AF3", "SYNC"], ["AF3", "Pz"]),
        (["EEG.RawCq", "EEG.AF3", "PM.Focus", "AF3-Theta"], ["EEG.AF3"]),
        (["X1", "C3A2", "FFC1h", "M1", "EEG(sec)"], ["C3A2", "FFC1h", "M1", "EEG(sec)"]),
        (["RAW TP9", "POL Cz", "Mellow"], ["RAW TP9", "POL Cz"]),
        (["B1", "C3", "C11"], ["B1", "C3", "C11"]),
    ],
)
def test_beside_electrodes_nothing_else_is_eeg(write_edf, digital, labels, used):
    recording = open_recording(write_edf([(x, digital(n)) for n, x in enumerate(labels)]))
    assert list(recording.used) == list(recording.eeg_labels) == used
    assert recording.signals(labels)[0].shape == (len(labels), 1000)


def test_emotivs_old_csv_names_its_columns_in_the_title(read, waves, caplog):
    title = (
        "title:a, recorded:02.03.24 10.00.00, sampling:128, subject:b, labels:COUNTER INTERPOLATED "
        "AF3 Pz RAW_CQ GYROX MARKER SYNC TIME_STAMP_s TIME_STAMP_ms CQ_AF3, chan:11, units:emotiv\n"
    )
    stamps = N // 128, N % 128 * 1000 // 128
    columns = (
        N % 129,
        N * 0,
        *waves[:2] + 4200,
        waves[2],
        waves[2],
        N * 0,
        N * 0,
        *stamps,
        N * 0 + 4,
    )
    assert_uses(read(title, zip(*columns, strict=True)), ["AF3", "Pz"], waves[:2] + 4200, 128)
    assert not caplog.text


def test_emotivs_new_csv_has_scores_on_few_rows(read, waves, caplog):
    header = (
        "title:a, start timestamp:1700000000.0, channels:8, sampling rate:eeg_128;pm_0.1\n"
        "Timestamp,EEG.Counter,EEG.AF3,EEG.Pz,EEG.RawCq,MarkerIndex,PM.Focus.Raw,POW.AF3.Theta\n"
    )
    scores = [["" if n % step else 0.5 for n in N] for step in (600, 16)]
    columns = 1.7e9 + N / 128, N % 128, *waves + 4200, [""] * 1000, *scores
    recording = read(header, zip(*columns, strict=True))
    assert_uses(recording, ["EEG.AF3", "EEG.Pz"], waves[:2] + 4200, 128)
    assert not caplog.text


@pytest.mark.parametrize("quotes", ["''", '""', "\u2018\u2019", "\u201c\u201d"])
@pytest.mark.parametrize("time", ["{:.3f}", "'0:{:06.3f}'", "'[10:00:{:06.3f} 02/03/2024]'"])
def test_quoted_names_and_units(read, waves, quotes, time):
    header = "<Elapsed time>,<C3-P3>,<C4-P4>,<a>\n<seconds>,<mV>,<mV>,<g>\n"
    header = header.translate(str.maketrans("<>", quotes))
    rows = zip([time.format(n / 250) for n in N], *(waves / 1000), strict=True)
    assert_uses(read(header, rows), ["C3-P3", "C4-P4"], waves[:2], 250)


def test_quotes_within_quotes(read, waves):
    header = """"'C3'","'C4'"\n"'uV'","'uV'"\n"""
    assert_uses(read(header, waves[:2].T, rate=250), ["C3", "C4"], waves[:2], 250)


EXG = [f"EXG Channel {n}" for n in range(8)]


@pytest.mark.parametrize("header", [OPENBCI, f"Sample Index,{','.join(EXG)}\n"])
def test_openbcis_first_row_of_zeros_is_no_sample(read, eight, caplog, header):
    rows = [[0] * 9, *zip((N + 46) % 256, *eight, strict=True)]
    assert_uses(read(header, rows, rate=250), EXG, eight, 250)
    assert not caplog.text


@pytest.mark.parametrize("time", [[], ["12:00:53.329"]])
@pytest.mark.parametrize("every", [1, 2, 10, 25, -10])
@pytest.mark.parametrize("stated", ["", "%Number of channels = 8\n"])
def test_openbcis_accelerometer_is_on_some_rows_only(read, eight, caplog, stated, every, time):
    moves = (N % every == 0) == (every > 0)
    rows = [[n % 256, *eight[:, n], *[0.01, 0.02, 1.0] * int(moves[n]), *time] for n in N]
    assert_uses(read(OPENBCI + stated, rows), EXG, eight, 250)
    assert not caplog.text


@pytest.mark.parametrize("count", [8, 16])
@pytest.mark.parametrize(
    "tail", [b"%Total time mS:\n00005F53\n%block, uS\n1A,2B\n", b"\xff" * 70_000]
)
def test_openbcis_sd_card(tmp_path, count, tail):
    counts = (
        np.random.default_rng(5).integers(-2000, 2000, (600, count)) - 10**6 * np.arange(count) // 2
    )
    rows = [
        f"{n % 300 % 256:02X}," + ",".join(f"{value % 2**24:06X}" for value in row)
        + ",FFF0,0010,1F00" * (n % 10 == 0)
        for n, row in enumerate(counts)
    ]  # fmt: skip
    rows.insert(300, "%STOP AT\n00001000\n%START AT\n000013EC")
    path = tmp_path / "OBCI_01.TXT"
    path.write_bytes("\n".join(["%START AT", "00000B50", *rows, ""]).encode() + tail)
    with pytest.raises(IctusError, match="`rate=250`"):
        open_recording(path)
    recording = open_recording(path, rate=250)
    expected = np.insert(counts * MICROVOLTS_PER_COUNT, [300] * 250, np.nan, axis=0)
    np.testing.assert_allclose(recording.signals(recording.eeg_labels)[0].T, expected)
    path.write_bytes(path.read_bytes().replace(b",", b"; "))
    assert open_recording(path, rate=250).seconds == recording.seconds


@pytest.mark.parametrize("magic", [b"?BIOSEMI", b" BIOSEMI", b"0       "])
def test_a_bdf_with_a_spoilt_signature_is_still_24_bits(tmp_path, waves, magic):
    path = tmp_path / "x.bdf"
    headers = pyedflib.highlevel.make_signal_headers(
        ["C3"], sample_frequency=250, digital_min=-(2**23), digital_max=2**23 - 1
    )
    pyedflib.highlevel.write_edf(str(path), waves[:1], headers, file_type=pyedflib.FILETYPE_BDF)
    whole = path.read_bytes()
    path.write_bytes(magic + whole[8:192] + b" " * 44 + whole[236:])
    np.testing.assert_allclose(open_recording(path).signals()[0], waves[:1], atol=1e-3)


def test_16_bits_under_a_bdf_signature_are_noticed(write_edf, digital, caplog):
    path = write_edf([("C3", digital(0))])
    path.write_bytes(b"\xffBIOSEMI" + path.read_bytes()[8:])
    assert open_recording(path).seconds == 4 and "24 bits" in caplog.text


def counts_of(microvolts, rate=250):
    return np.concatenate(list(recording_from_array(microvolts, rate, ["C3"]).counts()))[:, 0]


@pytest.mark.parametrize("rate", [250, 256])
@pytest.mark.parametrize("offset", [187_500, -240_000, 900_000])
def test_another_amplifiers_offset_is_no_rail(rate, offset):
    eeg = generated_microvolts(100, [(55, 85)], channels=2)
    plain, shifted = (
        detect(recording_from_array(eeg + shift, rate, ["C3", "C4"])) for shift in (0, offset)
    )
    assert plain.alarms and [a[:2] for a in shifted.alarms] == [a[:2] for a in plain.alarms]


def test_an_offset_that_grows_later_costs_one_sample(waves):
    counts = counts_of(waves[0] + 240_000 * (N >= 500))
    assert np.flatnonzero(np.abs(counts) >= RAIL).tolist() == [500] and counts[500] == MISSING
    np.testing.assert_allclose(np.diff(counts[501:]), np.diff(to_counts(waves[0, 501:])), atol=2)


@pytest.mark.parametrize("rail", [187_500, 262_143])
def test_a_true_rail_stays_one(waves, rail):
    railed = (N < 100) | ((N >= 300) & (N < 700))
    counts = counts_of(np.where(railed, rail, waves[0]))
    np.testing.assert_array_equal(counts, np.where(railed, FULL_SCALE, to_counts(waves[0])))
