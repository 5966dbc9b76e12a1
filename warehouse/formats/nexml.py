"""NeXML (Vos and others 2012): its trees and its networks."""

from dataclasses import dataclass, field

from phyloduck.formats import markup
from phyloduck.formats.document import Document, Entry
from phyloduck.formats.newick import quote, write_graph

_SUPPORT_PROPERTIES = {"support", "posterior", "prob", "bootstrap", "confidence"}


def read(document: Document) -> None:
    _Reader(document).read()


@dataclass(slots=True)
class _Element:
    """A tree, a node or an edge."""

    offset: int
    attributes: dict[str, str]
    supports: list[str] = field(default_factory=list)


class _Damaged(Exception):
    """Its arguments are the element at fault and what is wrong."""


class _Reader(markup.Reader):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.otus: dict[str, str] = {}
        self.tree = _Element(0, {})
        self.parts: dict[str, list[_Element]] = {"node": [], "edge": []}

    def start(self, element: str, attributes: dict[str, str]) -> None:
        parent = self.path[-1] if self.path else ""
        if element == "otu":
            self.otus[attributes.get("id", "")] = attributes.get("label", "")
        elif element in ("tree", "network"):
            self.tree = _Element(self.offset(), attributes)
            self.parts = {"node": [], "edge": []}
        elif element in self.parts:
            self.parts[element].append(_Element(self.offset(), attributes))
        elif element == "meta" and self.parts.get(parent):
            content = attributes.get("content", "").strip()
            kind = attributes.get("property", "").rpartition(":")[2].lower()
            if kind in _SUPPORT_PROPERTIES and markup.is_number(content):
                self.parts[parent][-1].supports.append(content)

    def end(self, element: str, text: str) -> None:
        if element not in ("tree", "network"):
            return
        name = markup.tidy(self.tree.attributes.get("label", "")) or None
        try:
            entry = Entry(self._newick().encode(), self.tree.offset, name)
        except _Damaged as damage:
            entry = Entry(b"", damage.args[0].offset, name, fault=damage.args[1])
        self.document.entries.append(entry)

    def _newick(self) -> str:
        nodes = self.parts["node"]
        numbers = {node.attributes.get("id"): number for number, node in enumerate(nodes)}
        children: list[list[int]] = [[] for _ in nodes]
        edges: list[list[str]] = [[] for _ in nodes]
        for edge in self.parts["edge"]:
            ends = [edge.attributes.get(end) for end in ("source", "target")]
            length = edge.attributes.get("length", "").strip()
            for end in ends:
                if end not in numbers:
                    raise _Damaged(edge, f"this edge leads to {end!r}, which is no node's id")
            if length and not markup.is_number(length):
                raise _Damaged(edge, f"the length {length[:30]!r} is not a number")
            parent, child = numbers[ends[0]], numbers[ends[1]]
            supports = nodes[child].supports + edge.supports
            children[parent].append(child)
            edges[parent].append(
                (f"[&support={'/'.join(supports)}]" if supports else "")
                + (f":{length}" if length else "")
            )
        root = self._root(children)
        flags = {node.attributes.get("root") for node in nodes}
        is_unrooted = nodes[root].attributes.get("root") in ("false", "0")
        flag = "[&R]" if flags & {"true", "1"} else "[&U]" if is_unrooted else ""
        return flag + write_graph(
            root,
            children,
            lambda node: self._label(nodes[node], is_leaf=not children[node]),
            lambda parent, rank: edges[parent][rank],
        )

    def _root(self, children: list[list[int]]) -> int:
        """The one node without a parent, from which all others must be reached without a cycle."""
        parents = [0] * len(children)
        for below in children:
            for child in below:
                parents[child] += 1
        order = [node for node, count in enumerate(parents) if count == 0]
        if len(order) > 1 or not children:
            raise _Damaged(self.tree, f"the tree has {len(order)} nodes without a parent, not one")
        for node in order:
            for child in children[node]:
                parents[child] -= 1
                if parents[child] == 0:
                    order.append(child)
        if len(order) < len(children):
            stuck = self.parts["node"][next(node for node, count in enumerate(parents) if count)]
            raise _Damaged(stuck, f"the node {stuck.attributes.get('id')!r} is on or below a cycle")
        return order[0]

    def _label(self, node: _Element, is_leaf: bool) -> str:
        otu = node.attributes.get("otu", "")
        if is_leaf and otu and otu not in self.otus and not node.attributes.get("label"):
            raise _Damaged(node, f"this leaf refers to {otu!r}, which is no OTU's id")
        name = markup.tidy(self.otus.get(otu) or node.attributes.get("label") or otu)
        if is_leaf and not name:
            raise _Damaged(node, "this leaf has neither an OTU nor a label; give it one")
        return quote(name) if name else ""
