"""Fixed-point costs, which make dominance exact: 0.1 + 0.7 ties with 0.8.

Each criterion is counted in whole units of a power of ten: the coarsest that holds all its costs
exactly or, failing that, the one that keeps 13 digits of the median cost. No path may exceed 2**61
units. Penalty costs that outweigh any sum of the ordinary ones (a "forbidden" edge of 1e18) form a
tier of their own, stored just above that sum, so they keep their order and cost no digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from fastmcspp.arrays import Floats, Ints
from fastmcspp.errors import InputError

MAX_PATH_UNITS = 2**61
_DIGITS = 13
_FEWEST_DIGITS = 6
_NOISE = 2.0**-50
_CLEAR_GAP = 1e6

PathBound: TypeAlias = Callable[[Floats], float]
"""Maps edge costs to an upper bound on the cost of any simple path."""


@dataclass(frozen=True)
class Scale:
    """How one criterion's integer units map to the user's."""

    exponent: int
    """One unit is 10**exponent."""
    step: int = 0
    """The units that stand for one `penalty`; 0 if the criterion has no penalty tier."""
    penalty: float = 0.0

    def to_user(self, units: Ints) -> Floats:
        """Convert path costs to the user's unit."""
        if not self.step:
            return _shift(units.astype(np.float64), self.exponent)
        penalties, rest = np.divmod(units, self.step)
        total: Floats = penalties * self.penalty + _shift(rest.astype(np.float64), self.exponent)
        return total

    def floor(self, limit: float) -> int:
        """Return the most units that a path may cost without exceeding `limit`."""
        if math.isinf(limit):
            return MAX_PATH_UNITS
        penalties = int(limit // self.penalty) if self.step else 0
        # Slack for float noise, so that a cost we reported is within a limit copied from it.
        rest = Decimal(limit) * Decimal(1 + 2.0**-52) - penalties * Decimal(self.penalty)
        units = int(rest.scaleb(-self.exponent))
        if self.step:
            units = penalties * self.step + min(units, self.step - 1)
        return min(units, MAX_PATH_UNITS)


def to_fixed_point(costs: Floats, path_bound: PathBound, name: str) -> tuple[Ints, Scale]:
    """Convert one criterion's finite, non-negative costs to integer units."""
    if not costs.any():
        return np.zeros(len(costs), dtype=np.int64), Scale(0)
    wanted = _natural_exponent(costs)
    exponent = max(wanted, _finest_exponent(path_bound(costs)))
    for tiered in _penalty_tiers(costs, path_bound):
        units, scale = tiered
        gap = scale.penalty / (scale.step * 10.0**scale.exponent)
        if (scale.exponent < exponent and exponent > wanted) or gap >= _CLEAR_GAP:
            return units, scale
    typical = _median(costs)
    if exponent > wanted and typical < 10.0 ** (exponent + _FEWEST_DIGITS - 1):
        raise InputError(
            f"criterion {name!r} has costs up to {costs.max():g} beside a median of {typical:g}, "
            "too wide a range to add up precisely; give forbidden edges one common cost, or inf"
        )
    return _round(costs, exponent), Scale(exponent)


def _penalty_tiers(costs: Floats, path_bound: PathBound) -> list[tuple[Ints, Scale]]:
    """Return each valid split into ordinary costs and penalties, the most precise first."""
    if costs.max() < _CLEAR_GAP * costs[costs > 0].min():
        return []
    distinct = np.unique(costs[costs > 0])
    splits = []
    for threshold in distinct[1:][distinct[1:] > 1000 * distinct[:-1]][-8:]:
        large = costs >= threshold
        ordinary = np.where(large, 0.0, costs)
        penalty = _common_divisor(distinct[distinct >= threshold])
        ordinary_bound = path_bound(ordinary)
        if penalty <= 2 * ordinary_bound:
            continue
        counts = np.where(large, np.rint(costs / penalty), 0.0)
        wanted = _natural_exponent(ordinary)
        exponent = max(wanted, _finest_exponent(2 * ordinary_bound * (path_bound(counts) + 1)))
        if exponent > wanted and _median(ordinary) < 10.0 ** (exponent + _FEWEST_DIGITS - 1):
            continue
        units = _round(ordinary, exponent)
        step = int(path_bound(units.astype(np.float64)) * (1 + 1e-9)) + 1
        splits.append((units + counts.astype(np.int64) * step, Scale(exponent, step, penalty)))
    return sorted(splits, key=lambda split: split[1].exponent)


def _common_divisor(values: Floats) -> float:
    """Return the largest number of which all values are multiples, or 0 if it is too fine."""
    if len(values) == 1:
        return float(values[0])
    exponent = _natural_exponent(values)
    if not _is_whole(values, exponent) or values.max() > 10.0 ** (exponent + 18):
        return 0.0
    return float(np.gcd.reduce(_round(values, exponent))) * 10.0**exponent


def _natural_exponent(costs: Floats) -> int:
    """Return the coarsest exact exponent, or the one that keeps `_DIGITS` of the median."""
    smallest = float(costs[costs > 0].min())
    finest = math.floor(math.log10(_median(costs))) + 1 - _DIGITS
    if _is_whole(costs, 0):
        finest = min(finest, 0)
    elif _is_whole(costs, math.floor(math.log10(smallest)) - 3):
        finest = min(finest, math.floor(math.log10(smallest)) - 3)
    finest = max(finest, -300)
    sample = costs[:: len(costs) // 64 + 1]
    for exponent in range(math.floor(math.log10(smallest) + 1e-9), finest, -1):
        if _is_whole(sample, exponent) and _is_whole(costs, exponent):
            return exponent
    return finest


def _finest_exponent(bound: float) -> int:
    # The margin covers rounding each cost of a path up.
    return math.ceil(math.log10(bound * 1.001) - math.log10(MAX_PATH_UNITS))


def _median(costs: Floats) -> float:
    positive = costs[costs > 0]
    middle = (len(positive) - 1) // 2
    return float(np.partition(positive, middle)[middle])


def _is_whole(costs: Floats, exponent: int) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        units = _shift(costs, -max(exponent, -300))
        return bool((np.abs(units - np.rint(units)) <= units * _NOISE).all())


def _round(costs: Floats, exponent: int) -> Ints:
    """Round to whole units; a positive cost never becomes free."""
    units: Ints = np.maximum(np.rint(_shift(costs, -exponent)), costs > 0).astype(np.int64)
    return units


def _shift(values: Floats, exponent: int) -> Floats:
    # Positive powers of ten are exact in binary (to 1e22) and negative ones are not, so divide.
    return values * 10.0**exponent if exponent >= 0 else values / 10.0**-exponent
