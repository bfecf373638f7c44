"""The outside data sets, which live in FASTMCSPP_DATA and never in the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("FASTMCSPP_DATA", Path(__file__).resolve().parents[2] / "shared"))


def shared(*parts):
    """Return a path in the data folder, or skip the test if it is not there."""
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{path} is absent; set FASTMCSPP_DATA to the data folder")
    return path
