"""Newick files, with their NHX and network extensions, among whatever lines a program logged."""

import re
from collections.abc import Callable, Sequence

from phyloduck.compute.parsing.scanning import Scanner
from phyloduck.compute.parsing.writer import quoted
from phyloduck.compute.tile import Topology
from phyloduck.formats.document import Document, Entry

_OPEN, _COMMENT = b"(["
# Prose that starts with a parenthesis, such as "(c) 2020 The Authors".
_REMARK = re.compile(rb"\((?:[^(),;:\n]*+\)[^(),;\n]*+|[^();\n]*+\) ++\w++ [^();\n]*+)$", re.M)
# The rest of a tree that has lost its start.
_TAIL = re.compile(rb"\)[^\s(),;]*;\s*$")
_QUOTED_LINE = re.compile(rb'"\(.*;"\s*')


def read(document: Document) -> None:
    """Find the trees. One starts a line, or follows another; all else is other text."""
    text, view, scanner = document.text, memoryview(document.text), Scanner(document.text)
    at = 0
    while (start := scanner.skip_blanks(at)) < len(text):
        first = scanner.skip_filler(start)
        if first == len(text):
            break
        if text[first] == _OPEN and not _REMARK.match(text, first):
            at = scanner.tree_end(first, len(text))
            if scanner.is_closed and scanner.depth == 0:
                document.entries.append(Entry(view[start:at], start))
            elif at == len(text) and document.entries and not text.endswith((b"\n", b";")):
                document.unfinished_at = first
            else:
                at = _damaged_end(scanner, first, at)
                document.entries.append(Entry(text[start:at].rstrip(), start))
        elif text[first] == ord(";"):
            at = first + 1
        else:
            at = scanner.line_end(first)
            _read_other_line(document, first, at)


def _damaged_end(scanner: Scanner, start: int, end: int) -> int:
    """A line that was cut short must not take the whole tree on the next one with it."""
    commas = scanner.commas
    next_line = scanner.text.find(b"\n(", start, end) + 1
    if scanner.is_closed and next_line:
        scanner.tree_end(next_line, end)
        if scanner.depth == 0 and 2 * scanner.commas >= commas:
            return next_line
    return end


def _read_other_line(document: Document, start: int, end: int) -> None:
    line = document.text[start:end]
    if line[0] == _COMMENT and b";" in line:
        document.entries.append(Entry(line, start))
    elif _QUOTED_LINE.fullmatch(line):  # as R and spreadsheets save a column of text
        document.entries.append(Entry(line.strip()[1:-1].replace(b'""', b'"'), start + 1))
    elif line.count(b")") > line.count(b"(") and b"," in line and _TAIL.search(line):
        fault = "this looks like a tree that has lost its first '('"
        document.entries.append(Entry(line, start, fault=fault))
    else:
        document.other_text.append(start)


def quote(name: str) -> str:
    """The name as a label: in quotes if need be, just as `trees.newick` has it."""
    return quoted(name.encode()).decode()


def write_graph(
    root: int,
    children: Sequence[Sequence[int]],
    label: Callable[[int], str],
    edge: Callable[[int, int], str] = lambda parent, rank: "",
) -> str:
    """A rooted graph in extended Newick, with `#H1`, `#H2`, ... on nodes of several parents.

    `edge(parent, rank)` is the text that follows the child of that rank, such as its length.
    """
    parents = [0] * len(children)
    for below in children:
        for child in below:
            parents[child] += 1
    tags: dict[int, str] = {}
    pieces: list[str] = []
    pending: list[str | int] = [";", root]
    while pending:
        item = pending.pop()
        if isinstance(item, str) or item in tags:
            pieces.append(item if isinstance(item, str) else tags[item])
            continue
        if parents[item] > (item != root):
            tags[item] = f"#H{len(tags) + 1}"
        pending.append((")" if children[item] else "") + label(item) + tags.get(item, ""))
        for rank in reversed(range(len(children[item]))):
            pending += [edge(item, rank), children[item][rank], "," if rank else "("]
    return "".join(pieces)


def graph_of(topology: Topology) -> tuple[list[list[int]], dict[int, int]]:
    """Each node's children, and each leaf's taxon id. Children come first and the root last."""
    children: list[list[int]] = []
    taxa: dict[int, int] = {}
    open_nodes: list[int] = []
    code = iter(topology.code.tolist())
    for entry in code:
        node = len(children)
        if entry >= 0:
            children.append([])
            taxa[node] = entry
        elif topology.is_network:
            children.append([next(code) for _ in range(-entry)])
        else:
            children.append(open_nodes[entry:])
            del open_nodes[entry:]
        open_nodes.append(node)
    return children, taxa


def write_topology(topology: Topology, names: Sequence[str]) -> str:
    """A tree or a network in (extended) Newick. `names` gives each taxon id's name."""
    children, taxa = graph_of(topology)
    if len(children) == 1:
        children.append([0])
    seems_rooted = topology.is_network or len(children[-1]) <= 2
    flag = "" if seems_rooted == topology.is_rooted else "[&U] " if seems_rooted else "[&R] "
    return flag + write_graph(
        len(children) - 1, children, lambda node: quote(names[taxa[node]]) if node in taxa else ""
    )
