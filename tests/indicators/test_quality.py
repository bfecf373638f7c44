import math
from itertools import product

import numpy as np
import pytest

from fastmcspp import InputError
from fastmcspp import indicators as ind


@pytest.mark.parametrize(("criteria", "least"), list(product([2, 3, 4], [0, 1])))
def test_indicators_agree_with_their_definitions(criteria, least):
    rng = np.random.default_rng(criteria)
    for _ in range(10):
        front, other = rng.integers(least, 6, (2, 7, criteria))
        cells = np.array(list(product(range(5), repeat=criteria)))
        dominated = (front[:, None] <= cells).all(axis=2).any(axis=0)
        assert ind.hypervolume(front, [5] * criteria) == dominated.sum()
        gaps = front[:, None] - other
        assert ind.epsilon_additive(front, other) == gaps.max(axis=2).min(axis=0).max()
        distances = np.linalg.norm(gaps.clip(min=0), axis=2)
        assert ind.igd_plus(front, other) == pytest.approx(distances.min(axis=0).mean())
        assert ind.recall(front, other) == (gaps == 0).all(axis=2).any(axis=0).mean()
        distinct = set(map(tuple, front.tolist()))
        best = [p for p in distinct if sum(np.less_equal(q, p).all() for q in distinct) == 1]
        assert ind.union([front[:3], [], front[3:]]).tolist() == sorted(map(list, best))
        assert ind.onvg(front) == len(best)

        factor = ind.epsilon_multiplicative(front, other)
        enough, short = min(factor, 1e9) * (1 + 1e-9), min(factor, 1e9) * (1 - 1e-9)
        covers = [(front[:, None] <= f * other).all(2).any(0).all() for f in (enough, short)]
        assert covers == [math.isfinite(factor), factor == 0]


def test_a_front_matches_itself_even_at_zero_cost():
    assert ind.epsilon_multiplicative([(0, 0)], [(0, 0)]) == 1
    assert ind.epsilon_multiplicative([(0, 5), (1, 1)], [(0, 5), (1, 1)]) == 1
    assert ind.epsilon_multiplicative([(1, 1)], [(0, 5), (1, 1)]) == math.inf


def test_an_empty_front_scores_worst():
    exact = [(1, 2, 3)]
    assert (ind.hypervolume([], (4, 4, 4)), ind.recall([], exact), ind.onvg([])) == (0, 0, 0)
    for indicator in (ind.epsilon_additive, ind.epsilon_multiplicative, ind.igd_plus):
        assert indicator([], exact) == math.inf


def test_recall_forgives_rounding_and_nothing_more():
    assert ind.recall([(0.1 + 0.7, 0)], [(0.8, 0)]) == 1
    assert ind.recall([(10**10 + 1, 0)], [(10**10, 0)]) == 0
    assert ind.recall([(1, 1)], [(1, 0)]) == 0


def test_the_reference_point_follows_units_and_lets_every_point_count():
    fronts = [np.array([(1.0, 9, 4, 0), (3, 2, 4, 0)]), np.array([(11.0, 12, 4, 0)])]
    assert ind.reference_point(fronts) == pytest.approx([12, 13, 4.4, 0.1])
    scaled = ind.reference_point([front * [1000, 1, 1, 1] for front in fronts])
    assert scaled == pytest.approx([12_000, 13, 4.4, 0.1])
    assert ind.hypervolume(fronts[1], ind.reference_point(fronts)) > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ind.hypervolume([(1, 2)], (3, 3, 3)), "2 criteria where 3"),
        (lambda: ind.hypervolume([(1, 2)], [(3, 3)]), "one finite point"),
        (lambda: ind.onvg([(1, 2), (np.nan, 1)]), "row 1"),
        (lambda: ind.onvg("front"), "table of numbers"),
        (lambda: ind.recall([(1, 2)], []), "empty"),
        (lambda: ind.reference_point([[]]), "not empty"),
        (lambda: ind.epsilon_multiplicative([(-1, 2)], [(1, 1)]), "0 or more"),
    ],
)
def test_bad_fronts_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
