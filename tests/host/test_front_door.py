"""`import ictus`: one call for a file, an array or a Raw, and a detector for live samples."""

import subprocess
import sys

import matplotlib
import mne
import numpy as np
import pandas
import pytest
from scipy.signal import resample_poly

import ictus
from ictus.recordings import recording_from_array
from ictus.recordings.synthetic import LABELS, generated_microvolts
from support.datasets import write_edf

NAMES = list(LABELS[:4])


@pytest.fixture(scope="module")
def microvolts():
    return generated_microvolts(130, [(45, 70)])


@pytest.fixture(scope="module")
def expected(microvolts):
    alarms = ictus.detect(recording_from_array(microvolts, 250, NAMES)).alarms
    assert len(alarms) == 1 and 45 < alarms[0].onset < 55
    return alarms


def as_raw(microvolts):
    return mne.io.RawArray(microvolts / 1e6, mne.create_info(NAMES, 250, "eeg"), verbose="error")


def test_importing_loads_nothing_heavy_and_every_name_resolves():
    program = "import ictus, sys; print({'numpy', 'scipy', 'pandas', 'mne'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
    assert all(getattr(ictus, name) for name in dir(ictus)) and ictus.__version__[0].isdigit()


def test_every_kind_of_input_gives_the_same_alarm(microvolts, expected, tmp_path):
    results = [
        ictus.detect(microvolts, rate=250),
        ictus.detect(microvolts.T, rate=250, channels=NAMES),
        ictus.detect(microvolts / 1e6, rate=250, unit="V"),
        ictus.detect(microvolts.tolist(), rate=250),
        ictus.detect(pandas.DataFrame(microvolts.T, columns=NAMES).reset_index(), rate=250),
        ictus.detect(as_raw(microvolts)),
        ictus.detect(str(write_edf(tmp_path / "x_eeg.edf", microvolts))),
    ]
    for result in results:
        assert len(result.recording.used) == 4
        np.testing.assert_allclose(result.alarms, expected, atol=0.01)


def test_the_result_is_short_and_converts(microvolts, expected, tmp_path):
    raw = as_raw(microvolts).crop(10)
    result = ictus.detect(raw)
    (alarm,) = result.alarms
    assert repr(result) == f"<Detection of MNE Raw: 1 alarm in 120 s, at {alarm.onset:.1f} s>"
    assert result.to_dataframe().values.tolist() == [[*alarm, alarm.channel]]
    raw.set_annotations(result.to_annotations())
    assert raw.annotations.onset[0] == pytest.approx(10 + alarm.onset)
    assert ictus.open_recording(raw).seizures == ()
    matplotlib.use("agg")
    figure = result.plot()
    figure.savefig(tmp_path / "plot.png")
    assert [label.get_text() for label in figure.axes[2].get_yticklabels()] == NAMES
    quiet = ictus.detect(microvolts[:, :5000], rate=250)
    assert quiet.to_dataframe().shape == (0, 4) and len(quiet.to_annotations()) == 0


def test_pandas_is_optional(microvolts, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ictus.IctusError, match="pip install pandas"):
        ictus.detect(microvolts, rate=250).to_dataframe()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x / 1e6, {"rate": 250}, "the array.*cannot be EEG in microvolts.*`unit=`"),
        (lambda x: x, {}, "`rate=`"),
        (lambda x: x, {"rate": "250"}, "`rate=`"),
        (lambda x: x, {"rate": 250, "unit": "kg"}, "`unit=`"),
        (lambda x: x, {"rate": 250, "channels": "a,b"}, "does not fit 2 labels"),
        (lambda x: x, {"rate": 250, "seizures": [(70, 45)]}, "ends before it starts"),
        (lambda x: x, {"rate": 250, "seizures": [(200, 210)]}, "outside"),
        (lambda x: x, {"rate": 250, "seizures": [(np.nan, 5)]}, "outside"),
        (lambda x: x, {"rate": 250, "seizures": [45, 70]}, "pairs"),
        (lambda x: x * 1j, {"rate": 250}, "real numbers"),
        (lambda x: {"eeg": x}, {"rate": 250}, "cannot take a dict"),
        (lambda x: x.reshape(2, 2, -1), {"rate": 250}, "shape"),
        (as_raw, {"seizures": [(1, 2)]}, "`seizures=` does not apply"),
    ],
)
def test_errors_speak_of_pythons_arguments(microvolts, change, options, message):
    with pytest.raises(ictus.IctusError, match=message) as caught:
        ictus.detect(change(microvolts), **options)
    assert "--" not in str(caught.value)


def test_masked_samples_are_gaps_and_the_fault_is_told(microvolts, caplog):
    masked = np.ma.masked_array(microvolts)
    masked[:, 5000:7500] = np.ma.masked
    result = ictus.detect(masked, rate=250)
    ((start, end),) = result.spans(ictus.State.FAULT)
    assert 20 < start < 22 and 30 < end < 32 and "FAULT for" in repr(result)
    assert "FAULT on ch1" in caplog.text


@pytest.mark.parametrize("rate", [250, 256, 173.61, 100, 1000])
def test_live_alarms_equal_the_files_however_the_samples_are_cut(microvolts, rate):
    eeg = resample_poly(microvolts, round(rate), 250, axis=1) + 30_000
    eeg[1, 2000:2300] = np.nan
    whole = ictus.detect(eeg, rate=rate, channels=NAMES).alarms
    for seed, blocks in enumerate([1, 40, 3000]):
        cuts = np.sort(np.random.default_rng(seed).integers(5, eeg.shape[1], blocks - 1))
        detector, raised = ictus.Detector(rate=rate, channels=NAMES), []
        for block in np.split(eeg, cuts, axis=1):
            for alarm in detector.push(block.T if seed == 2 else block):
                raised.append(alarm.onset)
                assert detector.seconds - block.shape[1] / rate <= alarm.onset + 1 / rate
        assert detector.alarms == whole and raised == [alarm.onset for alarm in whole] != []


def test_live_electrodes_are_derived_and_one_instant_at_a_time_will_do(microvolts):
    labels = ["F7", "T7", "P7", "F8", "T8", "P8", "AUX"]
    eeg = generated_microvolts(70, [(45, 70)], channels=7)
    detector = ictus.Detector(250, labels)
    assert detector.state is ictus.State.WARMUP and detector.push([]) == []
    raised = [alarm for instant in eeg.T for alarm in detector.push(instant)]
    assert detector.used == LABELS[:4] and detector.state is ictus.State.ALARM
    assert detector.alarms == ictus.detect(eeg, rate=250, channels=labels).alarms
    assert len(raised) == 1


def test_live_samples_in_the_wrong_unit_or_shape_are_not_passed_over(microvolts, caplog):
    detector = ictus.Detector(rate=250, channels=4)
    detector.push(microvolts[:, :4] / 1e6)
    assert "samples_first" in caplog.text
    detector.push(microvolts[:, :2500] / 1e6)
    assert detector.faults["ch1"] == "flat" and "FAULT on ch1" in caplog.text
    assert "pass `unit=`" in caplog.text
    with pytest.raises(ictus.IctusError, match=r"give \[4, samples\]"):
        detector.push(np.zeros((3, 10)))
