"""The lock that lets one `compute` at a time work on a warehouse.

It is the system's lock on a file beside the warehouse, so it ends with its process: the file
that a crash leaves behind locks nothing.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from phyloduck.errors import PhyloduckError


def _lock_path(warehouse: Path) -> Path:
    return Path(f"{warehouse.resolve()}.lock")


def is_held(warehouse: Path) -> bool:
    try:
        with _lock_path(warehouse).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("ab")
    except PermissionError:
        if not path.exists():
            raise
        return path.open("rb")  # another user's crash left it


@contextmanager
def held(warehouse: Path) -> Iterator[None]:
    path = _lock_path(warehouse)
    # Several tries, since `is_held` takes the lock for an instant.
    for _ in range(10):
        with _open(path) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_ours = os.path.samestat(os.fstat(file.fileno()), path.stat())
            except (BlockingIOError, FileNotFoundError):
                is_ours = False
            if is_ours:
                try:
                    yield
                finally:
                    with suppress(OSError):
                        path.unlink()
                return
        time.sleep(0.02)
    raise PhyloduckError(
        f"Another compute is already running on {warehouse}. Wait for it or stop it; "
        "`phyloduck status` shows how far it is."
    )
