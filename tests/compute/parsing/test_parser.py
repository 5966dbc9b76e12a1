import math
import random
from decimal import Decimal

import pytest

from phyloduck.compute.parsing.names import Labels
from phyloduck.compute.parsing.numbers import Numbers, number_end
from phyloduck.compute.parsing.parser import MAX_LABEL_BYTES, MAX_LEAVES
from tests.reading import read, refusal, stored


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((a,b),c);", "((a,b),c);"),
        (" ( (a , b)\n,\tc\n)\n;", "((a,b),c);"),
        ("(((a,b),c));", "(((a,b),c));"),
        ("((a:1e-3,b:2.5E+001):-0.5,c:.5):0;", "((a:1e-3,b:2.5E+001):-0.5,c:.5):0;"),
        ("((a:,b:nan):NA,c:Infinity);", "((a,b),c:inf);"),
        ("(('a;b',\"c,d\"),'O''Brien (x), y');", "(('a;b','c,d'),'O''Brien (x), y');"),
        ("((Homo sapiens,O'Brien),5'UTR);", "(('Homo sapiens','O''Brien'),'5''UTR');"),
        ("[a [nested; 'comment]]((a[x,y],[(]b)[)]:[;]1,c)[end];", "((a,b):1,c);"),
        ("((a,b)Aves:1,c)'the root';", "((a,b)Aves:1,c)'the root';"),
        ("[&U]((a,b),(c,d));", "[&U] ((a,b),(c,d));"),
        ("[&r] [&W 1/2] (a,b,c);", "[&R] (a,b,c);"),
        ("((7038_2#15,7038_3#15),c);", "(('7038_2#15','7038_3#15'),c);"),
        ("(('x#H1',b)#1,c);", "(('x#H1',b)'#1',c);"),
        ("((1:5,2),3);", "((1:5,2),3);"),
        ("(a);", "(a);"),
    ],
)
def test_reads_and_reads_back(text, expected):
    assert stored(text) == expected
    assert stored(expected) == expected


def test_spellings_are_one_taxon_shown_as_first_seen():
    result = read(
        "((Mus_musculus,'Homo sapiens'),('O''Brien (x), y',\"a b\"),caf\u00e9,\ufb01n);\n"
        "(('Mus musculus',Homo_sapiens),('O''Brien_(x),_y',a_b),cafe\u0301,fin);"
    )
    assert result.taxa[:4] == ["Mus_musculus", "Homo sapiens", "O'Brien (x), y", "a b"]
    assert len(result.taxa) == 6
    assert result.newicks[0] == result.newicks[1]


@pytest.mark.parametrize(
    ("edge", "last", "first"),
    [
        ("97:1", 97, 97),
        ("81.5/97:1", 97, 81.5),
        ("'81.5/0.9/97':1", 97, 81.5),
        ("Node5/97:1", 97, 97),
        ("/97:1", 97, None),
        ("97%:1", 97, 97),
        (":1[97]", 97, 97),
        (":1:97", 97, 97),
        ("Aves[&height={1,2},posterior=0.5,rate=3]:1", 0.5, 0.5),
        ('[&prob=9.5e-001,prob_stddev=0.1,prob(percent)="95"]:1[&length_mean=2]', 0.95, 0.95),
        ("Aves:1[&&NHX:D=N:B=90:T=3]", 90, 90),
        ("'[q1=0.9;pp1=0.75;pp2=0.2]':1", 0.75, 0.75),
        ('[&label="80/95"]:1', 95, 80),
        ("Aves:1[&rate=2]", None, None),
        ("12S:1[1st try]", None, None),
    ],
)
def test_supports(edge, last, first):
    for field, expected in ((None, last), (1, first)):
        result = read(f"((a,b){edge},c,d);", support_field=field)
        for tree in (result.trees[0], read(result.newicks[0]).trees[0]):
            assert tree.length[2] == 1
            if expected is not None:
                assert tree.support[2] == expected
        assert math.isnan(result.trees[0].support[2]) == (expected is None)


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("((a,b),c;", "line 1, column 9", "')' is missing"),
        ("(a,b),c);", "line 1, column 6", "'(' is missing"),
        ("a,b),c);", "line 1, column 1", "lost its first '('"),
        ("((a,b),c)\n", "line 1, column 10", "does not end with ';'"),
        ("((a,b),c)\n((a,c),b);", "line 1, column 10", "does not end with ';'"),
        ("((a,b),c);\n((é,\n,b),c);", "line 3, column 1", "no name"),
        ("((é,b:x1),c);", "line 1, column 7", "expected a number"),
        ("((a:1 b:2),c);", "line 1, column 7", "expected ',' or ')'"),
        ("((a,b)(c,d));", "line 1, column 7", "expected ',' or ')'"),
        ("((a,'b),c);\n((a,'b'),c);", "line 1, column 5", "quote is not closed"),
        ("((a,b[x),c);\n", "line 1, column 6", "never closed"),
        ("((a:0,5,b:0,25):1,5,c:2,5);", "line 1, column 5", "decimal commas"),
        ("((a:1:2:3:4,b),c);", "line 1, column 10", "more than"),
        (f"(a,{'x' * (MAX_LABEL_BYTES + 1)});", "line 1, column 4", "longer than 10,000"),
        (f"(a,'{'x' * (MAX_LABEL_BYTES + 1)}');", "line 1, column 4", "longer than 10,000"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_give_the_place_and_the_cause(text, place, cause):
    message = refusal(text)
    assert message.startswith(f"f.tre, {place}: ")
    assert cause in message


def test_too_many_leaves():
    assert "more than 10,000,000 leaves" in refusal(b"(" + b"a," * MAX_LEAVES + b"a);")


def test_numbers_are_as_python_reads_them():
    rng, numbers = random.Random(1), Numbers()
    for _ in range(5000):
        x = rng.random() * 10 ** rng.randint(-12, 20)
        halfway = (Decimal(x) + Decimal(math.nextafter(x, math.inf))) / 2
        for text in (
            repr(x),
            f"{x:.20f}",
            f"{-x:.6f}",
            f"{x:.{rng.randrange(22)}e}",
            f"{halfway:f}",
        ):
            assert number_end(text.encode(), 0) == len(text)
            assert numbers.value(text.encode(), 0, len(text)) == float(text), text


def test_labels_are_numbered_once_as_the_table_grows():
    labels, words = Labels(), [f"w{i * i}" for i in range(20_000)]
    assert [labels.add(word) for word in words + words] == [*range(20_000)] * 2
    assert [labels.text(label) for label in range(20_000)] == words
