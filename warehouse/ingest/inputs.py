"""The files that a command names, with folders opened."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from phyloduck.errors import PhyloduckError
from phyloduck.formats.text import STANDARD_INPUT, printable, read_bytes, shown

_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.I)
_DESCRIPTOR = re.compile(r"/dev/(stdin|fd/)|/proc/[^/]+/fd/")
_DIGITS = re.compile(r"[0-9]+")


@dataclass
class Input:
    """A file, a stream or some text. Only a file has a `path`."""

    label: str  # for messages
    stem: str  # for the names of its trees
    path: str | None = None
    content: bytes = b""
    is_named: bool = True  # by the user, as opposed to found in a folder

    def read(self) -> bytes:
        return self.content if self.path is None else read_bytes(self.path)


def text_input(newick: str, stem: str) -> Input:
    """Newick text, which unlike a file may do without its last semicolon."""
    text = newick.rstrip()
    if text and "(" not in text and "<" not in text:
        raise PhyloduckError(
            f"{text[:60]!r} is not a tree in Newick. If it names a file, pass it as a pathlib.Path."
        )
    if (
        text.lstrip().startswith(("(", "["))
        and not text.endswith(";")
        and ";" not in text.rpartition(")")[2]
    ):
        text += ";"
    return Input("the Newick text", stem, content=text.encode("utf-8", "replace"))


def find_inputs(paths: Iterable[Path], warehouse: Path | None = None) -> list[Input]:
    """A folder gives the files below it in natural order, but not hidden ones or `warehouse`."""
    inputs = []
    for given in paths:
        path = os.path.expanduser(given)
        if path != STANDARD_INPUT and os.path.isdir(path):
            found = list(_walk(path, warehouse))
            if not found:
                raise PhyloduckError(f"The folder {shown(path)} is empty; check the path.")
            inputs += [Input(shown(file), _stem(file), file, is_named=False) for file in found]
        elif path != STANDARD_INPUT and os.path.isfile(path) and not _DESCRIPTOR.match(path):
            inputs.append(Input(shown(path), _stem(path), path))
        else:
            inputs.append(Input(shown(path), "stdin", content=read_bytes(path)))
    return inputs


def _stem(path: str) -> str:
    name = os.path.basename(path)
    return printable(os.path.splitext(_COMPRESSED.sub("", name))[0] or name)


def _natural(entry: os.DirEntry[str]) -> tuple[str, str]:
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), entry.name), entry.name


def _walk(top: str, warehouse: Path | None) -> Iterator[str]:
    home, own = os.path.split(os.path.realpath(warehouse)) if warehouse else ("", "")
    visited = set()
    pending = [top]
    while pending:
        folder = pending.pop()
        if (real := os.path.realpath(folder)) in visited:
            continue
        visited.add(real)
        ours = (own, f"{own}.wal", f"{own}.lock") if real == home else ()
        try:
            with os.scandir(folder) as listing:
                entries = [e for e in listing if not e.name.startswith(".") and e.name not in ours]
            entries.sort(key=_natural)
            files = [entry.path.removeprefix("./") for entry in entries if entry.is_file()]
            pending += [entry.path for entry in reversed(entries) if entry.is_dir()]
        except OSError as error:
            raise PhyloduckError(f"Cannot read {shown(folder)}: {error.strerror}.") from None
        yield from files
