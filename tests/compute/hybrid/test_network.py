import random
from collections import Counter
from itertools import product

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck import Warehouse
from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import shared_pair
from phyloduck.compute.hybrid.best_root import BestRootSolver
from phyloduck.compute.hybrid.network import network_of
from phyloduck.formats.newick import graph_of
from tests.reference import forests as reference
from tests.reference.cyclic import caterpillar, codes_of, cyclic_trees
from tests.reference.trees import clusters, leaves, restricted, to_newick, to_topology


def displayed(network):
    """The reticulations of a binary network, and the clusters of each tree that it displays."""
    children, taxa = graph_of(network)
    parents = Counter(child for below in children for child in below)
    for node, below in enumerate(children):
        assert all(child < node for child in below) and len(set(below)) == len(below)
        assert (parents[node], len(below)) in [(0, 2), (1, 2), (2, 1), (1, 0)]
    assert len(parents) == len(children) - 1 and sorted(taxa.values()) == list(network.taxa)
    reticulations = [node for node in parents if parents[node] == 2]
    choices = [[(p, r) for p, below in enumerate(children) if r in below] for r in reticulations]
    trees = []
    for dropped in product(*choices):
        below = []
        for node, each in enumerate(children):
            kept = [below[child] for child in each if (node, child) not in dropped]
            below.append(frozenset().union(*kept) if each else frozenset([taxa[node]]))
        trees.append(set(below))
    return len(reticulations), trees


def assert_displays(network, reticulations, tree, is_rooted=True):
    count, trees = displayed(network)
    assert count == reticulations and network.is_network == (count > 0)
    if not is_rooted:
        trees = [each | {leaves(tree) - cluster for cluster in each} for each in trees]
    assert any(clusters(tree) <= each for each in trees)


@pytest.mark.parametrize("roots", [(True, True), (True, False), (False, True), (False, False)])
def test_the_network_displays_both_trees_on_their_shared_taxa(roots):
    rng, solver = random.Random(1), BestRootSolver()
    for _ in range(100):
        a, b = cyclic_trees(rng, rng.randint(5, 12), 2, 4, rng.randrange(3), rng.choice([0, 0.4]))
        b = restricted(b, leaves(b) - {2})
        both = shared_pair(*map(to_topology, (a, b), roots))
        forest = solver.solve(both.pair, Deadline(60))
        network = network_of(both.pair, forest, both.taxa)
        assert_displays(network, forest.upper, restricted(a, leaves(b)), roots[0])
        assert_displays(network, forest.upper, b, roots[1])


def test_any_acyclic_forest_gives_a_network():
    rng, taxa = random.Random(2), vec[i32](list(range(6)))
    for _ in range(8):
        trees = cyclic_trees(rng, 6, 2, 3, 1, 0.3)
        for parts in reference.agreement_forests(trees, 4, "acyclic"):
            component = [next(i for i, part in enumerate(parts) if x in part) for x in range(6)]
            forest = Forest(vec[i32](component), 0, len(parts) - 1)
            network = network_of(Pair(6, *codes_of(trees)), forest, taxa)
            for tree in trees:
                assert_displays(network, sum(map(bool, parts)) - 1, tree)


def test_a_cyclic_forest_is_refused():
    pair = Pair(6, *codes_of([caterpillar(range(6)), caterpillar([3, 4, 5, 0, 1, 2])]))
    with pytest.raises(ValueError, match="form a cycle"):
        network_of(pair, Forest(vec[i32]([1, 1, 1, 2, 2, 2]), 2, 2), vec[i32](list(range(6))))


def test_a_deep_pair_is_no_trouble():
    n = 5000
    pair = Pair(n, *codes_of([caterpillar(range(n)), caterpillar([*range(1, n), 0])]))
    forest = Forest(vec[i32]([1] + [0] * (n - 1)), 1, 1)
    assert list(network_of(pair, forest, vec[i32](list(range(n)))).code).count(-1) == 1


def test_the_network_ingests_again(tmp_path):
    trees = caterpillar(range(6)), caterpillar([3, 4, 5, 0, 1, 2])
    (tmp_path / "t.nwk").write_text("\n".join(map(to_newick, trees)))
    with Warehouse(tmp_path / "w.duckdb") as warehouse:
        warehouse.ingest([tmp_path / "t.nwk"])
        (tmp_path / "n.nwk").write_text(warehouse.network("t:1", "t:2"))
        warehouse.ingest([tmp_path / "n.nwk"])
        rows = warehouse.sql("select n_taxa, n_reticulations from trees where is_network").rows()
    assert rows == [(6, 3)]
