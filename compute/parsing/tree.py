"""A tree or a network with all that its file says of it."""

import math
from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.parsing.names import NONE

MISSING: Final = math.nan  # in place of a length, a support or an inheritance


class Tree:
    """The nodes in the order in which Newick ends them, which is postorder.

    `code` is as in `tile.Topology`, but a node may have one child, and a leaf holds its label
    until `name_leaves` puts its taxon there. The other vectors run beside it, or are all empty
    in a tree read without details:

    - `name`: an inner node's label unless that is a support; a renamed leaf's former label.
    - `support_label`, `support`, `length`: of the edge above the node.
    - `length_at`: where `text` spells that length, or NONE once it has changed.

    In a network a reticulation stands once for each parent. `target` leads from each such place
    to the one that defines the node, and is NONE elsewhere; the other places are leaves that
    hold no taxon. `tag` has their `#H1`. In a tree these two and `inheritance` are empty.
    """

    def __init__(self, text: bytes, code: vec[i32], has_details: bool) -> None:
        size: i64 = len(code) if has_details else 0
        self.text = text
        self.code = code
        self.name = vec[i32]([NONE] * size)
        self.support_label = vec[i32]([NONE] * size)
        self.support = vec[float]([MISSING] * size)
        self.length = vec[float]([MISSING] * size)
        self.length_at = vec[i32]([NONE] * size)
        self.inheritance = vec[float]()
        self.target = vec[i32]()
        self.tag = vec[i32]()
        self.is_rooted = False
        self.is_declared = False  # whether the file itself says if it is rooted

    def root(self) -> i64:
        return len(self.code) - 1

    def root_degree(self) -> i64:
        return max(0, -i64(self.code[self.root()]))

    def has_details(self) -> bool:
        return len(self.name) > 0

    def is_network(self) -> bool:
        return len(self.target) > 0

    def is_reference(self, node: i64) -> bool:
        """Whether the place only stands for a reticulation that is defined elsewhere."""
        return len(self.target) > 0 and self.target[node] != NONE and i64(self.target[node]) != node

    def label(self, node: i64) -> i64:
        """A node shows one label: its name, or else the support of its edge."""
        return i64(self.name[node] if self.name[node] != NONE else self.support_label[node])

    def greatest_support(self) -> float:
        """The greatest support on an edge, or -1."""
        greatest = -1.0
        for node in range(i64(len(self.support)) - 1):
            if self.support[node] > greatest:
                greatest = self.support[node]
        return greatest

    def selected(self, code: vec[i32], origin: vec[i32]) -> "Tree":
        """The tree `code`, whose node i has the details of this one's node `origin[i]`."""
        tree = Tree(self.text, code, self.has_details())
        tree.is_rooted = self.is_rooted
        tree.is_declared = self.is_declared
        for node in range(i64(len(tree.name))):
            tree.name[node] = self.name[i64(origin[node])]
            tree.copy_edge(node, self, i64(origin[node]))
        return tree

    def copy_edge(self, node: i64, source: "Tree", other: i64) -> None:
        self.support_label[node] = source.support_label[other]
        self.support[node] = source.support[other]
        self.length[node] = source.length[other]
        self.length_at[node] = source.length_at[other]

    def set_length(self, node: i64, length: float) -> None:
        self.length[node] = length
        self.length_at[node] = NONE

    def clear_support(self, node: i64) -> None:
        self.support_label[node] = NONE
        self.support[node] = MISSING

    def join_edges(self, node: i64, other: i64) -> None:
        """Give `node` its own edge and `other`'s as one: both lengths, and the better support."""
        if math.isnan(self.length[node]):
            self.length[node] = self.length[other]
            self.length_at[node] = self.length_at[other]
        elif not math.isnan(self.length[other]):
            self.set_length(node, self.length[node] + self.length[other])
        is_better = math.isnan(self.support[node]) or self.support[other] > self.support[node]
        if self.code[node] < 0 and is_better and not math.isnan(self.support[other]):
            self.support[node] = self.support[other]
            self.support_label[node] = self.support_label[other]


def leaves_before(code: vec[i32]) -> vec[i32]:
    """For each i up to `len(code)`, the number of leaves in `code[:i]`."""
    before = vec[i32]([0] * (len(code) + 1))
    for node in range(i64(len(code))):
        before[node + 1] = before[node] + (1 if code[node] >= 0 else 0)
    return before
