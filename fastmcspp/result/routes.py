"""Many paths in flat arrays, turned into Python lists only on demand."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np

from fastmcspp.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Routes:
    """Paths from one source. Path i takes the steps `offsets[i]` up to `offsets[i + 1]`."""

    offsets: Array
    edges: Array
    """Per step: the position of its edge in the input."""
    heads: Array
    """Per step: the index in `labels` of the node that it reaches."""
    source: int
    """The index in `labels` of the first node."""
    labels: Array
    coordinates: Floats | None
    """One (x, y) per entry of `labels`, if known."""

    @classmethod
    def from_lists(
        cls,
        source: Hashable,
        paths: Sequence[Sequence[Hashable]],
        edges: Sequence[Sequence[int]],
        coordinates: Mapping[Hashable, Sequence[float]] | None = None,
    ) -> "Routes":
        """Pack paths of labels, each starting at `source`, and their edge positions."""
        labels = dict.fromkeys(chain([source], *paths))
        index = {label: position for position, label in enumerate(labels)}
        points = None
        if coordinates is not None:
            points = np.array([coordinates.get(label, (np.nan, np.nan)) for label in labels], float)
        return cls(
            offsets=np.cumsum([0, *map(len, edges)]),
            edges=np.fromiter(chain(*edges), dtype=np.int32),
            heads=np.fromiter((index[node] for path in paths for node in path[1:]), np.int32),
            source=0,
            labels=np.fromiter(labels, dtype=object, count=len(labels)),
            coordinates=points,
        )

    def node_indices(self, row: int) -> Array:
        """Return the indices in `labels` of one path's nodes."""
        return np.append(self.source, self.heads[self.offsets[row] : self.offsets[row + 1]])

    def node_lists(self) -> list[list[Any]]:
        """Return every path as a list of labels."""
        first = [self.labels.item(self.source)]
        labels = self.labels
        if len(self.heads) > len(labels):
            labels = labels.astype(object)  # paths then share one Python object per node
        reached = labels[self.heads].tolist()
        return [first + reached[start:stop] for start, stop in pairwise(self.offsets.tolist())]

    def edge_lists(self) -> list[list[int]]:
        """Return every path as a list of edge positions."""
        edges = self.edges.tolist()
        return [edges[start:stop] for start, stop in pairwise(self.offsets.tolist())]

    def detached(self) -> "Routes":
        """Return the same paths with only the labels and coordinates that they use."""
        used, indices = np.unique(np.append(self.heads, self.source), return_inverse=True)
        return Routes(
            offsets=self.offsets,
            edges=self.edges,
            heads=indices[:-1].astype(np.int32),
            source=int(indices[-1]),
            labels=self.labels[used],
            coordinates=None if self.coordinates is None else self.coordinates[used],
        )
