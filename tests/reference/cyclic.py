"""Sets of trees whose agreement forests are rich in cycles, as random ones seldom are."""

from functools import reduce
from itertools import pairwise

from librt.vecs import vec
from mypy_extensions import i32

from tests.reference.trees import contracted, moved, random_tree, to_code


def codes_of(trees):
    return [vec[i32](to_code(tree)) for tree in trees]


def caterpillar(order):
    """The first leaf is the deepest."""
    return reduce(lambda tree, leaf: (tree, leaf), order)


def ladders(rng, n):
    """Two caterpillars with the same runs of leaves in another order, and then one move."""
    ends = [0, *sorted(rng.sample(range(1, n), n // 4)), n]
    runs = [range(*each) for each in pairwise(ends)]
    order = [leaf for run in rng.sample(runs, len(runs)) for leaf in run]
    return caterpillar(range(n)), moved(rng, caterpillar(order), 1)


def _hung(rng, host, guest):
    """`guest`, grafted at the end of a random walk down `host`."""
    if not isinstance(host, tuple):
        return (host, guest)
    i = rng.randrange(len(host))
    return (*host[:i], _hung(rng, host[i], guest), *host[i + 1 :])


def cyclic_trees(rng, n, count=2, block=3, moves=0, contraction=0.0):
    """Trees made of the same blocks of leaves, which each tree nests in another order."""
    taxa = rng.sample(range(n), n)
    blocks = []
    while taxa:
        size = rng.randint(2, block)
        blocks.append(random_tree(rng, taxa[:size]))
        del taxa[:size]
    trees = []
    for i in range(count):
        blocks = blocks[::-1] if i % 2 and rng.random() < 0.5 else rng.sample(blocks, len(blocks))
        tree = blocks[0]
        for each in blocks[1:]:
            tree = _hung(rng, each, tree) if rng.random() < 0.8 else _hung(rng, tree, each)
        trees.append(contracted(rng, moved(rng, tree, moves), contraction))
    return trees
