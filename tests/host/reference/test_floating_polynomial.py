from math import comb

import pytest

from ictus.reference.floating.polynomial import delay_vectors, design_matrix, evaluate, exponents


def test_terms_come_in_nested_horner_order():
    assert exponents(2, 2).tolist() == [[0, 0], [1, 0], [2, 0], [1, 1], [0, 1], [0, 2]]
    assert design_matrix([2, 3], 2).tolist() == [1, 2, 4, 6, 3, 9]


@pytest.mark.parametrize(("dimension", "degree"), [(1, 1), (2, 3), (3, 3), (6, 5)])
def test_every_term_comes_once(dimension, degree):
    terms = [tuple(row) for row in exponents(dimension, degree)]
    assert len(terms) == len(set(terms)) == comb(dimension + degree, degree)


def test_delay_vectors_put_the_newest_sample_first():
    assert delay_vectors(range(6), 3, 2).tolist() == [[4, 2, 0], [5, 3, 1]]


def test_too_short_a_signal_has_no_vectors():
    assert delay_vectors([[1, 2]], 3, 2).shape == (1, 0, 3)


def test_a_polynomial_worked_by_hand():
    assert evaluate([7, 0, -1, 2, 0, 1], [[2, 3], [0, 0]], 2).tolist() == [7 - 4 + 12 + 9, 7]
