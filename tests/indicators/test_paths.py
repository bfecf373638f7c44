from difflib import SequenceMatcher

import numpy as np
import pytest

from fastmcspp import InputError
from fastmcspp.indicators import common_edges, edge_frequency, longest_common_subpath


def test_matrices_agree_with_sets_and_difflib():
    rng = np.random.default_rng(0)
    paths = [np.flatnonzero(rng.random(12) < 0.7).tolist() for _ in range(15)]
    paths += [[], paths[0][::-1]]
    assert common_edges(paths).tolist() == [[len({*a} & {*b}) for b in paths] for a in paths]
    longest = [
        [SequenceMatcher(None, a, b).find_longest_match().size for b in paths] for a in paths
    ]
    assert longest_common_subpath(paths).tolist() == longest


def test_edge_frequency_puts_the_most_used_first():
    shares = edge_frequency([[4, 9], [9], [2, 9], [4, 7]])
    assert list(shares.items()) == [(9, 0.75), (4, 0.5), (2, 0.25), (7, 0.25)]


def test_no_paths_give_empty_answers():
    assert edge_frequency([]) == {}
    assert common_edges([]).shape == longest_common_subpath([]).shape == (0, 0)


@pytest.mark.parametrize("paths", [[1, 2], [["a", "b"]], [[1, 2, 1]]])
def test_what_is_not_a_list_of_simple_paths_is_refused(paths):
    with pytest.raises(InputError, match="path"):
        common_edges(paths)
