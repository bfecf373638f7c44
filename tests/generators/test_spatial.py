import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from fastmcspp import InputError
from fastmcspp.generators import geometric


@pytest.mark.parametrize("edges", ["complete", "delaunay", "waxman"])
@pytest.mark.parametrize(("nodes", "clusters"), [(2, 0), (3, 0), (4, 2), (60, 0), (60, 5)])
def test_graphs_are_simple_connected_and_in_the_square(edges, nodes, clusters):
    for seed in range(5):
        graph = geometric(nodes, edges, clusters=clusters, seed=seed)
        simple = nx.Graph(graph.edge_ends.tolist())
        assert (len(simple), simple.number_of_edges()) == (nodes, graph.n_edges)
        assert nx.is_connected(simple)
        assert nx.number_of_selfloops(simple) == 0
        assert not graph.directed
        assert 0 <= graph.coordinates.min() <= graph.coordinates.max() <= 100


def test_costs_fill_the_published_ranges():
    costs = geometric(400, "complete", 3).costs
    assert costs.min(axis=0).tolist() == [20, 200, 20]
    assert costs.max(axis=0).tolist() == [3000, 5000, 3000]


def test_clusters_are_separate_squares_of_side_fourteen():
    points = geometric(500, clusters=5).coordinates.reshape(100, 5, 2)
    assert np.ptp(points, axis=0) == pytest.approx(13.6, abs=0.45)
    assert pdist(points.mean(axis=0), "chebyshev").min() > 14


def test_delaunay_is_planar_with_nearly_three_edges_a_node():
    graph = geometric(200, "delaunay")
    assert nx.is_planar(nx.Graph(graph.edge_ends.tolist()))
    assert 2.8 * 200 < graph.n_edges <= 3 * 200 - 6


def test_waxman_edges_thin_out_exponentially_with_distance():
    graph = geometric(1000, "waxman", edges_per_node=30, beta=0.2)
    distances = pdist(graph.coordinates)
    lengths = squareform(distances)[tuple(graph.edge_ends.T)]
    bins = np.linspace(0, 60, 7)
    share = np.histogram(lengths, bins)[0] / np.histogram(distances, bins)[0]
    slope = np.polyfit(bins[1:], np.log(share), 1)[0]
    assert slope == pytest.approx(-1 / (0.2 * distances.max()), rel=0.08)
    assert graph.n_edges == pytest.approx(30_000, rel=0.03)


def test_waxman_without_edges_is_connected_by_the_shortest_ones():
    graph = geometric(80, "waxman", edges_per_node=0)
    distances = squareform(pdist(graph.coordinates))
    total = distances[tuple(graph.edge_ends.T)].sum()
    assert total == pytest.approx(minimum_spanning_tree(distances).sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nodes": 1}, "nodes"),
        ({"nodes": 9, "edges": "delauney"}, "did you mean 'delaunay'"),
        ({"nodes": 9, "clusters": 10}, "clusters"),
        ({"nodes": 9, "edges": "waxman", "beta": 0}, "beta"),
        ({"nodes": 10**6, "edges": "complete"}, "limit"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        geometric(**arguments)
