"""Writing a tree or a network as Newick that reads back the same."""

import math

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.names import NONE, Taxa
from phyloduck.compute.parsing.numbers import LAST_FIELD, Numbers
from phyloduck.compute.parsing.scanning import ends_word, is_quote, peek
from phyloduck.compute.parsing.tree import MISSING, Tree


def quoted(label: bytes) -> bytes:
    """The label, in quotes if a reader of Newick could read it otherwise."""
    for at in range(i64(len(label))):
        byte = i64(label[at])
        if ends_word(byte) or is_quote(byte) or byte > 126 or byte in b"#={}\\":
            return b"'" + label.replace(b"'", b"''") + b"'"
    return label or b"''"


def _spelled(value: float) -> bytes:
    return repr(value).removesuffix(".0").encode()


class Writer:
    """Writes trees whose leaves are named, showing each taxon as first seen."""

    def __init__(self, taxa: Taxa) -> None:
        self.taxa = taxa
        self.numbers = Numbers()
        self.quoted_taxa: list[bytes] = []
        self.inner_labels: dict[int, tuple[bytes, float]] = {}  # as quoted, and its support

    def write(self, tree: Tree) -> bytes:
        code = tree.code
        first = subtree_starts(code)
        opened = vec[i32]([0] * len(code))
        for node in range(i64(len(code))):
            if code[node] < 0:
                opened[i64(first[node])] += 1
        names = self.quoted_taxa
        for taxon in range(i64(len(names)), self.taxa.count()):
            names.append(quoted(self.taxa.labels.encoded(i64(self.taxa.shown[taxon]))))

        out = BytesWriter()
        seems_rooted = tree.is_network() or tree.root_degree() <= 2
        if tree.is_declared or tree.is_rooted != seems_rooted:
            out.write(b"[&R] " if tree.is_rooted else b"[&U] ")
        if len(code) == 1:
            out.append(ord("("))
        for node in range(i64(len(code))):
            if code[node] < 0:
                out.append(ord(")"))
            else:
                if node > 0:
                    out.append(ord(","))
                for _clade in range(i64(opened[node])):
                    out.append(ord("("))
                if not tree.is_reference(node):
                    out.write(names[i64(code[node])])
            if tree.is_network():
                self._write_network_node(tree, node, out)
            else:
                self._write_tree_node(tree, node, out)
        out.write(b");" if len(code) == 1 else b";")
        return out.getvalue()

    def _write_tree_node(self, tree: Tree, node: i64, out: BytesWriter) -> None:
        if tree.code[node] < 0:
            support = tree.support[node]
            if tree.label(node) != NONE:
                if self._write_label(tree, node, out) != support and not math.isnan(support):
                    out.write(b"[&support=" + _spelled(support) + b"]")
            elif not math.isnan(support):
                out.write(_spelled(support))
        if not math.isnan(tree.length[node]):
            out.append(ord(":"))
            _write_length(tree, node, out)

    def _write_network_node(self, tree: Tree, node: i64, out: BytesWriter) -> None:
        support = tree.support[node]
        if tree.code[node] < 0 and tree.label(node) != NONE:
            implied = self._write_label(tree, node, out)
            if implied == support and tree.tag[node] == NONE:
                support = MISSING
        if tree.tag[node] != NONE:
            self.taxa.labels.write(i64(tree.tag[node]), out)
        has_inheritance = not math.isnan(tree.inheritance[node])
        has_more = has_inheritance or not math.isnan(support)
        if has_more or not math.isnan(tree.length[node]):
            out.append(ord(":"))
        if not math.isnan(tree.length[node]):
            _write_length(tree, node, out)
        if has_more:
            out.write(b":" if math.isnan(support) else b":" + _spelled(support))
        if has_inheritance:
            out.write(b":" + _spelled(tree.inheritance[node]))

    def _write_label(self, tree: Tree, node: i64, out: BytesWriter) -> float:
        """Write an inner node's label, and give the support that a reader will find in it."""
        label = int(tree.label(node))
        known = self.inner_labels.get(label)
        if known is None:
            text = self.taxa.labels.encoded(label)
            self.numbers.add_label(text)
            known = (quoted(text), self.numbers.take_support(LAST_FIELD))
            self.inner_labels[label] = known
        out.write(known[0])
        return known[1]


def _write_length(tree: Tree, node: i64, out: BytesWriter) -> None:
    text = tree.text
    at = i64(tree.length_at[node])
    if at == NONE:
        out.write(_spelled(tree.length[node]))
        return
    while not ends_word(peek(text, at)):
        out.append(text[at])
        at += 1
