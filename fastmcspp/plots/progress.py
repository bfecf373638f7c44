"""How a run's front improved."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fastmcspp.errors import InputError, unknown_name
from fastmcspp.indicators import hypervolume, reference_point
from fastmcspp.plots import style
from fastmcspp.result import Result


def convergence(
    results: Result | Mapping[Any, Result],
    *,
    ax: Axes | None = None,
    x: str = "evaluations",
    reference: ArrayLike | None = None,
) -> Axes:
    """Draw the hypervolume of the front against the work done.

    Args:
        results: A result of a run with `history=True`, or several by their names in the legend.
        ax: Where to draw.
        x: "evaluations" or "seconds".
        reference: The hypervolume's reference point; by default just beyond all the final fronts.
    """
    runs = dict(results) if isinstance(results, Mapping) else {None: results}
    if x not in ("evaluations", "seconds"):
        raise unknown_name("x", x, ("evaluations", "seconds"))
    for result in runs.values():
        style.check_result(result)
        if not result.history:
            raise InputError("this result has no history; solve with history=True")
    if len({result.criteria for result in runs.values()}) != 1:
        raise InputError("give one result or more, all with the same criteria")
    corner = reference_point(runs.values()) if reference is None else reference
    ax = style.new_axes() if ax is None else ax
    for name, result in runs.items():
        work = [getattr(moment, x) for moment in result.history]
        volumes = [hypervolume(moment.costs, corner) for moment in result.history]
        label = None if name is None else style.literal(name)
        ax.step(work, volumes, "o-", where="post", markevery=[-1], markersize=4, label=label)
    first = min(getattr(result.history[0], x) for result in runs.values())
    last = max(getattr(result.history[-1], x) for result in runs.values())
    if 0 < 20 * first < last:
        ax.set_xscale("log")
    style.frame(ax, x, "hypervolume")
    if isinstance(results, Mapping):
        ax.legend(frameon=False, loc="lower right")
    return ax
