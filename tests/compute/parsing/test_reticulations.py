import random

import pytest

from phyloduck.compute.parsing.canonical import count_reticulations
from phyloduck.formats.newick import graph_of, write_graph, write_topology
from tests.reading import read, refusal, stored

PLAIN = "((a,(b)#H1),(#H1,c));"


@pytest.mark.parametrize(
    "text",
    [
        "((a,(b)x#H1:1::0.7),(x#H1:1::0.3,c));",
        "((#LGT1,c),((b)#LGT1,a));",
        "((a,b#H1),(#H1,c));",
        "((a,b#H1),(b#H1,c));",
        "((a,(b)'x y'#R7),('x y'#R7,c));",
        "((a,(b)#0[&gamma=0.6]:1),(#0[&conv=1, region={1,2}]:2,c));",
        "((a,(b)x#1),(x#1,c));",
        "((((a),((b))#H1),(##H1,c)));",
    ],
)
def test_dialects_give_one_network(text):
    result = read(PLAIN + text + stored(text))
    assert sorted(result.taxa) == ["a", "b", "c"]
    assert [count_reticulations(tree) for tree in result.trees] == [1, 1, 1]
    assert len({topology.code.tobytes() for topology in result.topologies}) == 1
    assert all(t.is_network and t.is_rooted and t.is_binary for t in result.topologies)
    assert result.newicks[1] == result.newicks[2]


def test_edge_values_stay_on_their_edges():
    text = "((a:1,(b:2)x#H1:3:90:0.7)80:4,(#H1::60:0.3,c):::1);"
    assert stored(text) == text
    assert stored("((a,(b)#H1[&gamma=0.6]:1),(#H1:2,c));") == "((a,(b)#H1:1::0.6),(#H1:2,c));"


def test_three_parents():
    result = read("((a,(b)#H1),((#H1,c),(#H1,d)));")
    children, _ = graph_of(result.topologies[0])
    below = [child for each in children for child in each]
    assert max(map(below.count, below)) == 3
    assert count_reticulations(result.trees[0]) == 1
    assert not result.topologies[0].is_binary


def test_roots():
    wide = "(a,(b)#H1,(#H1,c));"
    assert read(wide).topologies[0].is_rooted
    assert "semi-directed" in read(wide).warnings
    for result in (read("[&U]" + wide), read(wide, root="none")):
        assert not result.topologies[0].is_rooted
        assert not result.warnings
    assert stored(PLAIN, outgroup="a") == PLAIN
    assert "stayed as written" in read(PLAIN, collapse_length=1).warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((a,#H1),(#H1,c));", "#H1 is never defined"),
        ("((a,#3),c);", "#3 is never defined"),
        ("((a,(b)#H2),c);", "#H2 stands only once"),
        ("((a,x#H2),c);", "#H2 stands only once"),
        ("((a)#H1,(b)#H1);", "#H1 is given children twice"),
        ("((a#H1,c),b#H1);", "#H1 is on two different leaves"),
        ("((a,#H1)#H1,c);", "cycle: #H1"),
        ("(a,#H1)#H1;", "cycle: #H1"),
        ("(((a)#H3,#H3),(b,#H2)#H1,(c,#H1)#H2);", "cycle: #H1"),
    ],
)
def test_errors_name_the_tag(text, cause):
    assert cause in refusal(text)


def random_network(rng):
    children = [[] for _ in range(rng.randint(3, 7))]
    n_leaves, tops = len(children), set(range(len(children)))
    while len(tops) > 1:
        below = set(rng.sample(sorted(tops), 2))
        if rng.random() < 0.5:
            below.add(rng.randrange(len(children)))
        tops = tops - below | {len(children)}
        children.append(sorted(below))
    return children, n_leaves


def test_child_order_does_not_change_the_code():
    rng = random.Random(1)
    for _ in range(200):
        children, n_leaves = random_network(rng)
        texts = []
        for _ in range(2):
            children = [rng.sample(each, len(each)) for each in children]
            label = lambda node, n=n_leaves: f"t{node}" if node < n else ""  # noqa: E731
            texts.append("[&R]" + write_graph(len(children) - 1, children, label))
        first = read(texts[0])
        texts.append(write_topology(first.topologies[0], first.taxa))
        assert len({t.code.tobytes() for t in read("".join(texts)).topologies}) == 1
