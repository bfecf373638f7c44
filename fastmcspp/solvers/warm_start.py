"""Turns an earlier result, or the user's own paths, into paths of the network."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from fastmcspp.arrays import Array, Ints
from fastmcspp.errors import InputError
from fastmcspp.graph import Graph
from fastmcspp.result import Result

_BATCH = 256


def read_warm_start(
    graph: Graph, ends: tuple[int, int], start: Result | Sequence[Sequence[Hashable]]
) -> Iterator[tuple[Ints, Array]]:
    """Yield costs and paths in batches. Costs are always those of this graph.

    Between two nodes a result's own edge is taken if the graph has it there, and otherwise the
    parallel edge that is lexicographically cheapest.
    """
    if isinstance(start, Result):
        routes, edges = start.paths, start.edges
    elif isinstance(start, Iterable) and not isinstance(start, str | bytes):
        routes, edges = list(start), []  # type: ignore[arg-type]
    else:
        raise InputError(f"warm_start must be a Result or a list of paths, not {start!r}")
    arcs = _Arcs(graph, ends)
    for first in range(0, len(routes), _BATCH):
        rows = range(first, min(first + _BATCH, len(routes)))
        found = [arcs.along(row, routes[row], edges[row] if edges else None) for row in rows]
        paths = np.zeros((len(found), max(map(len, found)) + 1), dtype=np.uint32)
        for path, steps in zip(paths, found, strict=True):
            path[: len(steps) + 1] = len(steps), *steps
        yield np.array([graph._network.forward.cost[steps].sum(axis=0) for steps in found]), paths


class _Arcs:
    """Looks up the arcs of paths, remembering each step since paths share most of theirs."""

    def __init__(self, graph: Graph, ends: tuple[int, int]) -> None:
        self._graph, self._ends = graph, ends
        self._known: dict[tuple[Hashable, Hashable, int], int] = {}

    def along(self, row: int, route: Sequence[Hashable], edges: list[int] | None) -> list[int]:
        try:
            if isinstance(route, str | bytes) or not isinstance(route, Iterable):
                raise InputError(f"expected a list of nodes, not {route!r}")
            nodes, graph = list(route), self._graph
            ends = [graph.index(node) for node in nodes[:1] + nodes[-1:]]
            if ends != graph._user_nodes(np.array(self._ends)).tolist():
                raise InputError("it does not run from the source to the target")
            steps = zip(pairwise(nodes), edges or [-1] * (len(nodes) - 1), strict=True)
            arcs = [self._between(tail, head, edge) for (tail, head), edge in steps]
            if len(set(nodes)) < len(nodes):
                raise InputError("it visits a node twice")
            if (graph._network.forward.head[arcs[:-1]] >= graph.n_nodes).any():
                raise InputError("it passes through a zone")
        except (InputError, TypeError) as error:
            raise InputError(f"warm_start path {row}: {error}") from None
        return arcs

    def _between(self, tail: Hashable, head: Hashable, edge: int) -> int:
        if (tail, head, edge) not in self._known:
            graph, network = self._graph, self._graph._network
            arcs = np.arange(*network.forward.span[graph.index(tail)])
            arcs = arcs[network.forward.head[arcs] == graph._arrival(graph.index(head))]
            if not len(arcs):
                raise InputError(f"no open edge leads from {tail!r} to {head!r}")
            order = np.lexsort([*network.forward.cost[arcs].T[::-1], network.edge[arcs] != edge])
            self._known[tail, head, edge] = int(arcs[order[0]])
        return self._known[tail, head, edge]
