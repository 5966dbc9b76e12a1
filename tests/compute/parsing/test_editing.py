import random

import pytest

from tests.reading import read, refusal, stored
from tests.reference import preparation as reference
from tests.reference.trees import clusters, from_newick, leaves, random_tree, restricted, to_newick


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("((a,b)69,(c,d)70,(e,f));", {"collapse_support": 70}, "(a,b,(c,d)70,(e,f));"),
        ("((a,b)58/97,c,d);", {"collapse_support": 70}, "((a,b)58/97,c,d);"),
        ("((a,b)58/97,c,d);", {"collapse_support": 70, "support_field": 1}, "(a,b,c,d);"),
        ("((a,b)10,(c,d));", {"collapse_support": 70}, "[&R] (a,b,(c,d));"),
        ("[&U]((a,b)10,(c,d));", {"collapse_support": 70}, "[&U] (a,b,c,d);"),
        ("(((a,b)10),c,d);", {"collapse_support": 70}, "(a,b,c,d);"),
        ("((a:0,b):0,(c,d):1e-9,e);", {"collapse_length": 0}, "(a:0,b,(c,d):1e-9,e);"),
        ("((a,b)90,c,(d,e)60);", {"collapse_support": 70, "outgroup": "a"}, "(a,(b,(c,d,e)90));"),
    ],
)
def test_collapsing_examples(text, options, expected):
    assert stored(text, **options) == expected


def test_collapsing_removes_just_the_weak_and_the_short():
    rng = random.Random(1)
    for _ in range(100):
        text = reference.decorated(rng, random_tree(rng, rng.randint(3, 12)))
        expected = {
            reference.below(node)
            for node in reference.parse(text)
            if node.label is None or (int(node.label) >= 40 and node.edge.length > 0.5)
        }
        assert (
            reference.clusters(stored(text, collapse_support=40, collapse_length=0.5)) == expected
        )


@pytest.mark.parametrize(
    ("support", "threshold", "warning"),
    [("95", 0.7, "Did you mean 70?"), ("0.95", 70, "Did you mean 0.7?"), ("", 70, "no supports")],
)
def test_threshold_on_the_wrong_scale(support, threshold, warning):
    assert warning in read(f"((a,b){support},c,d);", collapse_support=threshold).warnings


def test_threshold_on_the_right_scale():
    assert not read("((a,b)1,c,d);((a,b)95,c,d);", collapse_support=70).warnings
    assert not read("((a,b)1.0,c,d);", collapse_support=0.7).warnings


def test_duplicates_examples():
    result = read("(((a:1,a:2):1,b:1),((c,d),(c,e)));", duplicates="collapse")
    assert result.newicks == ["((a:2,b:1),(d,e));"]
    assert "one leaf in 1 case: a in f" in result.warnings
    assert "dropped in 1 case: c in f" in result.warnings
    assert stored("(a,(b,(c,d)),a);", duplicates="collapse") == "[&U] (a,(b,(c,d)));"
    assert stored("(a,a);", duplicates="collapse") == "(a);"
    assert "leaves no taxon" in refusal("((a,b),(a,b));", duplicates="collapse")
    assert "--duplicates collapse cures" in read("((a,b),a);").warnings


@pytest.mark.parametrize("flag", ["[&R]", "[&U]"])
def test_duplicates_rule(flag):
    rng = random.Random(1)
    for _ in range(300):
        tree = random_tree(rng, rng.randint(3, 9))
        species = {leaf: rng.randrange(5) if leaf else 9 for leaf in leaves(tree)}
        clades = clusters(tree)
        if flag == "[&U]":
            clades |= {leaves(tree) - clade for clade in clades}
        copies = [frozenset(x for x in species if species[x] == s) for s in set(species.values())]
        kept = restricted(tree, {min(group) for group in copies if group in clades})
        expected = {frozenset(f"s{species[x]}" for x in clade) for clade in clusters(kept)}
        rename = {f"t{leaf}": f"s{name}" for leaf, name in species.items()}
        ids = {}
        found = from_newick(
            stored(flag + to_newick(tree), rename=rename, duplicates="collapse"), ids
        )
        found = {frozenset(name for name in ids if ids[name] in clade) for clade in clusters(found)}
        if flag == "[&U]":
            found, expected = (s | {frozenset(ids) - c for c in s} for s in (found, expected))
        assert found == expected


def test_regex_and_rename():
    text = "((HUMAN_g1,'MOUSE g2'),(FLY_g3,yeast));"
    result = read(text, taxon_regex="^([A-Z]+)_", rename={"FLY": "fruit fly", "MOUSE_g2": "m"})
    assert result.newicks == ["((HUMAN,m),('fruit fly',yeast));"]
    assert "does not match 1 name, kept as written: yeast" in result.warnings
    assert stored("(g1|a,g2|b);", taxon_regex=r"[a-z]$") == "(a,b);"
    assert stored("((a,b),c);", rename={"a": "b", "b": "a"}) == "((b,a),c);"
    assert stored("((a,b),c,d);", rename={"a": "x"}, outgroup="a") == "(x,(b,(c,d)));"
    assert "in another case: emu" in read("(emu,b);", rename={"Emu": "x", "b": "c"}).warnings
    assert "old names go first" in read("(a,b);", rename={"x": "a"}).warnings
