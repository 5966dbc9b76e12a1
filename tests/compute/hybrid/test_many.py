import random

import pytest

from phyloduck.compute.clock import Deadline
from phyloduck.compute.hybrid.many import acyclic_forest
from tests.compute.hybrid.test_hybridization import by_search, checked
from tests.reference import forests as reference
from tests.reference.cyclic import codes_of, cyclic_trees
from tests.reference.trees import contracted, moved, random_tree


@pytest.mark.parametrize("solve", [acyclic_forest, by_search])
@pytest.mark.parametrize("contraction", [0, 0.25, 0.5])
def test_it_agrees_with_exhaustive_search_in_any_order(solve, contraction):
    rng = random.Random(1)
    for i in range(60):
        n, count = rng.randint(3, 8), rng.randint(2, 5)
        if i % 2:
            trees = cyclic_trees(rng, n, count, 4, 0, contraction)
        else:
            base = random_tree(rng, n)
            trees = [contracted(rng, moved(rng, base, 1), contraction) for _ in range(count)]
        expected = reference.hybridization(*trees)
        assert checked(solve, trees) == checked(solve, trees[::-1]) == (expected, expected)


def test_a_star_does_not_reconcile_the_other_trees():
    trees = (0, 1, 2), ((0, 1), 2), ((0, 2), 1)
    assert checked(acyclic_forest, trees) == checked(by_search, trees) == (1, 1)


def test_bounds_hold_when_time_runs_out():
    rng = random.Random(2)
    for _ in range(5):
        base = random_tree(rng, 25)
        trees = [contracted(rng, moved(rng, base, 3), 0.1) for _ in range(3)]
        exact, upper = checked(acyclic_forest, trees)
        assert exact == upper
        for seconds in (0.0, 0.001, 0.005):
            lower, upper = checked(acyclic_forest, trees, seconds)
            assert lower <= exact <= upper


def test_the_components_are_those_that_must_move():
    trees = ((((0, 1), 2), 3), (4, 5)), (((1, 2), 3), ((4, 0), 5)), (((1, 2), (3, 0)), (4, 5))
    assert list(acyclic_forest(6, codes_of(trees), Deadline(60)).component) == [1, 0, 0, 0, 0, 0]
