"""The validation of `solve`'s keywords."""

import math

import numpy as np
import pytest

import fastmcspp as fm
from fastmcspp.options import Options


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("algo", ["nsga", None, 2]),
        ("mutation", ["SGS", 1]),
        ("protocol", ["study"]),
        ("evaluations", [0, 2.5, True, "10", 2**63]),
        ("population", [0, 10_001]),
        ("seed", [-1, 2**64, 0.5]),
        ("workers", [0, -1]),
        ("time_limit", [0, -1, math.nan, math.inf, "5", 10**400]),
        ("memory_limit", [0, "2GB", 10**400]),
        ("epsilon", [-0.1, math.nan, True]),
        ("history", ["no", 10]),
        ("progress", ["false"]),
        ("limits", [12, [("toll", 12)]]),
    ],
)
def test_a_bad_value_names_its_option(name, values):
    for value in values:
        with pytest.raises(fm.InputError, match=rf"unknown {name}|{name} must be"):
            Options(**{name: value})


@pytest.mark.parametrize("limit", [-1, math.nan, "12", None, True, 10**400])
def test_a_bad_limit_names_its_criterion(limit):
    with pytest.raises(fm.InputError, match="'toll' must be a number"):
        Options(limits={"toll": limit})


@pytest.mark.parametrize(
    ("option", "algorithms"),
    [
        ({"mutation": "sgs"}, "wsum exact auto"),
        ({"population": 100}, "wsum exact auto"),
        ({"evaluations": 10}, "exact auto"),
        ({"protocol": "paper"}, "exact auto"),
        ({"epsilon": 0.1}, "nsga2 smsemoa moead wsum"),
        ({"workers": 2}, "nsga2 smsemoa moead wsum"),
        ({"warm_start": [[0, 1]]}, "wsum"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(option, algorithms):
    for algo in algorithms.split():
        with pytest.raises(fm.InputError, match=f"{next(iter(option))} does not apply.*{algo}"):
            Options(algo=algo, **option)


def test_numpy_values_are_accepted():
    graph = fm.generators.grid(4, 4)
    options = {"evaluations": np.int16(300), "population": np.uint8(200), "seed": np.uint64(3)}
    options |= {"time_limit": np.float16(900), "memory_limit": np.float16(500)}
    options |= {"history": np.True_, "limits": {"c1": np.float32(9000)}}
    plain = {key: value if key == "limits" else value.item() for key, value in options.items()}
    assert fm.solve(graph, 0, 15, **options) == fm.solve(graph, 0, 15, **plain)
