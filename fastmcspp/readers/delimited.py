"""CSV and its relatives: one edge a row."""

import re
from collections.abc import Sequence

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.capacity import check_size
from fastmcspp.errors import InputError
from fastmcspp.graph.columns import find_criteria, find_ends, is_identifier, name_costs
from fastmcspp.readers.cells import Block, blocks
from fastmcspp.readers.numerals import is_number, to_labels
from fastmcspp.readers.parsed import Parsed, ReadOptions
from fastmcspp.readers.sniff import find_decimal_mark, find_shape
from fastmcspp.readers.table import read_table
from fastmcspp.readers.text import Text

_SAMPLE_ROWS = 100
_NO_VALUE = frozenset({"", "-", "na", "n/a", "nan", "null", "none", "#n/a"})


def read_csv(text: Text, options: ReadOptions) -> Parsed:
    """Read a table of edges."""
    shape = find_shape(text, options)
    sample = next(blocks(text, shape.offset, shape.layout), None)
    if sample is None:
        raise InputError("there is a header but no edges")
    notes: list[str] = []
    if shape.header is None:
        names = [f"column {i + 1}" for i in range(shape.layout.width - shape.layout.optional)]
        ends = _unnamed_ends(names, sample, options)
        found = _cost_columns(names, ends, sample, notes)
        chosen, criteria = name_costs(len(found), options.criteria)
        columns = [found[j] for j in chosen]
        notes += [f"line {row.line} was skipped as a title" for row in shape.skipped]
        if [sample.cell(i, 0) for i in range(len(names))] == list(map(str, range(len(names)))):
            notes.append("the first row was read as an edge; set header if it numbers the columns")
    else:
        names = shape.header
        ends = find_ends(names, options.source, options.target) or _first_ends(names, notes)
        if options.criteria is None:
            columns = _cost_columns(names, ends, sample, notes)
            criteria = tuple(names[column] for column in columns)
        else:
            columns, criteria = (
                find_criteria(options.criteria, names, ends),
                tuple(options.criteria),
            )
    unused = tuple(name for i, name in enumerate(names) if name and i not in (*ends, *columns))
    if len(columns) < 2:
        rest = f" (not taken for costs: {', '.join(unused)}; see criteria)" if unused else ""
        raise InputError(
            f"a graph needs at least 2 criteria, but the columns of numbers beside "
            f"{names[ends[0]]!r} and {names[ends[1]]!r} are: {', '.join(criteria) or 'none'}{rest}"
        )
    check_size(criteria=len(columns))
    table = read_table(
        blocks(text, shape.offset, shape.layout),
        {column: names[column] for column in ends},
        dict(zip(columns, criteria, strict=True)),
        options.decimal or find_decimal_mark(text, shape, columns),
    )
    if options.criteria is None:
        notes += [
            f"{name!r} was taken for a cost, but it counts the rows; set criteria if it is an id"
            for name, values in zip(criteria, table.numbers.T, strict=True)
            if _counts_rows(values)
        ]
    sources, targets = _unfloat(*table.labels)
    return Parsed(
        sources=sources,
        targets=targets,
        costs=table.numbers,
        criteria=criteria,
        locate=table.locate,
        ends=(names[ends[0]], names[ends[1]]),
        unused=unused,
        notes=notes,
    )


def _first_ends(names: Sequence[str], notes: list[str]) -> tuple[int, int]:
    """Take the first two columns for the ends, past any leading column of edge ids."""
    first = int(is_identifier(names[0]) and len(names) > 4 and not is_identifier(names[1]))
    first += int(len(names) > 4 and not first and all(map(is_identifier, names[:3])))
    if len(names) < 2:
        raise InputError("the header has only one column")
    notes.append(
        f"edges were taken to lead from {names[first]!r} to {names[first + 1]!r}; "
        "set the source and target columns if they do not"
    )
    return first, first + 1


def _unnamed_ends(names: Sequence[str], sample: Block, options: ReadOptions) -> tuple[int, int]:
    """Return the end columns of a table without a header, where options count them from 1."""
    if options.source is not None or options.target is not None:
        source, target = (
            None if name is None else f"column {name}".replace("column column", "column")
            for name in (options.source, options.target)
        )
        return find_ends(names, source, target) or (0, 1)
    if len(names) < 3:
        raise InputError("rows need a source, a target and at least 2 costs")
    first, second = to_labels(sample.texts(0)[:_SAMPLE_ROWS], sample.texts(1)[:_SAMPLE_ROWS])
    (numbers,) = to_labels(sample.texts(0))
    is_chain = bool((first[1:] == second[:-1]).all())
    if len(names) > 4 and _counts_rows(numbers) and not is_chain:
        raise InputError(
            "there is no header, and column 1 counts the rows, so it may be an edge id or a node; "
            "add a header, or set the source and target columns by number, such as 2 and 3"
        )
    return 0, 1


def _cost_columns(
    names: Sequence[str], ends: tuple[int, int], sample: Block, notes: list[str]
) -> list[int]:
    """Return the columns that hold mostly numbers and are not named like ids."""
    unnamed = names[0] == "column 1"
    columns = []
    for column, name in enumerate(names):
        if column in ends or is_identifier(name) or (unnamed and column < min(ends)):
            continue
        filled = [cell for cell in sample.texts(column) if cell.casefold() not in _NO_VALUE]
        cells = filled[:: len(filled) // _SAMPLE_ROWS + 1]
        numbers = sum(map(is_number, cells))
        if numbers and 2 * numbers >= len(cells):
            columns.append(column)
        elif numbers or (
            cells and all(re.fullmatch(r"\W{0,2}\d[\d., ]*\D{0,4}", c) for c in cells)
        ):
            example = next(cell for cell in cells if not is_number(cell))
            notes.append(
                f"{name!r} was not taken for a cost, as it holds text such as {example[:40]!r}"
            )
    return columns


def _counts_rows(values: Array) -> bool:
    if len(values) < 4 or values.dtype == object or not np.isfinite(values[0]):
        return False
    return all(
        np.array_equal(part, values[0] + np.arange(len(part))) for part in (values[:4], values)
    )


def _unfloat(sources: Array, targets: Array) -> tuple[Array, Array]:
    """Match up 7 and 7.0 where pandas wrote one of the two columns as floats."""
    for floats, other in ((sources, targets), (targets, sources)):
        if floats.dtype == object and all(str(label).endswith(".0") for label in floats):
            whole, rest = to_labels((label[:-2] for label in floats), other)
            if whole.dtype != object:
                return (whole, rest) if floats is sources else (rest, whole)
    return sources, targets
