import random
from collections import Counter
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

from phyloduck.compute.supertree.guarantee import guaranteed_share, guaranteed_tree
from phyloduck.compute.supertree.hierarchy import Hierarchy
from phyloduck.compute.supertree.local_search import Climb, Support
from phyloduck.compute.supertree.maxrtc import supertree
from phyloduck.compute.supertree.triplets import Triplets
from tests.reference.supertrees import all_trees, from_code, inner_nodes, kept, triplets_of
from tests.reference.trees import (
    clusters,
    contracted,
    leaves,
    random_tree,
    restricted,
    to_code,
)


def indexed(n, triplets):
    return Triplets(n, np.array(list(triplets), np.int32), np.array(list(triplets.values())))


def noise(rng, n, count):
    triplets = Counter()
    for _ in range(count):
        x, y, z = rng.sample(range(n), 3)
        triplets[min(x, y), max(x, y), z] += rng.choice([1, 1, 5, 40])
    return triplets


def every_triplet(n):
    return Counter(trio for trio in permutations(range(n), 3) if trio[0] < trio[1])


def test_the_guarantees_are_those_of_the_theorems():
    shares = ["0", "4/27", "1/4", "1/4", "8/27", "8/27", "5/16", "5/16", "8/25"]
    assert [guaranteed_share(q) for q in range(1, 10)] == list(map(Fraction, shares))


def test_the_first_tree_meets_the_guarantee_with_no_local_search():
    for seed in range(150):
        rng = random.Random(seed)
        n = rng.randint(3, 12)
        triplets = noise(rng, n, rng.choice([1, 5, 300])) if seed % 5 else every_triplet(n)
        q = rng.randint(2, n - 1)
        tree = from_code(guaranteed_tree(indexed(n, triplets), q).code())
        assert inner_nodes(tree) <= q
        assert kept(tree, triplets) >= guaranteed_share(q) * triplets.total()


@pytest.mark.parametrize("q", [3, 5, 7])
def test_each_leaf_goes_to_the_bin_with_the_best_expectation(q):
    n, k = 6, (q + 1) // 2

    def weight(bins):
        return sum(
            count
            for (x, y, z), count in triplets.items()
            if bins[z] < min(bins[x], bins[y]) or bins[x] == bins[y] < bins[z]
        )

    for seed in range(6):
        triplets, bins = noise(random.Random(seed), n, 12), ()
        for leaf in range(n):
            rests = list(product(range(k), repeat=n - leaf - 1))
            bins += (max(range(k), key=lambda s: sum(weight((*bins, s, *r)) for r in rests)),)
        expected = {
            frozenset(x for x in range(n) if low <= bins[x] <= high)
            for low in range(k)
            for high in (low, k)
        }
        tree = from_code(guaranteed_tree(indexed(n, triplets), q).code())
        assert {c for c in clusters(tree) if len(c) > 1} == {c for c in expected if len(c) > 1}


def test_the_supertree_has_every_leaf_and_exactly_q_nodes_and_reports_what_it_keeps():
    for seed in range(120):
        rng = random.Random(seed)
        n = rng.randint(3, 14)
        triplets, q = noise(rng, n, rng.choice([1, 8, 200])), rng.randint(1, n - 1)
        found = supertree(indexed(n, triplets), q)
        tree = from_code(found.code())
        assert (len(found.code()), leaves(tree), inner_nodes(tree)) == (n + q, set(range(n)), q)
        assert Support(found, indexed(n, triplets)).kept == kept(tree, triplets)
        assert kept(tree, triplets) >= guaranteed_share(q) * triplets.total()


def test_consistent_triplets_are_all_kept_if_there_are_nodes_enough():
    for seed in range(30):
        rng = random.Random(seed)
        source = contracted(rng, ((random_tree(rng, 14), 14), 15), 0.2 * (seed % 2))
        whole = triplets_of(source)
        assert clusters(from_code(supertree(indexed(16, whole), inner_nodes(source)).code())) == (
            clusters(source)
        )
        some = Counter(rng.sample(sorted(whole), 25))
        assert kept(from_code(supertree(indexed(16, some), 15).code()), some) == 25


def test_after_a_climb_no_leaf_has_a_better_place():
    trees = all_trees(list(range(5)))
    for seed in range(25):
        rng = random.Random(seed)
        triplets, start = noise(rng, 5, 15), rng.choice(trees)
        q = rng.randint(inner_nodes(start), 4)
        hierarchy = Hierarchy.from_code(np.array(to_code(start), dtype=np.int32))
        climb = Climb(hierarchy, indexed(5, triplets), q)
        climb.run()
        end = from_code(hierarchy.code())
        assert kept(end, triplets) == kept(start, triplets) + climb.gained
        for rest in (set(range(5)) - {leaf} for leaf in range(5)):
            alike = clusters(restricted(end, rest))
            near = [t for t in trees if clusters(restricted(t, rest)) == alike]
            assert max(kept(t, triplets) for t in near if inner_nodes(t) <= q) == kept(
                end, triplets
            )


def test_small_inputs_come_close_to_the_optimum():
    trees = [(inner_nodes(tree), triplets_of(tree)) for tree in all_trees(list(range(6)))]
    found = best = 0
    for seed, q in product(range(8), range(2, 6)):
        triplets = noise(random.Random(seed), 6, 40)
        best += max(sum(triplets[t] for t in held) for nodes, held in trees if nodes == q)
        found += kept(from_code(supertree(indexed(6, triplets), q).code()), triplets)
    assert 0.97 * best <= found <= best
