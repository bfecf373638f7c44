"""`Result`: a front of routes and the record of the run that found it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from fastmcspp.arrays import Floats
from fastmcspp.graph import Graph
from fastmcspp.result.routes import Routes


class Snapshot(NamedTuple):
    """The front at one moment of a run."""

    evaluations: int
    seconds: float
    costs: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The undominated routes that a run found between two nodes."""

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
    """Paths evaluated; for `exact` and `auto`, labels expanded."""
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

    def __len__(self) -> int:
        return len(self.costs)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state | {"graph": None, "_routes": self._routes.detached(), "_certify": self.epsilon}
