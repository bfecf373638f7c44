"""`read_graph`: detect the format, run its reader, and build the graph."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fastmcspp.errors import InputError
from fastmcspp.graph import Graph
from fastmcspp.readers.delimited import read_csv
from fastmcspp.readers.dimacs import read_dimacs
from fastmcspp.readers.grapherator import read_grapherator
from fastmcspp.readers.graphml import read_graphml
from fastmcspp.readers.parsed import AnyPath, Parsed, ReadOptions, ReadReport
from fastmcspp.readers.points import find_companion, holds_points, match_points, read_points
from fastmcspp.readers.text import Text, naming, read_text
from fastmcspp.readers.tntp import read_tntp

_READERS = {
    "csv": read_csv,
    "tntp": read_tntp,
    "graphml": read_graphml,
    "grapherator": read_grapherator,
}
_SIGNATURES = {
    "graphml": re.compile(rb"\A\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)"),
    "tntp": re.compile(
        rb"^[ \t]*<(?:NUMBER OF (?:ZONES|NODES|LINKS)|END OF METADATA)>", re.M | re.I
    ),
    "dimacs": re.compile(rb"^[ \t]*p[ \t]+sp[ \t]+\d+[ \t]+\d+(?:[ \t]+\d+)?[ \t]*$", re.M | re.I),
    # Four counts, the names of the generators, and the first node's position.
    "grapherator": re.compile(
        rb"\A\s*+\d++(?:, ?\d++){3}[ ,]*+\s++(?:[A-Za-z][\w,]*+\s++){2,3}"
        rb"[\d.e+-]++, ?[\d.e+-]++[ ,]*+\n"
    ),
}
_SUFFIXES = {".gr": "dimacs", ".tntp": "tntp", ".graphml": "graphml", ".graph": "grapherator"}
# Western text has no long runs of accents, nor symbols or accented capitals inside its words.
_SYMBOL = r"[\xa2-\xa9\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbe\u0192\u02c6\u02dc\u201a-\u2030]"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f]{{3}}|\ufffd|[a-z][\xc0-\xde\u0152\u0160\u0178\u017d]"
    rf"|[A-Za-z]{_SYMBOL}|{_SYMBOL}(?:[A-Za-z]|[\xc0-\xff])"
)


def read_graph(
    paths: AnyPath | Sequence[AnyPath],
    *,
    criteria: Sequence[str] | None = None,
    directed: bool | None = None,
    format: str | None = None,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    coordinates: AnyPath | None = None,
) -> Graph:
    """Read a graph from a CSV, DIMACS, TNTP, GraphML or grapherator file, compressed or not.

    Whatever is left at None is detected. A guess that could be wrong is issued as a warning;
    `read_with_report` returns these, and the columns used, instead.

    Args:
        paths: A file, or a list: one DIMACS file per criterion, and perhaps a coordinate file.
        criteria: The columns or attributes to use as costs. Where costs have no names, this
            either names them all in order or picks from c1, c2, ...
        directed: By default, what a GraphML file says, and true for the other formats.
        format: "csv", "dimacs", "tntp", "graphml" or "grapherator".
        source, target: The CSV columns with the edges' ends; numbers from 1 if there is no header.
        header: Whether a CSV file has a header row.
        delimiter: What separates a CSV file's columns; " " stands for any run of blanks.
        decimal: The decimal mark of a CSV file, "." or ",".
        encoding: A Python codec name, such as "cp1250".
        coordinates: A DIMACS `.co` file, a TNTP node file, or a table of node, x and y.

    Raises:
        InputError: The file cannot be read; the message names it, the line and the cause.
    """
    options = ReadOptions(
        criteria=criteria,
        directed=directed,
        format=format,
        source=source,
        target=target,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        coordinates=coordinates,
    )
    graph, report = read_with_report(paths, options)
    for note in report.notes:
        warnings.warn(note, stacklevel=2)
    return graph


def read_with_report(
    paths: AnyPath | Sequence[AnyPath], options: ReadOptions | None = None
) -> tuple[Graph, ReadReport]:
    """Read a graph as `read_graph` does, and also say how the files were understood."""
    options = options or ReadOptions()
    files = _as_paths(paths)
    parsed, report = parse_files(files, options)
    points = parsed.points
    with naming(files[0]):
        graph = Graph.from_edges(
            parsed.sources,
            parsed.targets,
            parsed.costs,
            parsed.directed if options.directed is None else options.directed,
            parsed.criteria,
            nodes=parsed.nodes if points is None else np.concatenate([points.nodes, parsed.nodes]),
            coordinates=None
            if points is None
            else np.vstack([points.positions, np.full((len(parsed.nodes), 2), np.nan)]),
            zones=parsed.zones,
            keys=parsed.keys,
            locate=parsed.locate,
        )
    return graph, report


def parse_files(files: Sequence[Path], options: ReadOptions) -> tuple[Parsed, ReadReport]:
    """Do all of reading but building the graph."""
    texts = [_open(path, options) for path in files]
    places = [text for text in texts if holds_points(text)]
    texts = [text for text in texts if not holds_points(text)]
    if not texts:
        raise InputError(f"{files[0]}: this file holds coordinates only; give the edges' file too")
    if options.coordinates is not None:
        places += [_open(path, options) for path in _as_paths(options.coordinates)]
    if len(places) > 1:
        raise InputError(
            f"give one coordinate file, not both {places[0].path} and {places[1].path}"
        )
    first = texts[0]
    formats = [options.format or detect_format(text) for text in texts]
    with naming(first.path):
        options.check_fit(formats[0])
    if set(formats) == {"dimacs"}:
        parsed = read_dimacs(texts, options)
    elif len(texts) > 1:
        raise InputError(
            "only DIMACS graphs come in several files, but these are "
            + ", ".join(f"{text.path} ({kind})" for text, kind in zip(texts, formats, strict=True))
        )
    else:
        with naming(first.path):
            parsed = _READERS[formats[0]](first, options)
            if first.guessed:
                _check_code_page(parsed)
    placed = _add_points(parsed, places, find_companion(first.path, formats[0]), options)
    return parsed, ReadReport(
        format=formats[0],
        encoding=first.encoding,
        ends=parsed.ends,
        criteria=parsed.criteria,
        unused=parsed.unused,
        coordinates=None if placed is None else str(placed),
        notes=tuple(f"{first.path}: {note}" for note in parsed.notes),
    )


def detect_format(text: Text) -> str:
    """Return the format that a file's content shows, or else its name; by default CSV."""
    for format, signature in _SIGNATURES.items():
        if signature.search(text.data, 0, 2**16):
            return format
    suffixes = [suffix.lower() for suffix in text.path.suffixes if suffix not in (".gz", ".bz2")]
    return _SUFFIXES.get(suffixes[-1], "csv") if suffixes else "csv"


def _as_paths(paths: Any) -> list[Path]:
    is_one = isinstance(paths, str | bytes) or hasattr(paths, "read")
    given = list(paths) if isinstance(paths, Iterable) and not is_one else [paths]
    if not given or not all(isinstance(p, str | PathLike) and "\0" not in str(p) for p in given):
        raise InputError(f"expected the path of a file, or a list of paths, not {paths!r:.80}")
    return [Path(os.path.expanduser(path)) for path in given]  # noqa: PTH111 (never raises)


def _open(path: Path, options: ReadOptions) -> Text:
    with naming(path):
        return read_text(path, options.encoding)


def _add_points(
    parsed: Parsed, given: list[Text], companion: Path | None, options: ReadOptions
) -> Path | None:
    """Take coordinates from the given file, or else from one found beside the graph."""
    path = given[0].path if given else companion
    if path is None:
        return None
    try:
        text = given[0] if given else _open(path, options)
        with naming(path):
            parsed.points = match_points(read_points(text), parsed)
    except InputError as error:
        if given:
            raise
        parsed.notes.append(f"the coordinates were left out: {error}")
        return None
    return path


def _check_code_page(parsed: Parsed) -> None:
    """Where names depend on a guessed code page, say so, or refuse if they look garbled."""
    names = dict.fromkeys(parsed.criteria)
    if parsed.sources.dtype == object:
        names.update(dict.fromkeys(map(str, (*parsed.sources, *parsed.targets))))
    accented = [name for name in names if not name.isascii()]
    advice = "set encoding to the file's code page, such as cp1250, cp1251, cp850 or mac-roman"
    if garbled := next(filter(_NOT_WESTERN.search, accented), None):
        raise InputError(
            f"the file is not UTF-8, and as Windows-1252 it has the name {garbled!r}; {advice}"
        )
    if accented:
        parsed.notes.append(
            f"the file is not UTF-8 and was read as Windows-1252; "
            f"if {accented[0]!r} is wrong, {advice}"
        )
