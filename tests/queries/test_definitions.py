"""The queries on splits and forests against their definitions, on trees that lack taxa."""

import random
from ast import literal_eval
from collections import Counter
from itertools import combinations

import pytest

from tests.reference.forests import all_mafs
from tests.reference.trees import clusters, contracted, leaves, moved, random_tree, restricted
from tests.reference.trees import to_newick as newick
from tests.studies import study


def names(taxa):
    return tuple(sorted(f"t{taxon}" for taxon in taxa))


def splits(tree):
    taxa = leaves(tree)
    return {frozenset([c, taxa - c]) for c in clusters(tree) if 2 <= len(c) <= len(taxa) - 2}


def smaller_first(split):
    return tuple(sorted(map(names, split), key=lambda side: (len(side), side)))


def by_taxa(frame, *columns):
    return {tuple(taxa): tuple(rest) for taxa, *rest in frame.select("taxa", *columns).rows()}


@pytest.fixture(scope="module", params=[1, 2])
def mixed(request, tmp_path_factory):
    """The warehouse, and its trees with whether each is rooted. The first lacks taxa too."""
    rng = random.Random(request.param)
    base = random_tree(rng, 12)
    trees = []
    for i in range(60):
        keep = set(rng.sample(range(12), rng.randint(4, 12) if i else 10))
        tree = restricted(moved(rng, base, rng.randrange(3)), keep)
        trees.append((contracted(rng, tree, rng.choice([0, 0.3])), rng.random() < 0.7))
    texts = [("[&R]" if is_rooted else "[&U]") + newick(tree) for tree, is_rooted in trees]
    others = ["((t1,(t2)#H1),(#H1,(t3,(t4,t5))));", "((t1,t2),(t1,(t3,(t4,t5))));"]
    with pytest.warns(UserWarning, match="repeat"):
        return study(tmp_path_factory.mktemp("mixed"), None, t=texts + others), trees


def test_the_views(mixed):
    w, trees = mixed
    found = w.sql("select tree_id, taxa, size from clades").rows()
    assert sorted((i, tuple(taxa), size) for i, taxa, size in found) == sorted(
        (i, names(c), len(c))
        for i, (tree, is_rooted) in enumerate(trees, 1)
        for c in clusters(tree)
        if is_rooted and 1 < len(c) < len(leaves(tree))
    )
    found = w.sql("select tree_id, taxa, other_taxa, size from splits").rows()
    assert all(size == len(taxa) for _, taxa, _, size in found)
    assert sorted((i, tuple(a), tuple(b)) for i, a, b, _ in found) == sorted(
        (i, *smaller_first(split)) for i, (tree, _) in enumerate(trees, 1) for split in splits(tree)
    )


def test_clade_frequencies(mixed):
    w, trees = mixed
    rooted = [tree for tree, is_rooted in trees if is_rooted]
    counts = Counter(c for t in rooted for c in clusters(t) if 1 < len(c) < len(leaves(t)))
    assert by_taxa(w.query("clades", limit="all"), "trees", "could_show") == {
        names(c): (n, sum(c < leaves(t) for t in rooted)) for c, n in counts.items()
    }


def test_split_frequencies(mixed):
    w, trees = mixed
    sides = Counter(names(side) for t, _ in trees for split in splits(t) for side in split)
    taxon_sets = [set(names(leaves(tree))) for tree, _ in trees]
    assert by_taxa(w.query("splits", limit="all"), "trees", "could_show") == {
        side: (sides[side], sum(set(side) <= x and len(x) >= len(side) + 2 for x in taxon_sets))
        for side in {smaller_first(split)[0] for tree, _ in trees for split in splits(tree)}
    }


def verdict(branch, tree):
    a, b = (side & leaves(tree) for side in branch)
    if min(len(a), len(b)) < 2:
        return "lacks taxa"
    own = splits(restricted(tree, a | b))
    if frozenset([a, b]) in own:
        return "support"
    return "contradict" if any(all(x & y for x in (a, b) for y in s) for s in own) else "polytomy"


@pytest.mark.parametrize("reference", [0, 1, 2])
def test_branch_support(mixed, reference):
    w, trees = mixed
    expected = {}
    for branch in splits(trees[reference][0]):
        n = Counter(verdict(branch, t) for i, (t, _) in enumerate(trees) if i != reference)
        unsure = n["lacks taxa"] + n["polytomy"]
        expected[smaller_first(branch)[0]] = n["support"], n["contradict"], unsure, n["lacks taxa"]
    found = w.query("branch_support", reference=reference + 1)
    assert by_taxa(found, "support", "contradict", "cannot_judge", "lacks_taxa") == expected


@pytest.fixture(scope="module")
def binary(tmp_path_factory):
    """The warehouse, and for each pair its shared taxa, its MAFs, and each taxon's core group."""
    rng = random.Random(5)
    base = random_tree(rng, 6)
    trees = []
    for _ in range(9):
        # Leaves 0 and 1 of the moved tree become cherries, which no move can part.
        tree = str(moved(rng, base, rng.randrange(3))).replace("0", "(0,6)").replace("1", "(1,7)")
        trees.append(restricted(literal_eval(tree), set(rng.sample(range(8), rng.randint(6, 8)))))
    pairs = []
    for a, b in combinations(trees, 2):
        shared = leaves(a) & leaves(b)
        mafs = all_mafs(restricted(a, shared), restricted(b, shared))
        group = {x: shared.intersection(*(p for f in mafs for p in f if x in p)) for x in shared}
        pairs.append((shared, mafs, group))
    folder = tmp_path_factory.mktemp("binary")
    return study(folder, ["core_maf"], t=list(map(newick, trees))), pairs


def moved_share(group, mafs):
    return sum(group in forest[1:] for forest in mafs) / len(mafs)


def test_moving_taxa(binary):
    w, pairs = binary
    expected = {}
    for x in range(8):
        scores = [moved_share(g[x], mafs) / len(g[x]) for _, mafs, g in pairs if x in g]
        expected[f"t{x}"] = sum(scores) / len(scores)
    found = w.query("moving_taxa").select("taxon", "move_rate").rows()
    assert dict(found) == pytest.approx(expected)


def test_moving_groups(binary):
    w, pairs = binary
    moves = Counter()
    for _, mafs, group in pairs:
        moves += Counter({g: moved_share(g, mafs) for g in group.values() if len(g) > 1})
    expected = {names(g): n / sum(g <= shared for shared, *_ in pairs) for g, n in moves.items()}
    found = by_taxa(w.query("moving_groups", limit="all"), "move_rate")
    assert len(expected) > 2
    assert {taxa: rate for taxa, (rate,) in found.items()} == pytest.approx(expected)


def test_stable_groups(binary):
    w, pairs = binary
    bonds = {}
    for x, y in combinations(range(8), 2):
        together = [y in group[x] for shared, _, group in pairs if {x, y} <= shared]
        if together and all(together):
            bonds[names([x, y])] = (len(together),)
    assert {("t0", "t6"), ("t1", "t7")} <= bonds.keys()
    assert by_taxa(w.query("stable_groups"), "pairs") == bonds


def test_a_rare_taxon_does_not_join_two_stable_groups(tmp_path):
    # r is never parted from a, b or c, but only because it is absent when c moves.
    with_r = "(((((a,b),r),c),(x,y)),z);"
    w = study(tmp_path, ["core_maf"], t=[with_r, with_r, "(((a,b),((x,c),y)),z);"])
    groups = [set(taxa) for taxa in w.query("stable_groups")["taxa"]]
    assert any({"a", "b", "r"} <= group for group in groups)
    assert {"c", "r"} in groups
    assert not any({"a", "c"} <= group for group in groups)
