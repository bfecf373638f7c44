"""The message for a target that cannot be reached."""

from collections.abc import Hashable

import numpy as np

from fastmcspp.errors import NoPathError
from fastmcspp.graph import Graph


class UnreachableError(NoPathError):
    """No path leads to the target at all, whatever the limits."""


def undirected_hint(graph: Graph, source: Hashable, target: Hashable) -> str:
    """Return advice to append to the error, if ignoring directions would join the two nodes."""
    if not graph.directed:
        return ""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = [graph.index(source), graph.index(target)]
    passable = np.ones(graph.n_nodes, dtype=bool)
    passable[[graph.index(zone) for zone in graph.zones.tolist()]] = False
    passable[ends] = True
    edges = graph.edge_ends
    edges = edges[np.isfinite(graph.costs).all(axis=1) & passable[edges].all(axis=1)]
    links = coo_array((np.ones(len(edges), dtype=bool), edges.T), shape=(graph.n_nodes,) * 2)
    _, component = connected_components(links, directed=False)
    if component[ends[0]] != component[ends[1]]:
        return ""
    return "; there is one if the graph is undirected (directed=False, or --undirected)"
