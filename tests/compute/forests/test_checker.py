import random
from itertools import product

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.forests.checker import Checker, find_flaw, find_flaw_among
from phyloduck.compute.forests.flaws import RHO
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import confirm
from tests.reference import forests as reference
from tests.reference.trees import (
    clusters,
    contracted,
    from_newick,
    leaves,
    moved,
    random_tree,
    restricted,
    to_code,
)
from tests.support import cases

# (((((a,b),c),d),e),f) and (((((d,e),f),a),b),c): {a,b,c} and {d,e,f} each hang below the other.
CYCLIC = (((((0, 1), 2), 3), 4), 5), (((((3, 4), 5), 0), 1), 2)


def pair_of(a, b, rooted=True):
    return Pair(len(leaves(a)), vec[i32](to_code(a)), vec[i32](to_code(b)), rooted, rooted)


def forest_of(component, upper=None):
    return Forest(vec[i32](component), 0, max(component) if upper is None else upper)


def assert_is_witness(flaw, trees, parts):
    groups = [set(group) for group in flaw.groups]
    if flaw.kind in ("triple", "quartet"):
        x, y, z = flaw.groups[0][:3]
        assert len(groups[0]) == (3 if flaw.kind == "triple" else 4)
        assert any(groups[0] <= part for part in parts)
        shown = {cluster & groups[0] for tree in trees for cluster in clusters(tree)}
        if flaw.kind == "quartet":
            shown |= {frozenset(groups[0] - side) for side in shown}
        assert {x, y} in shown and {x, z} in shown
    elif flaw.kind == "overlap":
        parts = [parts[0] | {RHO}, *parts[1:]]
        assert len({part for part in parts for group in groups if group <= part}) == 2
        assert any(all(len(g & c) == 1 for g in groups) for c in clusters(trees[flaw.tree]))
    else:
        assert flaw.kind == "cycle" and all(group in parts for group in groups)
        edges = set().union(*map(clusters, trees))
        for guest, host in zip(groups, groups[1:] + groups[:1], strict=True):
            assert any(guest <= edge and host & edge and host - edge for edge in edges)


@pytest.mark.parametrize("kind", ["rooted", "acyclic", "unrooted"])
def test_it_agrees_with_the_definition_and_its_witnesses_hold(kind):
    rng, checker, seen = random.Random(1), Checker(), set()
    for _ in range(300):
        n = rng.randint(3, 8)
        base = random_tree(rng, n)
        trees = [moved(rng, base, rng.randint(0, 3)) for _ in range(rng.choice([2, 2, 3]))]
        trees = [contracted(rng, tree, rng.choice([0, 0.3, 0.6])) for tree in trees]
        for _ in range(8):
            labels = [rng.randrange(rng.randint(1, 4)) for _ in range(n)]
            first = rng.randrange(2) if kind != "unrooted" else 0
            component = [first + sorted(set(labels)).index(label) for label in labels]
            parts = reference.parts_of(component)
            codes = [vec[i32](to_code(tree)) for tree in trees]
            flaw = checker.find_flaw_among(codes, forest_of(component), kind)
            assert (flaw is None) == reference.is_agreement_forest(trees, parts, kind)
            if flaw:
                assert_is_witness(flaw, trees, parts)
            seen.add(flaw and flaw.kind)
    assert seen >= {None, "overlap", "quartet" if kind == "unrooted" else "triple"}


def test_it_finds_the_cycles_among_agreement_forests():
    rng, cycles = random.Random(2), 0
    for _ in range(40):
        trees = [contracted(rng, moved(rng, t, rng.randrange(2)), 0.15) for t in CYCLIC]
        for parts in reference.agreement_forests(trees, 3):
            component = [next(i for i, part in enumerate(parts) if x in part) for x in range(6)]
            flaw = find_flaw(pair_of(*trees), forest_of(component), "acyclic")
            assert (flaw is None) == reference.is_agreement_forest(trees, parts, "acyclic")
            if flaw:
                assert_is_witness(flaw, trees, parts)
                cycles += 1
    assert cycles > 20


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ([1, 1, 1, 2, 2, 2], "form a cycle: {a, b, c} descends from {d, e, f} descends from {a"),
        ([0, 0, 0, 0, 0, 0], "lies in one component, but one tree pairs"),
        ([0, 1, 1, 2, 3, 4], "in tree 1 the path from a to the root shares an edge with the path"),
        ([0, 0, 0, 2, 3, 4], "do not number one more than the upper bound"),
    ],
)
def test_a_flaw_is_described_by_names(component, words):
    assert words in find_flaw(pair_of(*CYCLIC), forest_of(component), "acyclic").describe("abcdef")


@pytest.mark.parametrize(
    ("component", "upper", "kind"),
    [
        ([0, 1, 2], 3, "rooted"),
        ([0, 1, 2], 1, "rooted"),
        ([0, -1, 1], 1, "core"),
        ([0, 0], 0, "rooted"),
        ([0, 0, 0], 99, "rooted"),
        ([1, 1, 1], 1, "unrooted"),
    ],
)
def test_the_components_must_meet_the_upper_bound(component, upper, kind):
    pair = pair_of(((0, 1), 2), ((0, 1), 2))
    assert find_flaw(pair, forest_of(component, upper), kind).kind == "numbering"


def test_chosen_roots_are_applied():
    pair, forest = pair_of(((0, 1), 2, 3), (0, 1, (2, 3)), rooted=False), forest_of([0] * 4)
    outcomes = []
    for a_root, b_root in [([0], [1, 2, 3]), ([0], [1]), ([0], [0, 2]), ([7], [0])]:
        forest.a_root, forest.b_root = vec[i32](a_root), vec[i32](b_root)
        flaw = find_flaw(pair, forest, "rooted")
        outcomes.append(flaw and flaw.kind)
    assert outcomes == [None, "triple", "root", "root"]


@pytest.mark.parametrize(
    ("forest", "words"),
    [
        (forest_of([1, 1, 1, 2, 2, 2]), "form a cycle: {taxon 0, taxon 1, taxon 2}"),
        (Forest(vec[i32]([1, 2, 3, 0, 0, 0]), 4, 3), "its bounds are 4 and 3"),
    ],
)
def test_a_wrong_answer_of_a_solver_is_stopped(forest, words):
    flaw = find_flaw(pair_of(*CYCLIC), forest, "acyclic")
    with pytest.raises(RuntimeError, match=words):
        confirm(flaw, forest, vec[i32](list(range(6))))


def test_a_deep_tree_is_no_trouble():
    n = 50_000
    code = vec[i32]([0, *(entry for leaf in range(1, n) for entry in (leaf, -2))])
    for kind in ("acyclic", "unrooted"):
        assert find_flaw_among([code, code], forest_of([0] * (n - 2) + [1, 2]), kind) is None


def test_the_reference_gives_the_minimum_over_resolutions():
    rng = random.Random(3)
    pairs = [(random_tree(rng, 6), random_tree(rng, 6)) for _ in range(8)] + [CYCLIC] * 8
    for a, b in pairs:
        a, b = contracted(rng, a, 0.25), contracted(rng, b, 0.25)
        binary = list(product(reference.resolutions(a), reference.resolutions(b)))[:200]
        for metric in (reference.rspr, reference.hybridization, reference.tbr):
            if len(binary) < 200:
                assert metric(a, b) == min(metric(*pair) for pair in binary)


def test_the_reference_gives_the_expected_values():
    for case in cases("small_pairs.jsonl")[::9] + cases("best_root.jsonl")[::12]:
        ids = {}
        a, b = from_newick(case["a"], ids), from_newick(case["b"], ids)
        a, b = restricted(a, leaves(b)), restricted(b, leaves(a))
        roots = ["[&U]" not in case[k] for k in "ab"]
        for name, value in case["expected"].items():
            if hasattr(reference, name):
                assert getattr(reference, name)(a, b, *roots * ("root" in name)) == value
