"""Whole-process times: importing, help, and a small solve with a cold and a warm kernel cache."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.cases import require
from bench.report import header, row

_ROOT = Path(__file__).resolve().parents[1]
_SOLVE = "-m fastmcspp solve examples/town.csv --source Station --target Harbour --json"
_CHOICES = ("", "--algo auto", "--mutation mixed", "--algo smsemoa", "--algo moead", "--algo wsum")


def time_process(arguments: str, cache: str) -> float:
    """Return the seconds that Python takes with these arguments and this cache folder."""
    started = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, *arguments.split()],
        cwd=_ROOT,
        env=os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""},
        capture_output=True,
        check=True,
    )
    seconds = time.perf_counter() - started
    if "--json" in arguments:
        paths = json.loads(finished.stdout)["paths"]
        ends = {(path[0], path[-1]) for path in paths}
        require(len(paths) > 1 and ends == {("Station", "Harbour")}, "the example's routes")
    return seconds


def main() -> None:
    """Print the first time, which includes compilation, and the best of five later ones."""
    argparse.ArgumentParser(prog="python -m bench.startup", description=__doc__).parse_args()
    commands = {
        "`import fastmcspp`": "-c __import__('fastmcspp')",
        "`fastmcspp --help`": "-m fastmcspp --help",
        **{f"`{f'solve {choice}'.strip()}`": f"{_SOLVE} {choice}" for choice in _CHOICES},
    }
    header("Process", "First, compiling (s)", "Later (s)")
    for name, arguments in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (time_process(arguments, cache) for _ in range(6))
        row(name, f"{first:.2f}", f"{min(later):.2f}")


if __name__ == "__main__":
    main()
