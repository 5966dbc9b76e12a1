import dendropy
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from phyloduck import PhyloduckError, Warehouse
from tests.studies import AWKWARD, awkward, study

VIEWS = [
    "trees",
    "taxa",
    "tree_taxa",
    "nodes",
    "edges",
    "distances",
    "forests",
    "core_mafs",
    "taxon_moves",
    "runs",
]


def test_the_views_and_the_trees_read_back(tmp_path):
    w = awkward(tmp_path)
    folder = tmp_path / "it's [out]" / "*"
    written = w.export(folder)
    assert set(written) == set(folder.iterdir())
    for view in VIEWS:
        frame = pl.read_parquet(folder / f"{view}.parquet", glob=False)
        assert_frame_equal(frame, w.sql(f"from {view}"), check_row_order=False)
    for name, schema in (("trees.nwk", "newick"), ("trees.nex", "nexus")):
        trees = dendropy.TreeList.get(path=str(folder / name), schema=schema)
        assert sorted(trees.taxon_namespace.labels()) == sorted(AWKWARD)
        assert len(trees) == 6
    assert [tree.label for tree in trees] == AWKWARD


@pytest.mark.parametrize("ending", ["nwk", "nex"])
def test_roots_lengths_and_networks_survive(tmp_path, ending):
    trees = ["((a:1,b:2)90:3,(c,d));", "[&U]((a,b),(c,d));", "[&R](a,b,(c,d));", "(a,b,(c,d));"]
    w = study(tmp_path, None, t=[*trees, "((a,(b)#H1:1::0.7),(#H1:1::0.3,c));"])
    w.export(tmp_path / "out")
    again = Warehouse(tmp_path / "again.duckdb")
    again.ingest([tmp_path / "out" / f"{stem}.{ending}" for stem in ("trees", "networks")])
    query = "select is_rooted, edges.* from trees join edges using (tree_id) order by all"
    assert again.sql(query).equals(w.sql(query))


def test_nexus_states_each_root(tmp_path):
    study(tmp_path, None, t=["((a,b),(c,d));", "(a,b,(c,d));"]).export(tmp_path)
    trees = dendropy.TreeList.get(path=str(tmp_path / "trees.nex"), schema="nexus")
    assert [tree.is_rooted for tree in trees] == [True, False]


def test_a_file_in_the_way(tmp_path):
    w = study(tmp_path, None, t=["((a,b),c);"])
    with pytest.raises(PhyloduckError, match="Cannot make the folder"):
        w.export(w.path)
    assert w.sql("from trees").height == 1
