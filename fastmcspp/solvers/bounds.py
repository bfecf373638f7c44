"""Weighted-sum lower bounds on a query's front, and what follows from them."""

import math

import numpy as np

from fastmcspp.arrays import Array, Floats, Ints
from fastmcspp.kernels import corners
from fastmcspp.kernels.boundset import BoundSet, plant
from fastmcspp.kernels.corners import Hull, Scan
from fastmcspp.kernels.heap import NEVER
from fastmcspp.kernels.jit import DONE, FULL
from fastmcspp.kernels.simd import LANES
from fastmcspp.kernels.tables import FAR, trace_trees
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.mixes import cluster, finest_resolution, lattice_mixes
from fastmcspp.solvers.monitor import BATCH
from fastmcspp.solvers.query import Query
from fastmcspp.solvers.tables import build_tables, in_blocks

_SCAN_BATCHES = 1000
_TREE_SHARE = 0.1


class Bounds:
    """The least weighted cost of a path under each of many weightings, in a closed region."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._seen: set[bytes] = set()
        self._weights: Floats = np.diag(1 / query.extent)
        self._levels: Floats = query.ideal / query.extent
        self._kept: list[tuple[Floats, Floats, Array]] = []
        self._lift: Array = np.empty((len(query.region.node), 0), dtype=np.float32)

    def refine(self, count: int, front: Front | None, *, keep: bool) -> None:
        """Add the tables of a lattice of up to `count` mixes, and offer their paths to the front.

        Tables that are kept can prune labels; the others only sharpen the certificate.
        """
        query = self._query
        mixes = lattice_mixes(query.criteria, finest_resolution(query.criteria, count))
        mixes = mixes[[mix.tobytes() not in self._seen for mix in mixes]]
        self._seen.update(mix.tobytes() for mix in mixes)
        weights = cluster(mixes) / query.extent
        start = query.region.row[query.source]
        paths = np.empty((LANES, len(query.region.node)), dtype=np.uint32)
        costs = np.empty((LANES, query.criteria), dtype=np.int64)
        for first in range(0, len(weights), LANES):
            tables = build_tables(query, weights[first : first + LANES], closed=True)
            lanes, distance = tables.weights[0], tables.distance[0]
            # A Pareto path either lies in the region or is one of the extreme paths.
            levels = np.minimum(distance[start], (query.extreme_costs @ lanes).min(axis=0))
            self._weights = np.vstack([self._weights, lanes.T])
            self._levels = np.append(self._levels, levels)
            if front is not None and distance[start, 0] < FAR:
                trace_trees(
                    query.network.forward, query.region.row, tables, query.source, paths, costs
                )
                front.offer(costs, paths)
            if keep:
                lift = (distance - query.region.floor @ lanes).astype(np.float32)
                self._kept.append((lanes, levels, lift))

    def certify(self, points: Ints) -> float:
        """Return a proven epsilon for a front: 0 only if it is complete."""
        if not len(points):
            return math.inf
        return float(self._scan(points, 0).worst[0]) - 1

    def bound_set(self, points: Ints, most: int) -> BoundSet | None:
        """Return the test for labels that could reach a cost which no point covers.

        Returns None if no path can. The tree has at most `most` leaves.
        """
        query = self._query
        scan = self._scan(points, 4 * len(points) + 64)
        found = scan.corners[: scan.state[corners.FOUND]]
        if not len(found):
            return None
        lanes, _, lifts = zip(*self._kept, strict=True)
        tables = LANES * len(lanes)
        if self._lift.shape[1] < tables:
            self._lift = np.hstack(lifts)
        affordable = int(query.monitor.memory * _TREE_SHARE / (8 * tables + 40)) + 1
        nodes = 2 * min(len(found), most, affordable) - 1
        bound_set = BoundSet(
            weights=np.hstack(lanes).astype(np.float32),
            lift=self._lift,
            corridor=np.full(tables, np.inf, dtype=np.float32),
            top=np.empty((nodes, tables), dtype=np.float32),
            skip=np.empty(nodes, dtype=np.uint32),
            bounds=np.empty(tables, dtype=np.float32),
        )
        plant(bound_set, found, 1 / query.extent, np.empty((nodes, 2), dtype=np.int64))
        return bound_set

    def corridor(self, width: float) -> Array:
        """Return the corridor of labels within `width` extents of optimal in some kept table."""
        return (np.concatenate([levels for _, levels, _ in self._kept]) + width).astype(np.float32)

    def _scan(self, points: Ints, room: int) -> Scan:
        """Scan the corners of the points or, if they have too many, of a share of the points."""
        query, hull = self._query, self._hull()
        while True:
            scan = corners.new_scan(points, query.ideal, room)
            for _ in range(_SCAN_BATCHES):
                status = corners.scan_corners(scan, hull, BATCH)
                if status == DONE:
                    return scan
                if status == FULL:
                    scan = scan._replace(corners=np.vstack([scan.corners, scan.corners]))
                query.monitor.check()
            points = points[::4]

    def _hull(self) -> Hull:
        useful = self._levels > 0
        planes = self._weights[useful] / self._levels[useful, None]
        if not len(planes):
            planes = np.full((1, self._query.criteria), FAR)
        scales = self._query.graph._scales
        return Hull(
            planes=in_blocks(planes),
            limits=self._query.limits,
            step=np.array([scale.step or NEVER for scale in scales]),
            stretch=np.array(
                [s.penalty / 10.0**s.exponent - s.step if s.step else 0.0 for s in scales]
            ),
        )
