"""The exact search: multi-objective A* with lazy dominance checks, as in BOA* and LTMOA*.

A label is a path from the source, with its *estimate*: its cost plus the floor of its last node.
"""

from typing import NamedTuple

import numpy as np

from fastmcspp.kernels import archive as archives
from fastmcspp.kernels import frontier
from fastmcspp.kernels.archive import Archive
from fastmcspp.kernels.boundset import PRUNED, BoundSet, find_witness
from fastmcspp.kernels.dijkstra import Region
from fastmcspp.kernels.frontier import Frontiers, is_dominated, pack
from fastmcspp.kernels.heap import NEVER, SLACK, pop, push, replace
from fastmcspp.kernels.jit import DONE, FULL, PAUSED, inline, kernel, view
from fastmcspp.kernels.network import Adjacency, Buffer
from fastmcspp.kernels.paths import copy, covers, reverse

QUEUED, USED, FREE, EXPANDED, SOLVED, HARVESTED = range(6)
_LOW = 2**32 - 1


class Labels(NamedTuple):
    """The labels of one search. Label 0 is the source."""

    table: Buffer
    """(room, criteria + 2) int64: the estimate, parent << 32 | arc, and witness << 32 | row."""
    keys: Buffer
    items: Buffer
    solved: Buffer
    """(room,) uint32: the labels that reached the target."""
    state: Buffer


class Goal(NamedTuple):
    """Where the search ends, and what it may skip."""

    row: int
    ceiling: Buffer
    """(criteria,) int64: no useful estimate is higher."""
    slack: Buffer
    """(criteria,) float64: skip a label whose estimate times 1 + slack is already achieved."""
    approximate: bool
    shift: int
    """A queue key is the first criterion shifted left by this; the others break ties below it."""
    tie_shift: int


def new_labels(room: int, criteria: int) -> Labels:
    """Return space for `room` labels."""
    return Labels(
        table=np.empty((room, criteria + 2), dtype=np.int64),
        keys=np.empty(room + SLACK, dtype=np.int64),
        items=np.empty(room + SLACK, dtype=np.uint32),
        solved=np.empty(room, dtype=np.uint32),
        state=np.zeros(6, dtype=np.int64),
    )


@kernel
def begin(labels: Labels, region: Region, source: int) -> None:
    """Queue the label of the empty path."""
    criteria = region.floor.shape[1]
    copy(region.floor[region.row[source]], labels.table[0], criteria)
    labels.table[0, criteria + 1] = region.row[source]
    for i in range(len(labels.state)):
        labels.state[i] = 0
    labels.state[USED] = 1
    labels.state[QUEUED] = push(labels.keys, labels.items, 0, 0, 0)


@kernel
def forget_witnesses(labels: Labels) -> None:
    """Prepare the queued labels for a new bound set."""
    for i in range(labels.state[QUEUED]):
        labels.table[labels.items[i], labels.table.shape[1] - 1] &= _LOW


@kernel
def search(
    graph: Adjacency,
    region: Region,
    labels: Labels,
    frontiers: Frontiers,
    bound_set: BoundSet,
    goal: Goal,
    work: int,
) -> int:
    """Expand labels in order until none is left, or about `work` arcs have been scanned."""
    if len(goal.ceiling) == 2:
        return _search(graph, region, labels, frontiers, bound_set, goal, work, 2)
    return _search(graph, region, labels, frontiers, bound_set, goal, work, len(goal.ceiling))


@inline
def _search(
    graph: Adjacency,
    region: Region,
    labels: Labels,
    frontiers: Frontiers,
    bound_set: BoundSet,
    goal: Goal,
    work: int,
    criteria: int,
) -> int:
    table, keys, items, state = labels.table, labels.keys, labels.items, labels.state
    queued, used, free = state[QUEUED], state[USED], state[FREE]
    status = DONE
    while queued:
        label = items[0]
        row, witness = np.uint32(table[label, criteria + 1]), table[label, criteria + 1] >> 32
        first, last = graph.span[region.node[row], 0], graph.span[region.node[row], 1]
        if work <= 0:
            status = PAUSED
            break
        if used + last - first + 2 > len(table) or not frontier.has_room(frontiers, row, criteria):
            status = FULL
            break
        work -= 2
        estimate = view(table, label, criteria)
        key = pack(frontiers, estimate)
        if _is_beaten(frontiers, goal, row, key, estimate, table):
            table[label, criteria], free = free, np.int64(label)
            queued = pop(keys, items, queued)
            continue
        frontier.record(frontiers, row, key, label, table, criteria)
        state[EXPANDED] += 1
        if row == goal.row:
            labels.solved[state[SOLVED]] = label
            state[SOLVED] += 1
            last = first
        work -= last - first
        best, least = label, NEVER  # the best child, which takes its parent's place in the heap
        for arc in range(first, last):
            onward = region.row[graph.head[arc]]
            child = np.uint32(free if free else used)
            extended = view(table, child, criteria)
            for j in range(criteria):
                detour = graph.cost[arc, j] + region.floor[onward, j] - region.floor[row, j]
                extended[j] = estimate[j] + detour
            key = pack(frontiers, extended)
            if (
                (onward == 0)
                | (not covers(extended, goal.ceiling))
                | _is_beaten(frontiers, goal, onward, key, extended, table)
            ):
                continue
            voucher = find_witness(bound_set, onward, extended, witness)
            if voucher == PRUNED:
                continue
            if free:
                free = table[child, criteria]
            else:
                used += 1
            table[child, criteria] = np.int64(label) << 32 | np.int64(arc)
            table[child, criteria + 1] = voucher << 32 | np.int64(onward)
            priority = _priority(goal, extended)
            if priority < least:
                best, least, child, priority = child, priority, best, least
            if priority != NEVER:
                queued = push(keys, items, queued, priority, child)
        if least == NEVER:
            queued = pop(keys, items, queued)
        else:
            replace(keys, items, queued, least, best)
    state[QUEUED], state[USED], state[FREE] = queued, used, free
    return status


@inline
def _priority(goal: Goal, estimate: Buffer) -> int:
    key: int = estimate[0] << goal.shift
    for j in range(1, len(estimate)):
        key += estimate[j] >> goal.tie_shift
    return key


@inline
def _is_beaten(
    frontiers: Frontiers,
    goal: Goal,
    row: int,
    key: tuple[int, bool],
    estimate: Buffer,
    table: Buffer,
) -> bool:
    """Tell whether a label expanded at this row, or at the target, makes an estimate pointless."""
    beaten = is_dominated(frontiers, row, key, estimate, table)
    if beaten and len(estimate) > 2:  # with two criteria, checking both is cheaper than a branch
        return True
    if goal.approximate:
        eased = view(table, len(table) - 1, len(estimate))
        for j in range(len(estimate)):
            eased[j] = estimate[j] + np.int64(min(estimate[j] * goal.slack[j], 2.0**61))
        key, estimate = pack(frontiers, eased), eased
    return beaten | is_dominated(frontiers, goal.row, key, estimate, table)


@kernel
def harvest(labels: Labels, archive: Archive, path: Buffer, work: int) -> int:
    """Offer the paths that reached the target since the last call to the archive."""
    table, state, criteria = labels.table, labels.state, len(archive.limits)
    while state[HARVESTED] < state[SOLVED]:
        if work <= 0:
            return PAUSED
        label = np.int64(labels.solved[state[HARVESTED]])
        cost = view(table, label, criteria)
        work -= 16
        if archives.admits(archive, cost):
            length = 0
            while label:
                length += 1
                path[length] = table[label, criteria] & _LOW
                label = table[label, criteria] >> 32
            path[0] = length
            if not archives.has_room(archive, path):
                return FULL
            reverse(path)
            archives.add(archive, cost, path)
            work -= length
        state[HARVESTED] += 1
    return DONE
