"""Node coordinates that come in a file of their own."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fastmcspp.errors import InputError
from fastmcspp.graph.columns import COORDINATE_NAMES, fold
from fastmcspp.graph.labels import as_column
from fastmcspp.readers.cells import blocks
from fastmcspp.readers.dimacs import read_dimacs_points
from fastmcspp.readers.parsed import Parsed, Points, ReadOptions
from fastmcspp.readers.sniff import find_decimal_mark, find_shape
from fastmcspp.readers.table import read_table
from fastmcspp.readers.text import Text

_DIMACS = re.compile(rb"^[ \t]*p[ \t]+aux[ \t]+sp[ \t]+co\b", re.M | re.I)
_TNTP_NAME = re.compile(r"_nodes?\.(?:tntp|txt)", re.I)
_NODE_COLUMNS = ("node", "id", "nodeid", "osmid")
_COMPANIONS = {"tntp": (r"(.*)_net\.tntp.*", "_node.tntp"), "dimacs": (r"(.*)\.gr(?:\..*)?", ".co")}


def holds_points(text: Text) -> bool:
    """Say whether a file is a DIMACS coordinate file or a TNTP node file."""
    return _is_dimacs(text) or bool(_TNTP_NAME.search(text.path.name))


def find_companion(path: Path, format: str) -> Path | None:
    """Return the coordinate file that the format's naming puts beside a graph, if it is there."""
    pattern, ending = _COMPANIONS.get(format, ("(?!)", ""))
    stem = re.fullmatch(pattern, path.name, re.I)
    names = [stem[1] + ending + packed for packed in ("", ".gz", ".bz2")] if stem else []
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def read_points(text: Text) -> Points:
    """Read a DIMACS `.co` file, a TNTP node file, or any table of node, x and y."""
    if _is_dimacs(text):
        return read_dimacs_points(text)
    if _TNTP_NAME.search(text.path.name):
        text = replace(text, data=text.data.replace(b";", b" ").replace(b"~", b" "))
    shape = find_shape(text, ReadOptions())
    if shape.layout.width < 3:
        raise InputError("expected three columns: node, x and y")
    names = [fold(name) for name in shape.header or ()]
    pair = next((pair for pair in COORDINATE_NAMES if set(pair) <= set(names)), None)
    x, y = (1, 2) if pair is None else map(names.index, pair)
    others = [column for column in range(shape.layout.width) if column not in (x, y)]
    named = (i for i in others if i < len(names) and names[i] in _NODE_COLUMNS)
    rows = blocks(text, shape.offset, shape.layout)
    mark = find_decimal_mark(text, shape, (x, y))
    table = read_table(rows, {next(named, others[0]): "node"}, {x: "x", y: "y"}, mark)
    return Points(table.labels[0], table.numbers)


def match_points(points: Points, parsed: Parsed) -> Points:
    """Return the points of the graph's own nodes, with labels of the same type as the graph's."""
    ends = (parsed.nodes, parsed.sources, parsed.targets)
    if all(column.dtype != object for column in (points.nodes, *ends)):
        known = np.isin(points.nodes, np.concatenate(ends))
        nodes = points.nodes[known]
    else:
        labels = {str(label): label for column in ends for label in column.tolist()}
        known = np.array([str(node) in labels for node in points.nodes.tolist()], dtype=bool)
        nodes = as_column([labels[str(node)] for node in points.nodes[known].tolist()], "nodes")
    if not len(nodes):
        raise InputError("none of its nodes is in the graph")
    return Points(nodes, points.positions[known])


def _is_dimacs(text: Text) -> bool:
    return ".co" in text.path.suffixes[-2:] or bool(_DIMACS.search(text.data, 0, 2**16))
