import json
import random
from dataclasses import replace
from math import comb

import pytest

from phyloduck import PhyloduckError, UsageError, Warehouse, compare_files
from phyloduck.compute.registry import METRICS
from tests.commands import contents, related_trees, unrelated_trees, warehouse_of, write_lines
from tests.support import shared_file

# Rooted binary twice over, a polytomy, an unrooted tree and a network.
KINDS = [
    "(((a,b),c),(d,e));",
    "(((a,c),b),(d,e));",
    "((a,b,c),(d,e));",
    "((a,b),c,(d,e));",
    "((a,(b)#H1),((#H1,c),(d,e)));",
]


def metrics_by_pair(warehouse):
    query = "SELECT name_a, name_b, list(metric ORDER BY metric) FROM distances GROUP BY ALL"
    return {(a, b): metrics for a, b, metrics in warehouse.sql(query).rows()}


def test_the_defaults_go_pair_by_pair(tmp_path):
    warehouse = warehouse_of(tmp_path, KINDS)
    warehouse.compute()
    found = metrics_by_pair(warehouse)
    assert found["g:1", "g:2"] == ["core_maf", "rf", "rspr", "triplet"]
    assert found["g:1", "g:3"] == ["rf", "rspr", "triplet"]
    assert found["g:3", "g:4"] == ["quartet", "rf"]
    assert found["g:1", "g:5"] == ["network_triplet", "rf"]
    assert all(metric.pending == 0 for metric in warehouse.status().metrics)


@pytest.mark.parametrize("metrics", [None, list(METRICS)])
def test_compare_gives_what_the_warehouse_stores(tmp_path, metrics):
    lines = [*KINDS, "((a,b),(x,y));", "(((a,a),c),(d,e));", KINDS[0]]
    warehouse = warehouse_of(tmp_path, lines)
    warehouse.compute(metrics)
    direct = compare_files(tmp_path / "g.nwk", metrics=metrics).drop("tree_a", "tree_b")
    stored = warehouse.sql("FROM distances").select(direct.columns)
    assert sorted(direct.rows(), key=str) == sorted(stored.rows(), key=str)
    assert warehouse.check().problems == []
    if metrics:
        assert set(stored["reason"]) == {
            None, "a network", "repeated taxa", "unrooted", "too few shared taxa", "not binary"
        }  # fmt: skip


def test_only_missing_pairs_of_topologies_are_computed(tmp_path):
    lines = unrelated_trees(1, 12, 9)
    warehouse = warehouse_of(tmp_path, lines[:10])
    assert warehouse.compute("rspr").computed == {"rspr": 45}
    assert warehouse.compute().pairs_computed == 0
    warehouse.ingest(write_lines(tmp_path / "g.nwk", lines[::-1]))
    assert warehouse.status().metrics[0].pending == 21
    assert warehouse.compute().computed == {"rspr": 21}
    warehouse.ingest(write_lines(tmp_path / "again.nwk", lines[:1]))
    assert warehouse.compute().computed == {"rspr": 1}  # that topology with itself
    assert warehouse.sql("SELECT count(*), min(distance) FROM distances").row(0) == (comb(13, 2), 0)
    runs = warehouse.sql("SELECT pairs_computed, state FROM runs WHERE command = 'compute'")
    assert sorted(runs.rows()) == [(n, "finished") for n in (0, 1, 21, 45)]


def test_pairs_that_span_blocks(tmp_path):
    lines = unrelated_trees(2, 1100, 12)
    warehouse = warehouse_of(tmp_path, lines[:1000])
    warehouse.compute("rf")
    warehouse.ingest(write_lines(tmp_path / "g.nwk", lines))
    assert warehouse.compute().pairs_computed == comb(1100, 2) - comb(1000, 2)
    columns = "tree_a, tree_b, distance"
    stored = warehouse.sql(f"SELECT {columns} FROM distances ORDER BY ALL")
    direct = compare_files(tmp_path / "g.nwk", metrics="rf")
    assert stored["distance"].to_list() == direct["distance"].to_list()
    assert warehouse.check().problems == []


@pytest.mark.parametrize("seed", range(2))
def test_any_history_agrees_with_a_fresh_build(tmp_path, seed):
    rng = random.Random(seed)
    pool = [*related_trees(seed, 12, 8, 2), "((t0,t1,t2),(t3,t4));", "((t0,t5),t2,(t3,t4));"]
    warehouse, files = Warehouse(tmp_path / "w.duckdb"), {}
    for step in range(8):
        name = rng.choice("xyz")
        if name in files and len(files) > 1 and step % 3 == 2:
            warehouse.remove(collection=name)
            del files[name]
        else:
            files[name] = write_lines(
                tmp_path / f"{name}.nwk", rng.choices(pool, k=rng.randint(2, 6))
            )
            warehouse.ingest(files[name], name)
        counts = dict(warehouse.sql("SELECT metric, count(*) FROM distances GROUP BY ALL").rows())
        for m in warehouse.status().metrics:
            assert m.exact + m.bounded + m.undefined == counts.get(m.metric, 0)
        if rng.random() < 0.6:
            warehouse.compute()
    warehouse.compute()
    fresh = Warehouse(tmp_path / "fresh.duckdb")
    for name in sorted(files, reverse=True):
        fresh.ingest(files[name], name)
    fresh.compute()
    assert contents(warehouse) == contents(fresh)
    assert warehouse.check().problems == []


def test_scopes_are_remembered_and_forgotten(tmp_path):
    lines = unrelated_trees(3, 6, 8)
    warehouse = warehouse_of(tmp_path, lines[:4], collection="genes")
    warehouse.ingest(write_lines(tmp_path / "sp.nwk", lines[:1]), "species")
    assert warehouse.compute("rspr", collection="genes", against="species").pairs_computed == 4
    warehouse.compute("rf", collection="genes")
    warehouse.ingest(write_lines(tmp_path / "more.nwk", lines[4:]), "genes")
    assert warehouse.compute().computed == {"rf": 9, "rspr": 2}
    for (a, b), metrics in metrics_by_pair(warehouse).items():
        assert metrics == (["rspr"] if "sp" in (a, b) else ["rf"])

    warehouse.compute("rf", collection="genes", forget=True)
    assert warehouse.status().requests == ["rspr on genes against species"]
    assert warehouse.sql("SELECT metric, count(*) FROM distances GROUP BY ALL").rows() == [
        ("rspr", 6)
    ]
    with pytest.raises(PhyloduckError, match="rspr on genes against species"):
        warehouse.compute("rf", forget=True)
    # Requests that overlap share their rows.
    assert warehouse.compute("rspr", against="species").pairs_computed == 0
    assert warehouse.sql("SELECT count(*) FROM distances").item() == 6


def test_run_carries_on_with_the_remembered_requests(tmp_path):
    lines = unrelated_trees(3, 5, 8)
    warehouse = warehouse_of(tmp_path, lines[:4])
    warehouse.compute("rf")
    species = write_lines(tmp_path / "sp.nwk", lines[4:])
    with pytest.raises(PhyloduckError, match="no collection 'nope'"):
        warehouse.run(species, collection="species", against="nope")
    assert warehouse.sql("FROM trees").height == 4
    assert warehouse.run(species, collection="species").compute.computed == {"rf": 4}


def test_a_bad_request_is_not_remembered(tmp_path):
    warehouse = warehouse_of(tmp_path, KINDS)
    with pytest.raises(PhyloduckError, match=r"no collection 'genes'.*default"):
        warehouse.compute("rf", collection="genes")
    for bad in ({"metrics": "spr"}, {"jobs": 0}, {"time_limit": -1}):
        with pytest.raises(UsageError):
            warehouse.compute(**bad)
    assert warehouse.status().requests == []


def test_bounded_pairs_wait_for_retry(tmp_path):
    warehouse = warehouse_of(tmp_path, unrelated_trees(4, 3, 300))
    query = (
        "SELECT status, distance, lower_bound, upper_bound FROM distances ORDER BY tree_a, tree_b"
    )
    warehouse.compute("rspr", time_limit=0)
    before = warehouse.sql(query).rows()
    assert [row[:2] for row in before] == [("bounded", None)] * 3
    assert warehouse.check().problems == []
    assert warehouse.compute(time_limit=100).pairs_computed == 0
    assert warehouse.compute(time_limit=100, retry=True).pairs_computed == 3
    for (_, _, lower, upper), after in zip(before, warehouse.sql(query).rows(), strict=True):
        assert after[0] == "exact"
        assert lower <= after[1] <= upper
    assert warehouse.check().problems == []


def test_every_pair_has_a_small_budget_before_any_has_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("phyloduck.running.run.FIRST_PASS_SECONDS", 0.0)
    warehouse = warehouse_of(tmp_path, unrelated_trees(4, 3, 300))

    def stop_at_the_second_pass(progress):
        if progress.is_second_pass:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        warehouse.compute("rspr", time_limit=100, progress=stop_at_the_second_pass)
    assert warehouse.sql("SELECT status, reason FROM distances").rows() == 3 * [
        ("bounded", "first pass only; compute carries on")
    ]
    assert warehouse.compute(time_limit=100).pairs_computed == 3
    assert warehouse.sql("SELECT status, reason FROM distances").rows() == 3 * [("exact", None)]
    states = warehouse.sql("SELECT state FROM runs WHERE command = 'compute' ORDER BY run_id")
    assert states["state"].to_list() == ["interrupted", "finished"]


def test_a_new_version_of_a_metric_recomputes_it(tmp_path, monkeypatch):
    warehouse = warehouse_of(tmp_path, unrelated_trees(5, 4, 8))
    warehouse.compute(["rf", "rspr"])
    with monkeypatch.context() as patch:
        patch.setitem(METRICS, "rspr", replace(METRICS["rspr"], version=99))
        assert warehouse.compute().computed == {"rspr": 6}
    assert warehouse.check().problems == []
    with pytest.raises(PhyloduckError, match="newer phyloduck"):
        warehouse.compute()


def test_a_dry_run_estimates_and_stores_nothing(tmp_path):
    warehouse = warehouse_of(tmp_path, unrelated_trees(6, 30, 12))
    before = warehouse.path.read_bytes()
    estimates = warehouse.compute(["rspr", "rf"], dry_run=True).estimates
    assert [(each.metric, each.pairs) for each in estimates] == [("rf", 435), ("rspr", 435)]
    assert 0 < estimates[0].bytes < estimates[1].bytes
    assert all(each.seconds > 0 for each in estimates)
    assert warehouse.path.read_bytes() == before


def test_the_mammal_totals(tmp_path):
    name = "gene-trees/song_mammals.424.gene.tre"
    expected = json.loads(shared_file("cases/all_pairs_totals.json").read_text())[name]
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.run(shared_file(f"data/{name}"), ["rf", "triplet", "rspr"])
    totals = warehouse.sql(
        "SELECT metric, count(distance), sum(distance) FROM distances GROUP BY ALL"
    )
    assert set(totals.rows()) == {
        (m, expected["pairs"], expected[m]) for m in ("rf", "triplet", "rspr")
    }
