"""A proven epsilon for any front, computed on demand."""

from dataclasses import dataclass
from typing import NamedTuple

from fastmcspp.arrays import Floats, Ints
from fastmcspp.graph import Graph
from fastmcspp.solvers.bounds import Bounds
from fastmcspp.solvers.mixes import finest_resolution
from fastmcspp.solvers.monitor import Monitor
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.workspace import borrow

_ROW_BUDGET = 20_000_000
"""Rows times tables, with 16 arcs counting as a row in a dense graph: a few tenths of a second."""


class Findings(NamedTuple):
    """What an unfinished exact search has learnt."""

    planes: Floats | None = None
    searched: int = 0
    """Every Pareto point whose first cost is below this has been found."""


@dataclass(frozen=True)
class Certificate:
    """Call it for the epsilon of `points`, a front in fixed-point units."""

    graph: Graph
    ends: tuple[int, int]
    limits: Ints
    points: Ints
    findings: Findings

    def __call__(self) -> float:
        planes, searched = self.findings
        with borrow(self.graph, self.ends[1], None) as workspace:
            query = Query(self.graph, self.ends, self.limits, workspace, Monitor())
            query.find_extremes()
            bounds = Bounds(query, planes)
            if query.close_region():
                span = query.network.backward.span[query.region.node[1:]]
                size = max(len(query.region.node), int((span[:, 1] - span[:, 0]).sum()) // 16)
                count = min(most_planes(query.criteria), _ROW_BUDGET // size)
                if len(bounds.planes) < count / 2 or planes is None:
                    for _ in bounds.sharpen(finest_resolution(query.criteria, max(count, 16))):
                        pass
            low = query.ideal.copy()
            low[0] = max(low[0], searched)
            return bounds.certify(self.points, low)


def most_planes(criteria: int) -> int:
    """Return the number of tables past which a certificate hardly improves."""
    return {2: 128, 3: 600}.get(criteria, 1800)
