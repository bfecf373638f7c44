import numpy as np
import pytest

from fastmcspp import Graph, InputError, Result, plots
from tests.samples import PLACES, make_result


def test_routes_have_the_colours_of_their_points():
    result = Result.from_json(make_result(coordinates=PLACES).to_json())
    points = plots.front(result).collections[0].get_facecolor()
    [lines] = plots.routes(result, rows=[2, 0]).collections
    assert lines.get_colors().tolist() == points[[2, 0]].tolist()
    assert lines.get_segments()[0].tolist() == [[16, 48], [16.1, 47.9], [16.2, 48]]


def test_longitude_is_drawn_shorter():
    result = make_result(coordinates=PLACES)
    assert plots.routes(result).get_aspect() == pytest.approx(1 / np.cos(np.radians(48)))
    assert plots.routes(result, geographic=False).get_aspect() == 1
    plane = {node: (500 * (x - 16), 400 * (y - 47.9)) for node, (x, y) in PLACES.items()}
    assert plots.routes(make_result(coordinates=plane)).get_aspect() == 1


def test_only_streets_in_view_are_drawn():
    places = PLACES | {"far": (50, 50), "farther": (51, 51)}
    ends = ["s", "far", "s"], ["d", "farther", "unplaced"]
    graph = Graph.from_edges(*ends, np.ones((3, 2)), coordinates=places)
    streets = plots.routes(make_result(coordinates=PLACES), graph=graph).lines[0]
    np.testing.assert_array_equal(streets.get_xydata(), [(16, 48), (16.2, 48), (np.nan, np.nan)])


def test_many_streets_become_an_image_in_the_right_place():
    chain = np.arange(60_001)
    points = np.column_stack([np.linspace(16, 16.1, len(chain)), np.full(len(chain), 48.08)])
    graph = Graph.from_edges(
        chain[:-1], chain[1:], np.ones((60_000, 2)), nodes=chain, coordinates=points
    )
    [image] = plots.routes(make_result(coordinates=PLACES, graph=graph)).images
    left, right, bottom, top = image.get_extent()
    ink = np.argwhere(image.get_array()[..., 3] > 0) / len(image.get_array())
    x, y = left + ink[:, 1] * (right - left), bottom + ink[:, 0] * (top - bottom)
    assert [x.min(), x.max(), y.min(), y.max()] == pytest.approx([16, 16.1, 48.08, 48.08], abs=1e-3)


def test_a_large_front_is_thinned_and_says_so():
    costs = [(i, 500 - i) for i in range(500)]
    ax = plots.routes(make_result(costs, via=["v0"] * 500, coordinates=PLACES))
    assert len(ax.collections[0].get_segments()) == 100
    assert ax.get_xlabel() == "100 of 500 routes"


@pytest.mark.parametrize(
    ("coordinates", "rows", "cause"),
    [
        (None, None, "coordinates"),
        ({}, None, "coordinates"),
        (PLACES, [3], "no route 3"),
        (PLACES, [], "at least one"),
    ],
)
def test_what_cannot_be_drawn(coordinates, rows, cause):
    with pytest.raises(InputError, match=cause):
        plots.routes(make_result(coordinates=coordinates), rows=rows)
