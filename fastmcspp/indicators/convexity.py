"""Which points of a front a weighted sum can find."""

import numpy as np

from fastmcspp.arrays import Array, Floats
from fastmcspp.indicators.quality import Front, as_points

_TOLERANCE = 1e-9


def supported(front: Front) -> Array:
    """Return, per point of an undominated front, whether it is best under some weighted sum.

    The others lie in concave parts of the front. A tie, to 1e-9 of each criterion's range, counts
    as best. Two criteria take O(k log k); more take a small linear program per point.

    >>> supported([(1, 10), (6, 6), (10, 1)]).tolist()
    [True, False, True]
    """
    points = as_points(front)
    if len(points) < 3:
        return np.ones(len(points), dtype=bool)
    span = np.ptp(points, axis=0)
    points = (points - points.min(axis=0))[:, span > 0] / span[span > 0]
    if points.shape[1] < 2:
        return np.asarray(~points.any(axis=1))
    if points.shape[1] == 2:
        return _on_lower_hull(points)
    rivals = set(points.argmin(axis=0).tolist())
    return np.array([_wins_somewhere(point, points, rivals) for point in points])


def _on_lower_hull(points: Floats) -> Array:
    hull: list[tuple[float, float]] = []
    for x, y in np.unique(points, axis=0).tolist():
        if hull and y >= hull[-1][1]:
            continue
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            hull.pop()
        hull.append((x, y))
    xs, ys = np.array(hull).T
    return np.asarray(points[:, 1] <= np.interp(points[:, 0] - _TOLERANCE, xs, ys) + _TOLERANCE)


def _wins_somewhere(point: Floats, points: Floats, rivals: set[int]) -> bool:
    """Find the weights that most favour `point` over the rivals; whoever beats it joins them."""
    from scipy.optimize import linprog

    criteria = len(point)
    while True:
        leads = points[sorted(rivals)] - point
        best = linprog(
            c=[0] * criteria + [-1],
            A_ub=np.column_stack([-leads, np.ones(len(leads))]),
            b_ub=np.zeros(len(leads)),
            A_eq=[[1] * criteria + [0]],
            b_eq=[1],
            bounds=[(0, 1)] * criteria + [(None, None)],
        )
        if best.x[-1] < -_TOLERANCE:
            return False
        sums = (points - point) @ best.x[:-1]
        winner = int(sums.argmin())
        if sums[winner] >= -_TOLERANCE or winner in rivals:
            return True
        rivals.add(winner)
