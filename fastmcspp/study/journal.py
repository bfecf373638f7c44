"""Files of JSON lines that only grow, so that a kill can cost no more than the last line."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from fastmcspp.errors import InputError

_SYNC_SECONDS = 1.0

Record = TypeVar("Record")


def read_journal(path: Path, parse: Callable[[Any], Record]) -> list[Record]:
    """Return the records. A last line without its line end was cut short, and does not count."""
    if not path.exists():
        return []
    records = []
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n") or line.isspace():
                continue
            try:
                records.append(parse(json.loads(line)))
            except (ValueError, TypeError, LookupError, RecursionError) as error:
                raise InputError(
                    f"{path}, line {number} is damaged ({error!r:.80}); "
                    "delete that line and resume the study to make it again"
                ) from error
    return records


class Journal:
    """Appends records. Each reaches the system at once, and the disk within about a second."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b")
        self._file.seek(0)
        self._file.truncate(sum(len(line) for line in self._file if line.endswith(b"\n")))
        self._file.seek(0, os.SEEK_END)
        self._synced = time.monotonic()

    def append(self, record: Mapping[str, Any]) -> None:
        """Add one line. Not thread-safe."""
        line = json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"
        try:
            self._file.write(line)
            self._file.flush()
        except OSError:
            with suppress(OSError):
                self._file.close()  # nothing may follow half a line
            raise
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        """Put everything on the disk."""
        if not self._file.closed:
            with self._file:
                os.fsync(self._file.fileno())


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Keep other writers out of the folder. The system drops the lock if this process dies."""
    with (folder / ".lock").open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another process is running the study in {folder}") from None
        except OSError:
            pass  # some network file systems have no locks
        yield
