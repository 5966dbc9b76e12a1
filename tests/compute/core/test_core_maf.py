import random

import numpy as np

from phyloduck.compute.core.core_maf import fill
from phyloduck.compute.tile import BOUNDED, EXACT, NOT_BINARY, UNCOUNTED, Tile
from tests.compute.core.pairs import swapped_triples
from tests.reference.forests import parts_of
from tests.reference.trees import moved, random_tree, to_topology
from tests.support import case_topologies, cases, fill_one


def in_both_orders(case):
    a, b, ids = case_topologies(case)
    names = list(ids)
    for values in fill_one("core_maf", a, b), fill_one("core_maf", b, a):
        yield values, [names[taxon] for taxon in values.forests.taxa]


def test_reference_cores_counts_and_shares():
    for case in cases("core_maf.jsonl"):
        for values, names in in_both_orders(case):
            forests = values.forests
            assert values.outcome.tolist() == [EXACT]
            assert values.upper.tolist() == values.lower.tolist() == [case["expected"]["core_maf"]]
            assert (forests.rspr, forests.n_mafs) == ([case["expected"]["rspr"]], [case["n_mafs"]])
            root, *rest = [sorted(names[x] for x in part) for part in parts_of(forests.components)]
            assert [root, sorted(rest)] == [case["core"][0], sorted(case["core"][1:])]
            moving = [case["mafs_moving"].get(name, 0) for name in names]
            assert forests.moved_shares.tolist() == [count / case["n_mafs"] for count in moving]


def test_swapped_taxa_rank_above_those_between_the_swaps():
    case = {"a": "(((((((H,C),a),b),s),t),c),d);", "b": "(((((((H,C),b),a),s),t),d),c);"}
    for values, names in in_both_orders(case):
        share = dict(zip(names, values.forests.moved_shares, strict=True))
        assert min(share[x] for x in "abcd") > max(share[x] for x in "st")


def test_a_pair_is_binary_or_not_on_its_shared_taxa():
    row = to_topology(((1, 3, 5), 7))
    columns = [to_topology(tree) for tree in [((1, 7), 3), (((1, 3), 5), 7), ((1, 5), 7)]]
    values = fill(Tile([row], columns, np.ones((1, 3), dtype=bool)))
    assert values.outcome.tolist() == [EXACT, NOT_BINARY, EXACT]
    forests = values.forests
    assert forests.offsets.tolist() == [0, 3, 3, 6]
    assert forests.taxa.tolist() == [1, 3, 7, 1, 5, 7]
    assert (forests.rspr, forests.n_mafs) == ([1, 0, 0], [3, None, 1])
    assert forests.moved_shares.tolist() == [1 / 3] * 3 + [0] * 3


def test_a_tile_with_no_binary_pair():
    values = fill_one("core_maf", to_topology((0, 1, 2)), to_topology(((0, 1), 2)))
    assert values.outcome.tolist() == [NOT_BINARY]
    assert len(values.forests.moved_shares) == 0


def test_grass_counts():
    expected = {"phyB_waxy": 7, "phyB_ITS": 10, "rbcL_waxy": 12, "ndhF_waxy": 1}
    by_id = {case["id"]: case for case in cases("published_pairs.jsonl")}
    for genes, count in expected.items():
        case = by_id[f"poaceae {genes}"]
        for values, _ in in_both_orders(case):
            assert values.forests.n_mafs == [count]
            assert values.forests.rspr == [case["expected"]["rspr"]]


def test_the_core_stays_exact_when_only_counting_runs_out_of_time():
    values = fill_one("core_maf", *map(to_topology, swapped_triples(2000)), time_limit=0)
    assert values.outcome.tolist() == [UNCOUNTED]
    assert values.lower.tolist() == values.upper.tolist() == [6000]
    assert (values.forests.rspr, values.forests.n_mafs) == ([2000], [None])


def test_a_hard_pair_is_bounded_at_the_time_limit():
    rng = random.Random(1)
    a, b = (to_topology(random_tree(rng, 500)) for _ in range(2))
    values = fill_one("core_maf", a, b, time_limit=0)
    assert values.outcome.tolist() == [BOUNDED]
    assert 100 < values.lower[0] < values.upper[0] == values.forests.components.max()
    assert values.forests.n_mafs == [None]


def test_equal_trees_need_no_time():
    tree = to_topology(random_tree(random.Random(1), 3000))
    values = fill_one("core_maf", tree, tree, time_limit=0)
    assert (values.outcome[0], values.upper[0], values.forests.n_mafs) == (EXACT, 0, [1])


def test_remembered_clusters_give_what_fresh_ones_do():
    rng = random.Random(2)
    start = random_tree(rng, 12)
    trees = [to_topology(moved(rng, start, 1 + i % 2)) for i in range(24)]
    together = fill(Tile(trees, trees, np.ones((24, 24), dtype=bool))).forests
    alone = [fill_one("core_maf", a, b).forests for a in trees for b in trees]
    assert together.n_mafs == [each.n_mafs[0] for each in alone]
    assert together.moved_shares.tolist() == [x for each in alone for x in each.moved_shares]
