"""The parser of Newick, NHX and extended Newick: one pass, with no recursion."""

import math
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.parsing.names import NONE, LabelQueue, Labels
from phyloduck.compute.parsing.numbers import Numbers, number_end
from phyloduck.compute.parsing.reticulations import Mention, link_reticulations
from phyloduck.compute.parsing.scanning import (
    END,
    NewickError,
    Scanner,
    ends_word,
    is_blank,
    is_digit,
    is_quote,
    peek,
    skip_comment,
    skip_quoted,
)
from phyloduck.compute.parsing.tree import MISSING, Tree

MAX_LEAVES: Final = 10_000_000
MAX_INNER_NODES: Final = 20_000_000
MAX_LABEL_BYTES: Final = 10_000
_NODES_BETWEEN_BREATHS: Final = 1 << 16
_NO_NUMBER: Final = (b"nan", b"-nan", b"na", b"?")
_INFINITE: Final = (b"inf", b"+inf", b"infinity")


class Parser:
    """Reads one tree after another, adding their labels to one table."""

    def __init__(self, labels: Labels, support_field: i64, has_details: bool) -> None:
        self.labels = labels
        self.support_field = support_field
        self.has_details = has_details
        self.numbers = Numbers()
        self.leaves = LabelQueue(labels)
        # Of the tree in hand:
        self.tree = Tree(b"", vec[i32](), False)
        self.mentions: list[Mention] = []
        self.leaf_supports: dict[int, float] = {}
        self.inheritances: dict[int, float] = {}
        self.has_fraction = False
        self.comma_decimals: i64 = 0
        self.first_comma_decimal: i64 = 0

    def parse(self, text: bytes) -> Tree:
        """The tree in `text`, which ends with its semicolon. Raises `NewickError`."""
        code = vec[i32]([0] * _count_nodes(text))
        tree = self.tree = Tree(text, code, self.has_details)
        self.mentions.clear()
        self.leaf_supports.clear()
        self.inheritances.clear()
        self.numbers.n_supports = 0
        self.has_fraction = False
        self.comma_decimals = 0
        self.leaves.count = 0
        self._read_nodes(text, self._read_rooting(text))
        self.leaves.flush(text, code)
        self.tree = Tree(b"", vec[i32](), False)
        if self.comma_decimals > 1 and not self.has_fraction:
            raise NewickError(
                "the lengths seem to have decimal commas; write 0.5, not 0,5",
                self.first_comma_decimal,
            )
        if self.mentions:
            link_reticulations(tree, self.mentions, self.labels)
        if tree.is_network() and self.has_details:
            tree.inheritance = vec[float]([MISSING] * len(code))
            for node, value in self.inheritances.items():
                tree.inheritance[node] = value
            for node, value in self.leaf_supports.items():
                tree.support[node] = value
        if not tree.is_declared:
            tree.is_rooted = tree.is_network() or tree.root_degree() <= 2
        return tree

    def _read_rooting(self, text: bytes) -> i64:
        at: i64 = 0
        while True:
            while is_blank(peek(text, at)):
                at += 1
            if peek(text, at) != ord("["):
                return at
            end = _comment_end(text, at)
            flag = text[at + 1 : end - 1].strip().lower()
            if flag == b"&r" or flag == b"&u":
                self.tree.is_declared = True
                self.tree.is_rooted = flag == b"&r"
            at = end

    def _read_nodes(self, text: bytes, at: i64) -> None:
        code = self.tree.code
        elder_siblings = vec[i32]([0] * 64)  # a stack, with an entry for each open parenthesis
        depth: i64 = 0
        children: i64 = 0  # finished so far within the innermost parenthesis
        node: i64 = 0
        while True:
            at = _skip_filler(text, at)
            if peek(text, at) == ord("("):
                if depth == len(elder_siblings):
                    elder_siblings = append(elder_siblings, 0)
                elder_siblings[depth] = i32(children)
                children = 0
                depth += 1
                at += 1
                continue
            at = self._read_node(text, at, node, True)
            while True:
                node += 1
                children += 1
                if node % _NODES_BETWEEN_BREATHS == 0:
                    breathe()
                if peek(text, at) != ord(")") or depth == 0:
                    break
                code[node] = i32(-children)
                depth -= 1
                children = i64(elder_siblings[depth])
                at = self._read_node(text, at + 1, node, False)
            if peek(text, at) == ord(";") and depth == 0:
                return
            if peek(text, at) != ord(",") or depth == 0:
                raise _unexpected(text, at, depth)
            at += 1

    def _read_node(self, text: bytes, at: i64, node: i64, is_leaf: bool) -> i64:
        """Read a node's label, lengths and comments, and give the offset after them."""
        at = self._read_comments(text, at, node, is_leaf)
        if not ends_word(peek(text, at)):
            at = self._read_comments(text, self._read_label(text, at, node, is_leaf), node, is_leaf)
        elif is_leaf:
            byte = peek(text, at)
            if byte == END or byte == ord("]") or 0 <= byte < ord(" "):
                raise _unexpected(text, at, 1)
            raise NewickError("a leaf has no name; name it, or remove the stray comma", at)
        field: i64 = 0
        while peek(text, at) == ord(":"):
            if field == 3:
                raise NewickError("an edge has more than :length:support:inheritance", at)
            at = self._read_comments(text, at + 1, node, is_leaf)
            if not ends_word(peek(text, at)):
                at = self._read_field(text, at, node, field)
                at = self._read_comments(text, at, node, is_leaf)
            field += 1
        if self.numbers.n_supports > 0:
            support = self.numbers.take_support(self.support_field)
            if is_leaf:
                self.leaf_supports[node] = support
            else:
                self.tree.support[node] = support
        return at

    def _read_comments(self, text: bytes, at: i64, node: i64, is_leaf: bool) -> i64:
        while True:
            byte = peek(text, at)
            if byte == ord("["):
                end = _comment_end(text, at)
                is_tagged = len(self.mentions) > 0 and self.mentions[-1].node == node
                if self.has_details and (is_tagged or not is_leaf):
                    self.numbers.add_comment(text, at, end)
                if self.has_details and is_tagged:
                    inheritance = self.numbers.inheritance(text, at, end)
                    if not math.isnan(inheritance):
                        self.inheritances[node] = inheritance
                at = end
            elif is_blank(byte):
                at += 1
            else:
                return at

    def _read_label(self, text: bytes, start: i64, node: i64, is_leaf: bool) -> i64:
        if is_quote(i64(text[start])):
            return self._read_quoted(text, start, node, is_leaf)
        end = start
        tag_start: i64 = NONE
        at = start
        while True:
            byte = peek(text, at)
            if not ends_word(byte):
                if byte == ord("#") and (tag_start == NONE or text[at - 1] != ord("#")):
                    tag_start = at
                end = at + 1
            elif byte != ord(" ") or is_quote(peek(text, at + 1)):
                break
            at += 1
        if end - start > MAX_LABEL_BYTES:
            raise _too_long(start)
        if tag_start != NONE:
            self.mentions.append(Mention(node, start, text[start:tag_start], text[tag_start:end]))
        if is_leaf:
            if self.leaves.push(node, start, end):
                self.leaves.flush(text, self.tree.code)
        elif self.has_details:
            label = self.labels.add_slice(text, start, end)
            self._label_inner(node, label, self.numbers.add_fields(text, start, end))
        return end

    def _read_quoted(self, text: bytes, start: i64, node: i64, is_leaf: bool) -> i64:
        end = skip_quoted(text, start, True)
        if end == END:
            raise NewickError("this quote is not closed on its line", start)
        if end - start - 2 > MAX_LABEL_BYTES:
            raise _too_long(start)
        quote = text[start : start + 1]
        name = text[start + 1 : end - 1].replace(quote + quote, quote)
        if peek(text, end) == ord("#"):
            tag_start = end
            while not ends_word(peek(text, end)):
                end += 1
            self.mentions.append(Mention(node, start, name, text[tag_start:end]))
            name += text[tag_start:end]
        if is_leaf:
            if not name.strip():
                raise NewickError("a leaf has no name; name it", start)
            self.tree.code[node] = i32(self.labels.add_slice(name, 0, len(name)))
        elif self.has_details and name:
            label = self.labels.add_slice(name, 0, len(name))
            self._label_inner(node, label, self.numbers.add_label(name))
        return end

    def _label_inner(self, node: i64, label: i64, is_support: bool) -> None:
        if is_support:
            self.tree.support_label[node] = i32(label)
        else:
            self.tree.name[node] = i32(label)

    def _read_field(self, text: bytes, start: i64, node: i64, field: i64) -> i64:
        """Read the number in place `field` of `:length:support:inheritance`."""
        end = number_end(text, start)
        is_plain = ends_word(peek(text, end))
        value = MISSING
        if not is_plain:
            while not ends_word(peek(text, end)):
                end += 1
            word = text[start:end].lower()
            if word in _INFINITE:
                value = math.inf
            elif word not in _NO_NUMBER:
                raise NewickError(
                    f"expected a number after ':' but found {_excerpt(text, start)}; "
                    "a name that holds ':' needs quotes",
                    start,
                )
        elif self.has_details:
            value = self.numbers.value(text, start, end)
        if not self.has_fraction:
            self._watch_decimals(text, start, end)
        if self.has_details:
            if field == 0:
                self.tree.length[node] = value
                self.tree.length_at[node] = i32(start) if is_plain else i32(NONE)
            elif field == 1:
                self.numbers.add_support(value)
            else:
                self.inheritances[node] = value
        return end

    def _watch_decimals(self, text: bytes, start: i64, end: i64) -> None:
        """Count lengths like `a:0,5,` that would otherwise pass for a leaf called 5."""
        for at in range(start, end):
            if text[at] == ord("."):
                self.has_fraction = True
        if peek(text, end) == ord(",") and is_digit(peek(text, end + 1)):
            after = peek(text, number_end(text, end + 1))
            if after == ord(",") or after == ord(")"):
                if self.comma_decimals == 0:
                    self.first_comma_decimal = start
                self.comma_decimals += 1


def _count_nodes(text: bytes) -> i64:
    scanner = Scanner(text)
    scanner.tree_end(0, len(text))
    if scanner.commas >= MAX_LEAVES:
        raise NewickError(f"the tree has more than {MAX_LEAVES:,} leaves, which is the limit", 0)
    if scanner.opened > MAX_INNER_NODES:
        raise NewickError(
            f"the tree has more than {MAX_INNER_NODES:,} inner nodes, which is the limit", 0
        )
    return scanner.commas + scanner.opened + 1


def _comment_end(text: bytes, at: i64) -> i64:
    end = skip_comment(text, at, False)
    if end == END:
        raise NewickError("this '[' is never closed; add the ']'", at)
    return end


def _skip_filler(text: bytes, at: i64) -> i64:
    while True:
        byte = peek(text, at)
        if byte == ord("["):
            at = _comment_end(text, at)
        elif is_blank(byte):
            at += 1
        else:
            return at


def _excerpt(text: bytes, at: i64) -> str:
    end = at + 1
    while end < at + 20 and not ends_word(i64(text[at])) and not ends_word(peek(text, end)):
        end += 1
    return repr(text[at:end].decode("utf-8", "ignore"))


def _too_long(at: i64) -> NewickError:
    return NewickError(f"this label is longer than {MAX_LABEL_BYTES:,} bytes, the limit", at)


def _unexpected(text: bytes, at: i64, depth: i64) -> NewickError:
    byte = peek(text, at)
    if byte == END and depth == 0:
        return NewickError("the tree does not end with ';'; add one", at)
    if byte == END or byte == ord(";"):
        return NewickError("the tree ends with a '(' still open; a ')' is missing", at)
    if depth == 0 and (byte == ord(")") or byte == ord(",")):
        return NewickError(f"this {chr(byte)!r} is outside all parentheses; a '(' is missing", at)
    expected = "',' or ')'" if depth > 0 else "';'"
    return NewickError(
        f"expected {expected} but found {_excerpt(text, at)}; "
        "add what is missing, or put quotes around a name that holds punctuation",
        at,
    )
