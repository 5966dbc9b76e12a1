"""What the warehouse stores of a tree beside its code, as vectors."""

import math

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.names import NONE, Labels
from phyloduck.compute.parsing.tree import Tree, leaves_before


def present(values: vec[float]) -> vec[float]:
    """`values`, or an empty vector if all are missing."""
    for value in values:
        if not math.isnan(value):
            return values
    return vec[float]()


def node_taxa(tree: Tree) -> vec[i32]:
    """Each node's taxon, or NONE."""
    taxa = vec[i32]([NONE] * len(tree.code))
    for node in range(i64(len(taxa))):
        if tree.code[node] >= 0 and not tree.is_reference(node):
            taxa[node] = tree.code[node]
    return taxa


def node_labels(tree: Tree, labels: Labels) -> bytes:
    """A line for each node, with its label and its tag as written; empty if no node has either."""
    lines = BytesWriter()
    for node in range(i64(len(tree.code))):
        if node > 0:
            lines.append(ord("\n"))
        if tree.label(node) != NONE:
            labels.write(tree.label(node), lines)
        if tree.is_network() and i64(tree.target[node]) == node:
            labels.write(i64(tree.tag[node]), lines)
    return lines.getvalue() if len(lines) >= len(tree.code) else b""


def clade_slices(code: vec[i32]) -> tuple[vec[i32], vec[i32], vec[i32]]:
    """A tree's leaves, and where among them each inner node but the root starts and ends.

    Places are counted from 1 and include both ends, as in SQL.
    """
    first = subtree_starts(code)
    before = leaves_before(code)
    leaves = vec[i32]([0] * i64(before[len(code)]))
    starts = vec[i32]([0] * max(0, len(code) - len(leaves) - 1))
    ends = vec[i32]([0] * len(starts))
    for node in range(i64(len(code))):
        inner = node - i64(before[node])
        if code[node] >= 0:
            leaves[i64(before[node])] = code[node]
        elif inner < len(starts):
            starts[inner] = before[i64(first[node])] + 1
            ends[inner] = before[node]
    return leaves, starts, ends
