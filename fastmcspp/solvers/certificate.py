"""A proven epsilon for any front, computed on demand."""

from dataclasses import dataclass

from fastmcspp.arrays import Ints
from fastmcspp.graph import Graph
from fastmcspp.solvers.bounds import Bounds
from fastmcspp.solvers.monitor import Monitor
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.workspace import borrow

_ROW_BUDGET = 30_000_000
"""Rows times tables: a few tenths of a second."""


@dataclass(frozen=True)
class Certificate:
    """Call it for the epsilon of `points`, a front in fixed-point units."""

    graph: Graph
    ends: tuple[int, int]
    limits: Ints
    points: Ints
    known: float
    """What the run itself has proven."""

    def __call__(self) -> float:
        with borrow(self.graph, self.ends[1], None) as workspace:
            query = Query(self.graph, self.ends, self.limits, workspace, Monitor())
            query.find_extremes()
            is_open = query.close_region()
            bounds = Bounds(query)
            if is_open:
                useful = 16 * 4 ** min(query.criteria - 1, 4)
                count = min(useful, _ROW_BUDGET // len(query.region.node))
                bounds.refine(max(count, 16), None, keep=False)
            return min(self.known, bounds.certify(self.points))
