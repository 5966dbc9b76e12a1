import random

import pytest

from tests.reading import read
from tests.reference.trees import clusters, contracted, leaves, random_tree, to_newick


def shuffled(rng, tree):
    """The same tree with its children in another order, and a few nodes of one child."""
    if isinstance(tree, tuple):
        tree = tuple(shuffled(rng, child) for child in rng.sample(tree, len(tree)))
    return (tree,) if rng.random() < 0.1 else tree


def rerooted(rng, tree):
    for _ in range(rng.randrange(6)):
        inner = [i for i, child in enumerate(tree) if isinstance(child, tuple)]
        if inner:
            i = rng.choice(inner)
            rest = tree[:i] + tree[i + 1 :]
            tree = (*tree[i], rest if len(rest) > 1 else rest[0])
    return (tree[0], tree[1:]) if len(tree) > 2 and rng.random() < 0.5 else tree


def from_code(code, taxa):
    stack = []
    for entry in code.tolist():
        if entry >= 0:
            stack.append(int(taxa[entry][1:]))
        else:
            stack[entry:] = [tuple(stack[entry:])]
    return stack[0]


def shape(tree, is_rooted):
    found = clusters(tree)
    return found if is_rooted else found | {leaves(tree) - cluster for cluster in found}


@pytest.mark.parametrize("flag", ["[&R]", "[&U]"])
@pytest.mark.parametrize("has_repeats", [False, True])
def test_one_shape_has_one_code(flag, has_repeats):
    rng = random.Random(1)
    for _ in range(300):
        n = rng.choice([2, 3, 4, 5, 8, 40])
        taxa = [rng.randrange(n // 2) if has_repeats else i for i in range(n)]
        tree = contracted(rng, random_tree(rng, taxa), rng.choice([0, 0.3, 0.95]))
        forms = [shuffled(rng, tree if flag == "[&R]" else rerooted(rng, tree)) for _ in range(4)]
        result = read("\n".join(flag + to_newick(form) for form in forms))
        assert len({topology.code.tobytes() for topology in result.topologies}) == 1
        topology = result.topologies[0]
        assert topology.has_repeats == has_repeats
        assert topology.taxa.tolist() == list(range(len(set(taxa))))
        degrees = [-entry for entry in topology.code.tolist() if entry < 0]
        root_degree = 2 if flag == "[&R]" or n == 2 else 3
        assert degrees[-1] >= root_degree and min(degrees) >= 2
        assert topology.is_binary == (degrees == [2] * (len(degrees) - 1) + [root_degree])
        if not has_repeats:
            decoded = from_code(topology.code, result.taxa)
            assert shape(decoded, flag == "[&R]") == shape(tree, flag == "[&R]")


def test_few_taxa_among_many():
    result = read(f"({','.join(f't{i}' for i in range(999))});(t998,t5,t7);(t998,t5,t998);")
    assert [t.taxa.tolist() for t in result.topologies[1:]] == [[5, 7, 998], [5, 998]]
    assert [t.has_repeats for t in result.topologies] == [False, False, True]
