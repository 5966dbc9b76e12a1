"""A tree or a network made ready to draw, without branch lengths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from phyloduck.figures.style import new_figure
from phyloduck.formats.newick import graph_of
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions

Point = tuple[float, float]

_ROW_INCHES = 0.16
LABEL_POINTS = 8


@dataclass
class Cladogram:
    """Nodes by number. `children[v]` is in drawing order, from the top; leaves have a taxon."""

    root: int
    children: dict[int, list[int]]
    taxa: dict[int, str]

    @classmethod
    def from_edges(cls, edges: Sequence[tuple[int, int]], taxa: Mapping[int, str]) -> "Cladogram":
        children: dict[int, list[int]] = {node: [] for node in taxa}
        for parent, child in edges:
            children.setdefault(parent, []).append(child)
            children.setdefault(child, [])
        [root] = children.keys() - {child for _, child in edges}
        return cls(root, children, dict(taxa))

    @classmethod
    def from_newick(cls, text: str) -> "Cladogram":
        read = read_topologies([text], IngestOptions())
        children, taxon_ids = graph_of(read.topologies[0][0])
        taxa = {node: read.taxa[taxon_id] for node, taxon_id in taxon_ids.items()}
        return cls(len(children) - 1, dict(enumerate(children)), taxa)

    def postorder(self) -> list[int]:
        """Each node once, after all its children. The leaves come from top to bottom."""
        order, seen, path = [], {self.root}, [(self.root, iter(self.children[self.root]))]
        while path:
            child = next((c for c in path[-1][1] if c not in seen), None)
            if child is None:
                order.append(path.pop()[0])
            else:
                seen.add(child)
                path.append((child, iter(self.children[child])))
        return order

    def leaves(self) -> list[str]:
        return [self.taxa[node] for node in self.postorder() if node in self.taxa]

    def heights(self) -> dict[int, int]:
        """The longest way down from each node, in edges."""
        height: dict[int, int] = {}
        for node in self.postorder():
            height[node] = max((height[child] + 1 for child in self.children[node]), default=0)
        return height

    def rows(self) -> dict[int, float]:
        """For a tree: taxa on rows 0, 1, …, and a parent midway between its outer children.

        A dead end, which the spanning tree of a network may have, takes up part of a row.
        """
        row: dict[int, float] = {}
        free = -0.5
        for node in self.postorder():
            if below := self.children[node]:
                row[node] = (row[below[0]] + row[below[-1]]) / 2
            else:
                room = 1 if node in self.taxa else 0.3
                row[node], free = free + room / 2, free + room
        return row

    def restricted(self, keep: set[str]) -> "Cladogram":
        """The tree on those taxa, without one-child nodes."""
        children: dict[int, list[int]] = {}
        image: dict[int, int] = {}
        for node in self.postorder():
            below = [image[child] for child in self.children[node] if child in image]
            if len(below) == 1:
                image[node] = below[0]
            elif below or self.taxa.get(node) in keep:
                image[node], children[node] = node, below
        taxa = {node: taxon for node, taxon in self.taxa.items() if taxon in keep}
        return Cladogram(image[self.root], children, taxa)

    def hung_from(self, taxon: str) -> "Cladogram":
        """The same unrooted tree, with a root on the branch of that taxon."""
        parent = {child: node for node, below in self.children.items() for child in below}
        [leaf] = (node for node, name in self.taxa.items() if name == taxon)
        children = {node: list(below) for node, below in self.children.items()}
        root = max(children) + 1
        children[root] = [leaf]
        above, previous = root, leaf
        while previous != self.root:
            node = parent[previous]
            children[node].remove(previous)
            children[above].append(node)
            above = previous = node
        return Cladogram(root, children, self.taxa).restricted(set(self.taxa.values()))

    def ladderize(self) -> None:
        """Put each node's shallow children first."""
        height = self.heights()
        for below in self.children.values():
            below.sort(key=height.__getitem__)


def tall_figure(width: float, rows: int) -> Figure:
    """A figure that grows with its rows, so that their labels keep one size."""
    return new_figure(width, 1.1 + _ROW_INCHES * max(rows, 12))
