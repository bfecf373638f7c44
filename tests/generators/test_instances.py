from collections import Counter

import networkx as nx
import numpy as np
import pytest

from fastmcspp import Graph, InputError, NoPathError
from fastmcspp.generators import Recipe, diamonds, far_apart, grid, suite


def test_the_suite_has_150_instances_with_distinct_names():
    recipes = suite()
    assert len({recipe.name for recipe in recipes}) == 150
    assert Counter(r.nodes for r in recipes) == dict.fromkeys([50, 100, 250, 500, 1000], 30)
    assert len({recipe.topology for recipe in recipes}) == 6


def test_an_instance_depends_on_its_recipe_alone():
    first, second = (r.build() for r in suite(sizes=[50], topologies=["clustered-complete"])[:2])
    assert first.label == second.label == "N50-E1225-C5-W2"
    assert np.array_equal(first.graph.costs, Recipe("clustered-complete", 50).build().graph.costs)
    assert not np.array_equal(first.graph.costs, second.graph.costs)


def test_the_ends_are_within_a_hop_of_the_diameter():
    for recipe in suite(sizes=[100], replicates=1):
        instance = recipe.build()
        simple = nx.Graph(instance.graph.edge_ends.tolist())
        hops = nx.shortest_path_length(simple, instance.source, instance.target)
        assert hops >= max(nx.diameter(simple) - 1, 1)


def test_far_apart_follows_directions_and_skips_closed_edges_and_zones():
    assert far_apart(diamonds(4)) == (0, 4)
    assert sum(far_apart(grid(4, 5))) == 19
    costs = [(1, 1), (1, 1), (1, 1), (np.inf, 1)]
    assert far_apart(Graph.from_edges(list("abcd"), list("bcde"), costs, zones=["a"])) == ("b", "d")
    with pytest.raises(NoPathError):
        far_apart(Graph.from_edges([1], [1], [(1, 1)]))


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="did you mean 'uniform-waxman'"):
        suite(topologies=["uniform_waxman"])
    with pytest.raises(InputError, match="sizes must be a list"):
        suite(sizes=50)
