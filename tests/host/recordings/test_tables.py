import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus.errors import IctusError
from ictus.recordings import open_recording

LABELS = ("C3", "Cz", "C4")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "x.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_recording(path, **options)

    return read


def table(header, *columns, delimiter=","):
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def timed(waves):
    return table("time,C3,Cz,C4", np.arange(waves.shape[1]) / 250, *waves)


def with_line(text, number, change):
    lines = text.split("\n")
    lines[number] = change(lines[number])
    return "\n".join(lines)


def assert_reads(recording, expected, rate=250):
    signals, found_rate = recording.signals(recording.eeg_labels)
    assert found_rate == rate
    np.testing.assert_allclose(signals, expected, atol=1e-6)


FORMS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "quotes": lambda text: "".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) + "\n"
        for line in text.split()
    ),
    "padded": lambda text: text.replace(",", " , "),
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "ragged": lambda text: text.replace("1\n", "1,,\n"),
    "numpy header": lambda text: "# " + text,
    "units row": lambda text: with_line(text, 0, lambda line: line + "\ns,uV,uV,uV"),
    "repeated header": lambda text: with_line(text, 50, lambda line: line + "\ntime,C3,Cz,C4"),
    "footer": lambda text: text + ",,,\nTotal,1,2,3\nEnd of export\n",
    "unicode minus": lambda text: text.replace("-", "\u2212"),
}
DRESSINGS = {
    "title": lambda text: "Nuit à l'hôpital, 2 µV\nSubject;12\n2024-03-02\n\n" + text,
    "blank lines": lambda text: text.replace("3\n", "3\n\n"),
    "upper case": str.upper,
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_in_silence(read, waves, form, caplog):
    assert_reads(read(FORMS[form](timed(waves))), waves)
    assert not caplog.text


def test_forms_encodings_and_line_ends_combine(read, waves):
    @given(
        st.sampled_from([form for form in FORMS if form != "unicode minus"]),
        st.sets(st.sampled_from(list(DRESSINGS))),
        st.sampled_from(["\n", "\r\n", "\r"]),
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]),
        st.sampled_from([bytes, gzip.compress]),
    )
    def check(form, dressings, line_end, encoding, pack):
        text = FORMS[form](timed(waves[:, :120]))
        for dressing in sorted(dressings):
            text = DRESSINGS[dressing](text)
        recording = read(pack(text.replace("\n", line_end).encode(encoding, "replace")))
        assert [label.upper() for label in recording.used] == ["C3", "CZ", "C4"]
        assert_reads(recording, waves[:, :120])

    check()


def test_damaged_text_is_read_or_refused_in_one_line(read, waves):
    whole = timed(waves[:, :30]).encode()
    junk = st.binary(max_size=6) | st.sampled_from([b'"', b"\n", b",", b";", b"e99", b":", b"nan"])

    @given(st.lists(st.tuples(st.integers(0, len(whole)), junk), max_size=6))
    def check(patches):
        data = whole
        for at, patch in patches:
            data = data[:at] + patch + data[at + 1 :]
        try:
            recording = read(data)
            assert next(recording.counts()).shape[1] == len(recording.used)
        except IctusError as error:
            assert "\n" not in str(error) and ";" in str(error)

    check()


@pytest.mark.parametrize("header", ["", "Cz", "A night's recording: one channel"])
@pytest.mark.parametrize("mark", [".", ","])
def test_one_value_a_line(read, waves, header, mark):
    text = table(header, [f"{value:.2f}".replace(".", mark) for value in waves[0]])
    assert_reads(read(text, rate=102.4), waves[:1], 102.4)


N = np.arange(1000)
CLOCKS = {
    "seconds": N / 250,
    "milliseconds": N * 4,
    "unix": 1.7e9 + N / 250,
    "unix ms": 1_700_000_000_000 + 4 * N,
    "unix ns": 1_700_000_000_000_000_000 + 4_000_000 * N,
    "dates": [datetime(2024, 3, 2, 23, 59, 58) + timedelta(seconds=n / 250) for n in range(1000)],
    "midnight": [
        f"{datetime(2024, 3, 2, 23, 59, 58) + timedelta(seconds=n / 250):%I:%M:%S.%f %p}" for n in N
    ],
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("header", ["", "Zeit,a,b,c", "x,a,b,c"])
def test_a_time_column_gives_the_rate_and_is_never_eeg(read, waves, clock, header):
    assert_reads(read(table(header, CLOCKS[clock], *waves)), waves)


@pytest.mark.parametrize("counter", [N, N + 1.0, N % 256, N * 2 % 256, N // 12 % 64])
@pytest.mark.parametrize("header", ["", ",a,b,c", ",0,1,2", "k,a,b,c"])
def test_a_counter_is_never_eeg(read, waves, counter, header):
    assert_reads(read(table(header, counter, *waves), rate=250), waves)


@pytest.mark.parametrize("rate", [102.4, 128, 173.61, 256, 512])
def test_times_rounded_to_milliseconds_give_the_rate_and_no_gap(read, waves, rate):
    assert_reads(read(table("t,a,b,c", (N / rate).round(3), *waves)), waves, rate)


@pytest.mark.parametrize("lost", [[400], range(300, 700), [1, 20, 21, 500, 998]])
@pytest.mark.parametrize(("name", "column"), [("time", N / 250), ("index", N % 65536)])
def test_lost_rows_are_gaps(read, waves, caplog, name, column, lost):
    kept = np.delete(N, lost)
    recording = read(table(f"Sample rate: 250 Hz\n{name},a,b,c", column[kept], *waves[:, kept]))
    waves[:, lost] = np.nan
    assert_reads(recording, waves)
    assert "samples are missing" in caplog.text


@pytest.mark.parametrize("burst", [12, 120])
def test_samples_stamped_in_bursts_have_no_gap_but_the_real_one(read, burst):
    random = np.random.default_rng(2)
    n = np.delete(np.arange(12_000), range(6000, 7200))
    arrival = (n // burst + 1) * burst / 250 + random.uniform(0, 0.02, 1000)[n // burst]
    recording = read(table("timestamp,Cz", arrival.round(4), random.normal(0, 30, len(n)).round(2)))
    signals, rate = recording.signals()
    gap = np.flatnonzero(np.isnan(signals[0]))
    assert (rate, gap[0], gap[-1] + 1 - gap[0]) == (250, 6000, len(gap))
    assert abs(len(gap) - 1200) <= burst + 5


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "inf", "#DIV/0!", "oops"])
@pytest.mark.parametrize("row", [0, 500])
def test_a_bad_cell_is_a_gap_in_its_own_channel(read, waves, caplog, cell, row):
    text = table("C3,Cz,C4", *waves)
    recording = read(with_line(text, row + 1, lambda x: cell + x[x.index(",") :]), rate=250)
    waves[0, row] = np.nan
    assert recording.used == LABELS
    assert_reads(recording, waves)
    assert "gaps" in caplog.text


def test_a_row_whose_cells_have_shifted_is_a_gap(read, waves, caplog):
    recording = read(with_line(timed(waves), 11, lambda line: line.replace(".", ",")))
    waves[:, 10] = np.nan
    assert_reads(recording, waves)
    assert "line 12" in caplog.text


def test_a_cut_off_last_row_is_left_out(read, waves, caplog):
    assert_reads(read(timed(waves) + "4.0,1"), waves)
    assert "cut off" in caplog.text


@pytest.mark.parametrize(
    ("header", "scale", "unit"),
    [("a (mV),b [mV],c_mV", 1e-3, None), ("Units: V\na,b,c", 1e-6, None), ("a,b,c", 1e3, "nV")],
)
def test_units_are_converted(read, waves, header, scale, unit):
    assert_reads(read(table(header, *waves * scale), rate=250, unit=unit), waves)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e-3, 165), (1e3, 0), (45, 7e6)])
def test_values_that_cannot_be_microvolts_name_the_flag(read, waves, scale, offset):
    with pytest.raises(IctusError, match="`unit=`"):
        read(table("a,b,c", *waves * scale + offset), rate=250)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda w: table("a,b,c", *w), "`rate=`"),
        (lambda w: table("time,a,b,c", N, *w), "`rate=`"),
        (lambda w: "fs = 500\n" + timed(w), "states 500 Hz, but its times give 250"),
        (lambda w: table("time,a,b,c", N % 600 / 250, *w), "goes back at sample 601"),
        (lambda w: table("time,a,b,c", N[::-1] / 250, *w), "goes back"),
        (lambda w: timed(w).replace(".", ","), "names 4 columns, but the rows have 8"),
        (lambda w: table("", N * 7 % 90 + 1, N * 13 % 80 + 10), "decimal comma or two"),
        (lambda w: table("a;b", ["1,234", "999"] * 9, [5] * 18, delimiter=";"), "thousands"),
        (lambda w: table("", *w.T), "one row for each sample"),
        (lambda w: "1.5," * 2000 + "\n", "limit is 1024"),
        (lambda w: "1" * 100_000, "more than 65536 characters"),
        (lambda w: "title\n" * 1500 + timed(w), "first 1000 lines"),
        (lambda w: "onset\tduration\teventType\n1\t2\tsz\n", "only annotations"),
        (lambda w: "time,C3\n", "no rows"),
        (lambda w: "", "empty"),
        (lambda w: b"PK\3\4" + bytes(range(256)) * 9, "no format"),
        (lambda w: gzip.compress(timed(w).encode())[:-99], "damaged gzip"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(read, waves, make, message):
    with pytest.raises(IctusError, match=message):
        read(make(waves))


@pytest.mark.parametrize(
    ("width", "count", "rate"), [(24, 8, 250), (32, 16, 125), (15, 4, 200), (8, 4, 256)]
)
def test_brainflow_files_are_known_by_their_columns(read, width, count, rate):
    columns = np.random.default_rng(3).normal(0, 40, (width, 1000)).round(2)
    columns[0], columns[-2], columns[-1] = N % 256, 1.7e9 + N / rate, 0
    recording = read(table("", *columns, delimiter="\t"))
    assert recording.start == datetime(2023, 11, 14, 22, 13, 20)
    assert_reads(recording, columns[1 : count + 1], rate)


def test_mind_monitor_s_band_powers_and_events_are_not_samples(read, waves):
    header = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Gyro_X,HeadBandOn,HSI_TP9,Battery,Elements"
    text = table(header, CLOCKS["dates"], waves[2], *waves[:2], waves[2], *[[1] * 1000] * 3)
    event = f"\n{CLOCKS['dates'][9]},,,,,,,,/muse/elements/blink"
    assert_reads(read(with_line(text, 10, lambda line: line + event)), waves[:2])


@pytest.mark.parametrize("arrange", [np.asarray, np.transpose, lambda w: np.vstack([N / 250, w]).T])
def test_npy_may_lie_either_way(tmp_path, waves, arrange):
    np.save(tmp_path / "x.npy", arrange(waves))
    assert_reads(open_recording(tmp_path / "x.npy", rate=250), waves)


@pytest.mark.parametrize("array", [np.array([{}]), np.zeros((2, 3, 4)), np.ones(9, complex), []])
def test_npy_that_is_not_samples_is_refused(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(IctusError, match=r"numpy\.save"):
        open_recording(tmp_path / "x.npy", rate=250)


def test_short_rows_lose_only_what_they_lack(read, waves, caplog):
    text = table("C3,Cz,C4,time,Marker", *waves, N / 250, N * 0)
    lines = [x.rsplit(",", 2)[0] if n % 3 == 2 else x for n, x in enumerate(text.split("\n"))]
    assert_reads(read("\n".join(lines)), waves)
    assert not caplog.text


@pytest.mark.parametrize("header", ["", "a,b,c"])
@pytest.mark.parametrize("cell", ["", "nan"])
@pytest.mark.parametrize("gap", [np.s_[:, :50], np.s_[:, :2500], np.s_[2, :2500], np.s_[:, 9:2600]])
def test_a_long_gap_shifts_nothing_and_hides_no_channel(read, waves, header, cell, gap):
    waves = np.tile(waves, 3)
    waves[gap] = np.nan
    assert_reads(read(table(header, *waves).replace("nan", cell), rate=250), waves)


def test_a_run_of_blank_lines_in_one_column_is_a_gap(read, waves):
    waves[0, 100:200] = np.nan
    text = with_line(table("Cz", waves[0]).replace("nan", ""), 500, lambda line: line + "\n")
    assert_reads(read(text + "\n" * 9, rate=250), waves[:1])


def test_times_may_be_in_minutes(read, waves):
    assert_reads(read(table("Time (min),a,b,c", N / 250 / 60, *waves)), waves)


@pytest.mark.parametrize(
    "header",
    [
        '"time\n(s)","C3\n(mV)","Cz\n(mV)","C4\r\n(mV)"',
        'time,C3,Cz,C4\ns,"mV\n",mV,mV',
        '"A title\non two lines"\ntime,C3 (mV),"Cz\n\n(mV)",C4 (mV)',
    ],
)
def test_a_header_whose_cells_have_line_breaks_keeps_its_names_and_units(read, waves, header):
    recording = read(table(header, np.arange(waves.shape[1]) / 250, *waves / 1000))
    assert [label.split()[0] for label in recording.eeg_labels] == list(LABELS)
    assert_reads(recording, waves)
