"""Single numbers and labels as people write them."""

import re
from collections.abc import Iterable

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.graph.labels import as_column

_PLAIN = re.compile(
    r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?|inf|infinity)", re.I | re.A
)
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other} '\u2019\xa0\u202f\u2009])"
        rf"\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?",
        re.A,
    )
    for mark, other in (".,", ",.")
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,38}")


def to_number(cell: str, mark: str = ".") -> float | None:
    """Return the number in a cell, or None. Thousands may be grouped: 1,234.5 or 1.234,5."""
    cell = cell.strip().replace("\u2212", "-").replace("\u221e", "inf")
    if grouped := _GROUPED[mark].fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if mark == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    if not _PLAIN.fullmatch(cell):
        return None
    value = float(cell)
    # 1e999 overflows to infinity, which would close its edge.
    return None if np.isinf(value) and "inf" not in cell.lower() else value


def is_number(cell: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return to_number(cell) is not None or to_number(cell, ",") is not None


def not_a_number(name: str, cell: str | None) -> str:
    """Return the words for a value that should have been a number."""
    if not cell:
        return f"the value of {name!r} is missing"
    kind = "a list, not one number" if cell.startswith(("[", "(", "{")) else "not a number"
    return f"the value of {name!r} is {cell[:60]!r}, which is {kind}"


def to_labels(*columns: Iterable[str]) -> list[Array]:
    """Return columns of labels: all as integers if that loses nothing, else all as text."""
    lists = [list(column) for column in columns]
    if all(all(map(_INTEGER.fullmatch, labels)) for labels in lists):
        return [as_column(list(map(int, labels)), "labels") for labels in lists]
    return [np.fromiter(labels, dtype=object, count=len(labels)) for labels in lists]
