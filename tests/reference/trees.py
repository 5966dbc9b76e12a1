"""Trees as nested tuples with integer leaves: `((0, 1), 2)`. For small trees only."""

import re

import numpy as np

from phyloduck.compute.tile import Topology


def leaves(tree):
    if not isinstance(tree, tuple):
        return frozenset([tree])
    return frozenset().union(*map(leaves, tree))


def subtrees(tree):
    """Every subtree, in postorder."""
    if isinstance(tree, tuple):
        for child in tree:
            yield from subtrees(child)
    yield tree


def clusters(tree):
    return {leaves(subtree) for subtree in subtrees(tree)}


def restricted(tree, keep):
    """The tree on the leaves in `keep`, without one-child nodes; None if it has none of them."""
    if not isinstance(tree, tuple):
        return tree if tree in keep else None
    children = [kept for child in tree if (kept := restricted(child, keep)) is not None]
    return tuple(children) if len(children) > 1 else next(iter(children), None)


def random_tree(rng, taxa):
    """A binary tree on `taxa`, or on `range(taxa)`, made by joining random subtrees."""
    pool = list(range(taxa) if isinstance(taxa, int) else taxa)
    while len(pool) > 1:
        pool.append((pool.pop(rng.randrange(len(pool))), pool.pop(rng.randrange(len(pool)))))
    return pool[0]


def contracted(rng, tree, share):
    """The tree with each inner edge contracted with probability `share`."""
    if not isinstance(tree, tuple):
        return tree
    children = []
    for child in (contracted(rng, child, share) for child in tree):
        children += child if isinstance(child, tuple) and rng.random() < share else [child]
    return tuple(children)


def moved(rng, tree, moves):
    """The tree after `moves` random rooted prune-and-regraft moves."""

    def graft(host, place, scion):
        if host == place:
            return (host, scion)
        return tuple(graft(c, place, scion) for c in host) if isinstance(host, tuple) else host

    for _ in range(moves):
        scion = rng.choice(list(subtrees(tree))[:-1])
        rest = restricted(tree, leaves(tree) - leaves(scion))
        tree = graft(rest, rng.choice(list(subtrees(rest))), scion)
    return tree


def to_newick(tree):
    """Newick text in which leaf 3 is `t3`."""

    def text(node):
        return f"({','.join(map(text, node))})" if isinstance(node, tuple) else f"t{node}"

    return text(tree) + ";"


def from_newick(text, ids):
    """Read bare Newick. `ids` maps names to leaves, and gains the names that are new to it."""
    stack = [[]]
    for token in re.findall(r"[(),]|[^(),;\s]+", re.sub(r"\[.*?\]|:[^(),;]*", "", text)):
        if token == "(":
            stack.append([])
        elif token == ")":
            children = stack.pop()
            stack[-1].append(tuple(children) if len(children) > 1 else children[0])
        elif token != ",":
            stack[-1].append(ids.setdefault(token, len(ids)))
    return stack[0][0]


def to_code(tree):
    code, stack = [], [tree]
    while stack:
        node = stack.pop()
        code.append(-len(node) if isinstance(node, tuple) else node)
        stack += node if isinstance(node, tuple) else ()
    return code[::-1]


def to_topology(tree, rooted=True):
    if not rooted and len(tree) == 2 and any(isinstance(child, tuple) for child in tree):
        inner, other = tree if isinstance(tree[0], tuple) else tree[::-1]
        tree = (*inner, other)
    code = np.array(to_code(tree), dtype=np.int32)
    taxa = np.unique(code[code >= 0])
    return Topology(code, taxa, rooted, len(code) == 2 * len(taxa) - (1 if rooted else 2))
