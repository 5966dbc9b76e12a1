"""Each quartet algorithm against the definition and against the other."""

import random
from math import comb

import numpy as np
import pytest

from phyloduck.compute.codes import to_vec
from phyloduck.compute.counts import quartet
from phyloduck.compute.counts.quartet_table import Branches, by_table
from phyloduck.compute.tile import COUNT_TOO_LARGE
from tests.compute.counts.shapes import caterpillar, needs_compiler, star
from tests.reference import counts
from tests.reference.trees import contracted, moved, random_tree, to_code
from tests.support import fill_one


def random_pair(rng, n):
    a = random_tree(rng, n)
    b = moved(rng, a, rng.choice([1, 3, n]))
    return [contracted(rng, tree, rng.choice([0, 0.3, 0.6, 0.9])) for tree in (a, b)]


def every_answer(a, b, n):
    a, b = (to_vec(np.array(to_code(tree))) for tree in (a, b))
    of_a, of_b = Branches(a, n), Branches(b, n)
    tabled = {by_table(of_a, of_b), by_table(of_b, of_a)}
    return tabled | {quartet.by_rooting(a, b, n), quartet.by_rooting(b, a, n)}


def test_both_algorithms_agree_with_the_definition():
    for seed in range(200):
        rng = random.Random(seed)
        n = rng.randint(4, 12)
        a, b = random_pair(rng, n)
        assert every_answer(a, b, n) == {counts.quartet(a, b)}


@pytest.mark.parametrize("seed", range(8))
def test_the_algorithms_agree_on_larger_trees(seed):
    assert len(every_answer(*random_pair(random.Random(seed), 70), 70)) == 1


@needs_compiler
def test_thousands_of_leaves():
    n = 3000
    comb_tree = caterpillar(range(n))
    assert fill_one("quartet", comb_tree, caterpillar(range(n - 1, -1, -1))).upper[0] == 0
    assert fill_one("quartet", comb_tree, star(range(n))).upper[0] == comb(n, 4)


@needs_compiler
def test_counts_are_exact_up_to_the_last_size_that_fits():
    n = quartet.MOST_TAXA
    assert comb(n, 4) < 2**63 <= comb(n + 1, 4)
    # Three stars of n / 3 leaves, joined: the root's products are as large as any can be.
    third = n // 3
    parts = [star(range(k * third, (k + 1) * third)).code for k in range(3)]
    code = np.append(np.concatenate(parts), np.int32(-3))
    branches = Branches(to_vec(code), n)
    stars = 3 * (comb(third, 4) + comb(third, 3) * 2 * third)
    assert branches.resolved_quartets() == comb(n, 4) - stars
    too_many = star(range(n + 1))
    assert fill_one("quartet", too_many, too_many).outcome[0] == COUNT_TOO_LARGE
