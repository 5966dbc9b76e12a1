"""The whole rSPR pipeline, with each solver forced in turn."""

import random

import numpy as np
import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.search.kernels import UNLIMITED, KernelSolver, _by_search, holds_root
from phyloduck.compute.search.rspr import RsprSolver, fill
from phyloduck.compute.tile import BOUNDED, Tile, Topology
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions
from tests.compute.pricing.instances import distance, pair_of, priced, random_pairs
from tests.reference import forests as reference
from tests.reference.trees import contracted, moved, random_tree, to_topology
from tests.support import case_topologies, cases, fill_one, shared_file

BUDGETS = {"search": (UNLIMITED, 1000), "pricing": (0, 0), "both": (20, 3)}


@pytest.fixture(params=BUDGETS)
def solver(request):
    return RsprSolver(KernelSolver(*BUDGETS[request.param]))


def solved(solver, a, b):
    pair = pair_of(a, b)
    return distance(solver.solve(pair, Deadline(120)), pair, "rooted")


def nested_pair(rng, taxa, share):
    """Two trees that differ within shared clusters, nested several deep."""
    if len(taxa) < 4:
        return random_tree(rng, taxa), random_tree(rng, taxa)
    cuts = sorted(rng.sample(range(1, len(taxa)), min(len(taxa) - 1, rng.randint(2, 6))))
    spans = zip([0, *cuts], [*cuts, None], strict=True)
    parts = [nested_pair(rng, taxa[i:j], share) for i, j in spans]
    return tuple(
        contracted(rng, random_tree(rng, side), share) for side in zip(*parts, strict=True)
    )


def caterpillar(leaves, degree=2):
    code = [leaves[0]]
    for i in range(1, len(leaves), degree - 1):
        children = leaves[i : i + degree - 1]
        code += [*children, -len(children) - 1]
    taxa = np.arange(len(leaves), dtype=np.int32)
    return Topology(np.array(code, dtype=np.int32), taxa, True, degree == 2)


def test_agrees_with_brute_force(solver):
    for a, b in random_pairs(1, 250, range(3, 9)):
        assert solved(solver, a, b) == solved(solver, b, a) == reference.rspr(a, b)


def test_agrees_with_branch_and_price_on_the_unreduced_pair(solver):
    rng = random.Random(2)
    nested = [nested_pair(rng, list(range(30)), share) for share in (0, 0.3) for _ in range(60)]
    for a, b in [*nested, *random_pairs(2, 80, range(12, 22))]:
        assert solved(solver, a, b) == solved(solver, b, a) == priced(a, b, "rooted")


def test_a_cluster_leaves_the_root_alone_exactly_when_it_can(solver):
    outcomes = set()
    for a, b in random_pairs(3, 200, range(3, 8)):
        pair, forests = pair_of(a, b), reference.all_mafs(a, b)
        fewest, is_free = len(forests[0]) - 1, any(not forest[0] for forest in forests)
        cluster = solver.solve_cluster(pair, Deadline(120))
        assert (distance(cluster, pair, "rooted"), holds_root(cluster)) == (fewest, not is_free)
        outcomes.add(is_free)
    assert outcomes == {False, True}


def test_a_search_cut_short_does_not_claim_that_a_cluster_needs_its_root():
    unproven = 0
    for a, b in random_pairs(9, 150, range(8, 16)):
        pair = pair_of(a, b)
        truth = RsprSolver().solve_cluster(pair, Deadline(120))
        if not holds_root(truth):
            for work in range(0, 400, 10):
                scattered = Forest(vec[i32](range(1, pair.n + 1)), truth.lower, pair.n)
                forest = _by_search(pair, True, Deadline(120), scattered, UNLIMITED, work)
                assert forest.lower <= truth.lower - holds_root(forest)
                unproven += holds_root(forest)
    assert unproven > 0


def test_stopping_at_a_bound_that_is_enough(solver):
    for a, b in random_pairs(4, 60, range(15, 22)):
        pair, truth = pair_of(a, b), priced(a, b, "rooted")
        for enough in (truth - 2, truth, truth + 1):
            forest = solver.solve_below(pair, Deadline(120), enough)
            assert find_flaw(pair, forest, "rooted") is None
            assert min(enough, truth) <= forest.lower <= truth <= forest.upper
            assert enough <= truth or forest.is_exact()


def test_bounds_hold_wherever_time_runs_out():
    rng, bounded = random.Random(5), 0
    for share in (0, 0.3):
        for _ in range(60):
            a, b = nested_pair(rng, list(range(80)), share)
            pair = pair_of(a, moved(rng, b, 3))
            truth = RsprSolver().solve(pair, Deadline(120)).upper
            deadline = Deadline(0)
            deadline.work = rng.randrange(19_000, 20_000)  # it looks at the clock at 20,000
            forest = RsprSolver().solve(pair, deadline)
            assert find_flaw(pair, forest, "rooted") is None
            assert forest.lower <= truth <= forest.upper
            bounded += not forest.is_exact()
    assert bounded > 30


def test_wide_polytomies_in_both_trees():
    rng, search = random.Random(6), RsprSolver(KernelSolver(*BUDGETS["search"]))
    tree = random_tree(rng, 150)
    a, b = (contracted(rng, each, 0.8) for each in (tree, moved(rng, tree, 40)))
    pair = pair_of(a, b)
    assert max(min(pair.a), min(pair.b)) <= -20
    in_turns = RsprSolver(KernelSolver(*BUDGETS["pricing"]))
    assert solved(in_turns, a, b) == solved(search, a, b) == solved(search, b, a) > 10


def test_a_cache_of_one_row_gives_the_same_answers():
    tiny, usual = RsprSolver(cache_rows=1), RsprSolver()
    for a, b in random_pairs(7, 300, range(4, 16), shares=(0.0,)):
        assert solved(tiny, a, b) == solved(usual, a, b) == solved(usual, a, b)


@pytest.mark.parametrize("n", [1, 2])
def test_pairs_too_small_to_differ(n):
    pair = pair_of(*[(0, 1) if n == 2 else 0] * 2)
    assert distance(RsprSolver().solve(pair, Deadline(1)), pair, "rooted") == 0


def test_deep_trees_with_few_moves_are_exact():
    leaves = list(range(50_000))
    others = leaves[:]
    for place in (100, 20_000, 40_000):
        others.insert(place + 5_000, others.pop(place))
    values = fill_one("rspr", caterpillar(leaves), caterpillar(others))
    assert values.lower[0] == values.upper[0] == 3


@pytest.mark.parametrize("degree", [2, 3, 4_000])
def test_deep_unrelated_trees_with_no_time_are_bounded(degree):
    leaves = list(range(20_000))
    others = random.Random(8).sample(leaves, len(leaves))
    values = fill_one("rspr", caterpillar(leaves, degree), caterpillar(others), time_limit=0)
    assert values.outcome[0] == BOUNDED
    assert 0 < values.lower[0] < values.upper[0]


def test_trees_are_compared_on_their_shared_taxa():
    a, b = to_topology((((0, 7), 1), (2, 3))), to_topology((((0, 2), 8), (1, 3)))
    values = fill_one("rspr", a, b)
    assert values.upper[0] == 2
    assert values.forests.taxa.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["small", "polytomy", "published", "hard", "pace"])
def test_reference_cases(name):
    known = [case for case in cases(f"{name}_pairs.jsonl") if "rspr" in case["expected"]]
    assert known
    for case in known:
        a, b, _ = case_topologies(case)
        for values in fill_one("rspr", a, b), fill_one("rspr", b, a):
            assert values.lower[0] == values.upper[0] == case["expected"]["rspr"]


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("beiko144_pair.nwk", 46),
        ("beiko_100_leaves_53_trees.txt", 41_636),
        ("beiko_200_leaves_14_trees.txt", 5_386),
    ],
)
def test_totals_over_real_gene_trees(name, total):
    [trees] = read_topologies([shared_file(f"data/gene-trees/{name}")], IngestOptions()).topologies
    values = fill(Tile(trees, trees, ~np.tri(len(trees), dtype=bool), time_limit=120))
    assert values.lower.sum() == values.upper.sum() == total
