import numpy as np
import pytest

from fastmcspp import InputError, plots
from fastmcspp.result import Snapshot
from tests.samples import make_result


def test_hypervolume_against_work():
    fronts = [np.empty((0, 2)), np.array([[1.0, 3]]), np.array([[1.0, 3], [2, 1]])]
    history = tuple(Snapshot(10 ** (i + 1), i + 0.5, costs) for i, costs in enumerate(fronts))
    result = make_result(fronts[-1], history=history)
    ax = plots.convergence(result, reference=(4, 4))
    assert ax.lines[0].get_xydata().tolist() == [[10, 0], [100, 3], [1000, 7]]
    ax = plots.convergence({"a": result, "b": result}, x="seconds")
    assert list(ax.lines[1].get_xdata()) == [0.5, 1.5, 2.5]
    assert [text.get_text() for text in ax.get_legend().texts] == ["a", "b"]


def test_needs_a_history():
    with pytest.raises(InputError, match="history=True"):
        plots.convergence(make_result())
