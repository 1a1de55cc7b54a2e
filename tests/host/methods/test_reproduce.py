import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.signal import lfilter
from tools.reproduce import entropy_simulations, fixed_point, forecast
from tools.reproduce.claims import Both, Chapter, Verdict, judge, judge_trials, spread, untested
from tools.reproduce.data import DELHI, delhi_segments
from tools.reproduce.page import write_page

from ictus.methods.channels.analysis import compare_channels
from ictus.methods.common.networks import Perceptron
from ictus.methods.entropy.analysis import EntropySettings, multiscale_entropy
from ictus.methods.sections.analysis import section_features

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
SIGNALS = lfilter([20], [1, -0.8], np.random.default_rng(0).normal(size=(3, 1000)))


def claim(floating, fixed):
    results = Both(floating, fixed)
    return judge("c", paper="9", results=results, show=str, baseline="0", rule="r", test=bool)


def test_a_claim_holds_only_in_both_arithmetics():
    verdicts = [claim(*results).verdict for results in ((1, 1), (1, 0), (0, 1))]
    assert verdicts == [Verdict.HOLDS, Verdict.FAILS, Verdict.FAILS]


def test_a_claim_that_turns_on_the_seed_is_undetermined_and_shows_its_range():
    def over_seeds(*shares):
        return judge_trials(
            "c",
            paper="9",
            trials=[Both(share, share) for share in shares],
            show=lambda each: spread(each, ".0%"),
            baseline="0",
            rule="r",
            test=lambda share: share >= 0.8,
        )

    mixed = over_seeds(0.9, 0.7, 0.75)
    assert (mixed.verdict, mixed.floating) == (Verdict.UNDETERMINED, "75% (70 to 90%)")
    assert over_seeds(0.9, 0.8).verdict == Verdict.HOLDS
    assert over_seeds(0.7, 0.6).verdict == Verdict.FAILS


def test_an_order_that_depends_on_the_sines_rate_is_undetermined():
    order, *_ = entropy_simulations.simulate(Figure().subplots(4))
    assert order.floating == "0 of 15 at 1,024 Hz; 12 of 15 at 500 Hz"
    assert order.verdict == Verdict.UNDETERMINED


def test_the_page_reports_and_counts_failures(tmp_path):
    claims = [claim(1, 1), claim(0, 0), claim(2, 0), untested("u", paper="9", why="No data")]
    page = write_page([Chapter("m", "s", "", claims, Figure(), "")], tmp_path).read_text()
    assert "| [`m`](#m) | 1 | 2 | 0 | 1 |" in page
    assert "| 9 | 2 | 0 | 0 | **fails** |" in page
    assert (tmp_path / "images/claims-m.png").read_bytes().startswith(b"\x89PNG")


def test_fixed_point_features_are_in_the_units_of_the_float_ones():
    floating = section_features(SIGNALS, 250).values
    assert fixed_point.section_features(SIGNALS) == approx(floating, rel=0.003, abs=0.002)


@pytest.mark.parametrize("span", [None, 40])
def test_fixed_point_entropy_follows_the_float_one(span):
    settings = EntropySettings(scales=(1, 4), span=span)
    floating = multiscale_entropy(SIGNALS, settings)
    assert fixed_point.multiscale_entropy(SIGNALS, settings) == approx(floating, abs=0.002)


def test_fixed_point_models_follow_the_float_ones():
    rng = np.random.default_rng(0)
    network = Perceptron(
        (rng.normal(size=(5, 8)), rng.normal(size=(8, 2)) / 4), (np.ones(8), np.ones(2))
    )
    inputs = rng.normal(size=(50, 5))
    assert fixed_point.network(network)(inputs) == approx(network(inputs), abs=0.02)
    trial = compare_channels(SIGNALS, 250).states[0].trials["lolimot_several"]
    assert fixed_point.trial_error(trial) == approx(trial.error, rel=0.002)


def test_a_folder_without_the_data_gets_one_line(tmp_path):
    command = [sys.executable, "-m", "tools.reproduce", tmp_path, "--docs", tmp_path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "has no open/chbmit" in result.stderr


def test_the_repeats_in_delhi_are_removed(eeg):
    assert [len(each) for each in delhi_segments(eeg / DELHI).values()] == [50, 48, 48]


def test_the_published_forecast_figures_are_current(eeg):
    page = (ROOT / "docs/results/papers.md").read_text(encoding="utf-8")
    for each in forecast.reproduce(eeg).claims:
        assert f"| {each.floating} | {each.fixed} | {each.baseline} | **{each.verdict}** |" in page
