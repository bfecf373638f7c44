"""Exact and approximate search beside the C++ peers, on one thread."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

import fastmcspp as fm
from bench import cases, peers
from bench.cases import Case, check_routes, require, true_epsilon
from bench.report import apart, header, row

_EPSILON = 0.05


def time_exact(case: Case, **options: Any) -> tuple[float, float]:
    """Return the seconds to solve all queries, and those with `paths` made Python lists too."""
    started = time.perf_counter()
    results = [fm.solve(case.graph, s, d, algo="exact", **options) for s, d, _ in case.queries]
    solved = time.perf_counter()
    listed = sum(len(result.paths) for result in results)
    finished = time.perf_counter()
    require(listed == sum(map(len, results)), "a route has no path")
    for result, query in zip(results, case.queries, strict=True):
        check_routes(case.graph, result, 5)
        if "epsilon" in options:
            right = true_epsilon(result.costs, query) <= result.epsilon <= options["epsilon"]
        else:
            right = result.complete and np.array_equal(result.costs, query.front)
        require(right, f"our front on {case.name}")
    return solved - started, finished - started


def race(
    case: Case, rivals: dict[str, Path], rounds: int, **options: Any
) -> tuple[float, float, dict[str, float]]:
    """Take turns with the peers, and return the best of our two times and of each one's."""
    time_exact(case, **options)
    ours: list[tuple[float, float]] = []
    theirs: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, program in rivals.items():
            theirs[name].append(peers.time_peer(program, case, options.get("epsilon", 0.0)))
        ours += [time_exact(case, **options) for _ in range(2)]
    solved, listed = np.min(ours, axis=0)
    return solved, listed, {name: min(times) for name, times in theirs.items()}


def solve_once(name: str) -> None:
    """Load and solve a case, for its peak memory."""
    case = cases.load(name)
    for source, target, front in case.queries:
        costs = fm.solve(case.graph, source, target, algo="exact").costs
        require(np.array_equal(costs, front), f"our front on {name}")


def main() -> None:
    """Print the times and the ratios."""
    parser = argparse.ArgumentParser(prog="python -m bench.exact", description=__doc__)
    peers.add_argument(parser)
    parser.add_argument("--cases", nargs="+", choices=cases.NAMES, default=cases.NAMES)
    parser.add_argument("--generated", action="store_true", help="use generated graphs instead")
    parser.add_argument("--rounds", type=int, default=3, help="tripled for quick cases")
    args = parser.parse_args()

    header(
        "Case", "Queries", "Largest front", "Ours (ms)", "Fastest peer (ms)", "Ratio", "With lists"
    )
    for name in args.cases:
        case = cases.load(name, generated=args.generated)
        rounds = args.rounds * (3 if len(case.queries) > 1 else 1)
        solved, listed, theirs = race(case, peers.exact_peers(args.peer, case), rounds)
        compared = ["none given", "", ""]
        if theirs:
            best, peer = min((seconds, peer) for peer, seconds in theirs.items())
            compared = [f"{best * 1e3:,.1f} {peer}", f"{solved / best:.2f}", f"{listed / best:.2f}"]
        largest = max(len(query.front) for query in case.queries)
        row(case.name, len(case.queries), f"{largest:,}", f"{solved * 1e3:,.1f}", *compared)

    case = cases.load("grid-40-3", generated=args.generated)
    rivals = {name: program for name, program in args.peer if name in peers.APPROXIMATE}
    solved, _, theirs = race(case, rivals, args.rounds, epsilon=_EPSILON)
    header(f"{case.name}, epsilon {_EPSILON}", "Time (ms)", "Ours ÷ it")
    row("ours", f"{solved * 1e3:,.1f}", "")
    for name, seconds in theirs.items():
        row(name, f"{seconds * 1e3:,.1f}", f"{solved / seconds:.3f}")

    if not args.generated:
        _, peak = apart(solve_once, "grid-200")
        print(f"\nPeak memory of a process that loads and solves grid-200: {peak:.0f} MB")


if __name__ == "__main__":
    main()
