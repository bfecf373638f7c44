"""Directed benchmark families: grids, road-like networks and chains of diamonds."""

import math

import numpy as np

from fastmcspp.arrays import Array, Floats
from fastmcspp.capacity import MAX_NODES, check_size
from fastmcspp.generators.draws import (
    assemble,
    check_criteria,
    random_costs,
    seeded,
    spanning_edges,
    whole,
)
from fastmcspp.graph import Graph

_BLOCK_METRES = 150
_ROADS_PER_NODE = 1.25
_ARTERIAL_EVERY, _MOTORWAY_EVERY = 12, 60
_KM_PER_HOUR = np.array([(20, 50), (50, 80), (90, 130)])
"""The range of speeds on streets, arterials and motorways."""


def grid(
    rows: int,
    columns: int,
    criteria: int = 2,
    *,
    correlation: float = 0.0,
    max_cost: int = 1000,
    seed: int = 0,
) -> Graph:
    """Return a grid with an arc each way between neighbours, and whole costs drawn per arc.

    The node in row r and column c is `r * columns + c`, so 0 and `rows * columns - 1` are
    opposite corners.

    Args:
        rows, columns: The grid's size in nodes.
        criteria: The number of costs on an arc.
        correlation: Between an arc's costs. 0 is independent, 0.8 is correlated (small fronts)
            and -0.8 is conflicting (large fronts).
        max_cost: Every cost is uniform from 1 to this.
        seed: The same seed gives the same graph.

    >>> grid(3, 4, criteria=3)
    Graph(12 nodes, 34 directed edges, criteria: c1, c2, c3)
    """
    nodes = whole("rows", rows, 1, MAX_NODES) * whole("columns", columns, 1, MAX_NODES)
    check_size(nodes=nodes)
    ranges = [(1, whole("max_cost", max_cost, 1, 10**12))] * check_criteria(criteria)
    rng = seeded(seed)
    points, ends = _lattice(nodes, columns)
    costs = random_costs(rng, 2 * len(ends), ranges, correlation)
    return assemble(points, _both_ways(ends), costs, directed=True)


def road(nodes: int, criteria: int = 2, *, seed: int = 0) -> Graph:
    """Return a connected road-like network of two-way roads, with about 2.5 arcs a node.

    Winding streets with dead ends fill a mesh of faster arterials and motorways. The criteria are
    `length` in metres and `time` in tenths of a second, both whole; any further ones (c3, ...) are
    the length times a random rate per road. Nodes 0 and `nodes - 1` lie far apart.

    >>> road(10_000)
    Graph(10,000 nodes, 25,000 directed edges, criteria: length, time)
    """
    columns = math.isqrt(whole("nodes", nodes, 2, MAX_NODES) - 1) + 1
    extra = check_criteria(criteria) - 2
    rng = seeded(seed)
    points, ends = _lattice(nodes, columns)
    line = np.where(ends[:, 1] - ends[:, 0] == 1, *np.divmod(ends[:, 0], columns))
    classes = (line % _ARTERIAL_EVERY == _ARTERIAL_EVERY // 2).astype(np.int64)
    classes += line % _MOTORWAY_EVERY == _MOTORWAY_EVERY // 2

    # A spanning tree, then the main roads that it left out, then streets at random.
    priority = rng.random(len(ends)) - classes
    priority[spanning_edges(nodes, ends, np.argsort(priority))] = -np.inf
    kept = np.sort(np.argsort(priority)[: round(_ROADS_PER_NODE * nodes)])
    ends, classes = ends[kept], classes[kept]

    points = _BLOCK_METRES * (points + rng.uniform(-0.35, 0.35, points.shape))
    straight = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    length = straight * rng.uniform(1.0, 1.2, len(ends))
    time = 36 * length / rng.uniform(*_KM_PER_HOUR[classes].T)
    others = length[:, None] * rng.uniform(0.5, 1.5, (len(ends), extra))
    costs = np.ceil(np.column_stack([length, time, others]))
    names = ["length", "time", *(f"c{j + 3}" for j in range(extra))]
    return assemble(points, _both_ways(ends), costs.repeat(2, axis=0), directed=True, names=names)


def diamonds(n: int, criteria: int = 2) -> Graph:
    """Return a chain of n diamonds from node 0 to node n, in which every path is Pareto-optimal.

    Diamond i has one branch per criterion, which costs 2**i in that criterion and nothing in the
    others. So the front has `criteria**n` points: 2**n by default. n is at most 60.

    >>> diamonds(10)
    Graph(31 nodes, 40 directed edges, criteria: c1, c2)
    """
    branches = np.arange(whole("n", n, 1, 60) * check_criteria(criteria))
    diamond, criterion = np.divmod(branches, criteria)
    middles = n + 1 + branches
    ends = np.column_stack([diamond, middles, middles, diamond + 1]).reshape(-1, 2)
    costs = np.zeros((len(ends), criteria))
    costs[2 * branches, criterion] = 2.0**diamond
    x = np.append(np.arange(n + 1), diamond + 0.5)
    y = np.append(np.zeros(n + 1), criterion / (criteria - 1) - 0.5)
    return assemble(np.column_stack([x, y]), ends, costs, directed=True)


def _lattice(nodes: int, columns: int) -> tuple[Floats, Array]:
    """Return the points of a lattice filled row by row, and each pair of neighbours once."""
    index = np.arange(nodes)
    y, x = np.divmod(index, columns)
    heads = np.column_stack([index + 1, index + columns])
    exists = heads < nodes
    exists[:, 0] &= x < columns - 1
    ends = np.column_stack([np.nonzero(exists)[0], heads[exists]])
    return np.column_stack([x, y]).astype(np.float64), ends


def _both_ways(ends: Array) -> Array:
    return np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2)
