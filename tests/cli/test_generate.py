import csv

import numpy as np
import pytest

import fastmcspp as fm
from fastmcspp.cli import main
from fastmcspp.generators import Recipe, diamonds, grid, road


@pytest.mark.parametrize(
    ("arguments", "graph"),
    [
        (
            "grid --rows 3 --columns 4 --criteria 3 --correlation -0.5 --max-cost 9 --seed 2",
            grid(3, 4, 3, correlation=-0.5, max_cost=9, seed=2),
        ),
        ("road --nodes 30", road(30)),
        ("diamonds --count 60", diamonds(60)),
    ],
)
def test_the_files_read_back_as_the_librarys_graph(tmp_path, arguments, graph):
    arcs, nodes = str(tmp_path / "arcs.csv.gz"), str(tmp_path / "nodes.csv")
    assert main(["generate", *arguments.split(), "--output", arcs, "--coordinates", nodes]) == 0
    read = fm.read_graph(arcs, coordinates=nodes)
    assert read.criteria == graph.criteria
    assert np.array_equal(read.edge_ends, graph.edge_ends)
    assert np.array_equal(read.costs, graph.costs)
    assert read.coordinates == pytest.approx(graph.coordinates, abs=1e-4)


def test_an_undirected_edge_is_printed_both_ways(capsys):
    assert main(["generate", "complete", "--nodes", "2"]) == 0
    out, err = capsys.readouterr()
    header, there, back = (line.split(",") for line in out.splitlines())
    assert (header, back) == (["source", "target", "c1", "c2"], ["1", "0", *there[2:]])
    assert "N2-E1-C0-W2" in err


def test_the_suites_files_pose_the_studys_queries(tmp_path):
    flags = ["--sizes", "50", "--topologies", "clustered-waxman", "--replicates", "1"]
    assert main(["generate", "suite", *flags, "--output", str(tmp_path)]) == 0
    [row] = csv.DictReader((tmp_path / "instances.csv").read_text().splitlines())
    ours = Recipe("clustered-waxman", 50).build()
    read = fm.read_graph(tmp_path / row["file"])
    front = fm.solve(read, int(row["source"]), int(row["target"]), algo="exact").costs
    assert np.array_equal(front, fm.solve(ours.graph, ours.source, ours.target, algo="exact").costs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "KIND"),
        ("grid --rows 3", "--columns"),
        ("road --nodes 9 --clusters 2", "--clusters"),
        ("complete --nodes 1000000", "limit"),
        ("road --nodes 9 --output a.xlsx", ".csv"),
        ("road --nodes 9 --output a.csv --coordinates ./a.csv", "different files"),
        ("road --nodes 9 --output a.csv --coordinates no/b.csv", "no folder"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
