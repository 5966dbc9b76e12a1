"""The counting metrics, straight from their definitions."""

from itertools import combinations

from tests.reference.trees import clusters, leaves, restricted


def on_shared_taxa(a, b):
    shared = leaves(a) & leaves(b)
    return restricted(a, shared), restricted(b, shared), shared


def splits(tree):
    taxa = leaves(tree)
    return {frozenset([c, taxa - c]) for c in clusters(tree) if 1 < len(c) < len(taxa) - 1}


def rf(a, b):
    """The distance and its normalizer."""
    a, b, _ = on_shared_taxa(a, b)
    return len(splits(a) ^ splits(b)), len(splits(a)) + len(splits(b))


def rf_rooted(a, b):
    """The distance and its normalizer."""
    a, b, shared = on_shared_taxa(a, b)
    of_a, of_b = ({c for c in clusters(t) if 1 < len(c) < len(shared)} for t in (a, b))
    return len(of_a ^ of_b), len(of_a) + len(of_b)


def cherries(tree_clusters, taxa):
    """The pairs among `taxa` that some cluster parts from the rest of them."""
    return {pair for cluster in tree_clusters if len(pair := cluster.intersection(taxa)) == 2}


def triplet(a, b):
    of_a, of_b = clusters(a), clusters(b)
    trios = combinations(leaves(a) & leaves(b), 3)
    return sum(cherries(of_a, trio) != cherries(of_b, trio) for trio in trios)


def quartet(a, b):
    def shape(tree_clusters, four):
        return {frozenset([pair, four - pair]) for pair in cherries(tree_clusters, four)}

    of_a, of_b = clusters(a), clusters(b)
    fours = map(frozenset, combinations(leaves(a) & leaves(b), 4))
    return sum(shape(of_a, four) != shape(of_b, four) for four in fours)
