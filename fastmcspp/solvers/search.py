"""Drives one label search."""

import math

import numpy as np

from fastmcspp.arrays import Floats
from fastmcspp.kernels import labels as kernels
from fastmcspp.kernels.boundset import BoundSet
from fastmcspp.kernels.frontier import new_frontiers
from fastmcspp.kernels.jit import DONE, FULL
from fastmcspp.kernels.labels import EXPANDED, HARVESTED, QUEUED, SOLVED, USED, Goal, Labels
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.monitor import BATCH
from fastmcspp.solvers.query import Query

_LABEL_SHARE = 0.4
_ARENA_SHARE = 0.1


class LabelSearch:
    """A resumable search of a closed region that sends the paths it finds to the front."""

    def __init__(self, query: Query, front: Front, slack: Floats, cells: float = 0) -> None:
        self._query, self._front = query, front
        self._labels = query.workspace.labels
        self._frontiers = new_frontiers(len(query.region.node), query.ideal, query.extent, cells)
        ceiling = np.minimum(query.limits, query.nadir) if query.criteria == 2 else query.limits
        first, *others = ceiling.tolist()
        shift = 62 - first.bit_length()
        tie_shift = min(max(sum(others).bit_length() - shift, 0), 63)
        row = int(query.region.row[query.target])
        self._goal = Goal(row, ceiling, slack, bool(slack.any()), shift, tie_shift)
        kernels.begin(self._labels, query.region, query.source)

    @property
    def expanded(self) -> int:
        """The number of labels expanded so far."""
        return int(self._labels.state[EXPANDED])

    def run(self, bound_set: BoundSet, work: float = math.inf) -> bool:
        """Search on for up to `work` arcs; return whether the search has finished."""
        query, monitor = self._query, self._query.monitor
        batch = BATCH // 4
        while work > 0:
            before = self.expanded
            status = kernels.search(
                query.network.forward,
                query.region,
                self._labels,
                self._frontiers,
                bound_set,
                self._goal,
                int(min(batch, work)),
            )
            work -= batch
            monitor.evaluations += self.expanded - before
            self._harvest()
            if status == DONE:
                return True
            monitor.check()
            if status == FULL:
                self._make_room()
        return False

    def _harvest(self) -> None:
        labels, front = self._labels, self._front
        while labels.state[HARVESTED] < labels.state[SOLVED]:
            status = kernels.harvest(labels, front.archive, self._query.workspace.paths[0], BATCH)
            front.reserve_time()
            if status == FULL:
                front.make_room()
            elif status != DONE:
                self._query.monitor.check()

    def _make_room(self) -> None:
        old, query = self._labels, self._query
        node = query.region.node[old.table[old.items[0], -1] & 0xFFFFFFFF]
        first, last = query.network.forward.span[node].tolist()
        if old.state[USED] + last - first + 2 > len(old.table):
            room = query.monitor.grow(len(old.table), 8 * query.criteria + 32, _LABEL_SHARE, 16)
            self._labels = _moved(old, kernels.new_labels(room, query.criteria))
            return
        frontiers = self._frontiers
        room = query.monitor.grow(len(frontiers.words), 12, _ARENA_SHARE, 16)
        words, labels = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.uint32)
        words[: len(frontiers.words)], labels[: len(frontiers.words)] = (
            frontiers.words,
            frontiers.labels,
        )
        self._frontiers = frontiers._replace(words=words, labels=labels)


def _moved(old: Labels, new: Labels) -> Labels:
    counts = old.state[[USED, QUEUED, QUEUED, SOLVED]] + (0, 4, 0, 0)
    for source, destination, count in zip(old, new, [*counts, len(old.state)], strict=True):
        destination[:count] = source[:count]
    return new
