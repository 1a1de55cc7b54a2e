"""The entropy paper's test of prediction, on generated days in CHB-MIT's layout."""

import json

import pytest
from tools.made_up_patients import write_patient
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.cli.views.evaluation_tables import prediction_tables
from ictus.errors import IctusError
from ictus.methods.entropy import prediction

pytestmark = pytest.mark.slow


def evaluate(folder, *flags):
    arguments = ["evaluate", str(folder), "--method", "entropy", "--predict", "--jobs", "1", *flags]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize("planted", [True, False])
def test_it_beats_chance_only_if_a_change_is_planted(tmp_path, monkeypatch, planted):
    write_patient(tmp_path / "chb01", 26, range(1, 26, 4), planted)
    learnt_from, fitted = [], prediction._fitted

    def watched(series, *options):
        learnt_from.append(sum(len(each.index) * each.seconds for each in series) / 3600)
        return fitted(series, *options)

    monkeypatch.setattr(prediction, "_fitted", watched)
    flags = "--json", "--lead-gap", "3", "--horizon", "1", "--period", "30"
    figures = json.loads(evaluate(tmp_path, *flags))
    assert figures["overall"]["lead_seizures"] == 6 and list(figures["people"]) == ["chb01"]
    assert figures["overall"]["beats_chance"] == planted
    # Each fit ends half an hour after a seizure, and the next seizures are scored by it.
    assert learnt_from == pytest.approx([2.18, 10.18, 18.18], abs=0.1)
    assert "The paper reports a sensitivity of 91.8%" in prediction_tables(figures)


def test_a_patient_with_one_seizure_cannot_be_tested(tmp_path, caplog):
    write_patient(tmp_path / "chb01", 1, [0], planted=True)
    with pytest.raises(IctusError, match="no lead seizure can be tested"):
        evaluate(tmp_path)
    assert "chb01 is left out" in caplog.text
