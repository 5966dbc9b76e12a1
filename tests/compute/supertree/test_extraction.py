import random
from collections import Counter
from math import comb

import pytest

from phyloduck.compute.supertree.extraction import MOST_TRIPLETS, Extraction
from tests.compute.counts.shapes import caterpillar, needs_compiler
from tests.reference.supertrees import triplets_of
from tests.reference.trees import contracted, random_tree, to_topology


@pytest.mark.parametrize("n_taxa", [12, 2000])
def test_a_triplet_weighs_as_many_trees_as_hold_it(n_taxa):
    rng = random.Random(n_taxa)
    taxon_sets = [{*rng.sample(range(n_taxa), 7), 1, 2, 3} for _ in range(40)]
    trees = [contracted(rng, random_tree(rng, taxa), 0.3) for taxa in taxon_sets]
    copies = [rng.randint(1, 3) for _ in trees]
    expected = Counter()
    for tree, count in zip(trees, copies, strict=True):
        expected.update(dict.fromkeys(triplets_of(tree), count))
    found = Extraction(list(map(to_topology, trees)), copies, seed=0)
    rows = map(tuple, found.taxa[found.leaves].tolist())
    assert sorted(zip(rows, found.weights.tolist(), strict=True)) == sorted(expected.items())
    assert not found.is_sample


@needs_compiler
def test_a_sample_holds_true_triplets_in_proportion():
    trees = [caterpillar(range(300)), caterpillar(range(1399, 999, -1))]
    found = Extraction(trees, [5, 1], seed=1)
    x, y, z = found.taxa[found.leaves].T
    is_first = z < 1000
    assert found.is_sample and found.weights.sum() == MOST_TRIPLETS
    assert ((x < y) & (y < z))[is_first].all() and ((z < x) & (x < y))[~is_first].all()
    share = 5 * comb(300, 3) / (5 * comb(300, 3) + comb(400, 3))
    assert found.weights[is_first].sum() / MOST_TRIPLETS == pytest.approx(share, abs=0.002)
    assert (Extraction(trees, [5, 1], seed=1).leaves == found.leaves).all()
