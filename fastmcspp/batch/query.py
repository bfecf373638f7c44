"""One query of a batch, wherever it runs."""

import threading
import time
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np

from fastmcspp.errors import NoPathError
from fastmcspp.graph import Graph
from fastmcspp.options import EVOLUTIONARY, Options
from fastmcspp.result import Result, Routes
from fastmcspp.solvers import SharedWork, run

Pair: TypeAlias = tuple[Hashable, Hashable]


def answer(
    graph: Graph, pair: Pair, options: Options, shared: SharedWork, cancel: threading.Event
) -> Result:
    """Solve one pair. One that no route joins gets an empty result, and no exception."""
    source, target = pair
    started = time.perf_counter()
    try:
        return run(graph, source, target, options, shared=shared, cancel=cancel)
    except NoPathError:
        limits = options.limits or {}
        return Result(
            costs=np.empty((0, len(graph.criteria))),
            criteria=graph.criteria,
            source=source,
            target=target,
            complete=True,
            algo=options.algo,
            mutation=(options.mutation or "sgs") if options.algo in EVOLUTIONARY else None,
            evaluations=0,
            seconds=time.perf_counter() - started,
            seed=options.seed or 0,
            stop_reason="unreachable",
            limits={name: float(most) for name, most in limits.items() if most < np.inf},
            graph=graph,
            _routes=Routes.from_lists(source, [], []),
            _certify=0.0,
        )
