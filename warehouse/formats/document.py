"""What a reader makes of a file: its trees as pieces of Newick, and their places for messages."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import NamedTuple

from phyloduck.compute.parsing.names import taxon_key
from phyloduck.compute.parsing.scanning import NewickError
from phyloduck.errors import PhyloduckError


class Translation:
    """The names that a NEXUS file's trees mean by their leaf labels."""

    def __init__(self, table: dict[str, str], fallback: "Translation | None" = None) -> None:
        """A table is a TRANSLATE command or, with no fallback, the numbered TAXLABELS."""
        names = {taxon_key(name): name for name in table.values()}
        keys = {taxon_key(key): name for key, name in table.items()}
        self._names = names | keys if fallback else keys | names
        self._fallback = fallback
        self._is_numbered = any(key.isdecimal() for key in table)
        behind = fallback.digest if fallback else b""
        self.digest: bytes = hashlib.sha256(behind + json.dumps(table).encode()).digest()

    def __call__(self, label: str) -> str:
        key = taxon_key(label)
        name = self._names.get(key) or (self._fallback._names.get(key) if self._fallback else None)
        if name is None and self._is_numbered and label.isdecimal():
            table = "the TRANSLATE table" if self._fallback else "the list of taxa"
            raise NewickError(f"the leaf {label} is not in {table}; add it there", 0)
        return name or label


class Entry(NamedTuple):
    """One tree of a file, not yet parsed."""

    newick: bytes | memoryview
    offset: int  # of the Newick in the document, or of the element that it was made from
    name: str | None = None
    translation: Translation | None = None
    fault: str | None = None  # why it is no tree, where the reader could tell already


@dataclass
class Document:
    """A file's text in UTF-8, and what its reader has found in it."""

    name: str
    text: bytes
    entries: list[Entry] = field(default_factory=list)
    is_converted: bool = False  # the entries are no quotations, so offsets in them mean nothing
    other_text: list[int] = field(default_factory=list)  # where lines that are no trees start
    unfinished_at: int | None = None  # where the text stops that is still being written
    _counted: tuple[int, int, int] = (0, 1, 1)  # an offset, its line and its column

    def place(self, offset: int) -> str:
        """The file, line and column of an offset. Ascending calls take linear time in all."""
        start, line, column = self._counted if offset >= self._counted[0] else (0, 1, 1)
        if breaks := self.text.count(b"\n", start, offset):
            start, line, column = self.text.rfind(b"\n", 0, offset) + 1, line + breaks, 1
        column += len(self.text[start:offset].decode("utf-8", "ignore"))
        self._counted = offset, line, column
        return f"{self.name}, line {line}, column {column}"

    def trees_in_other_text(self) -> list[int]:
        """Those of `other_text` whose line ends like a tree."""
        found = []
        for start in self.other_text:
            end = self.text.find(b"\n", start)
            line = self.text[start : end if end >= 0 else None].rstrip()
            if line.endswith(b";") and b"," in line.partition(b"(")[2].rpartition(b")")[0]:
                found.append(start)
        return found

    def error(self, offset: int, problem: str) -> PhyloduckError:
        return PhyloduckError(f"{self.place(offset)}: {problem}.")
