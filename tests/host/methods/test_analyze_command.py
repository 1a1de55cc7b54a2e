import json
import shlex
import tomllib
from xml.etree import ElementTree

import edfio
import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.errors import IctusError
from ictus.recordings import open_recording

pytestmark = pytest.mark.slow

METHODS = ["forecast", "sections", "entropy", "graph", "channels"]
QUICK_SEARCH = ["--population", 5, "--generations", 0, "--most-layers", 1, "--examples", 50]
RATE = 64


def write(path, signals, labels=("C3", "C4", "P3", "P4"), seizure=None):
    path.parent.mkdir(exist_ok=True)
    channels = [
        edfio.EdfSignal(row, RATE, label=label, physical_dimension="uV", physical_range=(-999, 999))
        for row, label in zip(signals, labels, strict=False)
    ]
    edfio.Edf(channels).write(path)
    if seizure:
        events = path.with_name(path.name.replace("_eeg.edf", "_events.tsv"))
        events.write_text(f"onset\tduration\teventType\n{seizure[0]}\t{seizure[1]}\tsz\n")
    return path


def eeg_like(seed=0):
    """80 s, with a rhythm in the last 20."""
    signals = lfilter([8], [1, -0.8], np.random.default_rng(seed).normal(size=(4, 80 * RATE)))
    signals[:, 60 * RATE :] += 90 * np.sin(0.4 * np.arange(20 * RATE))
    return signals


def analyze(method, *arguments):
    """Run in this process, which saves importing scikit-learn for each test."""
    quick = QUICK_SEARCH if method == "sections" else []
    words = ["analyze", method, *map(str, [*arguments, *quick])]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def analyze_json(method, *arguments):
    return json.loads(analyze(method, *arguments, "--json"), parse_constant=pytest.fail)


@pytest.fixture
def recording(tmp_path):
    return write(tmp_path / "a_eeg.edf", eeg_like(), seizure=(60, 20))


@pytest.fixture
def folder(tmp_path):
    for seed in range(3):
        write(tmp_path / f"sub-{seed}" / f"sub-{seed}_eeg.edf", eeg_like(seed), seizure=(60, 20))
    return tmp_path


@pytest.mark.parametrize("method", METHODS)
def test_each_method_shows_users_text_as_text(method, tmp_path):
    labels = ("[red]$\\x{$", "<b>&", 'a"b', "it's")
    path = write(tmp_path / "$\\x{$\x1b_eeg.edf", eeg_like(), labels, seizure=(60, 20))
    table = analyze(method, path, "--channels", ",".join(labels), "--plot", tmp_path / "plot.svg")
    assert "\x1b" not in table
    assert "nan" not in table.split()
    assert ("[red]" in table) == (method in ("forecast", "graph", "channels"))
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert "Example: ictus analyze" in analyze(method, "--help")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["flat", "short", "one channel"])
def test_poor_signals_get_a_message_or_defined_values(method, kind, tmp_path):
    signals = {
        "flat": 0 * eeg_like() + 7,
        "short": eeg_like()[:, :RATE],
        "one channel": eeg_like()[:1],
    }
    path = write(tmp_path / "poor.edf", signals[kind])
    refused = {
        "flat": ("forecast", "channels"),
        "short": METHODS,
        "one channel": ("graph", "channels"),
    }
    if method in refused[kind]:
        with pytest.raises(IctusError, match="; "):
            analyze(method, path)
    else:
        assert analyze_json(method, path, "--plot", tmp_path / "plot.png")


def test_the_chosen_channels_can_be_pasted(recording):
    *_, command, device = analyze("channels", recording, "--target", "C4-P4").splitlines()
    flag, value = shlex.split(command.partition(":")[2])
    chosen = tomllib.loads(device.partition(":")[2].strip())["channels"]
    assert (flag, len(chosen), chosen[0]) == ("--channels", 3, "C4-P4")
    assert list(open_recording(recording, channels=value).used) == chosen
    assert analyze_json("channels", recording, "--target", "C4-P4")["channels"] == chosen


def test_the_graph_is_that_of_the_seizure(recording, tmp_path):
    result = analyze_json("graph", recording, "--graphml", tmp_path / "seizure.graphml")
    assert result["seconds"] == list(range(61, 81))
    assert len(ElementTree.parse(tmp_path / "seizure.graphml").findall(".//{*}node")) == 20


def test_the_graph_never_replaces_the_recording(recording):
    with pytest.raises(IctusError, match="the recording itself"):
        analyze("graph", recording, "--graphml", recording)


def test_a_folder_is_scored_on_held_out_people(folder):
    sections = analyze_json("sections", folder, "--plot", folder / "sections.png")
    assert sections["held_out"] == "people"
    assert sections["scores"]["mlp"]["sensitivity"] > 0.9
    entropy = analyze_json("entropy", folder, "--scales", "1-3,8")
    assert entropy["scales"] == [1, 2, 3, 8]
    assert entropy["network"]["sensitivity"] > 0.9
    assert "held-out people" in analyze("entropy", folder, "--scales", "1")


def test_a_recording_without_marks_is_not_taken_for_one_without_seizures(folder, caplog):
    marked = analyze_json("sections", folder)
    write(folder / "sub-9" / "sub-9_eeg.edf", eeg_like(9))
    assert analyze_json("sections", folder) == marked
    assert "sub-9_eeg.edf has no marks" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scales", "5-1"], "1-15"),
        (["--plot", "picture.doc"], ".png"),
        (["--seconds", "nan"], "window length"),
    ],
)
def test_bad_options_exit_with_one_line(ictus, recording, arguments, message):
    result = ictus("analyze", "entropy", recording, *arguments)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_the_forecast_of_the_papers_recording(eeg):
    common = [eeg / "research/tonic-clonic-c4.txt", "--rate", 102.4, "--fit", 3000, "--until", 8100]
    near = analyze_json("forecast", *common, "--horizon", 5)
    assert near["terms"] == 10
    assert (near["r2"], near["r2_fixed_point"]) == approx((0.147, 0.147), abs=0.002)
    departure = analyze_json("forecast", *common)["departures"][-1]
    assert departure == approx(
        {"after": 79.1, "forecast": 80.05, "fixed_point": 80.05, "signal": 80.91}, abs=0.01
    )


def test_the_momentum_reaches_the_mlp_and_nothing_else(recording):
    without, with_it = (
        analyze_json("sections", recording, "--momentum", momentum)["scores"]
        for momentum in (0, 0.9)
    )
    assert without["mlp"] != with_it["mlp"] and without["rbf"] == with_it["rbf"]


# What each method computes, as opposed to the settings that its JSON repeats.
FOUND = {"forecast": "coefficients", "sections": "scores", "entropy": "entropy"}
FOUND |= {"graph": "entropy", "channels": "states"}
OTHER_VALUES = {
    "forecast": {"--dimension": 3, "--degree": 2, "--lag": 2, "--horizon": 5, "--fit": 999},
    "sections": {"--seconds": 1, "--inputs": "k1", "--seed": 1},
    "entropy": {"--seconds": 3, "--dimension": 2, "--delay": 2, "--tolerance": 0.3}
    | {"--exponent": 1, "--bins": 32, "--span": 99},
    "graph": {"--start": 65, "--stop": 70},
    "channels": {"--count": 2, "--neighbours": 5, "--neurons": 1, "--lags": 2, "--horizon": 3}
    | {"--seconds": 10},
}


@pytest.mark.parametrize("method", METHODS)
def test_each_option_changes_what_is_found(method, recording):
    fixed = ["--scales", 1, "--span", 50] if method == "entropy" else []  # So that r matters.
    usual = analyze_json(method, recording, *fixed)[FOUND[method]]
    for flag, value in OTHER_VALUES[method].items():
        assert analyze_json(method, recording, *fixed, flag, value)[FOUND[method]] != usual, flag


def test_a_recording_that_is_a_folder_counts_as_one_recording(recording, tmp_path, monkeypatch):
    (whole := tmp_path / "night.mff").mkdir()
    for module in ("ictus.methods.common.reading", "ictus.recordings"):
        monkeypatch.setattr(f"{module}.open_recording", lambda *_, **__: open_recording(recording))
    assert "entropy" in analyze_json("entropy", whole, "--scales", 1)
    page = tmp_path / "r.html"
    CliRunner().invoke(app, ["report", str(whole), "-o", str(page)], catch_exceptions=False)
    assert "Timeline" in page.read_text()
