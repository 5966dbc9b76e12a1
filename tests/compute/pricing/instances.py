"""Seeded pairs of trees, and one pair through branch and price."""

import random

from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.pricing.solver import NO_LIMIT, Problem
from tests.reference.trees import contracted, leaves, moved, random_tree, restricted, to_code


def pair_of(a, b):
    """Two trees on the leaves that they share, which are numbered in order."""
    shared = leaves(a) & leaves(b)
    rank = {leaf: k for k, leaf in enumerate(sorted(shared))}
    codes = ([rank.get(e, e) for e in to_code(restricted(tree, shared))] for tree in (a, b))
    return Pair(len(shared), *map(vec[i32], codes))


def random_pairs(seed, count, sizes, shares=(0.0, 0.3, 0.6)):
    """Unrelated trees or trees a few moves apart, each with one of `shares` of its edges lost."""
    rng = random.Random(seed)
    for _ in range(count):
        n = rng.choice(sizes)
        a = random_tree(rng, n)
        b = random_tree(rng, n) if rng.random() < 0.6 else moved(rng, a, 1 + n // 4)
        yield contracted(rng, a, rng.choice(shares)), contracted(rng, b, rng.choice(shares))


def grouped_tree(rng, groups, size):
    """A root of `groups` children, each with `size` leaves taken at random."""
    order = rng.sample(range(groups * size), groups * size)
    return tuple(tuple(order[k::groups]) for k in range(groups))


def distance(forest, pair, kind):
    """The distance of a forest that is sound and proven."""
    assert find_flaw(pair, forest, kind) is None
    assert forest.is_exact()
    return forest.upper


def priced(a, b, kind, uses_ascent=True):
    """The rSPR or TBR distance by branch and price alone, with no reduction."""
    pair, is_rooted = pair_of(a, b), kind == "rooted"
    problem = Problem(pair, is_rooted, is_rooted, Deadline(120), None)
    assert problem.prepare(Deadline(120), uses_ascent)
    return distance(problem.solve(NO_LIMIT), pair, kind)
