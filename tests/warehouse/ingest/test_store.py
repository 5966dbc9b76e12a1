import csv
import gzip
import io
import random
import re
import shutil
import sys

import dendropy
import pytest

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError, Warehouse
from phyloduck.ingest import store
from phyloduck.storage.database import Database
from tests.support import shared_file

A, B, C, D = "((a,b),(c,d));", "((a,c),(b,d));", "((a,d),(b,c));", "(((a,b),c),d);"


@pytest.fixture
def w(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    return Warehouse("w.duckdb")


def write(w, name, *trees):
    path = w.path.parent / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(tree + "\n" for tree in trees))
    return path


def rows(w, query):
    return w.sql(query).rows()


def newicks(w):
    return dict(rows(w, "select name, newick from trees"))


def counts(report):
    return report.added, report.replaced, report.removed, report.unchanged


def test_views(w):
    network = "((a,(b)x#H1:1::0.7),(x#H1:2::0.3,c));"
    path = write(w, "t.nwk", "((a:1,b:2)81.5/97:0.5,G_1,'G 1');", network)
    with pytest.warns(PhyloduckWarning, match="repeated"):
        w.ingest(path, rename={"G_1": "g"})
    assert rows(w, "select * exclude (newick) from trees order by 1") == [
        (1, "default", "t:1", "t.nwk", False, False, True, 3, 0, 0, True),
        (2, "default", "t:2", "t.nwk", True, True, True, 3, 1, 1, False),
    ]
    assert rows(w, "from taxa order by 1") == [(0, "a"), (1, "b"), (2, "g"), (3, "c")]
    taxa = "select string_agg(taxon, '' order by taxon) from tree_taxa group by tree_id order by 1"
    assert rows(w, taxa) == [("abc",), ("abg",)]
    assert rows(w, "select taxon, label from nodes where tree_id = 1 order by node_id") == [
        ("a", None),
        ("b", None),
        (None, "81.5/97"),
        ("g", "G_1"),
        ("g", "G 1"),
        (None, None),
    ]
    assert rows(w, "from edges where tree_id = 1 order by child")[1:4] == [
        (1, 2, 1, 2.0, None, None),
        (1, 5, 2, 0.5, 97.0, None),
        (1, 5, 3, None, None, None),
    ]
    assert rows(w, "select count(*) from nodes where tree_id = 2") == [(7,)]
    assert rows(
        w,
        "select label, length, inheritance from edges e join nodes n on n.tree_id = e.tree_id "
        "and node_id = child where inheritance is not null order by 2",
    ) == [("x#H1", 1.0, 0.7), ("x#H1", 2.0, 0.3)]


def test_mirroring(w):
    assert counts(w.ingest(write(w, "g.nwk", A))) == (1, 0, 0, 0)
    assert newicks(w) == {"g": A}
    assert counts(w.ingest(write(w, "g.nwk", B, A, C))) == (2, 0, 0, 1)
    assert counts(w.ingest("g.nwk")) == (0, 0, 0, 3)
    assert counts(w.ingest(write(w, "g.nwk", D, A))) == (0, 1, 1, 1)
    assert rows(w, "select tree_id, name, newick from trees order by name") == [
        (4, "g:1", D),
        (1, "g:2", A),
    ]


def test_any_history_agrees_with_a_fresh_build(w):
    rng = random.Random(1)
    pool = [A, B, C, D, "((a,e),(b,f));", "(a,b,(c,g));"]
    query = "select name, source, newick, n_taxa, is_rooted from trees order by all"
    files = [write(w, "x.nwk", A), write(w, "y.nwk", B)]
    for step in range(6):
        write(w, f"{'xy'[step % 2]}.nwk", *rng.choices(pool, k=rng.randint(1, 6)))
        w.ingest(files)
        if step % 3 == 1:
            w.remove(rng.choice(sorted(newicks(w))))
    w.ingest(files)
    fresh = Warehouse("fresh.duckdb")
    fresh.ingest(files)
    assert rows(w, query) == rows(fresh, query)
    assert rows(w, "select name from taxa order by 1") == rows(
        fresh, "select name from taxa order by 1"
    )


def test_options_are_recorded(w):
    table = write(w, "names.csv", "d,x")
    w.ingest(write(w, "g.nwk", "(a:1,b:1,(c:1,d:9):1);"), outgroup="a", rename=table)
    table.unlink()
    assert counts(w.ingest(write(w, "g.nwk", "(a:1,b:1,(c:1,d:9):1);", B))) == (1, 0, 0, 1)
    assert newicks(w)["g:2"] == "(a,(c,(b,x)));"
    assert counts(w.ingest("g.nwk", outgroup=["b"])) == (0, 2, 0, 0)
    assert newicks(w)["g:2"] == "(b,((a,c),x));"
    w.ingest("g.nwk", root="as-written", rename="")
    assert newicks(w)["g:2"] == B
    assert counts(w.ingest("g.nwk", burnin=1)) == (0, 0, 1, 1)


def test_namesakes(w):
    nexus = "#NEXUS\nbegin trees; tree STATE_0 = {} end;"
    files = [
        write(w, "a/gene1/best.tre", A),
        write(w, "a/gene2/best.tre", B),
        write(w, "b/gene1/best.tre", C),
        write(w, "a/gene1/best.nwk", D),
        write(w, "run1.t", nexus.format(A)),
        write(w, "run2.t", nexus.format(B)),
    ]
    w.ingest(files)
    expected = {"best": A, "gene2/best": B, "b/gene1/best": C, "best.nwk/best": D}
    assert newicks(w) == expected | {"STATE_0": A, "run2/STATE_0": B}
    w.remove("best")
    assert counts(w.ingest(write(w, "a/gene2/best.tre", D))) == (0, 1, 0, 0)
    assert newicks(w)["gene2/best"] == D


def test_moved_and_copied_files(w, tmp_path, monkeypatch):
    w.ingest(write(w, "old.nwk", A), outgroup="a")
    shutil.move("old.nwk", "new.nwk")
    report = w.ingest("new.nwk")
    assert (counts(report), report.moved_files) == ((0, 0, 0, 1), 1)
    assert rows(w, "select tree_id, name, source from trees") == [(1, "new", "new.nwk")]
    with pytest.warns(PhyloduckWarning, match="copy.nwk is a copy of new.nwk"):
        assert counts(w.ingest(write(w, "copy.nwk", A))) == (1, 0, 0, 0)
    monkeypatch.chdir(tmp_path)
    shutil.move("project", "elsewhere")
    moved = Warehouse("elsewhere/w.duckdb")
    assert counts(moved.ingest(write(moved, "new.nwk", B))) == (0, 1, 0, 0)
    assert newicks(moved) == {"new": "(a,(c,(b,d)));", "copy": A}


def test_standard_input_is_known_by_its_content(w, monkeypatch):
    for text, expected in ((A, (1, 0, 0, 0)), (B, (1, 0, 0, 0)), (A, (0, 0, 0, 1))):
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text.encode())))
        )
        assert counts(w.ingest("-")) == expected
    assert newicks(w) == {"stdin": A, "stdin-2": B}


def test_folders(w):
    write(w, "genes/g10.tre", A)
    write(w, "genes/g9.tre", B)
    write(w, "genes/.hidden", C)
    write(w, "genes/g9.fasta", ">a", "ACGT")
    write(w, "genes/more/x", "").with_name("g2.tre.gz").write_bytes(gzip.compress(D.encode()))
    for expected in ((3, 0, 0, 0), (0, 0, 0, 3)):
        with pytest.warns(PhyloduckWarning, match="Skipped 2 files without trees: genes/g9.fasta"):
            assert counts(w.ingest(".")) == expected
    assert rows(w, "select name from trees order by tree_id") == [("g9",), ("g10",), ("g2",)]


def test_an_error_stores_nothing(w):
    good, bad = write(w, "good.nwk", A), write(w, "bad.nwk", B, "((a,b),c;")
    for files in ([good, bad], [good, "missing.nwk"], [good, write(w, "empty.nwk")]):
        with pytest.raises(PhyloduckError):
            w.ingest(files)
    assert not w.path.exists()
    with pytest.warns(PhyloduckWarning, match="Skipped: "):
        report = w.ingest([good, bad, "empty.nwk"], skip_bad=True)
    assert (report.added, len(report.skipped)) == (2, 2)
    with pytest.raises(PhyloduckError, match="No tree could be read"):
        w.ingest(write(w, "good.nwk", "(a,"))
    assert newicks(w) == {"good": A, "bad:1": B}


def test_a_growing_mcmc_file(w):
    text = "#NEXUS\nbegin trees;\n" + "".join(f"tree s{i} = {t}\n" for i, t in enumerate([A, B, C]))
    with pytest.warns(PhyloduckWarning, match="still being written"):
        assert counts(w.ingest(write(w, "run.t", text[:-5]))) == (2, 0, 0, 0)
    assert counts(w.ingest(write(w, "run.t", text, "end;"))) == (1, 0, 0, 2)


def test_an_ingest_that_is_overtaken_starts_again(w, monkeypatch):
    write(w, "first.nwk", "((x,y),a);")
    finish = store.Mirror.has_trees

    def overtaken(mirror):
        monkeypatch.setattr(store.Mirror, "has_trees", finish)
        Warehouse(w.path).ingest("first.nwk")
        return finish(mirror)

    monkeypatch.setattr(store.Mirror, "has_trees", overtaken)
    w.ingest(write(w, "second.nwk", A))
    taxa = "select string_agg(taxon, '' order by taxon) from tree_taxa group by tree_id order by 1"
    assert rows(w, taxa) == [("abcd",), ("axy",)]


def test_remove(w):
    w.ingest(write(w, "g.nwk", A, B, "((x,y),a);"), "one")
    w.ingest("g.nwk", "two")
    for trees, options, message in [
        (["g:1"], {}, "ambiguous"),
        (["one/g:1", "nope"], {}, "no tree 'nope'"),
        (["#1"], {"collection": "two"}, "not in the collection"),
        ([], {"collection": "three"}, "no collection"),
        ([[]], {"collection": "two"}, "Name the trees"),
    ]:
        with pytest.raises(PhyloduckError, match=message):
            w.remove(*trees, **options)
    assert w.remove(["g:3", "#1"], collection="one") == 2
    assert w.remove(collection="two") == 3
    assert rows(w, "select collection, name from trees") == [("one", "g:2")]
    assert len(w.sql("from taxa")) == 4
    assert counts(w.ingest("g.nwk", "one")) == (2, 0, 0, 1)
    assert rows(w, "select tree_id from trees order by 1") == [(2,), (7,), (8,)]


def test_stored_text_replaces_its_namesake(w):
    for newick in (A, B):
        store.store_newick(Database(w.path), newick, "super", "results")
    assert rows(w, "select collection, name, newick from trees") == [("results", "super", B)]


def test_lookalikes_across_files(w):
    w.ingest(write(w, "one.nwk", "((Flagellaria,Oryza),(Strain_12,Zea_mays_A),Triticum,Tritikum);"))
    with pytest.warns(PhyloduckWarning) as caught:
        w.ingest(write(w, "two.nwk", "((Flageliaria,oryza),(Strain_13,Zea_mays_B),Triticum);"))
    case, near = (str(warning.message) for warning in caught)
    assert "only in case" in case and "1 pair: Oryza and oryza" in case
    assert "1 pair: Flagellaria and Flageliaria" in near


@pytest.mark.parametrize(
    "options",
    [
        {"root": "middle"},
        {"root": "midpoint", "outgroup": "a"},
        {"duplicates": "drop"},
        {"burnin": 1.5},
        {"burnin": -1},
        {"thin": 0},
        {"support_field": 0},
        {"collapse_support": float("nan")},
        {"taxon_regex": "("},
        {"encoding": "klingon"},
        {"collection": " "},
    ],
    ids=str,
)
def test_bad_options(w, options):
    with pytest.raises(UsageError, match=next(iter(options)).replace("_", "-")):
        w.ingest(write(w, "g.nwk", A), **options)


def test_a_caterpillar_of_100_000_leaves(w):
    n = 100_000
    text = "(" * (n - 1) + "t0:1" + "".join(f",t{i}:1):1" for i in range(1, n)) + ";"
    w.ingest(write(w, "deep.nwk", text), outgroup="t0")
    assert newicks(w)["deep"].startswith("(t0:0.5,(t1:1,(t2:1,")
    assert rows(w, "select count(*), sum(length) from edges") == [(2 * n - 2, 2 * n - 2)]


def test_dendropy_reads_the_stored_newick(w):
    names = ["a b", "O'Brien (x), y", "x=y", "{z}", "a#H1", 'q"', "a;b", "[c]", "é", "a-b*", "c\\d"]
    leaves = ",".join("'" + name.replace("'", "''") + f"':{i}" for i, name in enumerate(names))
    w.ingest(write(w, "t.nwk", f"[&U](({leaves})Aves[&posterior=0.5]:1e-3,(p,q)80/90:2);"))
    tree = dendropy.Tree.get(data=newicks(w)["t"], schema="newick")
    assert tree.is_rooted is False
    found = [(leaf.taxon.label, leaf.edge.length) for leaf in tree.leaf_node_iter()]
    assert found[:-2] == [(name, i) for i, name in enumerate(names)]
    assert [node.label for node in tree.seed_node.child_nodes()] == ["Aves", "80/90"]


@pytest.mark.filterwarnings("ignore::phyloduck.PhyloduckWarning")
def test_real_files(w):
    index = shared_file("data/index.tsv")
    expected = list(csv.DictReader(index.read_text().splitlines(), delimiter="\t"))
    w.ingest([index.parent / row["file"] for row in expected])
    found = w.sql("""
        select count(*), min(n_taxa), max(n_taxa), min(n_reticulations), max(n_reticulations)
        from trees group by source order by min(tree_id)""").rows()
    for row, counted in zip(expected, found, strict=True):
        pattern = r"(\d+)-?(\d*)[^;]*;? ?(\d*)-?(\d*)"
        least, most, low, high = re.match(pattern, row["taxa"]).groups()
        wanted = row["trees"], least, most or least, low or 0, high or low or 0
        assert counted == tuple(map(int, wanted)), row["file"]
    algae = "Uronema_sp,Nephroselmis_pyriformis,Pyramimonas_parkeae,Monomastix_opisthostigma"
    report = w.ingest(index.parent / "gene-trees/1KP-genetrees.tre", outgroup=algae)
    assert (report.replaced, report.outgroup_absent) == (424, 127)


def test_a_new_file_without_the_options_of_the_others(w, recwarn):
    write(w, "genes/1.tre", A)
    w.ingest("genes", outgroup="a")
    write(w, "genes/2.tre", B)
    with pytest.warns(PhyloduckWarning, match=r"have --outgroup, .* 1 new file: genes/2\.tre"):
        w.ingest("genes")
    w.ingest("genes", outgroup="a")
    w.ingest(write(w, "3.tre", C), outgroup="")
    assert not recwarn


def test_trees_left_by_files_that_are_gone_or_empty(w):
    paths = [
        write(w, name, tree)
        for name, tree in {"g/1.tre": A, "g/2.tre": B, "g/3.tre": C, "../out.tre": D}.items()
    ]
    w.ingest(paths)
    paths[0].unlink()
    paths[1].write_text("")
    paths[3].unlink()
    for folder in ("g", "."):
        with pytest.warns(PhyloduckWarning) as caught:
            w.ingest(folder)
        assert "stay in the warehouse: g/1.tre; g/2.tre. " in str(caught[-1].message)
    assert len(newicks(w)) == 4


def test_remove_takes_a_column_of_ids(w):
    w.ingest(write(w, "t.tre", A, B, C))
    assert w.remove(w.sql("select tree_id from trees where name < 't:3'")["tree_id"]) == 2
    assert list(newicks(w)) == ["t:3"]


@pytest.mark.parametrize(
    "arguments", [{"rename": {"a": None}}, {"taxon_regex": re.compile("a")}, {"collection": None}]
)
def test_arguments_of_the_wrong_type(w, arguments):
    with pytest.raises(UsageError):
        w.ingest(write(w, "t.tre", A), **arguments)


def test_a_warehouse_that_is_replaced_while_files_are_read(w, monkeypatch):
    w.ingest(write(w, "old.nwk", A))
    finish = store.Mirror.has_trees

    def replaced(mirror):
        monkeypatch.setattr(store.Mirror, "has_trees", finish)
        w.path.unlink()
        Warehouse(w.path).ingest(write(w, "new.nwk", "((x,y),z);"))
        return finish(mirror)

    monkeypatch.setattr(store.Mirror, "has_trees", replaced)
    w.ingest(write(w, "more.nwk", B))
    taxa = "select string_agg(taxon, '' order by taxon) from tree_taxa group by tree_id order by 1"
    assert rows(w, taxa) == [("abcd",), ("xyz",)]
