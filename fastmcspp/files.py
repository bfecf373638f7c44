"""Atomic writes: a file holds either all of its new content or all of its old."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from fastmcspp.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Yield an open file that replaces `path` only if the block ends without an exception.

    Text is UTF-8 and its line ends are not translated. A replaced file keeps its permissions, a
    symbolic link is written through, and a device or pipe such as /dev/stdout is written directly.
    A failure to write raises `InputError`.
    """
    text = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
    options: dict[str, Any] = {} if binary else text
    kind = "b" if binary else "t"
    with _explained(path):
        target = _destination(path)
        if _is_stream(target):
            with target.open("w" + kind, **options) as file:
                yield file
            return
        draft = _draft_beside(target)
        try:
            with draft.open("x" + kind, **options) as file:
                if target.exists():
                    with suppress(OSError):  # not every file system has permissions
                        draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def check_writable(path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Raise `InputError` now if `atomic_write(path)` would fail, or replace one of `inputs`."""
    with _explained(path):
        target = _destination(path)
        if _is_stream(target):
            return
        if target.exists() and any(Path(p).exists() and target.samefile(p) for p in inputs):
            raise InputError(f"cannot write {path}: it is one of the input files")
        draft = _draft_beside(target)
        draft.touch(exist_ok=False)
        draft.unlink()


def choose_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    """Return the file name's ending in lower case, which must be one of `suffixes`."""
    suffix = as_path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(suffixes)}")
    return suffix


def as_path(path: PathLike) -> Path:
    """Return a `Path` with ~ expanded, or raise `InputError` if this is no file name."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"expected a file name, not {path!r}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on "~name")


def _destination(path: PathLike) -> Path:
    target = as_path(path)
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {path}: it names a folder, not a file")
    if _is_stream(target):
        return target
    target = Path(os.path.realpath(target))
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: the file is read-only")
    return target


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
