import os
import stat
import threading

import pytest

from fastmcspp import InputError
from fastmcspp.files import atomic_write, check_writable


def test_writes_text_and_bytes(tmp_path):
    with atomic_write(tmp_path / "a") as file:
        file.write("é\r\n")
    with atomic_write(str(tmp_path / "b"), binary=True) as file:
        file.write(b"\xff")
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        "a": b"\xc3\xa9\r\n",
        "b": b"\xff",
    }


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, failure, raised):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(raised), atomic_write(path) as file:
        file.write("new")
        file.flush()
        raise failure
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_keeps_permissions_and_links(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with atomic_write(link) as file:
        file.write("new")
    assert link.is_symlink()
    assert real.read_text() == "new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    with atomic_write(pipe) as file:
        file.write("hello")
    reader.join(5)
    assert received == ["hello"]
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/a", "there is no folder"), ("", "a folder"), ("new/", "a folder"), ("x" * 300, "long")],
)
def test_bad_places_are_named(tmp_path, name, cause):
    path = f"{tmp_path}/{name}"
    with pytest.raises(InputError, match=cause):
        check_writable(path)
    with pytest.raises(InputError, match=cause), atomic_write(path):
        pass


def test_an_input_is_refused_under_any_name(tmp_path):
    source, alias = tmp_path / "roads.csv", tmp_path / "alias.csv"
    source.write_text("data")
    alias.symlink_to(source)
    with pytest.raises(InputError, match="input"):
        check_writable(alias, inputs=[source])
    check_writable(tmp_path / "other.csv", inputs=[source])
    assert sorted(tmp_path.iterdir()) == [alias, source]
