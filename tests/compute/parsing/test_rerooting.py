import random

import pytest

from tests.reading import read, stored
from tests.reference import preparation as reference
from tests.reference.trees import contracted, random_tree


def random_cases(count):
    rng = random.Random(1)
    for _ in range(count):
        n = rng.randint(4, 10)
        tree = contracted(rng, random_tree(rng, n), rng.choice([0, 0.4]))
        if len(tree) == 2:  # so that no two edges give one split two supports
            inner, other = tree if isinstance(tree[0], tuple) else tree[::-1]
            tree = (*inner, other)
        yield rng, n, reference.decorated(rng, tree)


@pytest.mark.parametrize(
    ("text", "outgroup", "expected"),
    [
        ("((a,b)90,c,(d,e)60);", "a", "(a,(b,(c,(d,e)60)90));"),
        ("((a,b)90:2,c,(d,e)60:1);", "d,e", "((d,e)60:0.5,((a,b)90:2,c)60:0.5);"),
        ("((a,b)80/90,c,(d,e)DE);", "a", "(a,(b,(c,(d,e)DE)80/90));"),
        ("((a,b)AB[&posterior=0.9],c,d);", "a", "(a,(b,(c,d)0.9)AB);"),
        ("((a:1,b:1)90:1,(c:1,d:1):2);", "a", "(a:0.5,(b:1,(c:1,d:1)90:3):0.5);"),
        ("((a:1,b:1):5,c:6);", "c", "((a:1,b:1):5,c:6);"),
        ("[&U]((a,b));", "b", "(a,b);"),
        ("(a,b,c,(d,e));", "a,b", "[&R] (a,b,c,(d,e));"),
        ("[&R]((a,b),(c,d));", "x", "[&U] ((a,b),(c,d));"),
        ("(('a b',c),d,e);", "a_b", "('a b',(c,(d,e)));"),
    ],
)
def test_outgroup_examples(text, outgroup, expected):
    assert stored(text, outgroup=outgroup) == expected


def test_outgroup_cases_are_counted():
    result = read(
        "((x,y),a,b);((x,a),b,c);((x,a),(y,b),(c,d));(a,b,c);((a,b),c);(x,y);", outgroup="x,y"
    )
    report = result.report
    assert [t.is_rooted for t in result.topologies] == [True, True, True, False, False, False]
    assert (report.outgroup_whole, report.outgroup_partial, report.outgroup_scattered) == (1, 1, 1)
    assert (report.outgroup_absent, report.outgroup_alone, report.inferred_roots) == (2, 1, 0)
    assert "--outgroup: z" in read("(x,a,b);", outgroup="x,z").warnings


def test_outgroup_rule():
    for rng, n, text in random_cases(250):
        outgroup = frozenset(f"t{i}" for i in rng.sample(range(n), rng.randint(1, n - 1)))
        result = read(text, outgroup=list(outgroup))
        sides, is_clade = reference.outgroup_sides(text, outgroup)
        assert reference.root_sides(result.newicks[0]) == sides
        assert result.report.outgroup_whole == is_clade
        assert reference.splits(result.newicks[0]) == reference.splits(text)


def test_midpoint():
    for _, _, text in random_cases(150):
        rooted = stored(text, root="midpoint")
        assert reference.heights(rooted)[:2] == [reference.diameter(text) / 2] * 2
        assert reference.splits(rooted) == reference.splits(text)
    assert stored("(a:1,b:3);", root="midpoint") == "(a:2,b:2);"


@pytest.mark.parametrize("text", ["((a,b),c);", "((a:1,b):1,c:1,d:1);", "(a:0,b:0,c:0);"])
def test_midpoint_needs_lengths(text):
    result = read(text, root="midpoint")
    assert not result.topologies[0].is_rooted
    assert "needs branch lengths" in result.warnings


@pytest.mark.parametrize(
    ("root", "expected"),
    [
        (None, [True, True, False, True, False]),
        ("as-written", [True] * 5),
        ("none", [False] * 5),
    ],
)
def test_whether_rooted(root, expected):
    result = read("((a,b),c);((a,b,c));(a,b,c);[&R](a,b,c);[&U]((a,b),c);", root=root)
    for each in (result, read("".join(result.newicks))):
        assert [topology.is_rooted for topology in each.topologies] == expected
    assert result.report.inferred_roots == (0 if root else 2)


@pytest.mark.parametrize(
    ("spellings", "options", "is_binary"),
    [
        (["((a,b)50,(c,d));", "(a,b,(c,d)50);", "((a,b),(c,d)50);"], {"outgroup": "c,d"}, False),
        (["((a,b)50,(c,d)90);", "(a,b,(c,d)90);"], {"outgroup": "c,d"}, True),
        (["(((a,b)90,c)0,d);", "((a,b)90,c,d);"], {"outgroup": "d"}, True),
        (["((a,b):0,(c,d):3);", "(a,b,(c,d):3);"], {"outgroup": "c,d"}, True),
        (["((a:9,b:9):1,(c:9,d:9):2);", "(a:9,b:9,(c:9,d:9):3);"], {"root": "midpoint"}, True),
    ],
)
def test_the_edge_of_a_new_root_collapses_whole(spellings, options, is_binary):
    result = read("\n".join(spellings), collapse_support=70, collapse_length=2, **options)
    assert len({tuple(topology.code) for topology in result.topologies}) == 1
    assert result.topologies[0].is_binary == is_binary


def test_ways_to_give_an_outgroup():
    text = "(('x, y',7),O'Hara,b,c);"
    for outgroup in ("'x, y', 7", "7,'x, y'", iter(["x, y", 7]), "O'Hara", "'O''Hara'"):
        assert read(text, outgroup=outgroup).report.outgroup_whole == 1
