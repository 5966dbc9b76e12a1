import sqlite3

import duckdb
import polars as pl
import pytest

from phyloduck import PhyloduckError, UsageError, Warehouse
from phyloduck.storage import migrations
from tests.commands import contents, related_trees, warehouse_of, write_lines

COLUMNS = {
    "trees": "tree_id collection name source is_network is_rooted is_binary n_taxa "
    "n_reticulations topology_id newick",
    "taxa": "taxon_id name",
    "tree_taxa": "tree_id taxon",
    "nodes": "tree_id node_id taxon label",
    "edges": "tree_id parent child length support inheritance",
    "distances": "metric tree_a tree_b name_a name_b shared_taxa distance normalized lower_bound "
    "upper_bound status reason",
    "forests": "metric tree_a tree_b component taxon",
    "core_mafs": "tree_a tree_b rspr n_components n_mafs n_mafs_exact",
    "taxon_moves": "tree_a tree_b taxon group_size moved_share",
    "runs": "run_id command version started finished state pairs_computed",
}


@pytest.fixture
def warehouse(tmp_path):
    warehouse = warehouse_of(tmp_path, related_trees(1, 6, 8, 2))
    warehouse.compute(jobs=1)
    return warehouse


def test_the_views_need_no_phyloduck_and_explain_themselves(warehouse):
    with duckdb.connect(warehouse.path, read_only=True) as connection:
        for view, columns in COLUMNS.items():
            assert connection.sql(f"FROM {view}").columns[: len(columns.split())] == columns.split()
            assert connection.sql(f"FROM {view}").fetchall()
        assert (
            connection.execute("""
            SELECT table_name, column_name FROM duckdb_columns()
            WHERE NOT internal AND NOT starts_with(table_name, '_') AND comment IS NULL
        """).fetchall()
            == []
        )
        tags = connection.execute("SELECT tags FROM duckdb_databases() WHERE NOT internal")
        assert tags.fetchone()[0]["storage_version"] == "v1.2.0+"


def newer(path):
    Warehouse(path).ingest(path.with_name("g.nwk"))
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE _phyloduck SET format_version = format_version + 1")


def foreign(path):
    with duckdb.connect(path) as connection:
        connection.execute("PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE trees (a INT)")


def sqlite(path):
    sqlite3.connect(path).execute("CREATE TABLE t (a)").connection.close()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (newer, "newer phyloduck"),
        (foreign, "not a phyloduck warehouse"),
        (sqlite, "not a phyloduck warehouse"),
        (lambda path: path.write_text("((a,b),c);"), "warehouse comes first"),
    ],
)
def test_other_files_are_refused_untouched(tmp_path, make, message):
    source, path = write_lines(tmp_path / "g.nwk", ["((a,b),c);"]), tmp_path / "other.db"
    make(path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for method in (lambda w: w.ingest(source), Warehouse.compute, Warehouse.status):
        with pytest.raises(PhyloduckError, match=message):
            method(Warehouse(path))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_missing_warehouse_is_not_made_by_reading(tmp_path):
    for method in (Warehouse.status, Warehouse.compute, Warehouse.check):
        with pytest.raises(PhyloduckError, match="no warehouse at"):
            method(Warehouse(tmp_path / "typo.duckdb"))
    assert not list(tmp_path.iterdir())


def test_a_migration_is_all_or_nothing_and_keeps_everything(warehouse, monkeypatch):
    before = contents(warehouse)
    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, "DROP TABLE _run; oops"])
    with pytest.raises(duckdb.Error):
        warehouse.status()
    migrations.MIGRATIONS[-1] = "ALTER TABLE _run ADD COLUMN note VARCHAR"
    assert contents(warehouse) == before
    assert warehouse.sql("FROM _phyloduck").item() == len(migrations.MIGRATIONS)
    assert "note" in warehouse.sql("FROM _run").columns


def test_sql_cannot_change_anything(warehouse):
    before = warehouse.path.read_bytes()
    for statement in (
        "DELETE FROM _tree",
        "DROP VIEW trees",
        f"COPY trees TO '{warehouse.path}'",
        f"SELECT 1; COPY trees TO '{warehouse.path}'",
        f"EXPLAIN ANALYZE COPY trees TO '{warehouse.path}'",
        f"COPY (PIVOT distances ON metric) TO '{warehouse.path}'",
        "",
    ):
        with pytest.raises(PhyloduckError, match="one read-only query"):
            warehouse.sql(statement)
    assert warehouse.path.read_bytes() == before


def test_sql_answers_in_polars(warehouse):
    assert warehouse.sql("SELECT sum(n_taxa) FROM trees WHERE tree_id > ?", [0]).rows() == [(48,)]
    assert warehouse.sql("SELECT sum(n_taxa) FROM trees").dtypes == [pl.Int64]
    assert warehouse.sql("SELECT name FROM trees WHERE name = $x", {"x": "' OR 1=1 --"}).is_empty()
    assert (
        warehouse.sql("PIVOT distances ON metric USING max(distance) GROUP BY tree_a;").width == 5
    )
    assert warehouse.sql("SELECT finished - started FROM runs").height == 2
    assert warehouse.sql("EXPLAIN ANALYZE FROM trees").height == 1
    assert "distance" in warehouse.sql("DESCRIBE distances")["column_name"]
    for mistake in ("FROM distance", "SELEC 1", "SELECT name::INT FROM trees"):
        with pytest.raises(PhyloduckError, match=r"The views are: .*distances"):
            warehouse.sql(mistake)


def test_a_lazy_table_holds_nothing_and_sees_later_results(warehouse):
    table = warehouse.table("distances")
    assert table.head(2).collect().height == 2
    warehouse.compute("tbr", jobs=1)
    tbr = table.filter(pl.col("metric") == "tbr")
    assert tbr.select(pl.len()).collect().item() == 15
    assert tbr.select("distance").head(3).collect().shape == (3, 1)
    with pytest.raises(UsageError, match="distances"):
        warehouse.table("_tree")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("INSERT INTO _result FROM _result LIMIT 1", "stored twice"),
        ("DELETE FROM _coverage", "record of what is computed"),
        ("DELETE FROM _forest WHERE topology_a = 0", "without a forest"),
        ("UPDATE _result SET upper_bound = upper_bound + 1 WHERE metric_id = 0", "is stored, but"),
        ("UPDATE _result SET gap = 1", "impossible bounds"),
        ("UPDATE _forest SET components = list_reverse(components)", "rspr of g:"),
        ("DELETE FROM _source", "no stored topology, source"),
    ],
)
def test_check_finds_damage(warehouse, damage, message):
    assert warehouse.check()
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(damage)
    assert message in "\n".join(warehouse.check().problems)
