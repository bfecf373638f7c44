import json

import numpy as np
import pytest

from fastmcspp.result import Routes


@pytest.mark.parametrize("nodes", [30, 100_000])
def test_texts_and_detached_routes_agree_with_the_lists(nodes):
    heads, edges = np.random.default_rng(1).integers(nodes, size=(2, 60), dtype=np.int32)
    routes = Routes(np.array([0, 0, 25, 60]), edges, heads, 3, np.arange(nodes) + 2**60, None)
    assert list(map(json.loads, routes.node_texts(repr))) == routes.node_lists()
    assert list(map(json.loads, routes.edge_texts())) == routes.edge_lists()
    assert routes.detached().node_lists() == routes.node_lists()
    assert len(routes.detached().labels) == len({3, *heads})
