import networkx as nx
import numpy as np
import pytest

from fastmcspp import InputError
from fastmcspp.generators import diamonds, grid, road


def digraph(graph):
    return nx.DiGraph(graph.edge_ends.tolist())


@pytest.mark.parametrize(("rows", "columns"), [(3, 4), (1, 5), (5, 1), (2, 2)])
def test_grid_joins_neighbours_both_ways(rows, columns):
    graph = grid(rows, columns)
    expected = nx.grid_2d_graph(rows, columns).to_directed()
    arcs = sorted([a * columns + b, c * columns + d] for (a, b), (c, d) in expected.edges)
    assert sorted(graph.edge_ends.tolist()) == arcs
    assert graph.coordinates[-1].tolist() == [columns - 1, rows - 1]


@pytest.mark.parametrize(
    ("criteria", "correlation", "expected"),
    [(2, 0, 0), (2, 0.8, 0.8), (2, -0.8, -0.8), (2, -1, -1), (4, 0.5, 0.5), (3, -1, -0.48)],
)
def test_grid_costs_are_uniform_with_the_asked_correlation(criteria, correlation, expected):
    costs = grid(80, 80, criteria, correlation=correlation).costs
    assert (costs == costs.round()).all()
    assert (costs.min(), costs.max()) == (1, 1000)
    assert np.quantile(costs[:, -1], [0.1, 0.5, 0.9]) == pytest.approx([100, 500, 900], abs=15)
    assert np.corrcoef(costs.T)[np.triu_indices(criteria, 1)] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("make", [lambda seed: grid(5, 5, seed=seed), lambda s: road(99, seed=s)])
def test_the_seed_decides_the_graph(make):
    assert np.array_equal(make(1).costs, make(1).costs)
    assert not np.array_equal(make(1).costs, make(2).costs)


@pytest.mark.parametrize("nodes", [2, 3, 7, 50, 4001])
def test_road_is_strongly_connected(nodes):
    graph = road(nodes)
    assert graph.n_nodes == len(digraph(graph)) == nodes
    assert nx.is_strongly_connected(digraph(graph))


def test_road_is_sparse_and_has_slow_and_fast_roads():
    graph = road(10_000, 3)
    assert graph.n_edges == 25_000
    assert graph.criteria == ("length", "time", "c3")
    km_per_hour = 36 * graph.costs[:, 0] / graph.costs[:, 1]
    assert 19 < km_per_hour.min() < np.median(km_per_hour) < 50 < 120 < km_per_hour.max() < 134


@pytest.mark.parametrize(("n", "criteria"), [(1, 2), (6, 2), (3, 3)])
def test_every_path_through_the_diamonds_is_a_distinct_pareto_point(n, criteria):
    graph = diamonds(n, criteria)
    cost = dict(zip(map(tuple, graph.edge_ends.tolist()), graph.costs, strict=True))
    paths = nx.all_simple_edge_paths(digraph(graph), 0, n)
    points = {tuple(sum(cost[arc] for arc in path)) for path in paths}
    assert len(points) == criteria**n
    assert {sum(point) for point in points} == {2**n - 1}  # so none dominates another


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: grid(0, 3), "rows"),
        (lambda: grid(3, 2.5), "columns"),
        (lambda: grid(10**6, 10**6), "limit"),
        (lambda: grid(3, 3, 1), "criteria"),
        (lambda: grid(3, 3, correlation=float("nan")), "correlation"),
        (lambda: grid(3, 3, seed=None), "seed"),
        (lambda: road(10**12), "nodes"),
        (lambda: diamonds(61), "60"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
