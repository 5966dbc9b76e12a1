"""The TBR distance through its reductions, against brute force and unreduced pricing."""

import random

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.pricing.solver import NO_LIMIT, Problem
from phyloduck.compute.tile import BOUNDED, EXACT
from phyloduck.compute.unrooted.bounds import parsimony_bound, regional_bound
from phyloduck.compute.unrooted.chains import UnrootedChains
from phyloduck.compute.unrooted.tbr import TbrSolver
from tests.compute.pricing.instances import distance, grouped_tree, pair_of, priced, random_pairs
from tests.reference import forests
from tests.reference.trees import contracted, leaves, moved, random_tree, subtrees, to_topology
from tests.support import case_topologies, cases, fill_one

SOLVER = TbrSolver()


def tbr(a, b):
    pair = pair_of(a, b)
    return distance(SOLVER.solve(pair, Deadline(120)), pair, "unrooted")


def with_chain(tree, place, chain):
    if tree == place:
        for leaf in chain:
            tree = (tree, leaf)
        return tree
    return tuple(with_chain(c, place, chain) for c in tree) if isinstance(tree, tuple) else tree


def chained_pairs(seed, count):
    """Pairs that share up to three chains, each at any place and either way round."""
    rng = random.Random(seed)
    for a, b in random_pairs(seed, count, range(3, 10)):
        for _ in range(rng.randint(1, 3)):
            chain = range(len(leaves(a)), len(leaves(a)) + rng.randint(5, 7))
            a = with_chain(a, rng.choice(list(subtrees(a))), chain)
            b = with_chain(b, rng.choice(list(subtrees(b))), chain[:: rng.choice([1, -1])])
        yield a, b


def test_agrees_with_brute_force():
    for a, b in random_pairs(1, 120, range(4, 9)):
        assert tbr(a, b) == tbr(b, a) == forests.tbr(a, b)


def test_reductions_keep_the_distance():
    for a, b in [*random_pairs(2, 100, range(10, 30)), *chained_pairs(3, 200)]:
        assert tbr(a, b) == tbr(b, a) == priced(a, b, "unrooted")


def test_any_forest_of_the_shortened_chains_lifts_to_one_no_larger():
    lifted_some = 0
    for a, b in chained_pairs(4, 300):
        chains = UnrootedChains(pair_of(a, b))
        reduced = chains.reduced()
        for enough in (1, 2, NO_LIMIT):  # a search that stops early leaves a poor forest
            forest = Problem(reduced, False, True, Deadline(60), None).solve(enough)
            lifted = chains.lift(forest)
            assert lifted.upper <= forest.upper
            with_root = pair_of((a, chains.pair.n), (b, chains.pair.n))
            lifted.component = vec[i32]([*lifted.component, 0])
            assert find_flaw(with_root, lifted, "unrooted") is None
        lifted_some += chains.dropped > 0
    assert lifted_some > 100


@pytest.mark.parametrize("name", ["small", "hard"])
def test_reference_cases(name):
    for case in cases(f"{name}_pairs.jsonl"):
        if "tbr" in case["expected"]:
            a, b, _ = case_topologies(case)
            for values in (fill_one("tbr", a, b), fill_one("tbr", b, a)):
                assert (values.upper[0], values.outcome[0]) == (case["expected"]["tbr"], EXACT)


@pytest.mark.parametrize("is_rooted", [True, False])
def test_roots_are_ignored(is_rooted):
    # Both are 01|23, two rooted moves apart.
    a, b = to_topology((((0, 1), 2), 3), is_rooted), to_topology((((2, 3), 1), 0))
    assert fill_one("tbr", a, b).upper[0] == 0


def test_a_star_agrees_with_every_tree():
    assert tbr(tuple(range(50)), random_tree(random.Random(5), 50)) == 0


def test_nodes_of_high_degree_in_both_trees():
    rng = random.Random(6)
    tree = random_tree(rng, 80)
    other = moved(rng, tree, 15)
    a, b = contracted(rng, tree, 0.8), contracted(rng, other, 0.8)
    for each in (a, b):
        assert max(len(node) for node in subtrees(each) if isinstance(node, tuple)) >= 20
    assert 0 < tbr(a, b) == priced(b, a, "unrooted", uses_ascent=False) <= tbr(tree, other)


def test_a_long_chain_that_runs_the_other_way():
    def caterpillar(order):
        return vec[i32]([order[0], *(entry for leaf in order[1:] for entry in (leaf, -2))])

    n = 20_000
    order = [*range(1, n // 2), 0, *range(n // 2, n)]
    pair = Pair(n, caterpillar(range(n)), caterpillar(order[::-1]))
    assert distance(SOLVER.solve(pair, Deadline(120)), pair, "unrooted") == 1


@pytest.mark.parametrize("bound_of", [parsimony_bound, lambda p: regional_bound(p, Deadline(60))])
def test_lower_bounds_hold_and_are_of_some_use(bound_of):
    found = total = 0
    for a, b in [*random_pairs(7, 40, range(20, 50)), *random_pairs(7, 200, range(4, 10))]:
        bound, exact = bound_of(pair_of(a, b)), tbr(a, b)
        assert bound <= exact
        found, total = found + bound, total + exact
    assert found > total / 4


def test_bounds_hold_with_little_or_no_time():
    for a, b in random_pairs(8, 12, [70], (0.0, 0.3)):
        pair, exact = pair_of(a, b), tbr(a, b)
        for seconds in (0, 0.002, 0.01):
            forest = TbrSolver().solve(pair, Deadline(seconds))
            assert forest.lower <= exact <= forest.upper
            assert find_flaw(pair, forest, "unrooted") is None


def test_a_table_out_of_reach_gives_bounds():
    rng = random.Random(9)
    a, b = (to_topology(grouped_tree(rng, 40, 4), rooted=False) for _ in range(2))
    values = fill_one("tbr", a, b, time_limit=0.2)
    assert values.outcome[0] == BOUNDED
    assert 0 <= values.lower[0] < values.upper[0] < 160 - 3
