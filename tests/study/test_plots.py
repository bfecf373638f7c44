import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastmcspp as fm
from fastmcspp import study
from fastmcspp.generators import grid
from tests.study.helpers import concave, made_up

GROUPS = {
    "A": [made_up([(2, 8), (8, 4)], [[0, 1, 2], [0, 3]]), made_up([(4, 4)], [[0, 5, 2]])],
    "B": [made_up([(1, 2)])],
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_fronts_are_each_groups_undominated_union(ax):
    assert study.plot_fronts(GROUPS, ax=ax) is ax
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[2, 8], [4, 4]], [[1, 2]]]


def test_the_baseline_is_a_dashed_line_at_its_log_hypervolume(ax):
    study.plot_boxes(GROUPS, baseline=made_up([(5, 8)]), reference=(10, 10), ax=ax)
    [dashed] = [line for line in ax.lines if line.get_linestyle() == "--"]
    assert dashed.get_ydata()[0] == pytest.approx(math.log(10))


def test_an_epsilon_cell_is_how_the_row_covers_the_column(ax):
    study.plot_epsilon(GROUPS, ax=ax)
    assert ax.images[0].get_array().tolist() == [[None, 4], [0.5, None]]


def test_edge_usage_and_similarity_follow_the_joint_front(ax):
    graph = grid(3, 3)
    marks = study.plot_edge_usage(GROUPS["A"], graph=graph, ax=ax).collections[-1]
    assert marks.get_array().tolist() == [0.5, 0.5, 1, 1]
    assert marks.get_offsets().tolist() == graph.costs[[5, 1, 2, 0]].tolist()
    for measure, shared in (("nce", 2), ("lcs", 1)):
        image = study.plot_similarity(GROUPS["A"], measure, ax=ax).images[-1]
        assert image.get_array().tolist() == [[3, shared], [shared, 3]]


def test_results_of_solve_are_plotted_as_they_are(ax):
    options = {"evaluations": 200, "population": 10, "history": True}
    results = [fm.solve(grid(5, 5), 0, 24, seed=seed, **options) for seed in range(2)]
    reference = fm.indicators.reference_point(results)
    final = np.mean([fm.indicators.hypervolume(result, reference) for result in results])
    line = study.plot_convergence({"SGS": results}, population=10, ax=ax).lines[0]
    assert line.get_xydata()[-1] == pytest.approx([20, final])
    assert study.plot_edge_usage(results[0], ax=ax).get_xlabel() == "c1"


def test_what_cannot_be_drawn_is_explained(ax):
    with pytest.raises(fm.InputError, match="no coordinates"):
        study.plot_topology(concave().graph, ax=ax)
    with pytest.raises(fm.InputError, match="pass graph="):
        study.plot_edge_usage(GROUPS["A"], ax=ax)
    with pytest.raises(fm.InputError, match="featured"):
        study.plot_similarity(GROUPS["B"], ax=ax)
