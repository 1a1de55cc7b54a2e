"""A fixed model's figures can be reproduced from `ictus detect` with SzCORE's own scorer."""

import json
from pathlib import Path

import pytest

from ictus.evaluation.running import Outcome
from ictus.evaluation.scoring import Tally
from ictus.evaluation.szcore import szcore_figures
from ictus.recordings import read_seizures
from ictus.training import Reading
from ictus.training.data.clips import Clip

# Each recording's subject, length, seizures and alarms. Times lie near whole seconds on purpose.
RECORDINGS = [
    ("sub-01", 3600.5, [(100.99, 140.2), (2000, 2400)], [(107.52, 150.528), (900.096, 912.384)]),
    ("sub-01", 1799.996, [], [(59.996, 70.656), (130.048, 141.312), (1790.976, 1799.996)]),
    ("sub-02", 1200, [(600, 612.5)], [(569.344, 569.999), (673.792, 700.416)]),
    ("sub-21", 7200, [], []),
    ("sub-04", 900, [(30, 400)], [(36.864, 395.264)]),
]


def test_the_figures_are_those_that_the_scorer_gave():
    """The file is what szcore-evaluation 0.0.7 gave for these recordings' events files."""
    outcomes = [
        Outcome(
            Clip(Path(subject, "x"), Reading(), "set", "anyone", 0, seconds, tuple(seizures)),
            (),
            Tally(),
            alarms,
        )
        for subject, seconds, seizures, alarms in RECORDINGS
    ]
    got = szcore_figures(outcomes)
    for how, results in json.loads(Path(__file__).with_name("szcore.json").read_text()).items():
        for kind, rates in results.items():
            assert got[how][kind] == pytest.approx(rates, rel=1e-12)


@pytest.mark.slow
def test_evaluate_agrees_with_detect_and_knows_szcores_name_for_a_person(ictus, eeg, tmp_path):
    data = eeg / "misread/szcore-figures/data"
    ictus("detect", data, "-o", tmp_path)
    (onset, end), *_ = read_seizures(next(data.glob("*/*.tsv")))
    alarms = [a for a, _ in read_seizures(next(tmp_path.glob("*/*.tsv"))) if onset - 5 <= a <= end]
    done = ictus("evaluate", data, "--shipped", "--json", "--jobs", "1")
    overall = json.loads(done.stdout)["overall"]
    delay = pytest.approx(alarms[0] - onset, abs=0.01) if alarms else None
    assert (overall["caught"], overall["median_delay"]) == (len(alarms[:1]), delay)
    assert "24, if it is SzCORE's name for chb24" in done.stderr
