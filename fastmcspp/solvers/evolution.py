"""Drives NSGA-II, SMS-EMOA and MOEA/D."""

from typing import Any, NamedTuple

import numpy as np

from fastmcspp.arrays import Array, Floats, Ints
from fastmcspp.kernels.evolution import loop
from fastmcspp.kernels.evolution.moead import Moead
from fastmcspp.kernels.evolution.nsga2 import new_nsga2
from fastmcspp.kernels.evolution.nursery import new_nursery
from fastmcspp.kernels.evolution.population import EVALUATIONS, SIZE, new_population
from fastmcspp.kernels.evolution.smsemoa import new_smsemoa
from fastmcspp.kernels.jit import FULL
from fastmcspp.options import DEFAULT_POPULATION, Options
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.mixes import spread_mixes
from fastmcspp.solvers.monitor import BATCH, Monitor
from fastmcspp.solvers.operators import fit_resolution, new_finder, new_mixer, new_paths, new_walker
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.search import LabelSearch

_NEIGHBOURS = 10
_BLOCK = 32
_EVALUATIONS_PER_SECOND = 1e6
"""A nominal rate for sizing tables under a time limit."""
_POPULATION_SHARE = 0.5


class Variant(NamedTuple):
    """Switches that only tests and benchmarks turn."""

    goal_directed: bool = True
    """Without goal direction, SG and SGS tails come from plain Dijkstra."""
    without: tuple[str, ...] = ()
    """Ingredients of the mixed mutation to leave out."""


class Evolution:
    """One run of an evolutionary algorithm."""

    def __init__(self, query: Query, front: Front, options: Options, seed: int) -> None:
        self._query, self._front, self._options, self._seed = query, front, options, seed
        self._size = int(options.population or DEFAULT_POPULATION)
        self._paper = options.protocol == "paper"
        self._nursery = new_nursery(query.network.forward, query.source, query.target, seed)
        children = self._size if options.algo == "nsga2" else 1
        path_bytes = 4 * query.extreme_paths.shape[1]
        query.monitor.require((self._size + children) * path_bytes, _POPULATION_SHARE)
        self._population = new_population(
            self._size,
            children,
            2 * query.extreme_paths.shape[1],
            query.limits,
            1 / query.extent,
            distinct=not self._paper,
        )

    def run(self, budget: float, variant: Variant) -> None:
        """Evolve for `budget` evaluations."""
        query, front, monitor = self._query, self._front, self._query.monitor
        if not self._paper:
            self._reach_limits()
        planned = min(budget, monitor.time_limit * _EVALUATIONS_PER_SECOND)
        founder, operator = self._operators(planned, variant)
        monitor.check()
        selection = self._selection()
        self._populate(selection, founder, budget)
        self._population.state[EVALUATIONS] = monitor.evaluations
        front.record()
        milestone = self._size
        while monitor.evaluations < budget:
            front.checkpoint(record=False)
            while milestone <= monitor.evaluations:
                milestone += self._size * (1 + milestone // (25 * self._size))
            until = min(budget, 2**62 if front.history is None else milestone)
            status = loop.evolve(
                selection,
                operator,
                self._population,
                self._nursery,
                front.archive,
                int(until),
                2 * BATCH,
            )
            monitor.evaluations = int(self._population.state[EVALUATIONS])
            if status == FULL:
                self._widen(int(self._nursery.child[0]) + 1)
                front.make_room()
            if monitor.evaluations == until:
                front.record()
        loop.adopt(selection, self._population, self._nursery, *_no_paths(query.criteria))

    def population_units(self) -> Ints:
        """Return the members' costs, repeated if too few distinct ones have been found."""
        population = self._population
        members = population.order[: min(population.state[SIZE], self._size)]
        units: Ints = population.costs[np.resize(members, self._size if len(members) else 0)]
        return units

    def _operators(self, planned: float, variant: Variant) -> tuple[Any, Any]:
        """Return what builds the first population, and what mutates."""
        query, mutation = self._query, self._options.mutation or "sgs"
        if mutation != "mixed" or self._paper or not query.close_region():
            query.open_region()
        if mutation == "mixed":
            finder = new_finder(query, fit_resolution(query, planned / 16), closed=True)
            mixer = new_mixer(query, finder.tables, without=variant.without)
            return new_walker(query) if self._paper else finder, mixer
        if mutation == "rw" and self._paper:
            walker = new_walker(query)
            return walker, walker
        resolution = fit_resolution(query, planned if mutation == "sgs" else self._size)
        if mutation == "sg" and self._paper:
            resolution = 1
        finder = new_finder(
            query, resolution * variant.goal_directed, raw=self._paper, single=mutation == "sg"
        )
        if mutation == "rw":
            return finder, new_walker(query)
        return new_walker(query) if self._paper else finder, finder

    def _selection(self) -> Any:
        if self._options.algo == "nsga2":
            return new_nsga2(self._population)
        if self._options.algo == "smsemoa":
            return new_smsemoa(self._population, self._seed)
        mixes = spread_mixes(self._query.criteria, self._size)
        neighbours = _nearest(mixes, self._query.monitor)
        return Moead(mixes, neighbours, self._query.ideal, np.zeros(self._size))

    def _reach_limits(self) -> None:
        """If no path so far is within the limits, let a short label search look for some."""
        query, front = self._query, self._front
        if not len(front) and query.close_region():
            search = LabelSearch(query, front, np.zeros(query.criteria), query.workspace.labels)
            search.counts = False
            search.run(BATCH)

    def _populate(self, selection: Any, founder: Any, budget: float) -> None:
        """Start from paths already known, and build new ones for the remaining places."""
        archive, known = self._front.archive, len(self._front)
        warm = self._options.warm_start is not None
        count = min(known, self._size if warm else self._size // 2)
        if self._options.algo == "moead" and not warm:
            count = 0
        slots = archive.slots[np.linspace(0, known - 1, count).astype(np.int64)]
        self._adopt(selection, archive.costs[slots], archive.paths[slots])
        mixes = spread_mixes(self._query.criteria, self._size)[count:]
        mixes = mixes[: int(min(budget, len(mixes)))]
        for costs, paths in new_paths(self._query, founder, self._nursery, mixes):
            self._front.offer(costs, paths)
            self._adopt(selection, costs, paths)

    def _adopt(self, selection: Any, costs: Ints, paths: Array) -> None:
        self._widen(int(paths[:, 0].max(initial=0)) + 1)
        loop.adopt(selection, self._population, self._nursery, paths, costs)

    def _widen(self, wanted: int) -> None:
        old = self._population.paths
        if wanted > old.shape[1]:
            self._query.monitor.require(5 * wanted * len(old), _POPULATION_SHARE)
            paths = np.empty((len(old), wanted + wanted // 4), dtype=np.uint32)
            paths[:, : old.shape[1]] = old
            self._population = self._population._replace(paths=paths)


def _no_paths(criteria: int) -> tuple[Array, Ints]:
    return np.empty((0, 1), dtype=np.uint32), np.empty((0, criteria), dtype=np.int64)


def _nearest(mixes: Floats, monitor: Monitor) -> Ints:
    """Return, for each mix, the rows of the nearest ones."""
    count, order = min(_NEIGHBOURS, len(mixes)), np.argsort(mixes[:, 0], kind="stable")
    weights = np.ascontiguousarray(mixes[order].T)
    nearest = np.empty((len(mixes), count), dtype=np.int64)

    def squared_distances(block: slice, low: int, high: int) -> Floats:
        return np.asarray(sum((row[block, None] - row[low:high]) ** 2 for row in weights))

    for start in range(0, len(mixes), _BLOCK):
        block = slice(start, start + _BLOCK)
        # Those next in the first weight bound how far in it the nearest can be.
        nearby = squared_distances(block, max(start - 8 * _BLOCK, 0), start + 9 * _BLOCK)
        reach = np.partition(nearby, count - 1)[:, count - 1].max() ** 0.5 + 1e-9
        firsts = weights[0, block]
        low, high = weights[0].searchsorted([firsts[0] - reach, firsts[-1] + reach])
        ranked = np.argpartition(squared_distances(block, low, high), count - 1)
        nearest[order[block]] = order[low + ranked[:, :count]]
        monitor.check()
    return np.sort(nearest, axis=1)
