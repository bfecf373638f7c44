"""The RW mutation: a randomised depth-first search, in time linear in the graph."""

from typing import NamedTuple

from numba import int64, uint32

from fastmcspp.kernels.archive import Archive
from fastmcspp.kernels.dijkstra import Region
from fastmcspp.kernels.evolution.nursery import STAMP, WORK, Nursery, keep_head
from fastmcspp.kernels.jit import inline, routine
from fastmcspp.kernels.network import Buffer
from fastmcspp.kernels.paths import NO_ARC, add_up
from fastmcspp.kernels.rng import below


class Walker(NamedTuple):
    """The state of random walks."""

    region: Region
    guide: Buffer
    """(rows,) uint32: an arc toward the target, or NO_ARC."""
    shuffle: Buffer
    """(slots,) uint32: a permutation of each node's arcs, XOR the slot so that zeros are valid."""
    untried: Buffer
    """(nodes,) uint32: the first place in `shuffle` that a visited node has not tried."""


@inline
def random_path(walker: Walker, nursery: Nursery) -> None:
    """Make the child a random path."""
    _walk(walker, nursery, keep_head(nursery, nursery.child, 0))


@inline
def random_tail(
    walker: Walker, nursery: Nursery, archive: Archive, parent: Buffer, parent_cost: Buffer
) -> None:
    """Make the child the parent with a random tail after a random cut."""
    _walk(walker, nursery, keep_head(nursery, parent, below(nursery.rng, parent[0])))


@routine
def _walk(walker: Walker, nursery: Nursery, start: int) -> None:
    """Extend the child from `start` to the target, each step to a uniform unvisited neighbour.

    Once the child is sure to be worse than the whole population, the walk follows the guide
    instead. It then ends in a child that is discarded, or backs out of the same dead end as it
    would have at random, so the children that survive are distributed as without the guide.
    """
    graph, child, cost, mark = nursery.graph, nursery.child, nursery.cost, nursery.mark
    stamp, length, node = nursery.state[STAMP], int64(child[0]), uint32(start)
    add_up(graph, child, cost)
    mark[node], walker.untried[node] = stamp, graph.span[node, 0]
    steps = 0
    while node != nursery.target:
        steps += 1
        row = walker.region.row[node]
        doomed = True
        for j in range(len(cost)):
            doomed &= cost[j] + walker.region.floor[row, j] > nursery.ceiling[j]
        arc = walker.guide[row]
        if not doomed or arc == NO_ARC or mark[graph.head[arc]] == stamp:
            arc = _draw_arc(walker, nursery, node)
        if arc == NO_ARC:
            for j in range(len(cost)):
                cost[j] -= graph.cost[child[length], j]
            length -= 1
            node = graph.head[child[length]] if length else uint32(nursery.source)
        else:
            for j in range(len(cost)):
                cost[j] += graph.cost[arc, j]
            length += 1
            child[length], node = arc, graph.head[arc]
            mark[node], walker.untried[node] = stamp, graph.span[node, 0]
    child[0] = length
    nursery.state[WORK] += 4 * steps


@inline
def _draw_arc(walker: Walker, nursery: Nursery, node: int) -> int:
    """Continue the node's Fisher-Yates shuffle until an arc leads somewhere new."""
    graph, shuffle, stop = nursery.graph, walker.shuffle, nursery.graph.span[node, 1]
    place = walker.untried[node]
    while place < stop:
        other = uint32(place + below(nursery.rng, int64(stop - place)))
        arc = uint32(shuffle[other] ^ other)
        shuffle[other] = shuffle[place] ^ place ^ other
        shuffle[place] = arc ^ place
        place = uint32(place + 1)
        if nursery.mark[graph.head[arc]] != nursery.state[STAMP]:
            walker.untried[node] = place
            return arc
    walker.untried[node] = place
    return uint32(NO_ARC)
