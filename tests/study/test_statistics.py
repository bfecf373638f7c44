import gzip
import math

import pytest

from fastmcspp import InputError
from fastmcspp.study import Table, indicator_table, significance_table
from fastmcspp.study.statistics import convergence
from tests.study.helpers import made_up


def runs(*values):
    return [made_up([(value, value)]) for value in values]


def test_table_2_counts_significant_instances_with_a_family_of_three():
    results = {
        "clear": {"RW": runs(9, 10, 11, 12), "SG": runs(5, 6, 7, 8), "SGS": runs(1, 2, 3, 4)},
        # One swapped pair gives p = 2/70, which passes alone but not in a family of three.
        "close": {"RW": runs(8, 10, 11, 12), "SG": runs(5, 6, 7, 9), "SGS": runs(5, 6, 7, 7.5)},
    }
    table = significance_table(results, subsets={"hard": ["close"]})
    assert table.columns == ["comparison", "all (of 2)", "hard (of 1)"]
    assert table.rows == [["SG over RW", 1, 0], ["SGS over RW", 2, 1], ["SGS over SG", 1, 0]]
    assert significance_table(results, [("SG", "RW")]).rows == [["SG over RW", 2]]
    assert significance_table(results, [("RW", "SG")]).rows == [["RW over SG", 0]]


def test_table_3_has_means_and_sample_deviations():
    groups = {"A": [made_up([(9, 9)]), made_up([(7, 9), (9, 8)])], "B": made_up([(8, 8)])}
    first, second = indicator_table({"x": groups}, references={"x": (10, 10)}).rows
    assert first[3:] == pytest.approx([math.log(2), math.log(4) / 2**0.5, 1.5, 0.5**0.5])
    assert second == ["x", "B", 1, pytest.approx(math.log(4)), None, 1, None]


def test_convergence_holds_each_front_until_the_next_snapshot():
    early = made_up([(1, 1)], history=[(10, [(3, 3)]), (20, [(1, 1)]), (50, [(1, 1)])])
    late = made_up([(2, 2)], history=[(10, [(3, 3)]), (50, [(2, 2)])])
    counts, volumes = convergence([early, late], (4, 4))
    assert (counts.tolist(), volumes.tolist()) == ([10, 20, 50], [[1, 9, 9], [1, 1, 4]])
    with pytest.raises(InputError, match="history=True"):
        convergence(runs(1), (4, 4))


@pytest.mark.parametrize("results", [{}, {"SG": runs(1)}, {"x": {"SG": []}}, {"x": {"SG": [1]}}])
def test_results_of_the_wrong_shape_are_refused(results):
    with pytest.raises(InputError, match="expected"):
        indicator_table(results)


def test_a_table_keeps_names_as_text(tmp_path):
    table = Table(["name", "value"], [["=a|b", 2.0], ["<b>", None], ["c", -0.125]])
    table.save(tmp_path / "t.csv.gz")
    text = gzip.decompress((tmp_path / "t.csv.gz").read_bytes()).decode()
    assert text == "name,value\n'=a|b,2\n<b>,\nc,-0.125\n"
    assert repr(table).splitlines()[2:4] == [r"| =a\|b | 2      |", r"| \<b>  | -      |"]
