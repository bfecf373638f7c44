import moocore
import numpy as np
import pytest

from fastmcspp.kernels.evolution import sorting
from tests.kernels import twins
from tests.kernels.helpers import compiled


@compiled
def sort(points, order, spare):
    sorting.sort_points(points, 0, len(points), order, spare)


@compiled
def rank(points, count, ranks, spare):
    sorting.rank_sorted(points, count, ranks, spare)


@compiled
def crowd(points, front, distance, order, spare):
    sorting.crowd(points, front, distance, order, spare)


def samples(criteria):
    """Yield points with duplicates, flat criteria and huge values."""
    rng = np.random.default_rng(criteria)
    for count in (1, 2, 3, 15, 16, 17, 33, 100):
        for top in (1, 3, 20, 2**50):
            points = rng.integers(top, size=(count, criteria))
            yield points
            yield points * (np.arange(criteria) != count % criteria)


@pytest.mark.parametrize("criteria", [2, 3, 5])
def test_the_sort_is_stable_and_ranks_agree_with_peeling_and_moocore(criteria):
    for points in samples(criteria):
        count, room = len(points), -(-len(points) // 16) * 16
        order, (ranks, spare) = np.arange(count), np.full((2, room), 99)
        sort(points.T.copy(), order, spare)
        assert np.array_equal(order, np.lexsort(points.T[::-1]))
        padded = np.zeros((criteria, room), dtype=np.int64)
        padded[:, :count] = points[order].T
        rank(padded, count, ranks, spare)
        assert np.array_equal(ranks[:count], twins.ranks(points[order]))
        theirs = moocore.pareto_rank(points[order])
        assert np.array_equal(ranks[:count], theirs - theirs.min())


@pytest.mark.parametrize("criteria", [2, 3, 5])
def test_crowding_agrees_with_its_definition(criteria):
    for points in samples(criteria):
        front = np.random.default_rng(0).permutation(len(points))[: len(points) * 2 // 3 + 1]
        distance, (order, spare) = np.full(len(points), np.nan), np.full((2, len(points)), 0)
        crowd(points.T.copy(), front, distance, order, spare)
        np.testing.assert_allclose(distance[front], twins.crowding(points[front]))
