import random

import pytest

from tests.reference import forests as reference
from tests.reference.cyclic import cyclic_trees, ladders
from tests.reference.trees import to_topology
from tests.support import case_topologies, cases, fill_one

ROOTS = [(False, False), (True, False), (False, True)]


def bounds(a, b, metric="hybridization_best_root", time_limit=60.0):
    values = fill_one(metric, a, b, time_limit)
    return int(values.lower[0]), int(values.upper[0])


@pytest.mark.parametrize("roots", [*ROOTS, (True, True)])
def test_it_agrees_with_exhaustive_search(roots):
    rng = random.Random(1)
    for _ in range(40):
        trees = cyclic_trees(rng, rng.randint(4, 7), 2, 3, 2, rng.choice([0, 0.3]))
        expected = reference.hybridization_best_root(*trees, *roots)
        a, b = map(to_topology, trees, roots)
        assert bounds(a, b) == bounds(b, a) == (expected, expected)


@pytest.mark.parametrize("roots", ROOTS)
def test_it_is_the_minimum_over_all_rootings_and_its_bounds_hold(roots):
    rng, above_rspr = random.Random(2), 0
    for i in range(6):
        trees = ladders(rng, 14) if i % 2 else cyclic_trees(rng, 15, 2, 4, 1, 0.1)
        rootings = [[t] if r else reference.rootings(t) for t, r in zip(trees, roots, strict=True)]
        first, second = ([to_topology(tree) for tree in each] for each in rootings)
        least = min(bounds(x, y, "hybridization")[1] for x in first for y in second)
        a, b = map(to_topology, trees, roots)
        assert bounds(a, b) == (least, least)
        for time_limit in (0.0, 0.001):
            lower, upper = bounds(a, b, time_limit=time_limit)
            assert lower <= least <= upper
        above_rspr += least > bounds(a, b, "rspr_best_root")[1]
    assert above_rspr


def test_the_best_root_may_resolve_a_polytomy():
    # Rooted on any of its edges, the star would conflict with the other tree's two halves.
    values = fill_one(
        "hybridization_best_root", to_topology(((0, 1), (2, 3))), to_topology((0, 1, 2, 3), False)
    )
    assert values.upper[0] == 0
    assert sorted(values.forests.column_roots[0]) in ([0, 1], [2, 3])


def test_the_expected_values():
    for case in cases("best_root.jsonl"):
        a, b, _ = case_topologies(case)
        expected = case["expected"]["hybridization_best_root"]
        assert bounds(a, b) == bounds(b, a) == (expected, expected)
