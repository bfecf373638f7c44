"""One query from start to `Result`."""

import math
import secrets
import threading
from collections.abc import Hashable

import numpy as np

from fastmcspp import options as defaults
from fastmcspp.arrays import Floats, Ints
from fastmcspp.errors import NoPathError, unknown_name
from fastmcspp.graph import Graph
from fastmcspp.options import EVOLUTIONARY, Options
from fastmcspp.result import Result
from fastmcspp.solvers.certificate import Certificate, Findings
from fastmcspp.solvers.evolution import Evolution, Variant
from fastmcspp.solvers.exact import ExactSearch
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.monitor import Monitor, Stop
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.unreachable import UnreachableError
from fastmcspp.solvers.warm_start import read_warm_start
from fastmcspp.solvers.workspace import SharedWork, borrow
from fastmcspp.solvers.wsum import solve_wsum

_STANDARD = Variant()


class Job:
    """Runs the chosen algorithm. `result` can be called at whatever point it was stopped."""

    def __init__(
        self,
        graph: Graph,
        source: Hashable,
        target: Hashable,
        options: Options,
        cancel: threading.Event | None = None,
    ) -> None:
        self._graph, self._options = graph, options
        self._indices = graph.index(source), graph.index(target)
        self._ends = self._indices[0], graph._arrival(self._indices[1])
        self._labels = [graph._edges.labels.values.item(index) for index in self._indices]
        self._limits = _fixed_limits(graph, options)
        self._seed = secrets.randbits(32) if options.seed is None else int(options.seed)
        time_limit = options.time_limit
        if time_limit is None and options.algo == "auto":
            time_limit = defaults.AUTO_SECONDS
        self._monitor = Monitor(time_limit, options.memory_limit, cancel)
        self._is_exact = options.algo in ("exact", "auto")
        self._front: Front | None = None
        self._evolution: Evolution | None = None
        self._exact: ExactSearch | None = None
        self._proven = math.inf

    def run(self, shared: SharedWork | None = None, variant: Variant = _STANDARD) -> str:
        """Solve the query, and return the reason for stopping."""
        if self._indices[0] == self._indices[1]:
            free = np.zeros((1, len(self._limits)), dtype=np.int64)
            self._current_front().offer(free, np.zeros((1, 1), dtype=np.uint32))
            self._proven = 0.0
            return "complete"
        try:
            with borrow(self._graph, self._ends[1], shared, exact=self._is_exact) as workspace:
                query = Query(self._graph, self._ends, self._limits, workspace, self._monitor)
                try:
                    reason = self._solve(query, variant)
                except (Stop, MemoryError) as stop:
                    reason = stop.args[0] if isinstance(stop, Stop) else "memory_limit"
                    if not len(self._current_front()):
                        self._current_front().offer(*query.paths_so_far())
        finally:
            self._monitor.close()
        if reason == "unreachable":
            raise UnreachableError("no path leads from {!r} to {!r}".format(*self._labels))
        if self._proven < math.inf and not len(self._current_front()):
            limits = [f"{name} <= {most:.15g}" for name, most in self._user_limits().items()]
            message = "no path from {!r} to {!r} is within the limits ".format(*self._labels)
            raise NoPathError(message + ", ".join(limits))
        return reason

    def result(self, reason: str) -> Result:
        """Return what has been found so far."""
        graph, options, front = self._graph, self._options, self._current_front()
        front.record()
        costs, routes = front.assemble(self._indices[0])
        population = None
        if self._evolution is not None and len(members := self._evolution.population_units()):
            population = graph._user_costs(members)
        elif options.algo in EVOLUTIONARY:
            size = int(options.population or defaults.DEFAULT_POPULATION)
            population = costs[np.resize(np.arange(len(costs)), size if len(costs) else 0)]
        certify: float | Certificate = self._proven
        if self._proven == math.inf and len(front):
            findings = self._exact.findings() if self._exact else Findings()
            certify = Certificate(graph, self._ends, self._limits, front.units(), findings)
        return Result(
            costs=costs,
            criteria=graph.criteria,
            source=self._labels[0],
            target=self._labels[1],
            complete=self._proven == 0,
            algo=options.algo,
            mutation=(options.mutation or "sgs") if options.algo in EVOLUTIONARY else None,
            evaluations=self._monitor.evaluations,
            seconds=self._monitor.elapsed(),
            seed=self._seed,
            stop_reason=reason,
            limits=self._user_limits(),
            population=population,
            history=tuple(front.history or ()),
            graph=graph,
            _routes=routes,
            _certify=certify,
        )

    def _solve(self, query: Query, variant: Variant) -> str:
        options, exact = self._options, self._is_exact
        budget = math.inf if exact else self._budget()
        if options.progress:
            total = None if budget == math.inf else int(budget)
            self._monitor.show_progress(total, "labels" if exact else "evaluations")
        if exact:
            query.skip_dead_ends()
        if not query.find_extremes():
            return "unreachable"
        front = self._current_front(query.extent, query.extreme_paths.shape[1] * 3 // 2 + 4)
        if options.protocol != "paper":
            front.offer(query.extreme_costs, query.extreme_paths)
        if options.warm_start is not None:
            for costs, paths in read_warm_start(self._graph, self._ends, options.warm_start):
                front.offer(costs, paths)
                front.checkpoint(record=False)
        if options.limits and (query.ideal > query.limits).any():
            self._proven = 0.0
            return "complete"
        if exact:
            self._exact = ExactSearch(query, front, options, self._seed)
            self._proven = self._exact.run()
            return "epsilon" if self._proven else "complete"
        open_ended = options.evaluations is None and options.protocol != "paper"
        if open_ended and (front.units() == query.ideal).all(axis=1).any():
            self._proven = 0.0  # one path is best in every criterion
            return "complete"
        if options.algo == "wsum":
            solve_wsum(query, front, budget, self._seed, raw=options.protocol == "paper")
        else:
            self._evolution = Evolution(query, front, options, self._seed)
            self._evolution.run(budget, variant)
        return "evaluations"

    def _current_front(self, extent: Floats | None = None, width: int = 1) -> Front:
        """Return the front, which is made on first use and sized for what is known by then."""
        if self._front is None:
            extent = np.ones(len(self._limits)) if extent is None else extent
            history = self._options.history
            self._front = Front(
                self._graph, self._limits, extent, width, self._monitor, history=history
            )
        return self._front

    def _budget(self) -> float:
        options = self._options
        if options.evaluations is not None:
            return int(options.evaluations)
        if options.time_limit is not None:
            return math.inf
        if options.algo == "wsum":
            return defaults.WSUM_EVALUATIONS
        full = defaults.EVALUATIONS_PER_NODE * self._graph.n_nodes
        return full if options.protocol == "paper" else min(full, defaults.MAX_DEFAULT_EVALUATIONS)

    def _user_limits(self) -> dict[str, float]:
        limits = (self._options.limits or {}).items()
        return {name: float(most) for name, most in limits if most < math.inf}


def _fixed_limits(graph: Graph, options: Options) -> Ints:
    """Return the limits in fixed-point units; without one, the most that any path can cost."""
    limits: Ints = graph._network.bound.copy()
    for name, most in (options.limits or {}).items():
        if name not in graph.criteria:
            raise unknown_name("criterion in limits:", name, graph.criteria)
        j = graph.criteria.index(name)
        limits[j] = min(limits[j], graph._scales[j].floor(float(most)))
    return limits
