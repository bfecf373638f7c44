"""Seeded random graphs with coordinates: the published study's, grids, roads and diamonds."""

from fastmcspp.generators.families import diamonds, grid, road
from fastmcspp.generators.instances import Instance, Recipe, far_apart, paper_name, suite
from fastmcspp.generators.spatial import geometric

__all__ = [
    "Instance",
    "Recipe",
    "diamonds",
    "far_apart",
    "geometric",
    "grid",
    "paper_name",
    "road",
    "suite",
]
