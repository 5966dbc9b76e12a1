"""The bounded searches alone, on pairs that nothing has reduced."""

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.search.binary import BinarySearch
from phyloduck.compute.search.dead_ends import DeadEnds
from phyloduck.compute.search.kernels import UNLIMITED
from phyloduck.compute.search.soft import SoftSearch
from tests.compute.pricing.instances import distance, pair_of, priced, random_pairs
from tests.reference import forests as reference

SEARCHES = pytest.mark.parametrize(
    ("search_type", "shares"),
    [(BinarySearch, (0.0,)), (SoftSearch, (0.0, 0.3, 0.6))],
    ids=["binary", "soft"],
)


def searched(search_type, a, b):
    pair = pair_of(a, b)
    return distance(search_type(pair, True, Deadline(120)).deepen(99, UNLIMITED), pair, "rooted")


@SEARCHES
def test_agrees_with_brute_force(search_type, shares):
    for a, b in random_pairs(1, 400, range(3, 9), shares):
        assert searched(search_type, a, b) == searched(search_type, b, a) == reference.rspr(a, b)


@SEARCHES
def test_agrees_with_branch_and_price(search_type, shares):
    for a, b in random_pairs(2, 300, range(10, 22), shares):
        assert searched(search_type, a, b) == searched(search_type, b, a) == priced(a, b, "rooted")


@SEARCHES
def test_the_approximation_keeps_its_ratio(search_type, shares):
    ratio = 3 if search_type is BinarySearch else 4
    for a, b in random_pairs(3, 300, range(4, 22), shares):
        pair = pair_of(a, b)
        search = search_type(pair, True, Deadline(120))
        approximation, rough = search.start(), search.rough_forest()
        assert find_flaw(pair, approximation, "rooted") is find_flaw(pair, rough, "rooted") is None
        assert search.lower <= searched(search_type, a, b) <= rough.upper <= approximation.upper
        assert approximation.upper <= ratio * search.lower


@SEARCHES
def test_a_search_that_gave_up_can_carry_on(search_type, shares):
    for a, b in random_pairs(4, 40, [20], shares):
        pair, work = pair_of(a, b), 1
        search = search_type(pair, True, Deadline(120))
        while (forest := search.deepen(99, work)) is None:
            work *= 2
        assert work > 1 or forest.upper < 10
        assert distance(forest, pair, "rooted") == priced(a, b, "rooted")


def test_dead_ends_hold_only_for_the_same_state_and_no_larger_budget():
    table = DeadEnds(3)
    for i in range(500):
        state = vec[i32]([i, 1, 2])
        assert not table.has(state, 1)
        table.add(state, 5)
        assert table.has(state, 5) and table.has(state, 4)
        assert not table.has(state, 6) and not table.has(state[:2], 5)
