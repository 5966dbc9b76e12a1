import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import islice

import pytest
from scipy.stats import chisquare

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.mafs import Mafs
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.tiles import shared_pair
from tests.reference import mafs as reference
from tests.reference.forests import all_mafs, parts_of
from tests.reference.trees import moved, random_tree, to_topology


def pair_of(a, b):
    return shared_pair(to_topology(a), to_topology(b)).pair


def mafs_of(a, b):
    return Mafs(pair_of(a, b), Deadline(120))


def partition(forest):
    return reference.canonical(parts_of(forest.component))


def assert_matches(a, b, expected):
    """Everything that `Mafs` gives follows from the list of forests, in both orders."""
    shares = reference.moved_shares(a, expected)
    for first, second in (a, b), (b, a):
        mafs = mafs_of(first, second)
        assert Counter(map(partition, mafs.each())) == Counter(expected), (first, second)
        assert (mafs.count, mafs.rspr) == (len(expected), len(next(iter(expected))) - 1)
        assert mafs.core.is_exact()
        assert partition(mafs.core) == reference.core(a, expected)
        assert list(mafs.moved_shares) == [float(shares[x]) for x in range(len(shares))]
        for share in Fraction(0), Fraction(1, 3), Fraction(1, 2), Fraction(2, 3), Fraction(1):
            relaxed = reference.relaxed_core(first, expected, share)
            assert partition(mafs.relaxed_core(share)) == relaxed
        assert relaxed == partition(mafs.core)


def substituted(tree, parts):
    return tuple(substituted(c, parts) for c in tree) if isinstance(tree, tuple) else parts[tree]


def nested_pair(rng, clusters):
    """Random pairs of 2 to 5 leaves, each of them an earlier pair or a new taxon."""
    pool, taxa = [], 0
    while clusters > 0 or len(pool) > 1:
        clusters -= 1
        size = rng.randint(2, 5)
        parts = []
        while len(parts) < size:
            if pool and (clusters <= 0 or rng.random() < 0.3):
                parts.append(pool.pop())
            else:
                parts.append((taxa, taxa))
                taxa += 1
        pool.append(
            tuple(substituted(random_tree(rng, size), side) for side in zip(*parts, strict=True))
        )
    return pool[0]


def chained_pair(rng, length):
    """A random pair of six leaves, with one common chain put anywhere in each tree."""

    def with_chain(tree):
        def chain(below):
            return reduce(lambda spine, leaf: (spine, leaf), range(6, 6 + length), below)

        def insert(node):
            if not isinstance(node, tuple) or rng.random() < 0.25:
                return chain(node)
            one, other = rng.sample(node, 2)
            return insert(one), other

        return insert(tree)

    return with_chain(random_tree(rng, 6)), with_chain(random_tree(rng, 6))


@pytest.mark.parametrize("n", range(3, 9))
def test_random_pairs_match_the_search_over_partitions(n):
    rng = random.Random(n)
    for _ in range(25):
        a, b = random_tree(rng, n), random_tree(rng, n)
        expected = set(map(reference.canonical, all_mafs(a, b)))
        assert reference.mafs_by_branching(a, b) == expected
        assert_matches(a, b, expected)


def test_child_clusters_whose_choices_depend_on_each_other():
    rng = random.Random(1)
    for _ in range(80):
        a, b = nested_pair(rng, 3)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


@pytest.mark.parametrize("length", range(3, 9))
def test_short_chains_keep_every_forest(length):
    rng = random.Random(length)
    for _ in range(20):
        a, b = chained_pair(rng, length)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


def test_prices_prune_no_forest_of_a_large_cluster():
    rng = random.Random(2)
    for _ in range(15):
        a = random_tree(rng, 16)
        b = moved(rng, a, 6)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


def swapped_triples(count):
    """Trees that differ in `count` separate triples, each with three forests of its own."""

    def tree(triple):
        parts = [triple(4 * i) for i in range(count)]
        return reduce(lambda spine, part: (spine, part), parts, (4 * count, 4 * count + 1))

    return (
        tree(lambda x: (((x, x + 1), x + 2), x + 3)),
        tree(lambda x: (((x, x + 2), x + 1), x + 3)),
    )


def test_counts_beyond_any_float_are_exact_and_listing_is_lazy():
    a, b = swapped_triples(700)
    pair = pair_of(a, b)
    mafs = Mafs(pair, Deadline(120))
    assert (mafs.count, mafs.rspr) == (3**700, 700)
    assert list(mafs.moved_shares) == [1 / 3, 1 / 3, 1 / 3, 0] * 700 + [0, 0]
    forests = [*islice(mafs.each(), 3), mafs.sample(random.Random(1))]
    assert len(set(map(partition, forests))) == 4
    assert all(f.upper == 700 and find_flaw(pair, f, "rooted") is None for f in forests)


@pytest.mark.parametrize("seed", range(4))
def test_samples_are_uniform(seed):
    rng = random.Random(seed)
    expected = ()
    while not 10 <= len(expected) <= 60:
        a, b = nested_pair(rng, 3)
        expected = reference.mafs_by_branching(a, b)
    mafs = mafs_of(a, b)
    drawn = Counter(partition(mafs.sample(rng)) for _ in range(100 * len(expected)))
    assert set(drawn) == expected
    assert chisquare(list(drawn.values())).pvalue > 0.001


def test_a_seed_fixes_the_sample():
    a, b = swapped_triples(20)
    first, again, other = (mafs_of(a, b).sample(random.Random(seed)) for seed in (1, 1, 2))
    assert partition(first) == partition(again) != partition(other)


def test_shares_are_compared_exactly():
    mafs = mafs_of(*swapped_triples(1))
    assert mafs.relaxed_core(Fraction(2, 3)).upper == 0
    assert mafs.relaxed_core(Fraction(2, 3) + Fraction(1, 10**30)).upper == 3


def test_polytomies_are_refused():
    with pytest.raises(ValueError, match="binary"):
        mafs_of((0, 1, 2), ((0, 1), 2))
