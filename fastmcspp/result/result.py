"""`Result`: a front of routes and the record of the run that found it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastmcspp.arrays import Floats
from fastmcspp.errors import InputError
from fastmcspp.files import PathLike, as_path
from fastmcspp.graph import Graph
from fastmcspp.result import choice, document, exports, table
from fastmcspp.result.routes import Routes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Snapshot(NamedTuple):
    """The front at one moment of a run."""

    evaluations: int
    seconds: float
    costs: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The undominated routes that a run found between two nodes.

    A route is known by its row: `costs[row]`, `paths[row]`, `edges[row]`. Two results are equal
    when they agree in everything but `seconds`, `seed` and `graph`.
    """

    costs: Floats
    """Shape (routes, criteria), in the user's units: distinct, undominated and sorted."""
    criteria: tuple[str, ...]
    source: Hashable
    target: Hashable
    complete: bool
    """True only when `costs` is proven to be the whole front."""
    algo: str
    mutation: str | None
    """None unless the algorithm is evolutionary."""
    evaluations: int
    """Paths evaluated; for `exact` and `auto`, labels expanded and paths bred."""
    seconds: float
    """The run's duration, compilation aside."""
    seed: int
    stop_reason: str
    """One of complete, epsilon, evaluations, time_limit, memory_limit, interrupted, unreachable."""
    limits: dict[str, float] = field(default_factory=dict)
    population: Floats | None = None
    """The final population's costs, for evolutionary algorithms."""
    history: tuple[Snapshot, ...] = ()
    """The front as the run went, if it was asked for."""
    graph: Graph | None = None
    """The graph that was solved. A pickled or loaded result does not carry it."""
    _routes: Routes
    _certify: float | Callable[[], float]

    @cached_property
    def paths(self) -> list[list[Any]]:
        """Per row of `costs`: the node labels from source to target."""
        return self._routes.node_lists()

    @cached_property
    def edges(self) -> list[list[int]]:
        """Per row of `costs`: the positions of its edges in the input."""
        return self._routes.edge_lists()

    @cached_property
    def epsilon(self) -> float:
        """A proven bound: every Pareto point p has a row of `costs` <= (1 + epsilon) * p.

        It is 0 when `complete`, and inf when nothing can be proven. Computed on first use.
        """
        return self._certify() if callable(self._certify) else self._certify

    @property
    def known_epsilon(self) -> float | None:
        """`epsilon` if it is at hand, or None if it has yet to be computed."""
        return None if callable(self._certify) and "epsilon" not in vars(self) else self.epsilon

    def best(
        self, weights: Mapping[str, float] | Sequence[float], *, normalize: bool = False
    ) -> int:
        """Return the row with the least weighted sum of costs; of equals, the first.

        Args:
            weights: One per criterion, or a mapping by name in which those left out count 0.
                They apply to the costs in your units: {"minutes": 0.3, "toll": 1} prices a
                minute at 0.3 of the toll's currency.
            normalize: First scale each criterion to run from 0 to 1 over the front, so that the
                weights state importance whatever the units.
        """
        return choice.best(self._choices(), self.criteria, weights, normalize=normalize)

    def knee(self) -> int:
        """Return the row of the best compromise, whatever the criteria's units.

        With each criterion scaled to run from 0 to 1, it is the point where the front bulges
        furthest towards the ideal. On a front with no bulge it is the point nearest the ideal.
        """
        return choice.knee(self._choices())

    def coordinates(self, row: int) -> Floats:
        """Return the (x, y) of each node of one route, NaN where a node has none."""
        if self._routes.coordinates is None:
            raise InputError("this needs node coordinates, and the graph has none")
        if not isinstance(row, int | np.integer) or not -len(self) <= row < len(self):
            raise InputError(f"there is no route {row!r}; the result has {len(self)}")
        points: Floats = self._routes.coordinates[self._routes.node_indices(row % len(self))]
        return points

    @property
    def has_coordinates(self) -> bool:
        """Whether there are routes, with coordinates to draw them by."""
        points = self._routes.coordinates
        if points is None or not len(self):
            return False
        return bool(np.isfinite(points[np.append(self._routes.heads, self._routes.source)]).any())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the front. `fastmcspp.plots` has more options, and the map."""
        from fastmcspp.plots import front

        return front(self, ax=ax)

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row per route: a column per criterion, `path` and `edges`."""
        return exports.to_frame(self)

    def to_text(
        self, *, max_rows: int | None = table.MAX_ROWS, max_nodes: int | None = table.MAX_NODES
    ) -> str:
        """Return the printed table, with at most so many routes and nodes a path; None for all."""
        return table.as_text(self, max_rows, max_nodes)

    def to_json(self) -> str:
        """Return the saved form as one line of strict JSON."""
        return document.dump(self)

    def save(self, path: PathLike) -> None:
        """Write a .json file, which `load` reads back, or export to .csv or .geojson."""
        exports.save(self, path)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Result":
        """Rebuild a result from its saved form."""
        fields = document.parse(text)
        fields["history"] = tuple(Snapshot(*entry) for entry in fields["history"])
        return cls(**fields)

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a .json file that this release, or an earlier one, saved."""
        file = as_path(path)
        try:
            return cls.from_json(file.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    def __len__(self) -> int:
        return len(self.costs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return (
            self._record() == other._record()
            and all(map(np.array_equal, self._arrays(), other._arrays()))
            and self.paths == other.paths
            and self.epsilon == other.epsilon
        )

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return table.as_html(self)

    def _choices(self) -> Floats:
        if not len(self):
            raise InputError(f"there is nothing to choose from: {table.headline(self)}")
        return self.costs

    def _record(self) -> tuple[Any, ...]:
        query = (self.source, self.target, self.criteria, self.limits)
        run = (self.algo, self.mutation, self.evaluations, self.stop_reason, self.complete)
        return *query, *run, self.population is None, [s.evaluations for s in self.history]

    def _arrays(self) -> list[Any]:
        arrays = [self.costs, self._routes.edges, *(snapshot.costs for snapshot in self.history)]
        return arrays if self.population is None else [*arrays, self.population]

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state | {"graph": None, "_routes": self._routes.detached(), "_certify": self.epsilon}
