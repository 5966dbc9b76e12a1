"""PhyloXML (Han and Zmasek 2009)."""

from dataclasses import dataclass, field

from phyloduck.formats import markup
from phyloduck.formats.document import Document, Entry
from phyloduck.formats.newick import quote

# Where a clade may have its name, best first.
_NAME_PLACES = [
    ("clade", "name"),
    ("taxonomy", "scientific_name"),
    ("taxonomy", "code"),
    ("taxonomy", "common_name"),
    ("sequence", "name"),
    ("sequence", "symbol"),
    ("sequence", "accession"),
    ("taxonomy", "id"),
]
_FLAGS = {"true": "[&R]", "1": "[&R]", "false": "[&U]", "0": "[&U]"}


def read(document: Document) -> None:
    _Reader(document).read()


@dataclass(slots=True)
class _Clade:
    offset: int
    length: str
    has_children: bool = False
    names: dict[int, str] = field(default_factory=dict)
    supports: list[str] = field(default_factory=list)


class _Reader(markup.Reader):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.clades: list[_Clade] = []
        self.pieces: list[str] = []
        self.entry = Entry(b"", 0)
        self.is_support = False

    def start(self, element: str, attributes: dict[str, str]) -> None:
        if element == "phylogeny":
            self.entry = Entry(b"", self.offset())
            self.pieces = [_FLAGS.get(attributes.get("rooted", "").lower(), "")]
        elif element == "clade":
            if self.clades:
                self.pieces.append("," if self.clades[-1].has_children else "(")
                self.clades[-1].has_children = True
            self.clades.append(_Clade(self.offset(), attributes.get("branch_length", "").strip()))
        elif element == "confidence":
            self.is_support = "stddev" not in attributes.get("type", "")

    def end(self, element: str, text: str) -> None:
        parent = self.path[-1] if self.path else ""
        if element == "clade":
            self._write(self.clades.pop())
        elif element == "phylogeny" and len(self.pieces) > 1:
            newick = "".join(self.pieces) + ";"
            self.document.entries.append(self.entry._replace(newick=newick.encode()))
        elif (parent, element) == ("phylogeny", "name"):
            self.entry = self.entry._replace(name=markup.tidy(text) or None)
        elif self.clades and text.strip():
            clade = self.clades[-1]
            if (parent, element) == ("clade", "branch_length"):
                clade.length = text.strip()
            elif (parent, element) == ("clade", "confidence") and self.is_support:
                clade.supports.append(text.strip())
            elif (parent, element) in _NAME_PLACES and "clade" in self.path[-2:]:
                clade.names.setdefault(_NAME_PLACES.index((parent, element)), markup.tidy(text))

    def _write(self, clade: _Clade) -> None:
        if not clade.has_children and not clade.names:
            self._complain(clade, "this leaf has no name, taxonomy or sequence name; give it one")
        for number in [clade.length, *clade.supports]:
            if number and not markup.is_number(number):
                self._complain(clade, f"this clade has {number[:30]!r} where a number belongs")
        self.pieces.append(
            (")" if clade.has_children else "")
            + (quote(clade.names[min(clade.names)]) if clade.names else "")
            + (f"[&support={'/'.join(clade.supports)}]" if clade.supports else "")
            + (f":{clade.length}" if clade.length else "")
        )

    def _complain(self, clade: _Clade, fault: str) -> None:
        if self.entry.fault is None:
            self.entry = self.entry._replace(offset=clade.offset, fault=fault)
