"""The best rooting against the minimum over every rooting."""

import random
from functools import reduce

import numpy as np
import pytest

from phyloduck.compute.clock import Deadline
from phyloduck.compute.rooting.rootings import steady_leaf
from phyloduck.compute.search import rspr
from phyloduck.compute.tile import BOUNDED, Tile
from phyloduck.compute.unrooted.tbr import TbrSolver
from tests.compute.pricing.instances import pair_of, random_pairs
from tests.reference import forests as reference
from tests.reference.trees import contracted, moved, random_tree, to_topology
from tests.support import case_topologies, cases, fill_one

ROOTED = pytest.mark.parametrize("rooted", [(False, False), (True, False), (True, True)], ids=str)


def best_root(a, b):
    """The distance, proven and the same in both orders. `fill` checks the roots and the forest."""
    forward, backward = fill_one("rspr_best_root", a, b), fill_one("rspr_best_root", b, a)
    assert forward.lower[0] == forward.upper[0] == backward.lower[0] == backward.upper[0]
    assert (forward.forests.row_roots is None) == a.is_rooted
    assert (forward.forests.column_roots is None) == b.is_rooted
    return forward.upper[0]


def over_every_rooting(a, b, rooted):
    rows, columns = (
        [to_topology(each) for each in ([tree] if is_rooted else reference.rootings(tree))]
        for tree, is_rooted in zip((a, b), rooted, strict=True)
    )
    return rspr.fill(Tile(rows, columns, np.ones((len(rows), len(columns)), bool))).upper.min()


@ROOTED
def test_agrees_with_brute_force(rooted):
    for a, b in random_pairs(1, 80, range(4, 7)):
        found = best_root(to_topology(a, rooted[0]), to_topology(b, rooted[1]))
        assert found == reference.rspr_best_root(a, b, *rooted)


@ROOTED
def test_agrees_with_solving_every_rooting(rooted):
    rng = random.Random(2)
    for a, b in random_pairs(2, 60, range(8, 16)):
        b = rng.choice(reference.rootings(b))
        found = best_root(to_topology(a, rooted[0]), to_topology(b, rooted[1]))
        assert found == over_every_rooting(a, b, rooted)


def test_the_root_may_resolve_a_polytomy():
    rooted, star = to_topology(((0, 1), (2, 3))), to_topology((0, 1, 2, 3), rooted=False)
    values = fill_one("rspr_best_root", rooted, star)
    assert values.upper[0] == 0
    assert sorted(values.forests.column_roots[0]) in ([0, 1], [2, 3])


def test_a_tree_is_at_no_distance_from_its_rerootings():
    rng = random.Random(3)
    tree = contracted(rng, random_tree(rng, 30), 0.3)
    for other in reference.rootings(tree):
        assert best_root(to_topology(tree, False), to_topology(other)) == 0


@pytest.mark.parametrize("time_limit", [0, 0.002])
def test_bounds_hold_when_time_runs_out(time_limit):
    rng = random.Random(4)
    tree = random_tree(rng, 50)
    a, b = to_topology(tree, False), to_topology(moved(rng, tree, 12), False)
    values = fill_one("rspr_best_root", a, b, time_limit)
    assert values.lower[0] <= best_root(a, b) <= values.upper[0]


@pytest.mark.parametrize("is_rooted", [True, False])
def test_the_first_rooting_avoids_a_leaf_that_has_moved(is_rooted):
    def ladder(order):
        return reduce(lambda tree, leaf: (tree, leaf), order)

    # Beside the top leaf of the one, a root would turn the other upside down.
    a, b = ladder(range(9)), ladder([0, 1, 8, *range(2, 8)])
    pair = pair_of(a, b)
    pair.a_is_rooted, pair.b_is_rooted = is_rooted, False
    leaf = steady_leaf(pair, TbrSolver().solve(pair, Deadline(120)))
    assert leaf == 7


def test_a_hard_pair_with_no_time_is_bounded():
    rng = random.Random(5)
    a, b = (to_topology(random_tree(rng, 300), False) for _ in range(2))
    assert fill_one("rspr_best_root", a, b, 0).outcome[0] == BOUNDED


def test_reference_cases():
    for case in cases("best_root.jsonl"):
        a, b, _ = case_topologies(case)
        assert best_root(a, b) == case["expected"]["rspr_best_root"]
