"""Networks: resolving the tags of extended Newick (Cardona, Rosselló and Valiente 2008)."""

import re
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.names import NONE, Labels
from phyloduck.compute.parsing.scanning import NewickError
from phyloduck.compute.parsing.tree import Tree

_STANDARD_TAG: Final = re.compile(rb"#(H|R|LGT)\d+")
_TAG: Final = re.compile(rb"#[\w.-]+")


class Mention:
    """A node whose label ends in an unquoted `#...`, which may be a tag or part of a name."""

    def __init__(self, node: i64, offset: i64, name: bytes, tag: bytes) -> None:
        self.node = node
        self.offset = offset
        self.name = name.rstrip()
        self.tag = b"#" + tag.lstrip(b"#")  # Dendroscope marks one parent with `##`


def link_reticulations(tree: Tree, mentions: list[Mention], labels: Labels) -> None:
    """Fill `tree.target` and `tree.tag`, if any of the mentions is a tag."""
    by_tag: dict[bytes, list[Mention]] = {}
    for mention in mentions:
        by_tag.setdefault(mention.tag, []).append(mention)
    for tag, places in by_tag.items():
        if not _is_tag(tree, tag, places):
            continue
        if not tree.is_network():
            tree.target = vec[i32]([NONE] * len(tree.code))
            tree.tag = vec[i32]([NONE] * len(tree.code))
        definition = _definition(tree, places)
        for place in places:
            tree.target[place.node] = i32(definition.node)
            tree.tag[place.node] = i32(labels.add_slice(tag, 0, len(tag)))
        name = definition.name
        label = i32(labels.add_slice(name, 0, len(name))) if name else i32(NONE)
        if tree.code[definition.node] >= 0:
            tree.code[definition.node] = label
        elif tree.has_details():
            tree.name[definition.node] = label
            tree.support_label[definition.node] = NONE
    if tree.is_network():
        _refuse_cycles(tree, mentions)


def _is_tag(tree: Tree, tag: bytes, places: list[Mention]) -> bool:
    """Tell tags from the `#` in sequencing lanes (`7038_2#15`) and PAML's branch marks."""
    if _STANDARD_TAG.fullmatch(tag):
        return True
    inner_names = {place.name for place in places if tree.code[place.node] < 0}
    for place in places:
        if tree.code[place.node] >= 0 and (not place.name or place.name in inner_names):
            return _TAG.fullmatch(tag) is not None
    return False


def _definition(tree: Tree, places: list[Mention]) -> Mention:
    """The place that has the children; for a leaf with several parents, the first with a name."""
    tag = places[0].tag.decode()
    inner = [place for place in places if tree.code[place.node] < 0]
    named = [place for place in places if place.name]
    if len(inner) > 1:
        raise NewickError(f"{tag} is given children twice; keep one of them", inner[1].offset)
    if not inner and not named:
        raise NewickError(
            f"the tag {tag} is never defined; one of its places needs children or a name",
            places[0].offset,
        )
    if len(places) == 1:
        raise NewickError(
            f"the tag {tag} stands only once, but a reticulation has two parents or more; "
            "if it is part of a name, put the name in quotes",
            places[0].offset,
        )
    if inner:
        return inner[0]
    for place in named:
        if place.name != named[0].name:
            raise NewickError(
                f"{tag} is on two different leaves; if it is part of their names, quote them",
                place.offset,
            )
    return named[0]


class Graph:
    """A network's edges. The children of v are `children[starts[v]:starts[v + 1]]`.

    Nodes keep their numbers from the `Tree`, so its references are here with no edge at all.
    """

    def __init__(self, tree: Tree) -> None:
        code = tree.code
        first = subtree_starts(code)
        self.starts = vec[i32]([0] * (len(code) + 1))
        self.children = vec[i32]([0] * (len(code) - 1))
        for node in range(i64(len(code))):
            end = i64(self.starts[node]) + max(0, i64(-code[node]))
            self.starts[node + 1] = i32(end)
            child = node - 1
            for edge in range(end - 1, i64(self.starts[node]) - 1, -1):
                self.children[edge] = tree.target[child] if tree.is_reference(child) else i32(child)
                child = i64(first[child]) - 1

    def postorder(self, root: i64) -> vec[i32]:
        """The nodes below `root` as a depth-first search leaves them."""
        order = vec[i32]()
        next_edge = vec[i32]([NONE] * len(self.starts))
        path = vec[i32]([0] * len(self.starts))
        depth: i64 = 0
        path[0] = i32(root)
        next_edge[root] = self.starts[root]
        while depth >= 0:
            node = i64(path[depth])
            if next_edge[node] == self.starts[node + 1]:
                order = append(order, i32(node))
                depth -= 1
                continue
            child = i64(self.children[i64(next_edge[node])])
            next_edge[node] += 1
            if next_edge[child] == NONE:
                next_edge[child] = self.starts[child]
                depth += 1
                path[depth] = i32(child)
        return order


def _refuse_cycles(tree: Tree, mentions: list[Mention]) -> None:
    graph = Graph(tree)
    is_done = vec[i32]([0] * len(tree.code))
    for entry in graph.postorder(tree.root()):
        node = i64(entry)
        for edge in range(i64(graph.starts[node]), i64(graph.starts[node + 1])):
            child = i64(graph.children[edge])
            if not is_done[child]:
                # The search entered the cycle at this node, so it has a second parent.
                culprit = next(mention for mention in mentions if mention.node == child)
                raise NewickError(
                    f"the network has a cycle: {culprit.tag.decode()} is its own ancestor",
                    culprit.offset,
                )
        is_done[node] = 1
