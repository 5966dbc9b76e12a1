import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import islice

import pytest
from scipy.stats import chisquare

from phyloduck.compute.clock import WORK_BETWEEN_LOOKS, Deadline
from phyloduck.compute.core.mafs import Mafs
from phyloduck.compute.forests.checker import find_flaw
from tests.compute.core.pairs import (
    chained_pair,
    mafs_of,
    nested_pair,
    pair_of,
    partition,
    swapped_triples,
)
from tests.reference import mafs as reference
from tests.reference.forests import all_mafs
from tests.reference.trees import moved, random_tree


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
    for _ in range(60):
        a, b = nested_pair(rng, 3)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


@pytest.mark.parametrize("length", range(3, 9))
def test_short_chains_keep_every_forest(length):
    rng = random.Random(length)
    for _ in range(12):
        a, b = chained_pair(rng, length)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


def test_prices_prune_no_forest_of_a_large_cluster():
    rng = random.Random(2)
    for _ in range(10):
        a = random_tree(rng, 16)
        b = moved(rng, a, 6)
        assert_matches(a, b, reference.mafs_by_branching(a, b))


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


def test_both_orders_agree_on_unrelated_trees():
    """Too large to list by a slow twin. The two orders have different recurrences and prices."""
    rng = random.Random(3)
    for _ in range(12):
        a, b = random_tree(rng, 60), random_tree(rng, 60)
        one, other = mafs_of(a, b), mafs_of(b, a)
        assert (one.count, partition(one.core)) == (other.count, partition(other.core))
        assert list(one.moved_shares) == list(other.moved_shares)
        sample = one.sample(rng)
        assert sample.upper == one.rspr
        assert find_flaw(pair_of(a, b), sample, "rooted") is None


def test_a_deep_pair_with_one_long_chain():
    n = 5000
    a, b = (reduce(lambda x, y: (x, y), order) for order in (range(n), [*range(1, n), 0]))
    mafs = mafs_of(a, b)
    assert (mafs.rspr, mafs.count) == (1, 1)
    assert list(mafs.core.component) == list(mafs.moved_shares) == [1] + [0] * (n - 1)


def expiring_after(work):
    deadline = Deadline(0)
    deadline.work = WORK_BETWEEN_LOOKS - work
    return deadline


def test_bounds_hold_wherever_time_runs_out():
    rng = random.Random(4)
    bounds = set()
    for _ in range(25):
        a, b = nested_pair(rng, 10)
        b = moved(rng, b, 3)
        pair, exact = pair_of(a, b), mafs_of(a, b)
        for work in range(0, 16_000, 400):
            mafs = Mafs(pair, expiring_after(work))
            assert mafs.rspr <= exact.rspr
            assert mafs.core.lower <= exact.core.upper <= mafs.core.upper
            assert find_flaw(pair, mafs.core, "core") is None
            assert all(any(p <= q for q in partition(exact.core)) for p in partition(mafs.core))
            assert mafs.count in (None, exact.count)
            bounds.add((mafs.core.is_exact(), mafs.rspr == exact.rspr))
    assert bounds == {(False, False), (False, True), (True, True)}


def test_nothing_is_drawn_from_uncounted_forests():
    mafs = Mafs(pair_of(*swapped_triples(2000)), Deadline(0))
    with pytest.raises(ValueError, match="time ran out"):
        mafs.sample(random.Random(1))
