import pytest

from phyloduck import PhyloduckError, PhyloduckWarning
from phyloduck.formats.triplets import read


def rows(text):
    found = read(text, "t.txt")
    names = ([found.names[i] for i in row] for row in found.leaves)
    return [(*trio, weight) for trio, weight in zip(names, found.weights, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "a b c\nb d a 2.5\n",
        "# title\n\n  a   b c  \nb d a 25e-1",
        "a\tb\tc\t\nb\td\ta\t2.5\n\t\t\t\n",
        "a, b, c\nb, d, a, 2.5\n",
        'sep=;\n"a";"b";"c";\n"b";"d";"a";2.5\n;;;\n',
        "a,b|c\nb,d|a,2.5\n",
        "a b | c\nb d | a 2.5\n",
        "ab|c\nbd|a 2.5\n",
    ],
)
def test_spellings_of_one_list(text):
    assert rows(text) == [("a", "b", "c", 1), ("b", "d", "a", 2.5)]


@pytest.mark.parametrize(
    "text",
    [
        "Anas acuta\tb\tc\nb\tc\tAnas_acuta\n",
        "'Anas acuta' b c\nb c Anas_acuta\n",
        "Anas acuta,b|c\nb,c|Anas acuta\n",
        "'Anas acuta',b,c\nb,c,Anas  acuta\n",
    ],
)
def test_a_taxon_is_the_same_with_spaces_or_underscores(text):
    assert rows(text) == [("Anas acuta", "b", "c", 1), ("b", "c", "Anas acuta", 1)]


def test_a_name_may_hold_a_bar_or_an_apostrophe():
    assert rows("gi|1 Ross's c\nc d gi|2\n") == [("gi|1", "Ross's", "c", 1), ("c", "d", "gi|2", 1)]


@pytest.mark.parametrize("heading", ["x,y,z", "taxon1,taxon2,outgroup", "p,q,r,weight"])
def test_a_heading_is_no_triplet(heading):
    with pytest.warns(PhyloduckWarning, match="line 1: .* heading"):
        assert rows(f"{heading}\na,b,c\n") == [("a", "b", "c", 1)]


def test_taxa_may_be_called_as_a_heading_would_be():
    assert rows("x y z\nx w z\n") == [("x", "y", "z", 1), ("x", "w", "z", 1)]


def test_a_first_line_that_may_be_a_heading_earns_a_warning():
    with pytest.warns(PhyloduckWarning, match="first line only"):
        assert len(rows("one two far\n" + "a b c\n" * 9)) == 10


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("a b", "expected three names"),
        ("a b c 1 2", "expected three names"),
        ("a b a", "names a taxon twice"),
        ("a b c -1", "the weight '-1'"),
        ("a b c nan", "the weight 'nan'"),
        ("a b c 0,5", "the weight '0,5'"),
    ],
)
def test_a_bad_line_is_named(line, complaint):
    with pytest.raises(PhyloduckError, match=f"t.txt, line 3: .*{complaint}"):
        read(f"a b c\na b d\n{line}\n", "t.txt")
