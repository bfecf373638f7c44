import moocore
import numpy as np
import pytest

from fastmcspp.kernels.evolution import hypervolume
from fastmcspp.kernels.evolution.smsemoa import RAYS
from tests.kernels import twins
from tests.kernels.helpers import compiled


@compiled
def call(points, count, rays, volume, spare):
    hypervolume.contributions(points, count, rays, volume, spare)


def contributions(points, rays=RAYS):
    count, criteria = points.shape
    volume, rays = np.full(count, np.nan), hypervolume.new_rays(criteria, rays, 0)
    call(points.T.copy(), count, rays, volume, np.zeros((2, count + 16)))
    return volume


def by_moocore(points):
    def volume(rows):
        return moocore.hypervolume(rows, ref=np.ones(points.shape[1])) if len(rows) else 0

    return np.array([volume(points) - volume(np.delete(points, i, 0)) for i in range(len(points))])


def sorted_front(rng, count, criteria, total, *, flat=False):
    """Return undominated points; a small total makes for ties and duplicates."""
    points = rng.multinomial(total, rng.dirichlet(np.ones(criteria - flat), count)) / total / 1.1
    points = np.insert(points, rng.integers(criteria), 0, axis=1) if flat else points
    return points[np.lexsort(points.T[::-1])]


@pytest.mark.parametrize("criteria", [2, 3])
@pytest.mark.parametrize("flat", [False, True])
def test_two_and_three_criteria_are_exact(criteria, flat):
    rng = np.random.default_rng(criteria)
    for count in (1, 2, 3, 8, 30):
        for total in (1, 4, 12, 10**6) * 3:
            points = sorted_front(rng, count, criteria, total, flat=flat)
            volume = contributions(points)
            np.testing.assert_allclose(volume, twins.contributions(points), atol=1e-14)
            np.testing.assert_allclose(volume, by_moocore(points), atol=1e-14)


@pytest.mark.parametrize("criteria", [4, 5, 6])
@pytest.mark.parametrize(("rays", "tolerance"), [(RAYS, 0.35), (64 * RAYS, 0.05)])
def test_the_estimates_errors_sum_to_a_small_share_of_the_contributions(criteria, rays, tolerance):
    rng = np.random.default_rng(criteria)
    for total, flat in [(5, False), (10**6, False), (10**6, True)] * 2:
        points = sorted_front(rng, 20, criteria, total, flat=flat).repeat([2] + [1] * 19, axis=0)
        volume, exact = contributions(points, rays), by_moocore(points)
        assert np.abs(volume - exact).sum() <= tolerance * exact.sum()
        assert volume[0] == volume[1] == 0
