"""Newick files, with their NHX and network extensions, among whatever lines a program logged."""

import re
from collections.abc import Callable, Sequence

from phyloduck.compute.parsing.scanning import Scanner
from phyloduck.compute.parsing.writer import quoted
from phyloduck.compute.tile import Topology
from phyloduck.formats.document import Document, Entry

_OPEN, _COMMENT = b"(["
# Prose that starts with a parenthesis, such as "(c) 2020 The Authors".
_REMARK = re.compile(rb"\([^(),;:]*\)[^(),;]*|\([^();]*\) +\w+ [^();]*")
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
        if text[first] == _OPEN:
            at = scanner.tree_end(first)
            if not scanner.is_closed or scanner.depth or not scanner.commas:
                at = _read_odd_tree(document, scanner, start, first, at)
            else:
                document.entries.append(Entry(view[start:at], start))
        elif text[first] == ord(";"):
            at = first + 1
        else:
            at = scanner.line_end(first)
            _read_other_line(document, first, at)


def _read_odd_tree(document: Document, scanner: Scanner, start: int, first: int, end: int) -> int:
    """Deal with text that starts as a tree and may be none, and give the offset after it."""
    text, is_closed, depth = document.text, scanner.is_closed, scanner.depth
    line_end = text.find(b"\n", first, end + 1)
    line_end = end if line_end < 0 else line_end
    is_alone = is_closed and not scanner.commas and not depth
    if not is_alone and _REMARK.fullmatch(text, first, line_end):
        document.other_text.append(first)
        return line_end
    if not is_closed and end == len(text) and document.entries and not text.endswith(b"\n"):
        document.unfinished_at = first
        return end
    last_line = text.rfind(b"\n(", first, end) + 1
    if is_closed and depth > 0 and last_line:
        # A tree that was cut short must not take the whole one on the next line with it.
        scanner.tree_end(last_line)
        if scanner.depth == 0:
            end = last_line
    document.entries.append(Entry(text[start:end].rstrip(), start))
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
    """The name as a label: in quotes, if Newick or NEXUS could read it otherwise."""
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
