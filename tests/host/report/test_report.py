import base64
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from host.report.parsing import Page
from ictus.core.features import Input, View
from ictus.core.states import WINDOW, Quality
from ictus.detection import Detection, detect
from ictus.errors import IctusError
from ictus.kernels import AlarmSettings, Layer, Network, Polynomial
from ictus.model import Model
from ictus.recordings import Mark, open_recording, recording_from_array
from ictus.report import panels, render_report, write_report
from ictus.report.episodes import MAX_CLOSE_UPS, Kind, choose_close_ups, list_episodes
from ictus.report.excerpts import cut_excerpts, spectrogram

pytestmark = pytest.mark.slow

# Alarms once the power from 3 to 20 Hz has risen eightfold.
MODEL = Model(
    (Input("power_3_20", View.RELATIVE), Input("rhythmicity", View.RECENT)),
    Network((Layer(np.array([[1, 0]], np.int16), np.array([-3072], np.int32), 2, False),)),
    Polynomial.quantise([0, 1], 1, 1),
    alarm=AlarmSettings(threshold=128),
)


def microvolts(seconds, bursts=()):
    t = np.arange(round(250 * seconds)) / 250
    signals = np.random.default_rng(0).normal(0, 20, (2, len(t))) + 165_000
    for onset, end in bursts:
        signals += 200 * np.sin(2 * np.pi * 6 * t) * ((t >= onset) & (t < end))
    return signals


def page_of(recording):
    return Page(render_report(detect(recording, MODEL, features=True)))


@pytest.fixture(scope="module")
def eventful():
    signals = microvolts(400, [(60, 80), (300, 320)])
    signals[1, 250 * 120 : 250 * 150] = np.nan
    return page_of(recording_from_array(signals, 250, ["C3", "C4"], [(60, 80), (200, 220)]))


def test_hits_misses_and_unmarked_alarms_are_all_told(eventful):
    assert "2 alarms, 1 unmarked" in eventful.text
    assert "1 of 2 marked seizures missed" in eventful.text
    assert f"0:03:20 · {Kind.MISSED.value}" in eventful.text
    assert eventful.text.count(Kind.CAUGHT.value) == eventful.text.count(Kind.UNMARKED.value) == 2
    assert "31 s in FAULT" in eventful.text


def test_the_page_needs_nothing_but_itself(eventful):
    assert not {"script", "link", "iframe"} & {tag for tag, _ in eventful.tags}
    assert eventful.values("href") == [f"#{name}" for name in eventful.values("id")]
    assert len(eventful.values("src")) == len(eventful.values("alt")) == 2 + 3 * 3
    for source in eventful.values("src"):
        pixels = imread(io.BytesIO(base64.b64decode(source.split("base64,")[1])), "webp")
        assert pixels.std() > 10


def test_markup_in_labels_and_notes_stays_text():
    labels = ['"><script>alert(1)</script>', "$\\frac$ 脑电\x1b"]
    recording = recording_from_array(microvolts(40), 250, labels)
    recording.marks = (Mark(1, 0, "<marquee onstart=x>&amp;"),)
    page = page_of(recording)
    assert not {"script", "marquee"} & {tag for tag, _ in page.tags}
    assert labels[0] in page.text and "脑电\\x1b" in page.text
    assert "<marquee onstart=x>&amp;" in page.text
    assert Kind.PEAK.value in page.text


@pytest.mark.parametrize(
    "signals", [microvolts(0.1), np.zeros((2, 15_000)), np.full((2, 9000), np.nan)]
)
def test_a_recording_that_was_never_scored_does_not_pass_for_a_quiet_one(signals):
    page = page_of(recording_from_array(signals, 250, ["C3", "C4"], [(0, 0.1)]))
    assert "Nothing was scored" in page.text


def test_one_window_in_a_day_still_shows():
    windows = np.zeros(84_375, WINDOW)
    windows["score"][40_001], windows["quality"][50_003, 1] = 1280, Quality.FLAT
    recording = recording_from_array(microvolts(1), 250, ["C3", "C4"])
    detection, (score, quality) = Detection(recording, MODEL, windows), Figure().subplots(2)
    panels.draw_score(score, detection, (0, 86_400))
    panels.draw_quality(quality, detection, (0, 86_400))
    assert score.patches[0].get_data().values.max() == 5
    assert quality.images[0].get_array().max(axis=1).tolist() == [0, 2]


def test_an_alarm_after_the_seizure_is_no_hit():
    episodes = list_episodes([(5, 12), (51, 60)], [(10, 20), (40, 50)])
    found = [(episode.kind, episode.delay) for episode in episodes]
    assert found == [(Kind.CAUGHT, -5), (Kind.MISSED, None), (Kind.UNMARKED, None)]


def test_a_flood_of_alarms_does_not_crowd_out_a_miss():
    alarms = [(100 * n, 100 * n + 10) for n in range(300)]
    chosen = choose_close_ups(list_episodes(alarms, [(29_950, 29_960)]))
    assert len(chosen) == MAX_CLOSE_UPS
    assert chosen[-1].kind is Kind.MISSED


def test_excerpts_are_cut_at_the_right_time_across_blocks():
    recording = recording_from_array(microvolts(400, [(260, 270)]), 250, ["C3", "C4"])
    early, late = cut_excerpts(recording, [0, 260])
    assert np.abs(early.microvolts).max() < 60
    loud = late.times[np.abs(late.microvolts[0]) > 150]
    assert (loud[0], loud[-1]) == (pytest.approx(260, abs=0.2), pytest.approx(270, abs=0.2))
    times, frequencies, decibels = spectrogram(late)
    column = decibels[:, np.searchsorted(times, 265)]
    assert frequencies[column.argmax()] == 6
    assert (10 ** (column / 10)).sum() * 0.5 == pytest.approx(200**2 / 2, rel=0.05)


def test_the_command_writes_the_page_and_never_over_the_recording(ictus, tmp_path):
    path, page = tmp_path / "night.npy", tmp_path / "out/night.html"
    np.save(path, microvolts(90, [(50, 70)]))
    MODEL.save(tmp_path / "m.ictm")
    result = ictus("report", path, "-o", page, "--rate", 250, "--model", tmp_path / "m.ictm")
    assert (result.returncode, result.stdout) == (0, ""), result.stderr
    assert "1 alarm" in Page(page.read_text("utf-8")).text
    with pytest.raises(IctusError, match="the recording itself"):
        write_report(open_recording(path, rate=250), path, MODEL)


def test_of_many_features_those_that_stray_furthest_are_drawn():
    features = {f"f{n}": np.full(100, (-1.0) ** n * n) for n in range(60)}
    recording = recording_from_array(microvolts(1), 250, ["C3", "C4"])
    detection, axes = Detection(recording, MODEL, np.zeros(100, WINDOW)), Figure().subplots()
    panels.draw_features(axes, detection, features, (0, 100))
    drawn = [label.get_text() for label in axes.get_yticklabels()]
    assert drawn == list(features)[-panels.MAX_FEATURES :]
