"""The files that a command names, with folders opened."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from phyloduck.errors import PhyloduckError
from phyloduck.formats.text import STANDARD_INPUT, printable, read_bytes, shown

_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.I)


@dataclass
class Input:
    """A file, a stream or some text. Only a file has a `path`."""

    label: str  # for messages
    stem: str  # for the names of its trees
    path: Path | None = None
    content: bytes = b""
    is_named: bool = True  # by the user, as opposed to found in a folder

    def read(self) -> bytes:
        return self.content if self.path is None else read_bytes(self.path)


def text_input(newick: str, stem: str) -> Input:
    """Newick text, which unlike a file may do without its last semicolon."""
    text = newick.strip()
    if (
        text.startswith(("(", "["))
        and not text.endswith(";")
        and ";" not in text.rpartition(")")[2]
    ):
        text += ";"
    return Input("the Newick text", stem, content=text.encode("utf-8", "replace"))


def find_inputs(paths: Iterable[Path], warehouse: Path | None = None) -> list[Input]:
    """A folder gives the files below it in natural order, but not hidden ones or `warehouse`."""
    inputs = []
    for path in paths:
        path = Path(os.path.expanduser(path))
        if path != STANDARD_INPUT and os.path.isdir(path):
            found = [file for file in _walk(path) if not _is_part_of(file, warehouse)]
            if not found:
                raise PhyloduckError(f"The folder {shown(path)} is empty; check the path.")
            inputs += [Input(shown(file), _stem(file), file, is_named=False) for file in found]
        elif path != STANDARD_INPUT and os.path.isfile(path) and path.parts[:2] != ("/", "dev"):
            inputs.append(Input(shown(path), _stem(path), path))
        else:
            inputs.append(Input(shown(path), "stdin", content=read_bytes(path)))
    return inputs


def _stem(path: Path) -> str:
    return printable(os.path.splitext(_COMPRESSED.sub("", path.name))[0] or path.name)


def _is_part_of(file: Path, warehouse: Path | None) -> bool:
    """Whether the file is the warehouse, or one that lies beside it while it is in use."""
    if warehouse is None or not (file.name + ".").startswith(warehouse.name + "."):
        return False
    is_companion = file.name.removeprefix(warehouse.name) in ("", ".wal", ".lock")
    return is_companion and file.parent.resolve() == warehouse.parent.resolve()


def _natural(entry: os.DirEntry[str]) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), entry.name), entry.name


def _walk(top: Path) -> Iterator[Path]:
    visited = set()
    pending = [top]
    while pending:
        folder = pending.pop()
        if (real := folder.resolve()) in visited:
            continue
        visited.add(real)
        try:
            with os.scandir(folder) as listing:
                entries = sorted((e for e in listing if not e.name.startswith(".")), key=_natural)
            files = [folder / entry.name for entry in entries if entry.is_file()]
            pending += [folder / entry.name for entry in reversed(entries) if entry.is_dir()]
        except OSError as error:
            raise PhyloduckError(f"Cannot read {shown(folder)}: {error.strerror}.") from None
        yield from files
