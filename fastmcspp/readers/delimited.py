"""CSV and its relatives: one edge a row."""

import re
from collections.abc import Sequence

import numpy as np

from fastmcspp.arrays import Array
from fastmcspp.capacity import check_size
from fastmcspp.errors import InputError
from fastmcspp.graph.columns import find_criteria, find_ends, is_identifier, name_costs, usual_ends
from fastmcspp.readers.cells import Block, blocks
from fastmcspp.readers.digits import parse_integers
from fastmcspp.readers.ids import is_gap, numbered_ends
from fastmcspp.readers.numerals import is_number, not_a_number
from fastmcspp.readers.parsed import Parsed, ReadOptions
from fastmcspp.readers.sniff import find_decimal_mark, find_shape
from fastmcspp.readers.table import read_table
from fastmcspp.readers.text import Text

_SAMPLE_ROWS = 100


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
        rival = usual_ends(["" if i in ends else name for i, name in enumerate(names)])
        if rival and options.source is None and options.target is None:
            notes.append(_guessed_ends(names, ends))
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
        raise _too_few_costs(names, criteria, unused, sample)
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
    sources, targets = numbered_ends(table, notes)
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
    if len(names) < 2:
        raise InputError("the header has only one column")
    ids = [is_identifier(name) for name in names[:3]]
    ends = (1, 2) if len(names) > 4 and ids[0] and ids[1] == ids[2] else (0, 1)
    notes.append(_guessed_ends(names, ends))
    return ends


def _guessed_ends(names: Sequence[str], ends: tuple[int, int]) -> str:
    return (
        f"edges were taken to lead from {names[ends[0]]!r} to {names[ends[1]]!r}; "
        "set the source and target columns if they do not"
    )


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
    numbers = parse_integers(sample, 0) if len(names) > 4 else None
    if (
        numbers is not None
        and _counts_rows(numbers)
        and sample.texts(0)[1:] != sample.texts(1)[:-1]  # a chain: 1 -> 2, 2 -> 3, ...
    ):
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
        cells = [c for c in sample.sample(column, _SAMPLE_ROWS) if not is_gap(c)]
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


def _too_few_costs(
    names: Sequence[str], criteria: Sequence[str], unused: Sequence[str], sample: Block
) -> InputError:
    message = f"a graph needs at least 2 criteria, but found {', '.join(criteria) or 'none'}"
    if unused:
        message += f" (not taken for costs: {', '.join(unused)}; see criteria)"
    for name in reversed(unused):
        cell = sample.cell(names.index(name), 0)
        if not is_identifier(name) and not is_number(cell):
            return InputError(f"{message}; line {sample.lines[0]}: {not_a_number(name, cell)}")
    return InputError(message)


def _counts_rows(values: Array) -> bool:
    if len(values) < 4 or not np.isfinite(values[0]):
        return False
    return all(
        np.array_equal(part, values[0] + np.arange(len(part))) for part in (values[:4], values)
    )
