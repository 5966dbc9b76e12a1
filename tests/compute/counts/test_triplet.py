"""Each triplet algorithm against the definition and against the others."""

import random
from math import comb

import numpy as np
import pytest

from phyloduck.compute.codes import to_vec
from phyloduck.compute.counts import triplet
from phyloduck.compute.counts.ties import by_colouring
from phyloduck.compute.counts.trees import Block, Trees, each_pair
from phyloduck.compute.counts.triplet_bits import by_bits
from phyloduck.compute.counts.triplet_scan import TripletScan
from phyloduck.compute.tile import COUNT_TOO_LARGE, EXACT, Tile
from tests.compute.counts.shapes import caterpillar, needs_compiler, star
from tests.reference import counts
from tests.reference.trees import contracted, moved, random_tree, to_topology
from tests.support import fill_one


def by_both(trees):
    """The matrix of distances by bit vectors, and by scanning; either scan gives the latter."""
    topologies = [to_topology(tree) for tree in trees]
    block = Block(Tile(topologies, topologies, np.ones((len(trees),) * 2, dtype=bool)))
    flat = Trees(block.topologies)
    scanned = each_pair(block, block.wanted, triplet.ByScanning(flat))
    if len(flat.taxa.sets) == 1:
        n, codes = flat.n_taxa, [flat.code_of(i) for i in range(len(trees))]
        for algorithm in (by_colouring, TripletScan(n).distance):
            assert [algorithm(a, b, n) for a in codes for b in codes] == scanned.tolist()
    return by_bits(block, flat).tolist(), scanned.tolist()


def varied_trees(rng, n):
    base, missing = random_tree(rng, n), rng.choice([0, 2])
    trees = [base, moved(rng, base, 2), random_tree(rng, n), random_tree(rng, max(3, n - missing))]
    return [contracted(rng, tree, rng.choice([0, 0.2, 0.6, 0.9, 1])) for tree in trees]


def test_the_algorithms_agree_with_the_definition():
    for seed in range(80):
        rng = random.Random(seed)
        trees = varied_trees(rng, rng.randint(3, 13))
        expected = [counts.triplet(a, b) for a in trees for b in trees]
        assert by_both(trees) == (expected, expected)


@pytest.mark.parametrize("n", [62, 63, 64, 65, 126, 127, 190])
def test_the_algorithms_agree_where_a_set_of_taxa_fills_a_word(n):
    bits, scanned = by_both(varied_trees(random.Random(n), n))
    assert bits == scanned
    assert any(bits)


def test_a_caterpillar_and_its_reverse_differ_in_more_triplets_than_32_bits_hold():
    values = fill_one("triplet", caterpillar(range(3000)), caterpillar(range(2999, -1, -1)))
    assert values.upper[0] == 4_495_501_000


@needs_compiler
def test_counts_are_exact_up_to_the_last_size_that_fits():
    n = triplet.MOST_TAXA
    assert comb(n, 3) < 2**63 <= comb(n + 1, 3)
    fan = star(range(n))
    assert fill_one("triplet", fan, fan).upper[0] == 0
    assert TripletScan(n).distance(to_vec(fan.code), to_vec(fan.code), n) == 0
    values = fill_one("triplet", caterpillar(range(n)), fan)
    assert (values.upper[0], values.outcome[0]) == (comb(n, 3), EXACT)


@needs_compiler
def test_a_pair_beyond_that_size_is_refused():
    fan = star(range(triplet.MOST_TAXA + 1))
    assert fill_one("triplet", fan, fan).outcome[0] == COUNT_TOO_LARGE
