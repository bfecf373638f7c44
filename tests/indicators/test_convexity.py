import numpy as np

from fastmcspp.indicators import supported, union


def test_points_on_a_face_are_supported_and_those_behind_it_are_not():
    assert supported([(0, 9), (3, 6), (5, 5), (9, 0)]).tolist() == [True, True, False, True]
    corners = [(9, 0, 0), (0, 9, 0), (0, 0, 9)]
    assert supported([*corners, (3, 3, 3), (5, 4, 1)]).tolist() == [True] * 4 + [False]
    assert supported([(1, 10, 7), (6, 6, 7), (10, 1, 7)]).tolist() == [True, False, True]


def test_both_methods_agree_with_a_sweep_of_weights():
    rng = np.random.default_rng(1)
    x = rng.integers(0, 100, 40)
    front = union([np.column_stack([x, (100 - x) ** 2 // 100 + rng.integers(0, 9, 40)])])
    share = np.linspace(0, 1, 100_001)
    winners = np.unique((front @ [share, 1 - share]).argmin(axis=0))
    assert 2 < len(winners) < len(front)
    assert np.flatnonzero(supported(front)).tolist() == winners.tolist()
    assert np.flatnonzero(supported(front[:, [0, 1, 1]])).tolist() == winners.tolist()
