"""Write town.csv and town-nodes.csv: a made-up town with a river, a slow centre and a ring road.

Usage: python examples/make_town.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

COLUMNS, ROWS = 37, 29
BLOCK_KM = 0.2
BRIDGES = (3, 11, 18, 25, 33)
PLACES = {(3, 13): "Station", (33, 16): "Harbour"}
SEED = 56

Cell = tuple[int, int]


def from_centre(cell: Cell) -> float:
    """Return 0 at the centre of town and 1 at its edge."""
    x, y = (cell[0] - COLUMNS // 2) / (COLUMNS / 2), (cell[1] - ROWS // 2) / (ROWS / 2)
    return float((abs(x) ** 3 + abs(y) ** 3) ** (1 / 3))


def is_north(cell: Cell) -> bool:
    """Say on which bank of the river a junction lies."""
    return bool(cell[1] > 13 + 3 * np.sin(cell[0] / 5.5))


def place(cell: Cell, rng: np.random.Generator) -> np.ndarray:
    """Return a junction's position in km: a bent grid, pulled apart along the river."""
    x, y = cell
    bent = (x + 1.1 * np.sin(y / 4.5), y + 1.0 * np.sin(x / 5.5) + 0.7 * is_north(cell))
    return BLOCK_KM * (np.array(bent) + rng.normal(0, 0.1, 2))


def speed(a: Cell, b: Cell, rng: np.random.Generator) -> float | None:
    """Return the km/h on the street between two junctions, or None if there is no street."""
    (x, y), across, diagonal = a, a[1] == b[1], a[0] != b[0] and a[1] != b[1]
    if is_north(a) != is_north(b):
        return 40 if a[0] == b[0] and x in BRIDGES else None
    if diagonal:
        return 35 if rng.random() < 0.07 else None
    calm = 0.3 + 0.7 * from_centre(a)
    if (y in (3, 25)) if across else (x in (3, 33)):
        return 70 * calm
    if (y in (6, 9, 19, 22)) if across else (x in BRIDGES):
        return rng.uniform(45, 60) * calm
    return rng.uniform(25, 40) * calm if rng.random() < 0.8 else None


def write_town(folder: Path, seed: int = SEED) -> None:
    """Write every street in both directions, and the junctions' positions."""
    rng = np.random.default_rng(seed)
    cells = [(x, y) for y in range(ROWS) for x in range(COLUMNS) if from_centre((x, y)) < 1]
    points = {cell: place(cell, rng) for cell in cells}
    names = {cell: PLACES.get(cell, str(number)) for number, cell in enumerate(cells, 1)}
    streets = ["source,target,km,minutes"]
    for a in cells:
        for b in ((a[0] + dx, a[1] + dy) for dx, dy in ((1, 0), (0, 1), (1, 1), (1, -1))):
            if b in points and (kmh := speed(a, b, rng)):
                km = np.linalg.norm(points[a] - points[b])
                costs = f"{km:.2f},{60 * km / kmh:.2f}"
                streets += [f"{names[a]},{names[b]},{costs}", f"{names[b]},{names[a]},{costs}"]
    junctions = ["node,x,y", *(f"{names[c]},{x:.2f},{y:.2f}" for c, (x, y) in points.items())]
    (folder / "town.csv").write_text("\n".join(streets) + "\n")
    (folder / "town-nodes.csv").write_text("\n".join(junctions) + "\n")


if __name__ == "__main__":
    write_town(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
