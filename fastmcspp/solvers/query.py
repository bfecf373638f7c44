"""What every algorithm first learns about a query: its extreme paths, and where to search."""

import numpy as np

from fastmcspp.arrays import Array, Floats, Ints
from fastmcspp.graph import Graph
from fastmcspp.kernels import dijkstra
from fastmcspp.kernels.dijkstra import Region
from fastmcspp.kernels.jit import PAUSED
from fastmcspp.solvers.monitor import BATCH, Monitor
from fastmcspp.solvers.workspace import Workspace


class Query:
    """A source and a target in the network, with limits in fixed-point units."""

    extreme_costs: Ints
    """Row j is the cost vector of a shortest path in criterion j."""
    extreme_paths: Array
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

    def find_extremes(self) -> bool:
        """Find each criterion's shortest path; return False if the target cannot be reached."""
        if self._advance(np.zeros(self.criteria, dtype=np.int64)) == dijkstra.UNREACHABLE:
            return False
        self.extreme_costs, self.extreme_paths = self.paths_so_far()
        self.ideal, self.nadir = np.empty((2, self.criteria), dtype=np.int64)
        self.extent = np.empty(self.criteria)
        dijkstra.span_extremes(self.extreme_costs, self.ideal, self.nadir, self.extent)
        for j, scale in enumerate(self.graph._scales):
            # A penalty on one extreme path says nothing about the rest of the front.
            if scale.step and self.nadir[j] % scale.step != self.ideal[j] % scale.step:
                self.extent[j] = abs(self.nadir[j] % scale.step - self.ideal[j] % scale.step)
        return True

    def paths_so_far(self) -> tuple[Ints, Array]:
        """Return the costs and paths of the searches that have reached the source."""
        searches, paths = self.workspace.searches, self.workspace.paths
        costs = np.empty((self.criteria, self.criteria), dtype=np.int64)
        count, longest = dijkstra.trace_extremes(
            self.network, searches, self.source, self.target, paths, costs
        )
        return costs[:count], paths[:count, : longest + 1].copy()

    def open_region(self) -> None:
        """Set `region` to the nodes around the target; all others are beyond the nadir."""
        self._enclose(self.nadir + 1, self.extreme_costs[:0])

    def close_region(self) -> bool:
        """Set `region` to the nodes that a Pareto path other than the extreme ones could use.

        Returns False if there is no such path.
        """
        radius = np.empty(self.criteria, dtype=np.int64)
        beaten = np.zeros((2 * self.criteria, self.criteria), dtype=np.int64)
        count = dijkstra.plan_closed(
            self.extreme_costs, self.limits, self.network.bound, radius, beaten
        )
        self._enclose(radius, beaten[:count])
        return self.region.row.item(self.source) != 0  # type: ignore[no-any-return]

    def _enclose(self, radius: Ints, beaten: Ints) -> None:
        self._advance(radius)
        workspace = self.workspace
        whole = workspace.region
        self.monitor.expect(3e-8 * workspace.searches.state.item(0, dijkstra.SETTLED))
        rows = dijkstra.enclose(workspace.searches, tuple(radius.tolist()), beaten, whole, workspace.rows)
        workspace.rows = rows
        self.region = Region(whole.row, whole.node[:rows], whole.floor[:rows])

    def _advance(self, radius: Ints) -> int:
        searches, backward = self.workspace.searches, self.network.backward
        while True:
            status = dijkstra.advance(backward, searches, self.source, radius, 4 * BATCH)
            if status != PAUSED:
                return status
            self.monitor.check()
