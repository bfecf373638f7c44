"""What every algorithm first learns about a query: its extreme paths, and where to search."""

import numpy as np

from fastmcspp.arrays import Floats, Ints
from fastmcspp.graph import Graph
from fastmcspp.kernels import dijkstra
from fastmcspp.kernels.dijkstra import Region
from fastmcspp.kernels.jit import PAUSED
from fastmcspp.solvers.monitor import BATCH, Monitor
from fastmcspp.solvers.workspace import Workspace


class Query:
    """A source and a target in the network, with limits in fixed-point units."""

    ideal: Ints
    """The least cost in each criterion."""
    nadir: Ints
    """The highest cost of an extreme path in each criterion."""
    extent: Floats
    """The typical range of each criterion on the front; at least 1."""
    region: Region

    def __init__(
        self,
        graph: Graph,
        ends: tuple[int, int],
        limits: Ints,
        workspace: Workspace,
        monitor: Monitor,
    ) -> None:
        self.graph, self.network = graph, graph._network
        self.source, self.target = ends
        self.limits = limits
        self.workspace = workspace
        self.monitor = monitor
        self.criteria = len(limits)
        self.extreme_costs = np.empty((0, self.criteria), dtype=np.int64)
        self.extreme_paths = np.empty((0, 1), dtype=np.uint32)

    def find_extremes(self) -> bool:
        """Find each criterion's shortest path; return False if the target cannot be reached.

        If the run is stopped on the way, the paths found by then are kept.
        """
        searches, paths = self.workspace.searches, self.workspace.paths
        found = 0
        try:
            if self._advance(np.zeros(self.criteria, dtype=np.int64)) == dijkstra.UNREACHABLE:
                return False
            found = self.criteria
        finally:
            while found < self.criteria and searches.key[found, self.source]:
                found += 1
            costs = np.empty((found, self.criteria), dtype=np.int64)
            ends = (self.source, self.target)
            longest = dijkstra.trace_extremes(self.network, searches, ends, paths, costs)
            self.extreme_paths, self.extreme_costs = paths[:found, : longest + 1].copy(), costs
        self.ideal, self.nadir = costs.diagonal().copy(), costs.max(axis=0)
        extent = self.nadir - self.ideal
        for j, scale in enumerate(self.graph._scales):
            if scale.step:  # a penalty on one extreme path says nothing about the rest of the front
                extent[j] = (
                    abs(self.nadir[j] % scale.step - self.ideal[j] % scale.step) or extent[j]
                )
        self.extent = np.maximum(extent, 1.0)
        return True

    def open_region(self) -> None:
        """Set `region` to the nodes around the target, such that all others are beyond the nadir."""
        self._enclose(self.nadir + 1, self.extreme_costs[:0])

    def close_region(self) -> bool:
        """Set `region` to the nodes that a Pareto path other than the extreme ones could use.

        Returns False if there is no such path.
        """
        # Outside the balls whose radii are one path's costs, that path dominates.
        stretch = ((self.extreme_costs + 1.0) / (self.ideal + 1.0)).max(axis=1)
        radius = np.minimum(self.extreme_costs[stretch.argmin()], self.limits + 1)
        beaten = self.extreme_costs * (self.extreme_costs > self.ideal)
        if (self.limits < self.network.bound).any():
            beaten = np.vstack([beaten, np.diag(self.limits + 1)])
        self._enclose(radius, beaten)
        return bool(self.region.row[self.source])

    def _enclose(self, radius: Ints, beaten: Ints) -> None:
        self._advance(radius)
        workspace = self.workspace
        whole = workspace.region
        rows = dijkstra.enclose(workspace.searches, radius, beaten, whole, workspace.rows)
        workspace.rows = rows
        self.region = Region(whole.row, whole.node[:rows], whole.floor[:rows])

    def _advance(self, radius: Ints) -> int:
        searches, backward = self.workspace.searches, self.network.backward
        while (
            status := dijkstra.advance(backward, searches, self.source, radius, 4 * BATCH)
        ) == PAUSED:
            self.monitor.check()
        return status
