import random
from collections import Counter

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.branching import by_branching
from phyloduck.compute.core.census import Census
from phyloduck.compute.core.cluster import Clusters
from phyloduck.compute.core.pieces import Pieces
from phyloduck.compute.core.prices import Prices
from phyloduck.compute.core.recurrence import build_recurrence
from tests.compute.core.pairs import pair_of, partition
from tests.reference.forests import all_mafs
from tests.reference.mafs import canonical
from tests.reference.trees import clusters, random_tree


def test_the_branches_hold_each_forest_once():
    rng = random.Random(1)
    tried = 0
    while tried < 40:
        a, b = random_tree(rng, 7), random_tree(rng, 7)
        if len(clusters(a) & clusters(b)) > 8:
            continue
        expected = all_mafs(a, b)
        pair, deadline = pair_of(a, b), Deadline(120)
        found = Clusters(pair)
        prices = Prices(build_recurrence(found.at(12), deadline), 1, 8 - len(expected[0]))
        for _ in range(4):
            prices.improve()
        if prices.most_doubtful_node() < 0:
            continue
        tried += 1
        circuit = by_branching(prices, deadline)
        census = Census(circuit, circuit.reached(), 13, deadline)
        forests = [
            partition(Pieces(pair.a, found.a_start, census.cuts_of(rank)).forest())
            for rank in range(census.total)
        ]
        assert Counter(forests) == Counter(map(canonical, expected))
