import random

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw_among
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.hybrid.branching import branch_and_cut
from phyloduck.compute.hybrid.hybridization import HybridizationSolver
from phyloduck.compute.hybrid.search import AcyclicSearch
from tests.reference import forests as reference
from tests.reference.cyclic import caterpillar, codes_of, cyclic_trees, ladders
from tests.reference.trees import contracted, leaves, subtrees, to_topology
from tests.support import case_topologies, cases, fill_one


def worst_forest(n):
    return Forest(vec[i32]([max(0, leaf - 1) for leaf in range(n)]), 0, n - 2)


def by_pipeline(n, codes, deadline):
    return HybridizationSolver().solve(Pair(n, *codes), deadline)


def by_search(n, codes, deadline, enough=10**6):
    return AcyclicSearch(n, codes, deadline).improve(worst_forest(n), enough)


def by_cuts(n, codes, deadline, enough=10**6):
    return branch_and_cut(Pair(n, *codes), worst_forest(n), enough, deadline)


def checked(solve, trees, seconds=60.0, **options):
    codes = codes_of(trees)
    forest = solve(len(leaves(trees[0])), codes, Deadline(seconds), **options)
    assert find_flaw_among(codes, forest, "acyclic") is None
    assert 0 in list(forest.component)
    return forest.lower, forest.upper


def test_a_cycle_costs_one_more_than_rspr():
    a, b = (to_topology(caterpillar(order)) for order in ([0, 1, 2, 3, 4, 5], [3, 4, 5, 0, 1, 2]))
    assert fill_one("rspr", a, b).upper[0] == 2
    assert fill_one("hybridization", a, b).upper[0] == 3


@pytest.mark.parametrize("solve", [by_pipeline, by_search, by_cuts])
@pytest.mark.parametrize("contraction", [0, 0.2])
def test_each_solver_agrees_with_exhaustive_search(solve, contraction):
    rng, cyclic = random.Random(1), 0
    for _ in range(120):
        a, b = cyclic_trees(rng, rng.randint(6, 9), 2, 4, rng.randrange(2), contraction)
        expected = reference.hybridization(a, b)
        assert checked(solve, (a, b)) == checked(solve, (b, a)) == (expected, expected)
        cyclic += expected > fill_one("rspr", to_topology(a), to_topology(b)).upper[0]
    assert cyclic >= 5


@pytest.mark.parametrize("contraction", [0, 0.2, 0.4])
def test_the_solvers_agree_on_larger_pairs(contraction):
    rng = random.Random(2)
    for i in range(60):
        trees = ladders(rng, 16) if i % 2 else cyclic_trees(rng, 18, 2, 5, 2)
        trees = [contracted(rng, tree, contraction) for tree in trees]
        lower, upper = checked(by_search, trees)
        assert lower == upper
        assert checked(by_cuts, trees[::-1]) == checked(by_pipeline, trees) == (lower, upper)


def test_polytomies_give_the_minimum_over_resolutions():
    rng, solver = random.Random(3), HybridizationSolver()
    for _ in range(40):
        a, b = cyclic_trees(rng, 14, 2, 5, 1, 0.12)
        if len(list(subtrees(a))) + len(list(subtrees(b))) < 50:  # too many resolutions
            continue
        least = min(
            solver.solve(Pair(14, x, y), Deadline(60)).upper
            for x in codes_of(reference.resolutions(a))
            for y in codes_of(reference.resolutions(b))
        )
        assert checked(by_pipeline, (a, b)) == checked(by_search, (b, a)) == (least, least)


@pytest.mark.parametrize("solve", [by_search, by_cuts])
def test_a_solver_stops_once_the_bound_is_enough(solve):
    trees = caterpillar(range(12)), caterpillar([*range(6, 12), *range(6)])
    assert checked(solve, trees) == checked(solve, trees, enough=7) == (6, 6)
    assert 4 <= checked(solve, trees, enough=4)[0] <= 6


@pytest.mark.parametrize("contraction", [0, 0.1])
def test_bounds_hold_when_time_runs_out(contraction):
    rng = random.Random(5)
    for _ in range(8):
        trees = cyclic_trees(rng, 36, 2, 6, 3, contraction)
        exact, upper = checked(by_pipeline, trees)
        assert exact == upper
        for seconds in (0.0, 0.0003, 0.002):
            for solve in (by_pipeline, by_search, by_cuts):
                lower, upper = checked(solve, trees, seconds)
                assert lower <= exact <= upper


@pytest.mark.parametrize(
    ("runs", "order", "expected"),
    [((150, 150), (1, 0), 150), ((40, 900), (1, 0), 40), ((70, 200, 90), (2, 1, 0), 160)],
)
def test_of_long_chains_that_form_cycles_the_longest_stays(runs, order, expected):
    chains = [range(sum(runs[:i]), sum(runs[: i + 1])) for i in range(len(runs))]
    trees = caterpillar(range(sum(runs))), caterpillar([x for i in order for x in chains[i]])
    assert checked(by_pipeline, trees) == checked(by_pipeline, trees[::-1]) == (expected, expected)


def test_deep_trees_in_one_long_cycle_get_a_forest_with_no_time():
    n = 20_000
    trees = caterpillar(range(n)), caterpillar([*range(n // 2, n), *range(n // 2)])
    values = fill_one("hybridization", *map(to_topology, trees), time_limit=0.0)
    assert values.lower[0] <= n // 2 <= values.upper[0]


@pytest.mark.parametrize("name", ["small_pairs", "published_pairs", "polytomy_pairs"])
def test_the_expected_values(name):
    for case in cases(f"{name}.jsonl"):
        if "rspr" in case["expected"]:
            a, b, _ = case_topologies(case)
            found = [fill_one("hybridization", *pair) for pair in ((a, b), (b, a))]
            (value,) = {int(bound[0]) for each in found for bound in (each.lower, each.upper)}
            assert value == case["expected"].get("hybridization", value) >= case["expected"]["rspr"]
