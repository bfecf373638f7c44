"""Files as users bring them give the fronts that were computed in exact arithmetic."""

import json

import numpy as np
import pytest

import fastmcspp as fm
from fastmcspp.readers import ReadOptions, read_with_report
from tests.shared_data import DATA, shared

INDEX = DATA / "files" / "expected.json"
FILES = [entry["file"] for entry in json.loads(INDEX.read_text())] if INDEX.exists() else ["absent"]


@pytest.mark.parametrize("name", FILES)
def test_fronts(name):
    entries = json.loads(shared("files", "expected.json").read_text())
    (entry,) = (entry for entry in entries if entry["file"] == name)
    graph, _ = read_with_report(shared("files", name), ReadOptions(criteria=entry["criteria"]))
    assert read_with_report(shared("files", name))[0].criteria == graph.criteria
    for query in entry["queries"]:
        result = fm.solve(graph, query["source"], query["target"], algo="exact")
        np.testing.assert_allclose(result.costs, query["front"], rtol=1e-9)
        assert set(graph.zones).isdisjoint(node for path in result.paths for node in path[1:-1])


@pytest.mark.parametrize("name", ["ChicagoRegional_net.tntp.gz", "krems.graphml.gz"])
def test_every_node_has_its_coordinates(name):
    assert np.isfinite(fm.read_graph(shared("files", name)).coordinates).all()
