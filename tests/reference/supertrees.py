"""Weighted triplets as a Counter of `(x, y, z)` with x < y, and the trees that keep them."""

from collections import Counter
from itertools import combinations, product

from tests.reference.counts import cherries
from tests.reference.trees import clusters, leaves, subtrees


def triplets_of(tree):
    of_tree = clusters(tree)
    return Counter(
        (*sorted(pair), *(set(trio) - pair))
        for trio in combinations(leaves(tree), 3)
        for pair in cherries(of_tree, trio)
    )


def kept(tree, triplets):
    return sum(triplets[triplet] for triplet in triplets_of(tree))


def inner_nodes(tree):
    return sum(isinstance(subtree, tuple) for subtree in subtrees(tree))


def partitions(items):
    if not items:
        yield []
        return
    for parts in partitions(items[1:]):
        yield [items[:1], *parts]
        for i, part in enumerate(parts):
            yield [*parts[:i], items[:1] + part, *parts[i + 1 :]]


def all_trees(taxa):
    if len(taxa) == 1:
        return taxa
    splits = [parts for parts in partitions(taxa) if len(parts) > 1]
    return [tree for parts in splits for tree in product(*map(all_trees, parts))]


def from_code(code):
    stack = []
    for entry in map(int, code):
        if entry < 0:
            assert entry <= -2
            stack[entry:] = [tuple(stack[entry:])]
        else:
            stack.append(entry)
    [tree] = stack
    return tree
