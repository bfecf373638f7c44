"""How much the paths of a front share. A path is the list of its edges' positions."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Protocol, TypeAlias

import numpy as np

from fastmcspp.arrays import Ints
from fastmcspp.errors import InputError


class HasEdges(Protocol):
    """A `Result`, or anything else with paths."""

    @property
    def edges(self) -> Sequence[Sequence[int]]: ...


Paths: TypeAlias = HasEdges | Sequence[Sequence[int]]


def edge_frequency(paths: Paths) -> dict[int, float]:
    """Return, for each edge in use, the share of the paths that use it; the most used first.

    >>> edge_frequency([[0, 1], [0, 2]])
    {0: 1.0, 1: 0.5, 2: 0.5}
    """
    lists = _edge_lists(paths)
    return {edge: count / len(lists) for edge, count in Counter(chain(*lists)).most_common()}


def common_edges(paths: Paths) -> Ints:
    """Return the (k, k) numbers of edges that two paths share (NCE), in either direction."""
    from scipy.sparse import csr_array

    lists = _edge_lists(paths)
    edges, columns = np.unique(np.fromiter(chain(*lists), np.int64), return_inverse=True)
    starts = np.cumsum([0, *map(len, lists)])
    uses = csr_array((np.ones_like(columns), columns, starts), shape=(len(lists), len(edges)))
    return np.asarray((uses @ uses.T).toarray(), dtype=np.int64)


def longest_common_subpath(paths: Paths) -> Ints:
    """Return the (k, k) lengths, in edges, of the longest stretch that two paths share (LCS).

    Takes O(k² · path length).

    >>> longest_common_subpath([[0, 1, 2, 3], [0, 7, 2, 3]]).tolist()
    [[4, 2], [2, 4]]
    """
    lists = _edge_lists(paths)
    absent = np.full(len(lists), -2)
    steps: dict[int, Ints] = {}  # per edge: the step at which each path takes it
    for row, path in enumerate(lists):
        for step, edge in enumerate(path):
            if edge not in steps:
                steps[edge] = absent.copy()
            steps[edge][row] = step
    longest = np.zeros((len(lists), len(lists)), dtype=np.int64)
    for best, path in zip(longest, lists, strict=True):
        previous, stretch = absent, np.zeros_like(best)
        for edge in path:
            stretch = np.where(steps[edge] == previous + 1, stretch + 1, steps[edge] >= 0)
            np.maximum(best, stretch, out=best)
            previous = steps[edge]
    return longest


def _edge_lists(paths: Paths) -> list[list[int]]:
    advice = "paths must be a Result, or lists of edge positions such as its `edges`"
    try:
        lists = [list(path) for path in getattr(paths, "edges", paths)]  # type: ignore[union-attr]
    except TypeError as error:
        raise InputError(advice) from error
    for row, path in enumerate(lists):
        if not all(isinstance(edge, int | np.integer) for edge in path):
            raise InputError(advice)
        if len(set(path)) != len(path):
            raise InputError(f"path {row} takes an edge twice")
    return lists
