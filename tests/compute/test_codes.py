import random

import numpy as np

from phyloduck.compute.codes import parents, restrict, to_vec
from phyloduck.compute.forests.tiles import shared_pair
from tests.reference.trees import contracted, random_tree, restricted, to_code, to_topology


def ints(values):
    return to_vec(np.array(values, dtype=np.int32))


def test_restrict_agrees_with_the_definition():
    rng = random.Random(1)
    for _ in range(200):
        tree = contracted(rng, random_tree(rng, 12), 0.3)
        keep = set(rng.sample(range(12), rng.randint(1, 12)))
        relabel = ints([x if x in keep else -1 for x in range(12)])
        assert list(restrict(ints(to_code(tree)), relabel)) == to_code(restricted(tree, keep))


def test_parents():
    assert list(parents(ints(to_code(((0, 1), 2, 3))))) == [2, 2, 5, 5, 5, -1]


def test_a_pair_is_renumbered_on_its_shared_taxa():
    both = shared_pair(to_topology(((9, 4), (7, 1))), to_topology((((7, 8), 4), 9)))
    assert list(both.taxa) == [4, 7, 9]
    assert list(both.pair.a) == to_code(((2, 0), 1))
    assert list(both.pair.b) == to_code(((1, 0), 2))
