"""Picking one point of a front."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastmcspp.arrays import Floats
from fastmcspp.errors import InputError, unknown_name

_TIE = 1e-12


def best(costs: Floats, criteria: Sequence[str], weights: Any, *, normalize: bool) -> int:
    """Return the first row with the least weighted sum."""
    excess = scaled(costs) if normalize else costs - costs.min(axis=0)
    sums = excess @ _weight_vector(weights, criteria)
    return int(np.argmax(sums <= sums.min() * (1 + _TIE)))


def knee(costs: Floats) -> int:
    """Return the row that bulges furthest past the extreme points, else the nearest the ideal."""
    points = scaled(costs)
    sums = points.sum(axis=1)
    distances = np.linalg.norm(points, axis=1)
    if sums.min() < sums[points.argmin(axis=0)].min() - _TIE:
        distances[sums > sums.min() + _TIE] = np.inf
    return int(np.argmax(distances <= distances.min() + _TIE))


def scaled(costs: Floats) -> Floats:
    """Map each criterion's range onto 0..1; a flat criterion becomes 0."""
    spans = np.ptp(costs, axis=0)
    points: Floats = (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1)
    return points


def _weight_vector(weights: Any, criteria: Sequence[str]) -> Floats:
    values = weights
    if hasattr(weights, "keys"):  # a mapping, or a pandas Series
        named: Mapping[Any, Any] = dict(weights)
        for name in named:
            if name not in criteria:
                raise unknown_name("criterion", name, criteria)
        values = [named.get(name, 0) for name in criteria]
    advice = f"weights must be one number for each of {', '.join(criteria)}, not {weights!r}"
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(advice) from error
    if vector.shape != (len(criteria),):
        raise InputError(advice)
    if not (np.isfinite(vector).all() and (vector >= 0).all() and vector.any()):
        raise InputError(f"weights must be finite, 0 or more, and not all 0, not {weights!r}")
    relative: Floats = vector / vector.max()
    return relative
