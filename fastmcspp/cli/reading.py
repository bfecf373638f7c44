"""The flags that say how to read a graph, shared by the commands that take one."""

import argparse
from typing import TYPE_CHECKING

from fastmcspp.cli.status import note

if TYPE_CHECKING:
    from fastmcspp.graph import Graph
    from fastmcspp.readers import ReadReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the graph's files and the keywords of `read_graph`."""
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="the graph, compressed or not; for DIMACS, one file per criterion",
    )
    group = parser.add_argument_group("reading the graph (whatever is not given is detected)")
    flag = group.add_argument
    flag("--criteria", type=_names, metavar="A,B", help="the columns or attributes that are costs")
    direction = group.add_mutually_exclusive_group()
    for name, value, text in (
        ("--undirected", False, "every edge can be travelled both ways"),
        ("--directed", True, "edges lead one way (the default, unless GraphML says not)"),
    ):
        direction.add_argument(name, dest="directed", action="store_const", const=value, help=text)
    flag("--coordinates", metavar="FILE", help="node positions: a table of node, x and y")
    flag("--format", metavar="NAME", help="csv, dimacs, tntp, graphml or grapherator")
    flag("--source-column", metavar="NAME", help="the CSV column where edges start")
    flag("--target-column", metavar="NAME", help="the CSV column where edges end")
    flag("--header", action=argparse.BooleanOptionalAction, help="whether the CSV has a header")
    flag("--delimiter", metavar="CHAR", help="between CSV columns; also 'tab' or 'space'")
    flag("--decimal", metavar="CHAR", help="the CSV's decimal mark, '.' or ','")
    flag("--encoding", metavar="NAME", help="the text encoding, such as cp1250")


def input_files(args: argparse.Namespace) -> list[str]:
    """Return the files that the graph is read from."""
    return [*args.files, *([args.coordinates] if args.coordinates else [])]


def read(args: argparse.Namespace) -> "tuple[Graph, ReadReport]":
    """Read the graph, and warn of any guess that could be wrong."""
    from fastmcspp.readers import ReadOptions, read_with_report

    options = ReadOptions(
        criteria=args.criteria,
        directed=args.directed,
        format=args.format,
        source=args.source_column,
        target=args.target_column,
        header=args.header,
        delimiter=args.delimiter,
        decimal=args.decimal,
        encoding=args.encoding,
        coordinates=args.coordinates,
    )
    graph, report = read_with_report(args.files, options)
    for guess in report.notes:
        note(f"warning: {guess}")
    return graph, report


def describe(args: argparse.Namespace, report: "ReadReport") -> str:
    """Say in one line which columns were used."""
    return f"{', '.join(args.files)}: {report}"


def note_choice(args: argparse.Namespace, report: "ReadReport") -> None:
    """Beside output meant for programs, tell the user if the costs were picked among columns."""
    if args.criteria is None and report.unused:
        note(describe(args, report))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
