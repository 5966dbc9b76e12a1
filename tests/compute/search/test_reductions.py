"""Cluster, subtree and chain reduction against their definitions."""

import random
from itertools import combinations

from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.search.clusters import Clusters
from phyloduck.compute.search.reductions import Chains, Twins
from phyloduck.compute.search.soft_clusters import with_soft_clusters
from tests.compute.pricing.instances import pair_of, random_pairs
from tests.reference import forests as reference
from tests.reference.trees import clusters, leaves, moved, random_tree, subtrees


def tree_of(code, item=lambda leaf: leaf):
    stack = []
    for entry in code:
        stack[len(stack) + min(entry, 0) :] = [tuple(stack[entry:]) if entry < 0 else item(entry)]
    return stack[0]


def unions_of_siblings(tree):
    return {
        leaves(some)
        for node in subtrees(tree)
        if isinstance(node, tuple)
        for size in range(1, len(node) + 1)
        for some in combinations(node, size)
    }


def test_the_pieces_are_the_shared_clusters_and_make_up_the_trees():
    for a, b in random_pairs(1, 300, range(3, 16)):
        pair = pair_of(a, b)
        found = Clusters(pair.n, pair.a, pair.b)
        for tree, pieces in (a, found.a), (b, found.b):
            items = list(range(pair.n))
            for cluster in range(found.count):
                items.append(tree_of(pieces.code(cluster), items.__getitem__))
            assert clusters(items[-1]) == clusters(tree)
            assert set(map(leaves, items)) == clusters(a) & clusters(b)


def test_soft_clusters_are_all_found_and_nothing_else_is_added():
    added = 0
    for a, b in random_pairs(2, 800, range(4, 12), shares=(0.3, 0.6)):
        refined = with_soft_clusters(pair_of(a, b))
        soft = unions_of_siblings(a) & unions_of_siblings(b)
        in_a, in_b = clusters(tree_of(refined.a)), clusters(tree_of(refined.b))
        shared = in_a & in_b
        assert shared <= soft
        assert (in_a, in_b) == (clusters(a) | shared, clusters(b) | shared)
        for missed in soft - shared:
            assert any(part < missed and missed - part in soft for part in soft)
        added += len(shared - clusters(a) - clusters(b))
    assert added > 100


def test_a_cluster_made_of_some_children_on_both_sides():
    refined = with_soft_clusters(pair_of(((0, 1), (2, 3), (4, 5), 6), (((0, 2), (1, 3), 4, 6), 5)))
    assert frozenset(range(4)) in clusters(tree_of(refined.a)) & clusters(tree_of(refined.b))


def test_twins_keep_one_of_the_leaves_with_the_same_parents():
    twins = Twins(pair_of((0, 1, 2, (3, 4)), ((0, 1, 2, 3), 4)))
    assert twins.dropped == 2
    assert reference.rspr(*map(tree_of, (twins.reduced().a, twins.reduced().b))) == 1


def with_chain(rng, tree, chain):
    place = rng.choice(list(subtrees(tree)))

    def rebuilt(node):
        if node != place:
            return tuple(map(rebuilt, node)) if isinstance(node, tuple) else node
        for leaf in chain:
            node = (node, leaf)
        return node

    return rebuilt(tree)


def test_every_forest_of_shortened_chains_lifts_to_one_no_larger():
    rng = random.Random(3)
    for _ in range(40):
        tree = random_tree(rng, 4)
        a, b = (with_chain(rng, each, range(4, 9)) for each in (tree, moved(rng, tree, 2)))
        pair = pair_of(a, b)
        chains = Chains(pair)
        assert chains.dropped >= 2
        short = chains.reduced()
        trees = tree_of(short.a), tree_of(short.b)
        assert reference.rspr(*trees) == reference.rspr(a, b)
        for parts in reference.agreement_forests(trees, short.n, "rooted"):
            labels = {leaf: i for i, part in enumerate(parts) for leaf in part}
            component = vec[i32]([labels[leaf] for leaf in range(short.n)])
            lifted = chains.lift(Forest(component, 0, len(parts) - 1))
            assert find_flaw(pair, lifted, "rooted") is None
            assert lifted.upper < len(parts)
