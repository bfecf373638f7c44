"""The flags that stand for the keywords of `solve`, shared by `solve` and `batch`."""

import argparse
import sys
from typing import Any

from fastmcspp import options
from fastmcspp.errors import InputError

_PLAIN_KEYWORDS = (
    "algo",
    "mutation",
    "evaluations",
    "time_limit",
    "population",
    "seed",
    "epsilon",
    "protocol",
    "history",
    "memory_limit",
    "workers",
)


def add_arguments(parser: argparse.ArgumentParser, *, workers_help: str) -> Any:
    """Add the flags, and return their group."""
    group = parser.add_argument_group("solving")
    flag = group.add_argument
    flag(
        "--algo",
        default=options.Options.algo,
        metavar="NAME",
        help=f"{', '.join(options.ALGORITHMS)} (default: %(default)s). "
        "If you just want routes, use auto",
    )
    flag("--time-limit", type=float, metavar="SECONDS", help="then give the best front so far")
    flag(
        "--limits",
        action="extend",
        nargs="+",
        metavar="NAME=MAX",
        help="upper bounds on a route's costs, such as toll=12",
    )
    flag("--epsilon", type=float, metavar="E", help="exact, auto: stop within a factor 1 + E")
    flag(
        "--memory-limit",
        type=float,
        metavar="MB",
        help=f"stop at this much memory (default: {options.DEFAULT_MEMORY_MB})",
    )
    flag("--workers", type=int, metavar="N", help=workers_help)
    flag("--mutation", metavar="NAME", help=f"{', '.join(options.MUTATIONS)} (default: sgs)")
    flag(
        "--evaluations",
        type=int,
        metavar="N",
        help=f"the budget of an evolutionary run (default: {options.EVALUATIONS_PER_NODE} a node, "
        f"at most {options.MAX_DEFAULT_EVALUATIONS}) or of wsum",
    )
    flag("--population", type=int, metavar="N", help=f"default: {options.DEFAULT_POPULATION}")
    flag("--protocol", metavar="NAME", help="default, or paper for the published study's settings")
    flag("--seed", type=int, metavar="N", help="default: drawn at random, and reported")
    flag("--history", action="store_true", help="record the front as the run goes, in the JSON")
    flag(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="show a progress bar if standard error is a terminal",
    )
    return group


def keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags' values as keywords of `solve`."""
    return {name: getattr(args, name) for name in _PLAIN_KEYWORDS} | {
        "limits": None if args.limits is None else _parse_limits(args.limits),
        "progress": args.progress and sys.stderr is not None and sys.stderr.isatty(),
    }


def _parse_limits(texts: list[str]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for text in texts:
        for part in text.split(","):
            name, _, value = part.rpartition("=")
            name = name.removesuffix("<").strip()
            advice = InputError(f"--limits takes NAME=MAX, such as toll=12.5, not {text!r}")
            if not name:
                raise advice
            if name in limits:
                raise InputError(f"--limits names {name!r} twice")
            try:
                limits[name] = float(value)
            except ValueError:
                raise advice from None
    return limits
