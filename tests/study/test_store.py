import json
import shutil
from dataclasses import replace

import pytest

from fastmcspp import InputError
from fastmcspp.generators import Recipe, grid
from fastmcspp.study import load_study, run_study
from fastmcspp.study.journal import exclusive
from fastmcspp.study.store import load_graph
from tests.study.helpers import SMALL, fronts, grids


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("whole"), grids(), workers=1, **SMALL)


@pytest.fixture
def folder(whole, tmp_path):
    return shutil.copytree(whole.folder, tmp_path / "copy")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["runs.jsonl", "instances.jsonl"])
@pytest.mark.parametrize("share", [0, 0.3, 0.77, 0.9999])
def test_a_file_cut_anywhere_is_completed(whole, folder, name, share):
    data = (folder / name).read_bytes()
    cut = data[: int(share * len(data))]
    (folder / name).write_bytes(cut)
    assert load_study(folder).finished != whole.finished
    assert fronts(run_study(folder, grids(), **SMALL)) == fronts(whole)
    assert (folder / name).read_bytes().startswith(cut[: cut.rfind(b"\n") + 1])
    assert (folder / "runs.jsonl").read_bytes().count(b"\n") == len(whole.runs)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed is 0, not 1"),
        ({"population": 20, "extend": True}, "population is 10, not 20"),
        ({"runs": 1, "extend": True}, "runs is 2, not 1"),
        ({"mutations": ["sg", "mixed"], "extend": True}, "mutations is rw,sg,sgs, not sg,mixed"),
        ({"instances": grids(1)}, "also has the instance 'grid1'"),
        ({"instances": grids(3)}, "'grid2' is not one"),
        ({"instances": [replace(i, target=23) for i in grids()]}, "another graph or query"),
        ({"instances": [replace(i, graph=grid(5, 5, seed=9)) for i in grids()]}, "another graph"),
    ],
)
def test_other_settings_are_refused_and_nothing_changes(folder, change, message):
    before = contents(folder)
    with pytest.raises(InputError, match=message):
        run_study(folder, **{"instances": grids()} | SMALL | change)
    assert contents(folder) == before


def test_a_recipe_that_now_gives_another_graph_is_refused(tmp_path, monkeypatch):
    recipe = Recipe("uniform-delaunay", 10)
    run_study(tmp_path, [recipe], **SMALL)
    other = replace(recipe, seed=1).build()
    monkeypatch.setattr(Recipe, "build", lambda _: other)
    with pytest.raises(InputError, match="not the graph that the study"):
        run_study(tmp_path, [recipe], extend=True, **SMALL | {"runs": 3})


def test_a_damaged_line_is_named_and_the_advice_works(whole, folder):
    lines = (folder / "runs.jsonl").read_text().splitlines(keepends=True)
    (folder / "runs.jsonl").write_text("".join([*lines[:2], "{}\n", *lines[3:]]))
    with pytest.raises(InputError, match=r"runs\.jsonl, line 3"):
        load_study(folder)
    (folder / "runs.jsonl").write_text("".join(lines[:2] + lines[3:]))
    assert fronts(run_study(folder, grids(), **SMALL)) == fronts(whole)


def test_a_damaged_graph_is_named_and_the_advice_works(folder):
    (folder / "graphs" / "2.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match=r"2\.npz"):
        load_graph(load_study(folder), "grid1")
    (folder / "graphs" / "2.npz").unlink()
    stored = load_graph(run_study(folder, grids(), **SMALL), "grid1")
    assert stored.graph.costs.tolist() == grids()[1].graph.costs.tolist()


def test_a_newer_format_and_a_foreign_file_are_refused(folder):
    manifest = json.loads((folder / "study.json").read_text())
    assert manifest["format_version"] == 1
    for text, message in (
        (json.dumps(manifest | {"format_version": 2}), "upgrade"),
        ("[]", "not a"),
    ):
        (folder / "study.json").write_text(text)
        with pytest.raises(InputError, match=message):
            run_study(folder, grids(), **SMALL)
        assert (folder / "study.json").read_text() == text


def test_files_that_are_not_a_studys_are_left_alone(tmp_path):
    (tmp_path / "runs.jsonl").write_text("mine")
    with pytest.raises(InputError, match="another folder"):
        run_study(tmp_path, grids(), **SMALL)
    with pytest.raises(InputError, match="is a file"):
        run_study(tmp_path / "runs.jsonl", grids(), **SMALL)
    assert contents(tmp_path) == {tmp_path / "runs.jsonl": b"mine"}


def test_a_second_writer_is_refused(folder):
    with exclusive(folder), pytest.raises(InputError, match="another process"):
        run_study(folder, grids(), **SMALL)
