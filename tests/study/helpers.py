import numpy as np

import fastmcspp as fm
from fastmcspp.generators import Instance, grid
from fastmcspp.result import Snapshot
from fastmcspp.study import Run
from fastmcspp.study.plan import Key

SMALL = {"algos": ["nsga2"], "runs": 2, "evaluations_per_node": 10, "population": 10}


def grids(count=2):
    return [Instance(f"grid{seed}", grid(5, 5, seed=seed), 0, 24) for seed in range(count)]


def concave():
    """Three parallel edges, of which no weighted sum finds the middle one."""
    graph = fm.Graph.from_edges(["s"] * 3, ["d"] * 3, [(1, 10), (6, 6), (10, 1)])
    return Instance("concave", graph, "s", "d")


def fronts(study):
    return {key: (run.seed, run.costs.tolist(), run.edges) for key, run in study.runs.items()}


def made_up(costs, edges=(), history=()):
    shots = tuple(Snapshot(count, 0.0, np.array(front, float)) for count, front in history)
    key = Key("", "", "", 1)
    return Run(key, 0, 0, 0.0, False, None, np.array(costs, float), list(edges), shots)
