from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ictus.errors import IctusError
from ictus.methods.sections.analysis import section_features, summarise_features
from ictus.methods.sections.evolution import evolve_shape
from ictus.methods.sections.next_section import SearchSettings, evaluate_next_section, pair_sections

RATE = 100
QUICK = SearchSettings(examples=100, population=5, generations=0, most_layers=2)


def sine(hertz, seconds):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE)


def person(number, louder_in_seizure=True):
    """Noise, with a 5 Hz rhythm in the marked half or in the other."""
    signal = np.random.default_rng(number).normal(size=60 * RATE)
    signal[slice(30 * RATE, None) if louder_in_seizure else slice(30 * RATE)] += 8 * sine(5, 30)
    return replace(section_features(signal, RATE), seizures=[(30, 60)], person=str(number))


def test_the_features_of_two_tones_on_an_offset():
    signal = 4000 + 6 * sine(12.5, 1.28) + 2 * sine(25, 1.28)
    (k1, _, total, band, rhythm), *_ = section_features(signal, RATE, seconds=1.28).values
    assert k1 == approx(-18 * np.cos(np.pi / 4) / 20, abs=0.02)
    assert (total, band, rhythm) == approx((18 + 2, 18, 18 / 2))


def test_a_section_is_046_seconds_and_its_power_is_its_variance():
    signal = np.random.default_rng(0).normal(size=460)
    series = section_features(signal, RATE)
    assert series.values[:, 2] == approx(signal.reshape(10, 46).var(axis=1))


def test_a_flat_signal_gives_zeros_and_no_score():
    series = section_features(np.full((2, 3000), 0.1), RATE)
    assert not series.values.any()
    assert summarise_features([series])["k1"].auc is None
    scores = evaluate_next_section([series], QUICK).scores["mlp"]
    assert (scores.sensitivity, scores.specificity, scores.k1_r2) == (None, None, None)


def test_no_pair_reaches_across_a_gap_and_the_onset_stays_in():
    signal = sine(5, 4.6)
    signal[100] = np.nan
    pairs, sizes = pair_sections([replace(section_features(signal, RATE), seizures=[(2.9, 9)])])
    assert sizes == [7]
    assert (pairs.next_ictal & ~pairs.ictal).sum() == 1


def test_both_networks_find_a_plain_seizure_in_other_people():
    result = evaluate_next_section([person(number) for number in range(3)], QUICK)
    assert result.held_out == "people"
    for name in ("mlp", "rbf", "power_threshold"):
        assert result.scores[name].sensitivity > 0.95
        assert result.scores[name].specificity > 0.95
    assert result.scores["mlp"].k1_r2 > 0.85


@pytest.mark.slow
def test_a_persons_own_marks_never_shape_the_network_that_scores_them():
    others = [person(number) for number in (1, 2, 3)]
    honest, reversed_ = (
        evaluate_next_section([person(0, louder), *others], QUICK, folds=3).folds[0]
        for louder in (True, False)
    )
    assert 0 in honest.test
    probe = others[0].values
    assert honest.mlp.predict(probe)[0].tolist() == reversed_.mlp.predict(probe)[0].tolist()
    assert honest.rbf.predict(probe)[0].tolist() == reversed_.rbf.predict(probe)[0].tolist()
    assert honest.power_threshold == reversed_.power_threshold


def test_a_fold_that_never_saw_a_seizure_misses_it():
    calm = [replace(person(number), seizures=()) for number in (1, 2)]
    assert evaluate_next_section([person(0), *calm], QUICK).scores["mlp"].sensitivity == 0


def test_white_noise_cannot_be_predicted():
    series = section_features(np.random.default_rng(0).normal(size=200 * RATE), RATE)
    result = evaluate_next_section([series], replace(QUICK, inputs=("k1",)))
    assert result.held_out == "time"
    assert result.scores["mlp"].k1_r2 < 0.05
    assert result.scores["persistence"].k1_r2 == approx(-1, abs=0.4)


def test_the_search_finds_the_best_shape_and_tries_none_twice():
    tried = []

    def loss(layers, nodes):
        tried.append((layers, nodes))
        return np.log(layers / 14) ** 2 + np.log(nodes / 6) ** 2

    assert evolve_shape(loss, population=12, generations=20, most_layers=20, seed=0) == (14, 6)
    assert len(tried) == len(set(tried))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: section_features(np.ones(45), RATE), "needs 46"),
        (lambda: section_features(np.full(99, np.nan), RATE), "every window has a gap"),
        (lambda: section_features(np.ones(99), 4, seconds=4), "no frequency from 3 to 20"),
        (lambda: section_features(np.ones(99), float("nan")), "sample rate"),
        (lambda: evaluate_next_section([section_features(sine(5, 3), RATE)]), "longer"),
        (lambda: evaluate_next_section([]), "section_features"),
        (lambda: SearchSettings(inputs=("k3",)), "choose from k1"),
        (lambda: SearchSettings(momentum=1), "momentum"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(IctusError, match=message):
        call()
