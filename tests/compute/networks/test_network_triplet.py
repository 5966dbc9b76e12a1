import random
from math import comb

import numpy as np
import pytest

from phyloduck.compute.networks import network_triplet
from phyloduck.compute.tile import COUNT_TOO_LARGE, EXACT, TOO_LARGE_FOR_MEMORY, Tile
from tests.compute.counts.shapes import needs_compiler, star
from tests.reference import networks, trees
from tests.support import cases, fill_one


def random_member(rng, taxa):
    """A tree or a network, as the reference takes it and as the kernel does."""
    tree = trees.contracted(rng, trees.random_tree(rng, taxa), rng.choice([0, 0.4]))
    network = networks.with_extra_edges(rng, networks.from_tree(tree), rng.randint(0, 5))
    if rng.random() < 0.3:
        return networks.from_tree(tree), trees.to_topology(tree)
    return network, networks.to_topology(network)


def listed(values):
    assert (values.outcome == EXACT).all()
    return list(zip(values.upper.tolist(), values.scale.tolist(), strict=True))


def test_a_tile_agrees_with_the_definition():
    for seed in range(25):
        rng = random.Random(seed)
        taxa = rng.sample(range(1000), 7)
        members = [random_member(rng, rng.sample(taxa, rng.randint(5, 7))) for _ in range(4)]
        topologies = [topology for _, topology in members]
        wanted = np.array([[rng.random() < 0.6 for _ in members] for _ in members])
        pairs = np.argwhere(wanted).tolist()
        expected = [networks.network_triplet(members[i][0], members[j][0]) for i, j in pairs]
        assert listed(network_triplet.fill(Tile(topologies, topologies, wanted))) == expected


def scattered_tile(rng, count):
    """Networks that each share four taxa with all, and the rest of theirs with one."""
    own = [[*range(4), *range(10 * i + 4, 10 * i + 10)] for i in range(count)]
    rows, columns = ([random_member(rng, taxa)[1] for taxa in own] for _ in range(2))
    return rows, columns, np.eye(count, dtype=bool) | np.eye(count, k=1, dtype=bool)


@pytest.mark.parametrize("count", [5, 40])
def test_pairs_of_scattered_taxa_agree_with_those_pairs_alone(count):
    rows, columns, wanted = scattered_tile(random.Random(1), count)
    alone = [fill_one("network_triplet", rows[i], columns[j]) for i, j in np.argwhere(wanted)]
    expected = [listed(values)[0] for values in alone]
    assert listed(network_triplet.fill(Tile(rows, columns, wanted))) == expected
    first = listed(network_triplet.fill(Tile(rows, columns, wanted, stop_after=0.0)))
    assert first and first == expected[: len(first)]


def test_a_tree_written_as_a_network_counts_each_difference_twice():
    rng = random.Random(2)
    a, b = (trees.contracted(rng, trees.random_tree(rng, 60), 0.3) for _ in range(2))
    distance = fill_one("triplet", trees.to_topology(a), trees.to_topology(b)).upper[0]
    values = fill_one(
        "network_triplet", networks.to_topology(networks.from_tree(a)), trees.to_topology(b)
    )
    assert listed(values) == [(2 * distance, 2 * comb(60, 3))]


def test_only_the_pair_that_is_too_large_for_memory_is_refused():
    large = networks.to_topology({-1: [-2, -3], -2: [0, -3], -3: list(range(1, 5000))})
    small = trees.to_topology(((1, 2), 3))
    values = network_triplet.fill(Tile([large], [large, small], np.ones((1, 2), dtype=bool)))
    assert values.outcome.tolist() == [TOO_LARGE_FOR_MEMORY, EXACT]
    assert values.upper[1] == 2


@needs_compiler
def test_two_trees_whose_count_would_not_fit_are_refused():
    n = network_triplet.MOST_TREE_TAXA
    assert 2 * comb(n, 3) < 2**63 <= 2 * comb(n + 1, 3)
    fan = star(range(n + 1))
    assert fill_one("network_triplet", fan, fan).outcome[0] == COUNT_TOO_LARGE


def test_the_cases():
    for case in cases("networks.jsonl"):
        ids = {}
        a, b = (networks.to_topology(networks.from_extended_newick(case[k], ids)) for k in "ab")
        for pair in ((a, b), (b, a)):
            assert (
                fill_one("network_triplet", *pair).upper[0] == case["expected"]["network_triplet"]
            )
