"""The exact search: multi-objective A* with lazy dominance checks, as in BOA* and LTMOA*."""

from typing import NamedTuple

import numpy as np

from fastmcspp.kernels import archive as archives
from fastmcspp.kernels import frontier
from fastmcspp.kernels import labels as pool
from fastmcspp.kernels.archive import Archive
from fastmcspp.kernels.boundset import PRUNED, BoundSet, find_witness
from fastmcspp.kernels.dijkstra import Region
from fastmcspp.kernels.frontier import Frontiers, is_dominated, pack
from fastmcspp.kernels.jit import DONE, FULL, PAUSED, inline, kernel, opaque, view
from fastmcspp.kernels.labels import EXPANDED, HARVESTED, NONE, REPEATS, SOLVED, USED, Labels, Order
from fastmcspp.kernels.network import Adjacency, Buffer
from fastmcspp.kernels.paths import reverse
from fastmcspp.kernels.simd import first_lane

FRONTIERS_FULL = 3

_CHUNK = 60


class Task(NamedTuple):
    """What a search reads and never changes."""

    graph: Adjacency
    region: Region
    bound_set: BoundSet
    order: Order
    goal: int
    """The target's row."""
    ceiling: tuple[int, ...]
    """No useful estimate is higher. As a tuple, it compiles the number of criteria in."""
    slack: Buffer
    """(criteria,) float64: skip a label whose estimate times 1 + slack is already achieved."""
    approximate: bool


@kernel
def search(task: Task, labels: Labels, frontiers: Frontiers, work: int) -> int:
    """Expand labels in order until none is left, or about `work` arcs have been scanned."""
    criteria, state = len(task.ceiling), labels.state
    while work > 0:
        label = pool.take(labels, task.order, criteria)
        if label == NONE:
            return DONE
        work -= 2
        estimate, row = view(labels.table, label, criteria), pool.row_of(labels, label, criteria)
        if _is_beaten(task, frontiers, row, estimate, labels.table):
            pool.release(labels, label)
            continue
        first, last = (
            task.graph.span[task.region.node[row], 0],
            task.graph.span[task.region.node[row], 1],
        )
        labels_fit = state[USED] + last - first < len(labels.table)
        if not (labels_fit and frontier.has_room(frontiers, row, criteria)):
            pool.enqueue(labels, task.order, label, criteria)
            return FRONTIERS_FULL if labels_fit else FULL
        state[REPEATS] += frontier.record(frontiers, row, label, labels.table, criteria)
        state[EXPANDED] += 1
        if row == task.goal:
            labels.solved[state[SOLVED]] = label
            state[SOLVED] += 1
            continue
        work -= last - first
        chunk = np.int64(first)
        while chunk < last:
            hopeful = _sift(task, frontiers, estimate, row, chunk, min(chunk + _CHUNK, last))
            while hopeful:
                _extend(task, labels, frontiers, label, np.uint32(chunk + first_lane(hopeful)))
                hopeful &= hopeful - 1
            chunk += _CHUNK
    return PAUSED


@inline
def _sift(
    task: Task, frontiers: Frontiers, estimate: Buffer, row: int, start: int, stop: int
) -> int:
    """Return a bit for each arc that passes the checks which take no branch.

    With two criteria those are all the exact checks.
    """
    graph, floor = task.graph, task.region.floor
    hopeful, bit, arc = 0, 1, np.uint64(start)
    while arc < np.uint64(stop):
        onward = task.region.row[graph.head[arc]]
        margins = np.int64(onward) - 1  # the OR of several differences: negative if any one is
        for j in range(len(estimate)):
            extended = estimate[j] - floor[row, j] + graph.cost[arc, j] + floor[onward, j]
            margins |= task.ceiling[j] - extended
            if len(estimate) == 2 and j == 1:
                margins |= frontiers.block[onward, 0] - 1 - extended
                margins |= frontiers.block[np.uint64(task.goal), 0] - 1 - extended
        hopeful |= bit & ~(margins >> 63)
        bit, arc = bit << 1, opaque(arc) + np.uint64(1)
    return hopeful


@inline
def _extend(task: Task, labels: Labels, frontiers: Frontiers, parent: int, arc: int) -> None:
    """Queue the parent's extension by an arc that `_sift` let through, unless it is useless."""
    criteria, floor = len(task.ceiling), task.region.floor
    row, onward = pool.row_of(labels, parent, criteria), task.region.row[task.graph.head[arc]]
    child = pool.draft(labels)
    estimate = view(labels.table, child, criteria)
    for j in range(criteria):
        detour = task.graph.cost[arc, j] + floor[onward, j] - floor[row, j]
        estimate[j] = labels.table[parent, j] + detour
    if (criteria > 2 or task.approximate) and _is_beaten(
        task, frontiers, onward, estimate, labels.table
    ):
        return
    witness = find_witness(
        task.bound_set, onward, estimate, pool.witness_of(labels, parent, criteria)
    )
    if witness != PRUNED:
        pool.claim(labels, child, criteria, parent << 32 | arc, witness << 32 | onward)
        pool.enqueue(labels, task.order, child, criteria)


@inline
def _is_beaten(task: Task, frontiers: Frontiers, row: int, estimate: Buffer, table: Buffer) -> bool:
    """Tell whether a label expanded at this row, or at the target, makes an estimate pointless."""
    key = pack(frontiers, estimate)
    beaten = is_dominated(frontiers, row, key, estimate, table)
    if beaten and len(estimate) > 2:  # with two criteria, checking both is cheaper than a branch
        return True
    if task.approximate:
        eased = view(table, NONE, len(estimate))
        for j in range(len(estimate)):
            eased[j] = estimate[j] + np.int64(
                min(estimate[j] * task.slack[j] * (1 - 1e-9), 2.0**61)
            )
        key, estimate = pack(frontiers, eased), eased
    return beaten | is_dominated(frontiers, np.uint32(task.goal), key, estimate, table)


@kernel
def harvest(labels: Labels, archive: Archive, path: Buffer, work: int) -> int:
    """Offer the paths that reached the target since the last call to the archive."""
    state, criteria = labels.state, len(archive.limits)
    while state[HARVESTED] < state[SOLVED]:
        if work <= 0:
            return PAUSED
        label = labels.solved[state[HARVESTED]]
        cost = view(labels.table, label, criteria)
        work -= 16
        if archives.admits(archive, cost):
            pool.trace(labels, label, criteria, path)
            if not archives.has_room(archive, path):
                return FULL
            reverse(path)
            archives.add(archive, cost, path)
            work -= path[0]
        state[HARVESTED] += 1
    return DONE
