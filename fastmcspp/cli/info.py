"""`fastmcspp info`: how a file was read, and what is in it."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from fastmcspp.cli import reading

if TYPE_CHECKING:
    from fastmcspp.graph import Graph

_EXAMPLES = """\
examples:
  fastmcspp info roads.csv
  fastmcspp info city.graphml.gz --criteria length,travel_time --json"""


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "info",
        help="show how a graph file is read, and what is in it",
        usage="%(prog)s FILE... [options]",
        description="Show the columns used, the graph's size, its connectivity and its costs.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read the graph and describe it."""
    graph, report = reading.read(args)
    facts = _facts(graph)
    if args.json:
        origin = {"format": report.format, "ends": report.ends, "unused": report.unused}
        print(json.dumps({"format_version": 1, **origin, **facts}))
    else:
        print(reading.describe(args, report), *_lines(facts), sep="\n")


def _facts(graph: "Graph") -> dict[str, Any]:
    import numpy as np
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    is_open = np.isfinite(graph.costs).all(axis=1)
    ends, costs = graph.edge_ends[is_open], graph.costs[is_open]
    if not graph.directed:
        ends.sort(axis=1)
    matrix = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(graph.n_nodes,) * 2).tocsr()
    count, component = connected_components(matrix, directed=graph.directed, connection="strong")
    points = graph.coordinates
    return {
        "nodes": graph.n_nodes,
        "first_nodes": graph.nodes[:5].tolist(),
        "zones": len(graph.zones),
        "nodes_with_coordinates": 0 if points is None else int(np.isfinite(points).all(1).sum()),
        "edges": graph.n_edges,
        "directed": graph.directed,
        "closed_edges": graph.n_edges - len(ends),
        "parallel_edges": len(ends) - int(matrix.nnz),
        "self_loops": int((ends[:, 0] == ends[:, 1]).sum()),
        "components": int(count),
        "largest_component": int(np.bincount(component).max()),
        "criteria": list(graph.criteria),
        "costs": {
            name: dict(
                zip(
                    ("min", "median", "max"), np.quantile(column, (0, 0.5, 1)).tolist(), strict=True
                )
            )
            for name, column in zip(graph.criteria, costs.T, strict=True)
            if len(column)
        },
    }


def _lines(facts: dict[str, Any]) -> list[str]:
    from fastmcspp.result.table import align, show

    first = [*map(show, facts["first_nodes"]), *["..."] * (facts["nodes"] > 5)]
    direction = "directed" if facts["directed"] else "undirected"
    connected = "strongly connected" if facts["directed"] else "connected"
    summary = [
        ["nodes", f"{facts['nodes']:,} ({', '.join(first)})"],
        ["with coordinates", f"{facts['nodes_with_coordinates']:,}"],
        ["zones", f"{facts['zones']:,}"],
        ["edges", f"{facts['edges']:,}, {direction}"],
        *(
            [key.replace("_", " "), f"{facts[key]:,}"]
            for key in ("closed_edges", "parallel_edges", "self_loops")
        ),
        [
            "components",
            f"{facts['components']:,}, {connected}; "
            f"the largest has {facts['largest_component']:,} of the nodes",
        ],
    ]
    costs = [
        [show(name), *(f"{value:.7g}" for value in values.values())]
        for name, values in facts["costs"].items()
    ]
    header = ["criterion", "min", "median", "max"]
    return ["", *align(summary, left=[0, 1]), "", *align([header, *costs], left=[0])]
