"""Edge lists from NetworkX graphs, pandas frames and SciPy matrices.

The objects are used through their own methods, so none of these libraries is imported.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NotRequired, TypedDict

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.capacity import check_size
from fastmcspp.errors import InputError
from fastmcspp.graph.columns import COORDINATE_NAMES, find_criteria, find_ends, is_identifier
from fastmcspp.graph.edges import check_criteria, widen


class EdgeArguments(TypedDict):
    """The arguments of `Graph.from_edges` that a conversion settles."""

    sources: Iterable[Hashable]
    targets: Iterable[Hashable]
    costs: Any
    criteria: Sequence[str] | None
    directed: bool
    nodes: NotRequired[Iterable[Hashable]]
    coordinates: NotRequired[Any]
    keys: NotRequired[Iterable[Hashable] | None]
    locate: NotRequired[Callable[[int], str]]


def networkx_edges(graph: Any, criteria: Sequence[str] | None) -> EdgeArguments:
    """List a NetworkX graph's edges in the order of `graph.edges`."""
    if not all(hasattr(graph, name) for name in ("is_multigraph", "is_directed", "edges")):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    keyed = graph.is_multigraph()
    edges = list(graph.edges(keys=True, data=True) if keyed else graph.edges(data=True))
    available = {str(name): name for edge in edges for name in edge[-1]}
    names = list(available)
    if criteria is None:
        raise InputError(
            "set criteria to at least 2 of the edges' attributes; available: "
            + (", ".join(names) or "none")
        )
    chosen = check_criteria(criteria)
    attributes = [available[names[i]] for i in find_criteria(chosen, names)] if edges else []
    positions = {node: _position(data) for node, data in graph.nodes(data=True)}
    placed = {node: point for node, point in positions.items() if point is not None}
    return EdgeArguments(
        sources=[edge[0] for edge in edges],
        targets=[edge[1] for edge in edges],
        costs=[[edge[-1].get(name) for name in attributes] for edge in edges],
        criteria=chosen,
        directed=graph.is_directed(),
        nodes=list(positions),
        coordinates=placed or None,
        keys=[edge[2] for edge in edges] if keyed else None,
        locate=lambda edge: f"edge {edge}" + (f" with key {edges[edge][2]!r}" if keyed else ""),
    )


def pandas_edges(
    frame: Any,
    source: Hashable | None,
    target: Hashable | None,
    criteria: Sequence[str] | None,
    directed: bool,
) -> EdgeArguments:
    """List a frame's rows. Named index levels count as columns, as in OSMnx's edge tables."""
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    levels = [i for i, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
    names = [str(name) for name in (*frame.columns, *(frame.index.names[i] for i in levels))]
    # Column by column: a frame's common dtype would turn 64-bit ids into floats.
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    series += [frame.index.get_level_values(i) for i in levels]
    ends = find_ends(names, *(None if name is None else str(name) for name in (source, target)))
    if ends is None:
        raise InputError(f"set source and target to two of the columns: {', '.join(names)}")
    if criteria is None:
        columns = [
            i
            for i in range(frame.shape[1])
            if i not in ends and series[i].dtype.kind in "iuf" and not is_identifier(names[i])
        ]
        criteria = [names[i] for i in columns]
        if len(columns) < 2:
            raise InputError(f"set criteria to at least 2 of the columns: {', '.join(names)}")
    else:
        criteria = check_criteria(criteria)
        columns = find_criteria(criteria, names, ends)
    for column in columns:
        if series[column].dtype.kind in "cmM":
            raise InputError(
                f"the cost {names[column]!r} must hold real numbers, not {series[column].dtype}"
            )
    keyed = [names[i] for i in range(frame.shape[1], len(names))][-1:] == ["key"]
    return EdgeArguments(
        sources=series[ends[0]],
        targets=series[ends[1]],
        costs=np.column_stack([_costs(series[column]) for column in columns]),
        criteria=criteria,
        directed=directed,
        keys=series[-1].tolist() if keyed else None,
        locate=lambda row: f"row {frame.index[row : row + 1].tolist()[0]!r}",
    )


def scipy_edges(matrices: Any, criteria: Sequence[str] | None, directed: bool) -> EdgeArguments:
    """List the stored entries of one sparse matrix per criterion, in the first one's order."""
    if not isinstance(matrices, list | tuple) or not all(hasattr(m, "tocoo") for m in matrices):
        raise InputError(
            "expected a list of SciPy sparse matrices, one per criterion; a dense array cannot "
            "tell a free edge from no edge"
        )
    check_size(criteria=len(matrices))
    shape = matrices[0].shape
    for position, matrix in enumerate(matrices):
        if len(shape) != 2 or matrix.shape != (shape[0], shape[0]):
            raise InputError(
                f"the matrices must be square and of one size, but matrix {position} has shape "
                f"{matrix.shape}" + (f" and matrix 0 has {shape}" if position else "")
            )
    check_size(nodes=shape[0], edges=max(matrix.nnz for matrix in matrices))
    entries = [_entries(matrix) for matrix in matrices]
    cells = entries[0][0]
    costs = [
        values if np.array_equal(own, cells) else _align(cells, own, values, position, shape[0])
        for position, (own, values) in enumerate(entries)
    ]
    sources, targets = np.divmod(cells, max(shape[0], 1))
    return EdgeArguments(
        sources=sources,
        targets=targets,
        costs=np.column_stack([widen(values) for values in costs]),
        criteria=criteria,
        directed=directed,
        nodes=np.arange(shape[0]),
    )


def _entries(matrix: Any) -> tuple[Array, Array]:
    """Return row * size + column, and the value, of every stored entry."""
    entries = matrix.tocoo(copy=True)
    return entries.row.astype(np.int64) * matrix.shape[0] + entries.col, entries.data


def _align(cells: Array, own: Array, values: Array, position: int, size: int) -> Array:
    """Reorder a matrix's values to the order of `cells`; duplicates pair up in stored order."""
    order, own_order = np.argsort(cells, kind="stable"), np.argsort(own, kind="stable")
    if not np.array_equal(cells[order], own[own_order]):
        distinct, inverse = np.unique(np.concatenate([cells, own]), return_inverse=True)
        first, second = (
            np.bincount(part, minlength=len(distinct)) for part in np.split(inverse, [len(cells)])
        )
        at = int((first != second).argmax())
        raise InputError(
            f"the matrices have different patterns: entry {divmod(int(distinct[at]), size)} is "
            f"stored {first[at]} time(s) in matrix 0 and {second[at]} in matrix {position}; "
            "store a zero cost explicitly"
        )
    aligned = np.empty_like(values)
    aligned[order] = values[own_order]
    return aligned


def _costs(series: Any) -> Array:
    if series.dtype.kind in "iuf":
        kind = np.float32 if str(series.dtype).lower() == "float32" else np.float64
        return widen(series.to_numpy(dtype=kind, na_value=np.nan))
    values: Array = series.to_numpy(dtype=object, na_value=None)
    return values


def _position(data: dict[Any, Any]) -> tuple[float, float] | None:
    """Return a node's coordinates from attributes such as x and y, or pos."""
    pairs = ((data[x], data[y]) for x, y in COORDINATE_NAMES if x in data and y in data)
    point = next(pairs, data.get("pos", ()))
    try:
        x, y, *_ = point.split(",") if isinstance(point, str) else point
        return float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        return None
