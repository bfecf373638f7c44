"""The weighted-sum baseline: one shortest path for each of many weightings."""

import numpy as np

from fastmcspp.kernels.evolution.nursery import new_nursery
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.mixes import spread_mixes
from fastmcspp.solvers.operators import fit_resolution, new_finder, new_paths
from fastmcspp.solvers.query import Query

_EVEN_MIXES = 10_000


def solve_wsum(query: Query, front: Front, budget: float, seed: int, *, raw: bool) -> None:
    """Solve `budget` weighted sums: evenly spaced ones first and, past 10,000, random ones."""
    monitor = query.monitor
    count = int(min(budget, _EVEN_MIXES))
    query.open_region()
    finder = new_finder(query, fit_resolution(query, count), raw=raw)
    nursery = new_nursery(query.network.forward, query.source, query.target, seed)
    mixes = spread_mixes(query.criteria, count)
    rng = np.random.default_rng(seed)
    while len(mixes):
        for costs, paths in new_paths(query, finder, nursery, mixes):
            front.offer(costs, paths)
            if monitor.evaluations < budget:
                front.checkpoint()
        count = int(min(budget - monitor.evaluations, _EVEN_MIXES))
        mixes = rng.dirichlet(np.ones(query.criteria), count)
