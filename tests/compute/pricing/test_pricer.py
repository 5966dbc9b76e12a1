"""The pricing pass against every set of leaves, at random prices."""

import random
from itertools import combinations

import pytest
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.pricer import UNIT, Pricer
from phyloduck.compute.pricing.states import OutOfReach
from phyloduck.compute.pricing.subsets import subset_states
from phyloduck.compute.pricing.trees import Components, trees_of
from tests.compute.pricing.instances import grouped_tree, pair_of, random_pairs

TABLES = {
    "binary": ("rooted", (0.0,), lambda trees: binary_states(trees, Deadline(60))),
    "soft": ("rooted", (0.0, 0.4, 0.7), lambda trees: subset_states(trees, True, Deadline(60))),
    "unrooted": ("unrooted", (0.0, 0.5), lambda trees: subset_states(trees, False, Deadline(60))),
}


def components(pair, kind):
    """Each set of two or more leaves on which the trees agree."""
    for size in range(2, pair.n + 1):
        for members in combinations(range(pair.n), size):
            order = [members[0], *(x for x in range(pair.n) if x not in members)]
            first = 1 if kind == "rooted" else 0
            labels = [first + (0 if x in members else order.index(x)) for x in range(pair.n)]
            if find_flaw(pair, Forest(vec[i32](labels), 0, max(labels)), kind) is None:
                yield members


def top_and_cost(trees, nodes, price):
    """Where some nodes meet, and the price of the edges and vertices between them."""
    paths = []
    for node in nodes:
        paths.append({node})
        while (node := trees.parent[node]) >= 0:
            paths[-1].add(node)
    common = set.intersection(*paths)
    below = set.union(*paths) - common
    top = min(common)
    return top, sum(price[2 * v] + price[2 * v + 1] for v in below) + price[2 * top + 1]


def top_and_gain(trees, members, price):
    top, in_a = top_and_cost(trees, [trees.in_a[x] for x in members], price)
    _, in_b = top_and_cost(trees, [trees.in_b[x] for x in members], price)
    return top, (len(members) - 1) * UNIT - in_a - in_b


@pytest.mark.parametrize("table", TABLES)
def test_each_node_gets_its_best_component(table):
    kind, shares, build = TABLES[table]
    rng = random.Random(1)
    for a, b in random_pairs(2, 60, range(3, 9), shares):
        pair = pair_of(a, b)
        trees = trees_of(pair, False)
        price = [rng.randrange(-UNIT // 8, UNIT // 3) for _ in range(2 * trees.size)]
        for node in (*trees.in_a, *trees.in_b):
            price[2 * node + 1] = 0
        pricer = Pricer(build(trees))
        pricer.price = vec[i64](price)
        pricer.total_gain(False)

        gains = {members: top_and_gain(trees, members, price) for members in components(pair, kind)}
        for top in {top for top, _ in gains.values()}:
            best = max(gain for own, gain in gains.values() if own == top)
            assert pricer.gain(top) == best
            found = Components(pair.n)
            pricer.trace(top, found)
            assert gains[tuple(sorted(found.leaves[: found.size()]))] == (top, best)


def test_a_table_grows_with_conflicts_and_not_with_degree():
    # 200 leaves at one node, against the same with one cherry crossing another.
    rest = tuple(range(4, 204))
    pair = pair_of(((0, 1), (2, 3), *rest), ((0, 2), (1, 3), *rest))
    assert subset_states(trees_of(pair, False), True, Deadline(60)).count() < 3 * pair.n


def test_a_table_is_given_up_at_the_deadline():
    rng = random.Random(1)
    trees = trees_of(pair_of(grouped_tree(rng, 30, 4), grouped_tree(rng, 30, 4)), False)
    with pytest.raises(OutOfReach):
        subset_states(trees, True, Deadline(0))
