"""Bounds under decisions, against every forest that keeps to them."""

import random

import pytest
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.anchors import Anchors
from phyloduck.compute.pricing.generation import Generation
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.solver import Problem
from phyloduck.compute.pricing.trees import grouped
from tests.compute.pricing.instances import pair_of, priced, random_pairs
from tests.reference import forests


def obeys(node, trees, parts):
    label = [next(k for k, part in enumerate(parts) if x in part) for x in range(trees.n)]
    sets, usage = grouped(vec[i32](label), len(parts)), vec[i64]([0] * (2 * trees.size))
    for i in range(sets.count):
        trees.use(sets, i, trees.in_a, usage, 1)
        trees.use(sets, i, trees.in_b, usage, 1)
    return (
        not any(usage[edge] for edge in node.cut)
        and all(usage[edge] for edge in node.forced)
        and all(node.anchors.allows(sum(1 << x for x in part)) for part in parts if len(part) > 1)
    )


def decided_at_random(rng, trees):
    node = Node(trees.n - 1, vec[i64]([0] * (2 * trees.size)), vec[i64]())
    for v in rng.sample([v for v in range(trees.size) if trees.parent[v] >= 0], rng.randrange(3)):
        node = node.cutting(2 * v) if rng.random() < 0.5 else node.forcing(2 * v)
    if rng.random() < 0.5:
        return node
    anchor, with_it, without_it = rng.sample(range(trees.n), 3)
    return node.anchored(Anchors([anchor], [1 << anchor | 1 << with_it, 1 << without_it]))


@pytest.mark.parametrize("by_master", [True, False])
def test_a_nodes_bound_holds_and_feels_its_decisions(by_master):
    rng, felt = random.Random(1), 0
    for a, b in random_pairs(1, 100, [5, 6, 7]):
        problem = Problem(pair_of(a, b), False, False, Deadline(60), None)
        assert problem.prepare(Deadline(60))
        trees, ascent = problem.trees, problem.search.ascent
        node = decided_at_random(rng, trees)
        if by_master:
            Generation(ascent, Deadline(60)).settle(node)
        else:
            ascent.start(node, 0.6)
            ascent.run(node, 100)

        everything = list(forests.agreement_forests((a, b), trees.n - 1, "unrooted"))
        for parts in everything:
            assert node.ceiling >= trees.n - len(parts) or not obeys(node, trees, parts)
        felt += node.ceiling < trees.n - min(map(len, everything))
    assert felt >= 20


def test_anchors_split_the_forests_and_refuse_the_fractional_one():
    # Two perfect matchings of four leaves, each taken by half, use every leaf's edge in full.
    support = [0b0011, 0b1100, 0b0101, 0b1010]
    matchings = [(0b0011, 0b1100), (0b0101, 0b1010), (0b1001, 0b0110)]
    (anchored,) = Anchors([], [0]).branches(support)
    assert all(map(anchored.allows, support))
    children = anchored.branches(support)
    assert not any(all(map(child.allows, support)) for child in children)
    for matching in matchings:
        assert sum(all(map(child.allows, matching)) for child in children) == 1


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ((8, (3, 9, 6, 2, 5), 7, 4, 1, 0), ((6, 8), 9, 5, (1, 3, 0, 7, 4, 2)), 2),
        ((0, 9, (2, 8), (7, 5, 10, 3, 6), 4, 1), ((5, 0, (2, 10, 4), 1), (7, (9, 8)), 6, 3), 4),
    ],
)
def test_pairs_whose_edges_do_not_settle_the_forest(a, b, expected):
    assert priced(a, b, "rooted", uses_ascent=False) == expected == forests.rspr(a, b)
