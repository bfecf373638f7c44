import pytest

from fastmcspp import InputError
from fastmcspp.indicators import compare, rank_sum


def test_the_test_is_one_sided_and_exact_on_small_samples():
    assert rank_sum([5, 6, 7, 8], [1, 2, 3, 4]) == pytest.approx(1 / 70)
    assert rank_sum([1, 2, 3, 4], [5, 6, 7, 8]) == 1
    assert rank_sum([3] * 10, [3] * 10) == 1


def test_the_family_decides_a_borderline_case():
    samples = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [1, 3, 6, 8]}
    assert [(c.family, c.significant) for c in compare(samples)] == [(6, False)] * 6
    assert [c[:2] for c in compare(samples, family=3) if c.significant] == [("b", "a")]
    assert compare(samples, [("b", "a")])[0].significant


def test_bad_samples_are_refused():
    with pytest.raises(InputError, match="NaN"):
        rank_sum([1, float("nan")], [2])
    with pytest.raises(InputError, match="unknown sample 'x'"):
        compare({"a": [1]}, [("a", "x")])
