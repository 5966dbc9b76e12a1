import random
import re

import pytest

from phyloduck import PhyloduckError
from phyloduck.formats.newick import quote
from tests.reading import read, refusal, stored
from tests.warehouse.formats.samples import ALL, NEWICK, NEXML, NEXUS, PHYLOXML


@pytest.mark.parametrize("kind", ALL)
def test_every_format_gives_the_same_tree(kind):
    result = read(ALL[kind])
    assert result.newicks == [NEWICK]
    assert result.names == ["f" if kind in ("newick", "trace") else "my tree"]
    assert not result.warnings


def test_log_lines():
    result = read(
        "Dave's run (seed 3)\n(c) 2020 The Authors\n[INFO] go\n"
        "((a,b),c); ((a,c),b);, with -loglik 3 (best; smaller)\n"
        "Visualize in Dendroscope : ((a,b),c);\n"
        "  [&U] (a,\n(b,c));\n"
        '"((b,c),a);"\n'
    )
    assert result.newicks == ["((a,b),c);", "((a,c),b);", "[&U] (a,(b,c));", "((b,c),a);"]
    assert "on 5 lines, from f.tre, line 1, column 1" in result.warnings


@pytest.mark.parametrize(
    "bad", ["((a,b),c;", "((a,b),", "((a,b", "((a,b),c)", "(a,'b);", "(a[,b);", "a,b),c);", "(,);"]
)
def test_a_bad_tree_takes_no_good_one_with_it(bad):
    text = f"((a,b),c);\n{bad}\n((a,c),b);\n"
    assert "f.tre, line 2, column" in refusal(text)
    result = read(text, skip_bad=True)
    assert result.names == ["f:1", "f:3"]
    assert len(result.report.skipped) == 1
    assert "Skipped: f.tre, line 2, column" in result.warnings
    nexus = "#NEXUS\nbegin trees;\n" + re.sub("(?m)^(?=.)", "tree t = ", text) + "end;"
    assert "f.tre, line 4, column" in refusal(nexus)
    assert read(nexus, skip_bad=True).newicks == result.newicks


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "(('a b':1e-3,b)[&x={1,2}]:2,é);\n"),
        ("#NEXUS\nbegin trees;\n", "tree 'g 1' [&lnP=1] = [&R] (('a b':1e-3,b)[&x={1,2}]:2,é);\n"),
        ("Iteration\tpsi\n", "10\t(('a b':1e-3,b),é);\n"),
    ],
)
def test_a_file_that_is_still_being_written(head, line):
    start, rest = (head + 2 * line).encode(), line.encode()
    for size in range(0 if "NEXUS" in head else rest.index(b"(") + 1, len(rest) - 1):
        result = read(start + rest[:size])
        assert len(result.newicks) == 2
        assert "still being written" in result.warnings


def test_part_of_a_bad_tree_is_no_tree():
    assert read("(x,y);\n((a,b),\n(c,d);\n", skip_bad=True).newicks == ["(x,y);"]


def test_quote():
    names = ["a_b.1|x", "a b", "a-b", "it's", "x#1", ""]
    assert [quote(name) for name in names] == ["a_b.1|x", "'a b'", "a-b", "'it''s'", "'x#1'", "''"]


def test_burnin_and_thinning_keep_the_places_in_the_names():
    text = "(a,b);\n" * 10
    assert read(text, burnin=0.25, thin=3).names == ["f:3", "f:6", "f:9"]
    assert read(text, burnin=9).names == ["f:10"]
    assert read(text * 10, burnin=0.29).names[0] == "f:30"
    assert "leaves none" in refusal(text, burnin=10)


def test_nexus_blocks_keep_their_own_tables():
    result = read(
        "A title\n#nexus\nbegin taxa; taxlabels x y z; end;\n"
        "begin trees; translate 1 a, 2 b, 3 c; tree t = ((1,2)3,3); utree t = ((a,3),2); end;\n"
        "[begin trees; tree hidden = (p,q); end;]\n"
        "begin trees; title 'more (1,2)'; tree u [&U] = ((1,2),z); endblock;\n"
        "begin networks; network n = ((x,(y)#H1),(#H1,z)); end;\n"
        "tree late = (x,y);\n"
    )
    assert dict(zip(result.names, result.newicks, strict=True)) == {
        "t": "((a,b)3,c);",
        "t:2": "[&U] ((a,c),b);",
        "u": "[&U] ((x,y),z);",
        "n": "((x,(y)#H1),(#H1,z));",
        "late": "(x,y);",
    }


def test_numbers_count_the_linked_taxa():
    result = read(
        "#NEXUS\nbegin taxa; title 'The hosts'; taxlabels a b c; end;\n"
        "begin taxa; title Lice; taxlabels x y z; end;\n"
        "begin trees; link Taxa = the_hosts; tree h = ((1,2),3); end;\n"
        "begin trees; LINK TAXA=Lice; tree l = ((1,3),2); end;\n"
    )
    assert result.newicks == ["((a,b),c);", "((x,z),y);"]


def test_a_number_beyond_the_listed_taxa():
    taxa, trees = (
        "#NEXUS\nbegin taxa; taxlabels a b c; end;\n",
        "begin trees; tree t = (1,2,4); end;",
    )
    assert "the leaf 4 is not in the list of taxa" in refusal(taxa + trees)
    assert stored(f"{taxa}#NEXUS\n{trees}") == "(1,2,4);"


def test_numbers_count_the_rows_of_a_data_block():
    rows = "a AC\n[note]\n'b c' AC\nd AG\n\n"
    for matrix in (rows, 2 * rows):
        text = f"#NEXUS\nbegin data; dimensions ntax=3; matrix\n{matrix};end;\n"
        assert stored(text + "begin trees; tree t = ((1,2),3); end;") == "((a,'b c'),d);"


def test_mesquite_annotations_are_no_names():
    for opening, closing in ("<>", ("[%", "]")):
        tree = (
            "((a{0}color = 5 {1},'b<x=1>':1{0}c = 5, d = on {1}){0}consensusFrequency = 0.9 {1},c);"
        )
        text = f"#NEXUS\nbegin trees; tree t = {tree.format(opening, closing)} end;"
        assert stored(text) == "((a,'b<x=1>':1)0.9,c);"


def test_a_leaf_with_an_unknown_otu():
    assert "'o9', which is no OTU's id" in refusal(NEXML.replace('otu="o1"', 'otu="o9"'))


def test_a_tree_on_a_skipped_line_is_pointed_out():
    result = read("A title (one, two)\n((a,b),c);\ngene2 ((a,c),b);\n")
    assert "a tree on 1 skipped line, from f.tre, line 3" in result.warnings


def test_log_lines_in_a_trees_block():
    result = read(NEXUS.replace("  tree *", "Resuming (step 5, chain 1)\n  tree *"))
    assert result.newicks == [NEWICK]
    assert "not a tree on 1 line, from f.tre, line 17" in result.warnings


def test_xml_root_flags():
    assert stored(PHYLOXML.replace('"true"', '"false"')) == NEWICK.replace("&R", "&U")
    assert stored(PHYLOXML.replace(' rooted="true"', "")) == NEWICK.removeprefix("[&R] ")
    assert stored(NEXML.replace(' root="true"', "")) == NEWICK.removeprefix("[&R] ")


def test_nexml_network():
    text = NEXML.replace("</tree>", '<edge id="e5" source="r" target="n2" length="4"/></tree>')
    assert stored(text) == "[&R] (('Émeu':1,'b c'#H1:2):0.5:90,d:3,#H1:4);"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NEXUS.replace("3:3", "4:3"), "line 17, column 33: the leaf 4 is not in the TRANSLATE"),
        (NEXUS.replace("3 d\n  ;", "3 d"), "line 12, column 3: TRANSLATE is damaged"),
        (NEXUS.replace("1 Émeu,\n    two", "1 Émeu\n    2"), "TRANSLATE is damaged"),
        (NEXUS.replace("] = [", "] ["), "line 17, column 3: this tree has no '='"),
        (NEXUS.replace("tree *", "tre *"), "looks like a tree"),
        (NEXUS.replace("[another]", "[another"), "line 2, column 1: this command or comment"),
        (NEXUS.replace("3:3);", "3:3)"), "line 18, column 10: the tree does not end with ';'"),
        (NEXUS.replace("begin trees;", "begin trees"), "line 11, column 1: this BEGIN lacks"),
        (NEXUS[:-20], "ends before any tree is complete"),
        (PHYLOXML.replace("<name>&#100;</name>", ""), "line 11, column 5: this leaf has no name"),
        (PHYLOXML.replace('"0.5"', '"0,5"'), "'0,5' where a number belongs"),
        (PHYLOXML[:-30], "the XML is damaged"),
        (NEXML.replace('target="n3"', 'target="n9"'), "'n9', which is no node's id"),
        (NEXML.replace('source="r" target="x"', 'source="n1" target="x"'), "cycle"),
        (NEXML.replace('source="r" target="n3"', 'source="x" target="n2"'), "2 nodes without"),
        ("", "f.tre is empty"),
        (" \r\n\n", "f.tre is empty"),
        (">seq1 (human, partial)\nACGT\n", "FASTA alignment"),
        (" 2 4\na  ACGT\nb  ACGA\n", "PHYLIP alignment"),
        ("#NEXUS\nbegin data;\nmatrix\na AC(GT)\n;\nend;", "NEXUS alignment"),
        ("<!DOCTYPE html>\n<html><body>404</body></html>", "XML or HTML"),
        ("gene1 ((a,b),c);", "must start its line"),
        (b"PK\x03\x04rest", "zip archive"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0", "binary file"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_refusals_name_the_cause(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("value", ['"emu"', 'SYSTEM "names.txt"'])
def test_xml_entities_are_refused(value):
    text = PHYLOXML.replace("<phyloxml", f"<!DOCTYPE phyloxml [<!ENTITY e {value}>]><phyloxml")
    assert "entities are never expanded" in refusal(text.replace("Émeu", "&e;"))


PIECES = [*"(((),,,)));;::[]''\"\n \t#/=&<>-.0é\0", "#H1", "#2", "[&U]", "1e5", "tree x = ", "end;"]
OPTIONS = [
    {},
    {"skip_bad": True},
    {"outgroup": "a,d", "collapse_support": 50},
    {"root": "midpoint", "duplicates": "collapse", "taxon_regex": "^(.)", "collapse_length": 1},
]
SEEDS = [*ALL.values(), "((a:1,(b:1)x#H1:1::0.7),(x#H1:1::0.3,c));\n(a:1,(b:1,a:2)9/8:1,d:1[3]);\n"]


def mutated(rng):
    text = rng.choice([*SEEDS, SEEDS[-1], "(a,b);"])
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        start = rng.randrange(len(text) + 1)
        new = rng.choice(["", rng.choice(PIECES), text[rng.randrange(len(text) + 1) :][:20]])
        text = text[:start] + new + text[start + rng.choice([0, 0, 1, 5]) :]
    return text


def check_any_text(text, options):
    """Say whether the text gave trees. Those must read back as themselves."""
    try:
        result = read(text, **options)
    except PhyloduckError as error:
        assert "f.tre" in str(error)
        return False
    again = read("\n".join(result.newicks))
    assert again.newicks == result.newicks or options
    for old, new in zip(result.topologies, again.topologies, strict=True):
        assert (len(old.code), old.is_rooted) == (len(new.code), new.is_rooted)
        assert {result.taxa[t] for t in old.taxa} == {again.taxa[t] for t in new.taxa}
    return True


def test_any_text_gives_trees_or_a_clear_error():
    rng = random.Random(1)
    outcomes = [check_any_text(mutated(rng), rng.choice(OPTIONS)) for _ in range(4000)]
    assert 800 < sum(outcomes) < 3200
