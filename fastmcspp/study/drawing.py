"""The look that the study's figures share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLORS = {
    "RW": "#D55E00",
    "SG": "#E69F00",
    "SGS": "#0072B2",
    "mixed": "#009E73",
    "WSUM": "#222222",
}
_SPARE = ("#CC79A7", "#56B4E9")


def axes(ax: Axes | None, *names: str) -> Axes:
    """Return `ax` or new axes; with the names of x and y, in the package's usual frame."""
    from fastmcspp.plots import style

    ax = style.new_axes() if ax is None else ax
    if names:
        style.frame(ax, *names)
    return ax


def colors(names: Iterable[str]) -> list[str]:
    """Return a colour per group; an operator has the same one in every figure."""
    own = [_COLORS.get(name) or _COLORS.get(name.upper()) for name in names]
    spare = cycle([color for color in (*_SPARE, *_COLORS.values()) if color not in own])
    return [color or next(spare) for color in own]


def literal(text: object) -> str:
    """Return a name so that Matplotlib shows it as it is."""
    from fastmcspp.plots import style

    return style.literal(text)
