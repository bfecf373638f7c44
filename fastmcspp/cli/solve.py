"""`fastmcspp solve`: the Pareto routes between two nodes."""

import argparse
import gc
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fastmcspp.cli import reading, solving
from fastmcspp.cli.status import Exit, note
from fastmcspp.errors import InputError, Interrupted
from fastmcspp.files import check_writable, choose_suffix
from fastmcspp.options import Options

if TYPE_CHECKING:
    from fastmcspp.result import Result

_EXAMPLES = """\
examples:
  fastmcspp solve roads.csv --source 1 --target 99 --algo auto
  fastmcspp solve roads.csv --source 1 --target 99 --algo exact --limits toll=12 --json
  fastmcspp solve city.graphml --criteria length,travel_time --source 17 --target 4 \\
      --algo auto --time-limit 5 --output routes.geojson --plot routes.png
  fastmcspp solve distance.gr time.gr --source 1 --target 99 --mutation mixed --seed 1

Ctrl-C prints the front found so far.
exit codes: 0 done, 2 bad input, 3 no route exists, 4 no route found, 130 interrupted"""


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "solve",
        help="find the Pareto routes between two nodes",
        usage="%(prog)s FILE... --source NODE --target NODE [options]",
        description="Find the routes between two nodes that no other route beats in every cost.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--source", required=True, metavar="NODE", help="where the routes start")
    parser.add_argument("--target", required=True, metavar="NODE", help="where the routes end")
    output = parser.add_argument_group("output")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the saved form, not a table")
    form.add_argument("--all", action="store_true", help="print every route and every node")
    output.add_argument("--certify", action="store_true", help="compute and print the certificate")
    output.add_argument("--output", metavar="FILE", help="also save as .json, .csv or .geojson")
    output.add_argument("--plot", metavar="FILE", help="draw front and map: .png, .pdf, .svg, .jpg")
    group = solving.add_arguments(parser, workers_help="exact, auto: threads for this one query")
    group.add_argument("--warm-start", metavar="FILE", help="start from a result saved as .json")
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Check everything that can be checked, then solve, print and save."""
    # Importing Numba and compiling make many objects and little garbage, so collect it rarely.
    # Not for every command: a study would hold more memory, and be no faster.
    gc.set_threshold(100_000)
    from fastmcspp.result import Result

    keywords = solving.keywords(args)
    keywords["warm_start"] = None if args.warm_start is None else Result.load(args.warm_start)
    Options(**keywords)
    needs_coordinates = _check_outputs(args)
    graph, report = reading.read(args)
    source, target = graph.find(args.source), graph.find(args.target)
    if needs_coordinates and graph.coordinates is None:
        raise InputError("GeoJSON needs node coordinates; give them with --coordinates")
    if args.json:
        reading.note_choice(args, report)

    from fastmcspp.solvers import solve

    try:
        result = solve(graph, source, target, **keywords)
    except Interrupted as stop:
        result = _without_further_work(stop.result)
    if args.certify or args.json or args.output:
        result = _certified(result)
    interrupted = result.stop_reason == "interrupted"
    try:
        print(
            result.to_json()
            if args.json
            else f"{reading.describe(args, report)}\n{_table(result, args)}",
            flush=True,
        )
    finally:  # a closed pipe must not cost the files
        if len(result) or not interrupted:
            _write_files(result, args)
    code = Exit.INTERRUPTED if interrupted else Exit.OK if len(result) else Exit.NOTHING_FOUND
    if code != Exit.OK and args.json:
        note(str(result).splitlines()[0])
    return code


def _check_outputs(args: argparse.Namespace) -> bool:
    """Refuse files that could not be written, and say whether one needs coordinates."""
    inputs = [*reading.input_files(args), *([args.warm_start] if args.warm_start else [])]
    if args.plot is not None:
        from fastmcspp.plots import figures

        check_writable(args.plot, inputs=inputs)
        choose_suffix(args.plot, figures.SUFFIXES)
    if args.output is None:
        return False
    from fastmcspp.result import exports

    check_writable(args.output, inputs=inputs)
    return choose_suffix(args.output, exports.SUFFIXES) == ".geojson"


def _certified(result: "Result") -> "Result":
    """Compute the certificate, which Ctrl-C skips without losing the routes."""
    try:
        return replace(result, _certify=result.epsilon)
    except KeyboardInterrupt:
        return _without_further_work(replace(result, stop_reason="interrupted"))


def _without_further_work(result: "Result") -> "Result":
    return replace(result, _certify=math.inf) if result.known_epsilon is None else result


def _table(result: "Result", args: argparse.Namespace) -> str:
    return result.to_text(max_rows=None, max_nodes=None) if args.all else result.to_text()


def _write_files(result: "Result", args: argparse.Namespace) -> None:
    if args.output is not None:
        result.save(args.output)
    if args.plot is not None:
        from matplotlib.figure import Figure

        from fastmcspp.plots import overview, save_figure

        save_figure(overview(result, figure=Figure()), args.plot)
