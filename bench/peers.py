"""Runs other solvers, which are built outside this project.

A peer is a program called as `PROGRAM GRAPH QUERIES [EPSILON]`. GRAPH has a line `nodes arcs
criteria`, then `tail head c1 ... cm` per arc, with nodes from 0. QUERIES has `source target` per
line. For each query it prints `query SECONDS K` and K lines of costs. SECONDS includes its
heuristics, and leaves out reading the graph.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bench.cases import Case, require, true_epsilon

TWO_CRITERIA = ("boa-enh", "boba")
MORE_CRITERIA = ("t-mda", "ltmoa-r")
APPROXIMATE = ("apex", "apex-mohs")


def add_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--peer NAME=PROGRAM`, which collects (name, path) pairs."""
    names = TWO_CRITERIA + MORE_CRITERIA + APPROXIMATE

    def parse(text: str) -> tuple[str, Path]:
        name, _, program = text.partition("=")
        if name not in names or not Path(program).is_file():
            raise argparse.ArgumentTypeError(f"expected one of {names}, = and a program: {text}")
        return name, Path(program).resolve()

    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        type=parse,
        metavar="NAME=PROGRAM",
        help=f"a solver to compare with: {', '.join(names)}",
    )


def exact_peers(peers: list[tuple[str, Path]], case: Case) -> dict[str, Path]:
    """Return those of the peers that solve a case exactly."""
    names = TWO_CRITERIA if len(case.graph.criteria) == 2 else MORE_CRITERIA
    return {name: program for name, program in peers if name in names}


def time_peer(program: Path, case: Case, epsilon: float = 0.0) -> float:
    """Return a peer's seconds over all the queries, having checked its fronts."""
    graph = case.graph
    arcs = np.column_stack([graph.edge_ends, graph.costs]).astype(np.int64)
    if not graph.directed:
        arcs = np.vstack([arcs, np.column_stack([arcs[:, 1::-1], arcs[:, 2:]])])
    pairs = [[graph.index(query.source), graph.index(query.target)] for query in case.queries]
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "graph"), Path(folder, "queries")
        sizes = f"{graph.n_nodes} {len(arcs)} {len(graph.criteria)}"
        np.savetxt(files[0], arcs, fmt="%d", header=sizes, comments="")
        np.savetxt(files[1], pairs, fmt="%d")
        command = [str(program), *map(str, files), *([str(epsilon)] if epsilon else [])]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds = 0.0
    for query, answer in zip(case.queries, output.split("query")[1:], strict=True):
        taken, _, *numbers = answer.split()
        costs = np.array(numbers, dtype=float).reshape(-1, len(graph.criteria))
        if epsilon:
            agrees = true_epsilon(costs, query) <= epsilon + 1e-9
        else:
            agrees = np.array_equal(np.unique(costs, axis=0), query.front)
        require(agrees, f"{program.name} disagrees on {case.name}")
        seconds += float(taken)
    return seconds
