import numpy as np
import pandas as pd
import pytest

from fastmcspp import InputError
from tests.samples import empty_result, make_result


@pytest.mark.parametrize(
    ("weights", "row"),
    [
        ([1, 0], 0),
        ((1, 1), 1),
        (np.array([1e-300, 1e300]), 2),
        ({"toll": 1}, 2),
        ({"toll": 1, "km": 3}, 0),
        (pd.Series({"toll": 1, "km": 0}), 2),
    ],
)
def test_best(weights, row):
    assert make_result().best(weights) == row


def test_best_is_in_the_users_units_unless_normalized():
    metres = make_result([(1000, 10), (3000, 4), (10000, 1)])
    assert metres.best([1, 1]) == 0
    assert metres.best([1, 1], normalize=True) == 1


def test_rounding_does_not_break_a_tie():
    assert make_result([(0.1, 0.8), (0.2, 0.7), (0.8, 0.1)]).best([1, 1]) == 0


@pytest.mark.parametrize(
    "weights", [[1], [1, 2, 3], [0, 0], [-1, 2], [np.nan, 1], "km", None, {}, {"km": "x"}]
)
def test_bad_weights(weights):
    with pytest.raises(InputError, match="weights must"):
        make_result().best(weights)


def test_a_mistyped_weight_suggests_the_criterion():
    with pytest.raises(InputError, match="did you mean 'toll'"):
        make_result().best({"tol": 1})


@pytest.mark.parametrize(
    ("costs", "row"),
    [
        ([(0, 100), (5, 40), (30, 30), (100, 0)], 1),
        ([(0, 100), (5000, 40), (30000, 30), (100000, 0)], 1),
        ([(1, 10), (6, 6), (10, 1)], 1),
        ([(0, 4), (1, 3), (2, 2), (3, 1), (4, 0)], 2),
        ([(0, 9, 5), (2, 2, 5), (9, 0, 5)], 1),
        ([(0, 9, 9), (2, 2, 2), (9, 0, 9), (9, 9, 0)], 1),
        ([(3, 3)], 0),
    ],
)
def test_knee(costs, row):
    assert make_result(costs).knee() == row


def test_nothing_to_choose_from():
    with pytest.raises(InputError, match="before the time limit"):
        empty_result("time_limit").knee()
