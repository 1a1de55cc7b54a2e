import subprocess
import sys
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING, to_counts
from ictus.errors import IctusError
from ictus.recordings import EdfRecorder, open_recording

START = datetime(2026, 3, 2, 22, 0, 1, 250_000)


def record(path, counts, block=100):
    with EdfRecorder(path, ["C3", "C4"], START) as recorder:
        for at in range(0, len(counts), block):
            recorder.append(counts[at : at + block])
    return path


def test_microvolts_survive_a_drifting_offset_of_165_mv(tmp_path):
    t = np.arange(250 * 60) / 250
    wave = 5 * np.sin(2 * np.pi * 10 * t)
    counts = to_counts(np.stack([wave + 165_000, wave - 165_000 + 500 * t], axis=1))
    steady, drifting = open_recording(record(tmp_path / "x.edf", counts)).signals()[0]
    np.testing.assert_allclose(steady, wave, atol=0.25)
    np.testing.assert_allclose(drifting[5000:] - drifting[5000:].mean(), wave[5000:], atol=0.25)


def test_gaps_read_back_as_gaps_with_no_step_after_them(tmp_path):
    counts = to_counts(np.repeat([[165_000, 0], [-90_000, 0]], 500, axis=0))
    counts[400:500, 0], counts[700:703, 1], counts[800, 1] = MISSING, LEAD_OFF, FULL_SCALE
    signals, _ = open_recording(record(tmp_path / "x.edf", counts)).signals()
    np.testing.assert_array_equal(np.isnan(signals.T), np.abs(counts) >= FULL_SCALE)
    assert np.nanmax(np.abs(signals)) < 1e-6


def test_another_reader_sees_a_gap_as_an_annotated_flat_line(tmp_path):
    counts = to_counts(np.random.default_rng(0).normal(0, 0.3, (1000, 2)))
    counts[250:625] = counts[900:] = MISSING
    other = edfio.read_edf(record(tmp_path / "x.edf", counts))
    assert np.abs(other.signals[0].data).max() < 2
    notes = [(note.onset, note.duration, note.text[:3]) for note in other.annotations]
    assert notes == [(1, 1.5, "BAD"), (pytest.approx(3.6), 0.4, "BAD")]
    signals, _ = open_recording(tmp_path / "x.edf").signals()
    np.testing.assert_array_equal(np.isnan(signals.T), counts == MISSING)


def test_the_gaps_of_an_earlier_release_are_still_gaps(tmp_path):
    path = record(tmp_path / "x.edf", np.zeros((250, 2), np.int32))
    data = path.read_bytes().replace(b"digital -1 = no data     ", b"digital minimum = no data")
    path.write_bytes(data[:1024] + b"\x00\x80\xff\xff" + data[1028:])
    signals, _ = open_recording(path).signals()
    assert np.isnan(signals[0, :3]).tolist() == [True, False, False]


def test_blocks_make_no_difference(tmp_path, waves):
    counts = to_counts(waves[:2, :900].T + 9000)
    counts[299:301, 0] = counts[600, 1] = MISSING
    files = {record(tmp_path / f"{n}.edf", counts, n).read_bytes() for n in (1, 100, 251, 900)}
    assert len(files) == 1


def test_other_readers_agree_and_only_a_seizure_is_a_seizure(tmp_path, waves):
    path = tmp_path / "x.edf"
    with EdfRecorder(path, ["C3", "C4"], START) as recorder:
        recorder.append(to_counts(waves[:2].T))
        for text in ("alarm", "warning", "fault", "mark", "café\x14\n"):
            recorder.annotate(0.5, 1, text)
        recorder.annotate(2, 1.5, "seizure")
    recording = open_recording(path)
    assert (recording.start, recording.seizures) == (START, ((2, 3.5),))
    other = edfio.read_edf(path)
    assert sorted(map(tuple, other.annotations)) == sorted(recording.marks)
    np.testing.assert_allclose(other.signals[1].data, recording.signals()[0][1], atol=1e-6)
    with pyedflib.EdfReader(str(path)) as strict:
        np.testing.assert_allclose(strict.readSignal(0), recording.signals()[0][0], atol=1e-6)


def test_no_annotation_is_lost_however_many_come_at_once(tmp_path, waves):
    with EdfRecorder(tmp_path / "x.edf", ["C3", "C4"], START) as recorder:
        for number in range(30):
            recorder.annotate(number / 10, 0, f"mark {number}")
        recorder.append(to_counts(waves[:2].T))
    recording = open_recording(tmp_path / "x.edf")
    assert [mark.text for mark in recording.marks] == [f"mark {n}" for n in range(30)]
    assert np.isfinite(recording.signals()[0][:, :1000]).all()


@pytest.mark.filterwarnings("ignore:EDF header indicates")
def test_the_file_is_readable_after_every_single_write(tmp_path, waves, monkeypatch):
    path, lengths, write = tmp_path / "x.edf", [], EdfRecorder._write

    def write_and_read(*arguments):
        write(*arguments)
        lengths.append(open_recording(path).seconds)
        assert edfio.read_edf(path).duration == lengths[-1]

    monkeypatch.setattr(EdfRecorder, "_write", write_and_read)
    with EdfRecorder(path, ["C3", "C4"], START) as recorder:
        assert edfio.read_edf(path).duration == 1
        recorder.append(to_counts(waves[:2, :600].T))
        recorder.annotate(1, 0, "mark")
    assert set(lengths) == {1, 2, 3}


@pytest.mark.filterwarnings("ignore:EDF header indicates", "ignore:Incomplete data record")
def test_a_kill_loses_nothing_that_was_handed_over(tmp_path):
    script = (
        "import sys, datetime, itertools, numpy; from ictus.recordings import EdfRecorder\n"
        "recorder = EdfRecorder(sys.argv[1], ['Cz'], datetime.datetime.now())\n"
        "for n in itertools.count():\n"
        "    recorder.append(numpy.random.randint(-999, 999, (100, 1), 'int32'))\n"
        "    recorder.annotate(n * 0.4, 0, 'mark'); print(flush=True)"
    )
    path = tmp_path / "x.edf"
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as child:
        child.stdout.read(51)
        child.kill()
        handed_over = 51 + len(child.stdout.read())
    assert np.isfinite(open_recording(path).signals()[0]).sum() >= 100 * handed_over
    assert len(edfio.read_edf(path).annotations) >= handed_over


def test_an_earlier_recording_is_never_overwritten(tmp_path):
    (tmp_path / "x.edf").write_text("last night")
    with pytest.raises(IctusError, match="exists already"):
        EdfRecorder(tmp_path / "x.edf", ["Cz"], START)
