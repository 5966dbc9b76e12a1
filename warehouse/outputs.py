"""Rules for every file that phyloduck writes for a user."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from phyloduck.errors import PhyloduckError

FORMULA_START = r"^[=+\-@\t\r]"


def as_spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if re.match(FORMULA_START, text) else text


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a file for output. It replaces an old one only once whole, and never a database."""
    path = Path(path)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        if _is_database(target):
            raise PhyloduckError(f"{path} is a DuckDB file. Give the output another name.")
        partial = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PhyloduckError(
            f"Cannot write {path}: {error.strerror or error}. See that its folder exists, has "
            "room and may be written to."
        ) from error


def _is_database(path: Path) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"
