import random
from itertools import combinations

from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.forests.rerooting import hung_from, rooted_above, rooted_at, rooted_at_split
from tests.reference.forests import rootings
from tests.reference.trees import clusters, contracted, leaves, random_tree, restricted, to_code


def clusters_of(code):
    stack, found = [], []
    for entry in code:
        below = [stack.pop() for _ in range(-entry)] or [{entry}]
        stack.append(frozenset().union(*below))
        found.append(stack[-1])
    assert len(stack) == 1 and len(set(found)) == len(found)
    return frozenset(found)


def trees():
    rng = random.Random(1)
    return [contracted(rng, random_tree(rng, rng.randint(3, 7)), 0.3) for _ in range(60)]


def test_edges_and_polytomies_give_every_rooting():
    for tree in trees():
        code = vec[i32](to_code(tree))
        last = len(code) - 1
        found = [rooted_above(code, node) for node in range(last)]
        found += [rooted_at(code, v) for v in range(last + 1) if (v < last) - code[v] > 3]
        assert set(map(clusters_of, found)) == {frozenset(clusters(t)) for t in rootings(tree)}


def test_a_split_is_a_root_unless_it_crosses_an_edge():
    for tree in trees():
        taxa = leaves(tree)
        splits = clusters(tree) | {taxa - cluster for cluster in clusters(tree)}
        for side in (frozenset(s) for k in range(len(taxa) + 1) for s in combinations(taxa, k)):
            code = rooted_at_split(vec[i32](to_code(tree)), vec[i32](sorted(side)))
            halves = side, taxa - side
            if not all(halves) or any(all(h & s and h - s for h in halves) for s in splits):
                assert len(code) == 0
            else:
                below = {s for s in splits if s and any(s <= half for half in halves)}
                assert clusters_of(code) == below | {taxa, *halves}


def test_a_tree_hung_from_a_leaf_has_that_leaf_as_its_outgroup():
    for tree in trees():
        rooted = next(each for each in rootings(tree) if len(each) == 2 and 1 in each)
        expected = clusters(restricted(rooted, leaves(tree) - {1}))
        assert clusters_of(hung_from(vec[i32](to_code(tree)), 1)) == expected
