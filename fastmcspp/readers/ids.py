"""Node numbers that passed through floating point in NumPy, pandas, R or a spreadsheet."""

import re

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.errors import InputError
from fastmcspp.readers.numerals import to_number
from fastmcspp.readers.table import Table

_NO_VALUE = frozenset({"", "-", "na", "n/a", "nan", "null", "none", "#n/a"})
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]")
_FLOAT_ID = re.compile(r"(?:0|[1-9]\d*)(?:\.0+)?|\d(?:\.\d+)?[eE]\+\d\d", re.A)
_SHORTENED = re.compile(r"\d\.\d{2,5}E\+1\d")


def numbered_ends(table: Table, notes: list[str]) -> list[Array]:
    """Return the end columns, as integers if all are whole numbers such as 7, 7.0 or 1e+05."""
    if table.labels[0].dtype != object:
        return table.labels
    if not all(_is_numeral(str(label)) for column in table.labels for label in column):
        return table.labels
    spellings = [dict.fromkeys(map(str, column)) for column in table.labels]
    if any(_FLOAT_ID.fullmatch(label) for labels in spellings for label in labels):
        for column, labels in zip(table.labels, spellings, strict=True):
            if gap := next(filter(is_gap, labels), None):
                row = int((column == gap).argmax())
                raise InputError(f"{table.locate(row)}: a node is missing ({gap!r} among numbers)")
    numbers = [{label: _node_number(label) for label in labels} for labels in spellings]
    if any(None in of.values() or len(set(of.values())) < len(of) for of in numbers):
        return table.labels
    if cut := next((label for of in numbers for label in of if _SHORTENED.fullmatch(label)), None):
        notes.append(f"the node {cut} looks shortened by a spreadsheet, which merges nodes")
    return [
        np.array([of[str(label)] for label in column], dtype=np.int64)
        for column, of in zip(table.labels, numbers, strict=True)
    ]


def _is_numeral(label: str) -> bool:
    return is_gap(label) or bool(_FLOAT_ID.fullmatch(label))


def is_gap(label: str) -> bool:
    """Say whether a cell stands for a missing value."""
    return label.casefold() in _NO_VALUE or bool(_ERROR_CELL.fullmatch(label))


def _node_number(label: str) -> int | None:
    value = to_number(label)
    return int(value) if value is not None and value.is_integer() and value < 2**53 else None
