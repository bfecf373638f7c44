"""Pareto-optimal routes in graphs whose edges have several costs.

Names load on first use, so importing the package costs neither NumPy's nor Numba's start-up.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fastmcspp.errors import Error, InputError, Interrupted, MissingExtraError, NoPathError

if TYPE_CHECKING:
    from fastmcspp.graph import Graph
    from fastmcspp.result import Result
    from fastmcspp.solvers import solve

__version__ = "0.1.0"

_HOMES = {
    "Graph": "graph",
    "Result": "result",
    "solve": "solvers",
}

__all__ = [
    "Error",
    "Graph",
    "InputError",
    "Interrupted",
    "MissingExtraError",
    "NoPathError",
    "Result",
    "solve",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fastmcspp' has no attribute {name!r}")
    value = getattr(import_module(f"fastmcspp.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
