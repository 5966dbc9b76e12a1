"""Branch and price against brute force, the bounded search, and itself by the other route."""

import random
import subprocess
import sys

import pytest

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.pricing import rooted
from phyloduck.compute.search.kernels import UNLIMITED, new_search
from tests.compute.pricing.instances import distance, pair_of, priced, random_pairs
from tests.reference import forests
from tests.reference.trees import from_newick, random_tree
from tests.support import ROOT, cases

BRUTE_FORCE = {"rooted": forests.rspr, "unrooted": forests.tbr}


def searched(pair, with_root):
    return new_search(pair, with_root, Deadline(120)).deepen(pair.n, UNLIMITED).upper


@pytest.mark.parametrize("uses_ascent", [True, False])
@pytest.mark.parametrize("kind", BRUTE_FORCE)
def test_agrees_with_brute_force(kind, uses_ascent):
    for a, b in random_pairs(3, 80, range(4, 9)):
        expected = BRUTE_FORCE[kind](a, b)
        assert priced(a, b, kind, uses_ascent) == expected
        assert priced(b, a, kind, uses_ascent) == expected


@pytest.mark.parametrize("uses_ascent", [True, False])
def test_agrees_with_the_search(uses_ascent):
    for a, b in random_pairs(4, 100, range(10, 17)):
        assert priced(a, b, "rooted", uses_ascent) == searched(pair_of(a, b), True)


@pytest.mark.parametrize("kind", BRUTE_FORCE)
def test_the_ascent_and_the_master_agree_where_both_must_branch(kind):
    for a, b in random_pairs(5, 25, range(25, 45), (0.0, 0.0, 0.5)):
        assert priced(a, b, kind, True) == priced(b, a, kind, False)


@pytest.mark.parametrize("name", ["small", "polytomy", "published", "hard", "pace"])
def test_reference_cases(name):
    for case in cases(f"{name}_pairs.jsonl"):
        if "rspr" in case["expected"]:
            ids = {}
            a, b = from_newick(case["a"], ids), from_newick(case["b"], ids)
            assert priced(a, b, "rooted") == priced(b, a, "rooted") == case["expected"]["rspr"]


def test_a_cluster_leaves_its_root_alone_exactly_when_that_is_free():
    outcomes = set()
    for a, b in random_pairs(6, 200, range(4, 14)):
        pair = pair_of(a, b)
        forest = rooted.solve_cluster(pair, Deadline(60), None)
        assert distance(forest, pair, "rooted") == searched(pair, True)
        is_free = searched(pair, False) == forest.upper
        assert (0 not in forest.component) == is_free
        outcomes.add(is_free)
    assert outcomes == {True, False}


def test_a_known_forest_and_bound_are_kept_at_the_deadline():
    rng = random.Random(7)
    pair = pair_of(random_tree(rng, 600), random_tree(rng, 600))
    known = new_search(pair, True, Deadline(60)).rough_forest()
    known.lower = 100
    forest = rooted.solve(pair, Deadline(0), known)
    assert 100 <= forest.lower < forest.upper <= known.upper
    assert find_flaw(pair, forest, "rooted") is None


def test_bounds_hold_wherever_the_search_is_cut_short():
    rng = random.Random(8)
    a, b = random_tree(rng, 150), random_tree(rng, 150)
    pair, exact = pair_of(a, b), priced(a, b, "rooted")
    for seconds in (0, 0.001, 0.003, 0.01):
        forest = rooted.solve(pair, Deadline(seconds), None)
        assert forest.lower <= exact <= forest.upper
        assert find_flaw(pair, forest, "rooted") is None


def test_stops_no_sooner_than_the_bound_is_enough():
    for a, b in random_pairs(9, 20, [30]):
        pair, exact = pair_of(a, b), priced(a, b, "rooted")
        for enough in (exact - 3, exact, exact + 1):
            forest = rooted.solve(pair, Deadline(60), None, enough)
            assert min(enough, exact) <= forest.lower <= exact <= forest.upper
            assert forest.is_exact() or enough <= exact


def test_the_master_runs_silently_beside_a_callers_own_highs():
    program = """
import highspy
from tests.compute.pricing.instances import priced
own = highspy.Highs()
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 2)
own.addVar(0, 1)
own.run()
print(priced((((0, 1), 2), 3), (((2, 3), 1), 0), "rooted", uses_ascent=False))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout, done.stderr) == ("2\n", "")
