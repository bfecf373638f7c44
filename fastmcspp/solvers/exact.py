"""Exact and certified search."""

import numpy as np

from fastmcspp.kernels.boundset import no_bounds
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.search import LabelSearch


def solve_exact(query: Query, front: Front, epsilon: float) -> float:
    """Search until the front is proven within 1 + epsilon, and return what was proven."""
    if not query.close_region():
        return 0.0
    slack = np.array([0.0 if scale.step else epsilon for scale in query.graph._scales])
    LabelSearch(query, front, slack).run(no_bounds(query.criteria))
    return epsilon
