import pytest

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError, Warehouse, compare

USUAL, ODD = "((((a,b),c),'d e'),f);", "((((a,f),c),'d e'),b);"


@pytest.fixture
def warehouse(tmp_path):
    (tmp_path / "genes.nwk").write_text(f"{ODD}\n{USUAL}\n{USUAL}\n")
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.ingest(tmp_path / "genes.nwk", "genes")
    return warehouse


def from_file(tmp_path, text, nodes):
    (tmp_path / "t.txt").write_text(text)
    return Warehouse(tmp_path / "none.duckdb").supertree(nodes, triplets=tmp_path / "t.txt")


def test_the_majority_prevails_and_the_share_is_by_weight(warehouse):
    result = warehouse.supertree(4)
    assert compare(result.newick, USUAL, "triplet").distance == 0
    assert result.kept_share == (30 - compare(USUAL, ODD, "triplet").distance) / 30
    assert (result.nodes, result.n_taxa, result.is_sample) == (4, 5, False)


def test_a_stored_supertree_is_rooted_is_replaced_and_is_not_its_own_evidence(warehouse):
    first = warehouse.supertree(2, store="outline")
    assert warehouse.supertree(2, store="outline") == first
    warehouse.supertree(1, store="outline")
    stored = "select name, is_rooted, n_taxa from trees where collection = 'supertrees'"
    assert warehouse.sql(stored).rows() == [("outline", True, 5)]
    warehouse.compute(["triplet"], jobs=1)
    distances = warehouse.sql("select distance from distances where name_b = 'outline'")
    assert distances["distance"].to_list() == [10, 10, 10]


def test_trees_without_triplets_are_left_out_with_a_warning(warehouse, tmp_path):
    (tmp_path / "odd.nwk").write_text("[&U](a,b,(c,f));\n((a,(b)#H1),(#H1,c));\n((a,a),(b,c));\n")
    with pytest.warns(PhyloduckWarning):
        warehouse.ingest(tmp_path / "odd.nwk", "odd")
    with pytest.warns(PhyloduckWarning, match="Left out 3 trees: 1 unrooted.*1 networks; 1 with"):
        assert warehouse.supertree(3) == warehouse.supertree(3, collection="genes")
    with pytest.raises(PhyloduckError, match="needs rooted trees"):
        warehouse.supertree(2, collection="odd")


@pytest.mark.parametrize(
    ("text", "share"),
    [
        ("a b c 3\na c b 1\n", 0.75),
        ("a b c 0.3\na c b 0.1\nb c a 0\n", 0.75),
        ("a b c 3e307\na c b 1e307\n", 0.75),
        ("a b c\nb a c\na c b\n", 2 / 3),
        ("((a,b),c);\n(c,(b,a));\n((a,c),b);\n", 2 / 3),
    ],
)
def test_a_file_of_triplets_needs_no_warehouse(tmp_path, text, share):
    result = from_file(tmp_path, text, 2)
    assert compare(result.newick, "((a,b),c);", "triplet").distance == 0
    assert (result.kept_share, result.n_taxa) == (pytest.approx(share), 3)
    assert not (tmp_path / "none.duckdb").exists()


@pytest.mark.parametrize("text", ["", "# nothing\n", "a b c 0\n", "[&R](a,b,c);\n"])
def test_a_file_without_triplets_is_an_error(tmp_path, text):
    with pytest.raises(PhyloduckError, match=r"no (resolved )?triplet"):
        from_file(tmp_path, text, 2)


def test_impossible_requests(warehouse):
    with pytest.raises(PhyloduckError, match="at most 4 internal nodes"):
        warehouse.supertree(5)
    with pytest.raises(PhyloduckError, match="no collection 'gene'"):
        warehouse.supertree(2, collection="gene")
    for nodes, options in [
        (0, {}),
        (2.5, {}),
        (2, {"seed": -1}),
        (2, {"collection": "genes", "triplets": "t.txt"}),
    ]:
        with pytest.raises(UsageError):
            warehouse.supertree(nodes, **options)
