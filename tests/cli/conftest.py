from pathlib import Path
from types import SimpleNamespace

import pytest

from fastmcspp.cli import main

ROADS = """\
edge_id,from,to,km,toll,name
1,1,2,1,10,A
2,1,2,6,6,B
3,1,2,10,1,C
4,2,3,0.5,0,D
"""


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line, given as one string, in a folder that holds roads.csv."""
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text(ROADS)

    def run(line):
        code = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run
