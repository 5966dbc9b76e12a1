"""Pairs that are hard on a shortcut, and helpers to solve them."""

from functools import reduce

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.mafs import Mafs
from phyloduck.compute.forests.tiles import shared_pair
from tests.reference import mafs as reference
from tests.reference.forests import parts_of
from tests.reference.trees import random_tree, to_topology


def pair_of(a, b):
    return shared_pair(to_topology(a), to_topology(b)).pair


def mafs_of(a, b):
    return Mafs(pair_of(a, b), Deadline(120))


def partition(forest):
    return reference.canonical(parts_of(forest.component))


def substituted(tree, parts):
    return tuple(substituted(c, parts) for c in tree) if isinstance(tree, tuple) else parts[tree]


def nested_pair(rng, clusters):
    """Random pairs of 2 to 5 leaves, each of them an earlier pair or a new taxon."""
    pool, taxa = [], 0
    while clusters > 0 or len(pool) > 1:
        clusters -= 1
        size = rng.randint(2, 5)
        parts = []
        while len(parts) < size:
            if pool and (clusters <= 0 or rng.random() < 0.3):
                parts.append(pool.pop())
            else:
                parts.append((taxa, taxa))
                taxa += 1
        pool.append(
            tuple(substituted(random_tree(rng, size), side) for side in zip(*parts, strict=True))
        )
    return pool[0]


def chained_pair(rng, length):
    """A random pair of six leaves, with one common chain put anywhere in each tree."""

    def with_chain(tree):
        def chain(below):
            return reduce(lambda spine, leaf: (spine, leaf), range(6, 6 + length), below)

        def insert(node):
            if not isinstance(node, tuple) or rng.random() < 0.25:
                return chain(node)
            one, other = rng.sample(node, 2)
            return insert(one), other

        return insert(tree)

    return with_chain(random_tree(rng, 6)), with_chain(random_tree(rng, 6))


def swapped_triples(count):
    """Trees that differ in `count` separate triples, each with three forests of its own."""

    def tree(triple):
        parts = [triple(4 * i) for i in range(count)]
        return reduce(lambda spine, part: (spine, part), parts, (4 * count, 4 * count + 1))

    return (
        tree(lambda x: (((x, x + 1), x + 2), x + 3)),
        tree(lambda x: (((x, x + 2), x + 1), x + 3)),
    )
