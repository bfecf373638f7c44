"""Sets up a virtual environment in .venv, and runs the example, the tests or the linters in it.

python run.py example
python run.py test [pytest arguments]
python run.py lint
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

EXAMPLE = "fastmcspp solve examples/town.csv --source Station --target Harbour --algo auto"
TASKS = {
    "example": ("", [EXAMPLE]),
    "test": ("[test]", ["pytest"]),
    "lint": ("[lint]", ["ruff check .", "ruff format --check .", "mypy"]),
}


def run_module(*words: str) -> None:
    """Run a module in the environment, and exit with its status if it fails."""
    status = subprocess.run([PYTHON, "-m", *words], cwd=ROOT, check=False).returncode
    if status:
        sys.exit(status)


def install(extras: str) -> None:
    """Install the project with these extras, unless that was done since pyproject.toml changed."""
    stamp, wanted = HOME / f"installed{extras}", (ROOT / "pyproject.toml").read_bytes()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing fastmcspp{extras} into {HOME} ...", file=sys.stderr)
    if not any(HOME.glob("installed*")) or not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    run_module("pip", "install", "--quiet", "--editable", f".{extras}")
    stamp.write_bytes(wanted)


def main() -> None:
    """Run the task named on the command line."""
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    extras, commands = TASKS[sys.argv[1]]
    install(extras)
    for command in commands:
        run_module(*command.split(), *sys.argv[2:])


if __name__ == "__main__":
    main()
