"""Routes on the map."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from fastmcspp.arrays import Floats
from fastmcspp.errors import InputError
from fastmcspp.graph import Graph
from fastmcspp.plots import style
from fastmcspp.result import Result
from fastmcspp.result.table import show

_MOST_ROUTES = 100
_MOST_EDGES_AS_LINES = 50_000
_PIXELS = 900
_MOST_SAMPLES = 8_000_000
_STREET = (0.8, 0.8, 0.8)


def routes(
    result: Result,
    *,
    ax: Axes | None = None,
    graph: Graph | None = None,
    rows: Iterable[int] | None = None,
    geographic: bool | None = None,
    cmap: str = style.COLOR_MAP,
) -> Axes:
    """Draw the routes over the streets around them, each in the colour of its point in `front`.

    Routes narrow from the first to the last, so those that share a street all stay visible.

    Args:
        result: What to draw. Its graph must have had coordinates.
        ax: Where to draw.
        graph: The streets, if the result does not carry them (a loaded one does not).
        rows: The routes to draw; by default all, or 100 spread over a larger front.
        geographic: Whether x and y are longitude and latitude, so that a degree of x is drawn
            shorter. By default, guessed from their range.
        cmap: The Matplotlib colour map of the routes.
    """
    style.check_result(result)
    if len(result) and not result.has_coordinates:
        raise InputError("a map needs node coordinates, and the routes' nodes have none")
    if graph is not None and not isinstance(graph, Graph):
        raise InputError(f"graph must be a fastmcspp Graph, not {type(graph).__name__}")
    spread = np.linspace(0, len(result) - 1, min(len(result), _MOST_ROUTES)).round().astype(int)
    shown = spread.tolist() if rows is None else list(rows)
    lines = [result.coordinates(row) for row in shown]
    colors = style.route_colors(len(result), cmap)[shown]
    if len(result) and not any(np.isfinite(line).any() for line in lines):
        raise InputError("rows must name at least one route that has coordinates")
    ax = style.new_axes((5.5, 5)) if ax is None else ax
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("0.8")
    if not len(result):
        style.explain_empty(ax, result)
        return ax
    low, high, aspect = _view(np.concatenate(lines), geographic)
    graph = result.graph if graph is None else graph
    if graph is not None and graph.coordinates is not None:
        _draw_streets(ax, graph.coordinates[graph.edge_ends], low, high)
    widest = min(1.8 + 0.5 * len(lines), 7.5) if len(lines) <= style.MOST_NUMBERED else 4
    widths = np.linspace(widest, 1.2, len(lines))
    ax.add_collection(
        LineCollection(
            lines, colors=colors, linewidths=widths, capstyle="round", joinstyle="round", zorder=3
        )
    )
    _mark_end(ax, lines[0][0], result.source, "o", low, high)
    _mark_end(ax, lines[0][-1], result.target, "s", low, high)
    if rows is None and len(shown) < len(result):
        ax.set_xlabel(f"{len(shown)} of {len(result):,} routes", color="0.3", fontsize="small")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=aspect)
    return ax


def _view(points: Floats, geographic: bool | None) -> tuple[Floats, Floats, float]:
    """Return the corners of a view around the points, and the drawn length of y over x."""
    points = points[np.isfinite(points).all(axis=1)]
    low, high = points.min(axis=0), points.max(axis=0)
    centre, span = (low + high) / 2, high - low
    if (
        geographic is None
    ):  # plane coordinates within this range start near the origin, or are whole
        in_degrees = (np.abs(points) <= (180, 85)).all() and (points % 1).any()
        geographic = bool(in_degrees and span.max() < abs(centre[1]) / 2)
    aspect = 1 / max(np.cos(np.radians(centre[1])), 0.05) if geographic else 1.0
    stretch = np.array([1, aspect])
    longest = (span * stretch).max() or (0.01 if geographic else 1.0)
    half = (np.maximum(span * stretch, (longest, 0.7 * longest)) / 2 + 0.1 * longest) / stretch
    return centre - half, centre + half, float(aspect)


def _draw_streets(ax: Axes, segments: Floats, low: Floats, high: Floats) -> None:
    """Draw those of the (edges, 2, 2) segments that may cross the view."""
    starts, ends = segments[:, 0], segments[:, 1]
    near = (np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)
    segments = segments[near[:, 0] & near[:, 1]]
    if len(segments) > _MOST_EDGES_AS_LINES:
        image = _rasterize((segments - low) / (high - low) * _PIXELS)
        ax.imshow(image, extent=(low[0], high[0], low[1], high[1]), origin="lower", zorder=1)
        return
    # One line with gaps is drawn many times faster than a collection of segments.
    x, y = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    many = len(segments) > style.MOST_AS_VECTORS
    ax.plot(x, y, color=_STREET, linewidth=0.4 if many else 0.8, zorder=1, rasterized=many)


def _rasterize(segments: Floats) -> Floats:
    """Return an RGBA image of segments given in pixels, darker where they are denser."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    spacing = max(0.7, lengths.sum() / _MOST_SAMPLES)
    counts = (lengths / spacing).astype(np.int64) + 1
    along = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - 0.5, counts)
    x, y = (
        np.floor(np.repeat(start, counts) + along * np.repeat(step / counts, counts))
        for start, step in zip(starts.T, steps.T, strict=True)
    )
    inside = (x >= 0) & (x < _PIXELS) & (y >= 0) & (y < _PIXELS)
    pixels = (y * _PIXELS + x)[inside].astype(np.int64)
    ink = np.bincount(pixels, np.repeat(lengths / counts, counts)[inside], _PIXELS**2)
    image = np.empty((_PIXELS, _PIXELS, 4))
    image[..., :3] = _STREET
    full = 1.5 * np.median(ink[ink > 0]) if ink.any() else 1
    image[..., 3] = np.minimum(ink / full, 1).reshape(_PIXELS, _PIXELS)
    return image


def _mark_end(
    ax: Axes, point: Floats, node: object, marker: str, low: Floats, high: Floats
) -> None:
    if not np.isfinite(point).all():
        return
    x, y = point
    ax.plot(x, y, marker, color="0.1", markeredgecolor="white", markersize=10, zorder=4)
    across, up = (point - low) / (high - low)
    ax.annotate(
        style.literal(show(node)),
        (x, y),
        xytext=(-8 if across < 0.2 else 8 if across > 0.8 else 0, 8 if up > 0.5 else -8),
        textcoords="offset points",
        ha="left" if across < 0.2 else "right" if across > 0.8 else "center",
        va="bottom" if up > 0.5 else "top",
        path_effects=[withStroke(linewidth=3, foreground="white")],
        zorder=5,
    )
