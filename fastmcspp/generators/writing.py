"""Generated graphs as CSV, which `read_graph` reads back with no options."""

import gzip
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.files import PathLike, atomic_write, choose_suffix
from fastmcspp.graph import Graph

SUFFIXES = (".csv", ".gz")
_ROWS_AT_ONCE = 50_000


def arcs_csv(graph: Graph) -> Iterator[str]:
    """Yield a generated graph's arcs in pieces. An undirected edge gives a row each way."""
    ends, costs = graph.edge_ends, graph.costs.astype(np.int64)
    rows = np.hstack([ends, costs])
    if not graph.directed:
        rows = np.hstack([rows, ends[:, ::-1], costs]).reshape(-1, rows.shape[1])
    return _csv(["source", "target", *graph.criteria], ["%d"] * rows.shape[1], rows)


def coordinates_csv(graph: Graph) -> Iterator[str]:
    """Yield a generated graph's node positions in pieces."""
    rows = np.column_stack([graph.nodes, np.asarray(graph.coordinates)])
    return _csv(["node", "x", "y"], ["%d", "%.4f", "%.4f"], rows)


def write(path: PathLike, pieces: Iterable[str]) -> None:
    """Write atomically, gzipped if the name ends in .gz. The same text gives the same bytes."""
    zipped = choose_suffix(path, SUFFIXES) == ".gz"
    with atomic_write(path, binary=True) as file:
        if zipped:
            with gzip.GzipFile("", "wb", 4, file, mtime=0) as packed:
                packed.writelines(piece.encode() for piece in pieces)
        else:
            file.writelines(piece.encode() for piece in pieces)


def _csv(header: Sequence[str], formats: Sequence[str], rows: Array) -> Iterator[str]:
    yield ",".join(header) + "\n"
    line = ",".join(formats) + "\n"
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        block = rows[start : start + _ROWS_AT_ONCE]
        yield line * len(block) % tuple(block.ravel().tolist())
