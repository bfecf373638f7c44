"""Drives one label search."""

import numpy as np

from fastmcspp.arrays import Floats, Ints
from fastmcspp.kernels import labels as kernels
from fastmcspp.kernels.boundset import BoundSet, no_bounds
from fastmcspp.kernels.frontier import new_frontiers
from fastmcspp.kernels.heap import SLACK
from fastmcspp.kernels.jit import DONE, FULL, PAUSED
from fastmcspp.kernels.labels import EXPANDED, HARVESTED, QUEUED, SOLVED, USED, Goal, Labels
from fastmcspp.solvers.front import Front
from fastmcspp.solvers.monitor import BATCH
from fastmcspp.solvers.query import Query

_LABEL_SHARE = 0.4
_ARENA_SHARE = 0.1


class LabelSearch:
    """A resumable search of a closed region, which sends the paths it finds to the front.

    It is responsible for the costs from `low` to `high`. `step` may run on any thread.
    """

    def __init__(self, query: Query, front: Front, slack: Floats, labels: Labels) -> None:
        self._query, self._front, self._labels = query, front, labels
        self.low = query.ideal.copy()
        self.high = np.minimum(query.limits, query.nadir if query.criteria == 2 else query.limits)
        self.share = 1.0
        """Its part of the memory for labels."""
        self.searched = 0
        """It has passed on everything whose first cost is below this."""
        self.status = PAUSED
        self._frontiers = new_frontiers(len(query.region.node), query.ideal, query.extent)
        self._bound_set = no_bounds(query.criteria)
        self._counted = 0
        first, *others = self.high.tolist()
        shift = 62 - first.bit_length()
        tie_shift = min(max(sum(others).bit_length() - shift, 0), 63)
        row = int(query.region.row[query.target])
        self._goal = Goal(row, self.high, slack, bool(slack.any()), shift, tie_shift)
        kernels.begin(labels, query.region, query.source)

    def prune_by(self, bound_set: BoundSet) -> None:
        """Use this bound set from now on."""
        kernels.forget_witnesses(self._labels)
        self._bound_set = bound_set

    def run(self, work: float) -> bool:
        """Search on for about `work` arcs; return whether the search has finished."""
        while work > 0 and self.status != DONE:
            self.step(int(min(work, BATCH)))
            self.collect()
            work -= BATCH
        return self.status == DONE

    def step(self, work: int) -> None:
        """Run one batch. `collect` must follow."""
        graph, region = self._query.network.forward, self._query.region
        self.status = kernels.search(
            graph, region, self._labels, self._frontiers, self._bound_set, self._goal, work
        )

    def collect(self) -> None:
        """Pass the new paths to the front, and make ready for the next batch."""
        labels, front, monitor = self._labels, self._front, self._query.monitor
        monitor.evaluations += labels.state.item(EXPANDED) - self._counted
        self._counted = labels.state.item(EXPANDED)
        while labels.state[HARVESTED] < labels.state[SOLVED]:
            status = kernels.harvest(labels, front.archive, self._query.workspace.paths[0], BATCH)
            if status == FULL:
                front.make_room()
            elif status == PAUSED:
                front.checkpoint()
        if self.status != DONE:
            self.searched = labels.table.item(labels.items[0], 0)
            front.checkpoint()
        if self.status == FULL:
            self._make_room()

    def _make_room(self) -> None:
        old, query = self._labels, self._query
        node = query.region.node[old.table[old.items[0], -1] & 0xFFFFFFFF]
        first, last = query.network.forward.span[node].tolist()
        if old.state[USED] + last - first + 2 > len(old.table):
            size = 8 * query.criteria + 32
            room = query.monitor.grow(len(old.table), size, _LABEL_SHARE * self.share, 32)
            self._labels = kernels.new_labels(room, query.criteria)
            counts = old.state[[USED, QUEUED, QUEUED, SOLVED]] + (0, SLACK, 0, 0)
            for source, copy, count in zip(old, self._labels, [*counts, None], strict=True):
                copy[:count] = source[:count]
        else:
            frontiers = self._frontiers
            room = query.monitor.grow(len(frontiers.words), 12, _ARENA_SHARE * self.share, 32)
            self._frontiers = frontiers._replace(
                words=_extended(frontiers.words, room), labels=_extended(frontiers.labels, room)
            )


def _extended(array: Ints, size: int) -> Ints:
    longer = np.empty(size, dtype=array.dtype)
    longer[: len(array)] = array
    return longer
