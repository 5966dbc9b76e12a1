"""Each query finds what examples/simulate.py planted, though some trees lack taxa."""

import runpy
import shutil

import numpy as np
import pytest

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError, Warehouse
from phyloduck.analysis.catalog import named_queries
from tests.studies import awkward, ducks, make_bounded, study
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Using .* To choose another")
FIRST_HISTORY = {f"genes:{i}" for i in range(1, 27)}


@pytest.fixture(scope="module")
def w(tmp_path_factory):
    return ducks(tmp_path_factory.mktemp("ducks"))


@pytest.fixture(scope="module")
def bounded(w, tmp_path_factory):
    """All rspr pairs of the outlier are bounded: 1 below the truth, and 2 above."""
    copy = Warehouse(shutil.copy(w.path, tmp_path_factory.mktemp("bounded")))
    make_bounded(copy, "rspr", "genes:40", below=1, above=2)
    return copy


def test_the_examples_come_from_their_script(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "simulate.py"))["main"](tmp_path)
    for name in ("genes.nwk", "species.nwk"):
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()


def test_every_query_is_listed_and_needs_no_parameter(w):
    files = {path.stem for path in (ROOT / "queries").glob("*.sql")}
    assert set(w.query()["name"]) == files
    assert {name for name in files if w.query(name).is_empty()} == {"bounded", "stable_groups"}


def test_distribution_and_histogram(w):
    values = w.sql("select distance from distances where metric = 'rspr'")["distance"].to_numpy()
    row = w.query("distribution").filter(metric="rspr").row(0, named=True)
    quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="inverted_cdf")
    assert [row[key] for key in ("min", "q1", "median", "q3", "max")] == quartiles.tolist()
    assert (row["exact"], row["mean"]) == (820, pytest.approx(values.mean()))
    tally = w.query("histogram", metric="rspr")
    assert tally["pairs"].to_list() == np.unique(values, return_counts=True)[1].tolist()


def test_the_outlier_and_the_centre(w):
    assert w.query("outliers").filter("is_outlier")["name"].to_list() == ["genes:40"]
    central = w.query("central", collection="genes", limit="all")
    matrix = w.matrix(normalized=True, collection="genes").drop("").to_numpy()
    assert central["mean_normalized"].to_list() == pytest.approx(sorted(matrix.sum(axis=1) / 39))
    assert w.query("neighbours", tree=central["name"][0], limit=40).filter(name="species")[
        "distance"
    ].to_list() == [0]


def test_neighbours_share_a_history(w):
    near = w.query("neighbours", tree="genes:30", limit=6)
    assert near.height == 6
    assert not set(near["name"]) & (FIRST_HISTORY | {"genes:30", "genes:40"})
    assert near.equals(w.query("neighbours", {"tree": 30, "limit": "6"}))


def test_reference_defaults_to_the_lone_tree(w):
    with pytest.warns(PhyloduckWarning, match="Using species, the only tree"):
        ranked = w.query("reference")
    assert ranked.height == 40
    assert set(ranked["name"][:15]) <= FIRST_HISTORY
    assert (ranked["name"][-1], ranked["rank"][-1]) == ("genes:40", 40)
    assert w.query("reference", reference="genes:3", collection="species")["distance"][0] == 0


def test_identical_trees_are_those_with_the_same_text(w):
    lines = (ROOT / "examples" / "genes.nwk").read_text().splitlines()
    species = (ROOT / "examples" / "species.nwk").read_text().strip()
    copies = [f"genes:{i}" for i, line in enumerate(lines, 1) if line == species]
    assert w.query("identical")["names"][0].to_list() == [*copies, "species"]


def test_collections(w):
    within, between = w.query("collections").rows(named=True)
    assert (within["exact"], between["exact"], between["collection_b"]) == (780, 40, "species")
    assert between["mean"] == pytest.approx(w.query("reference")["distance"].mean())


def test_the_rogue_taxon_and_the_donated_clade(w):
    taxa = w.query("moving_taxa")
    assert taxa["taxon"][0] == "Smew"
    assert taxa["move_rate"][0] > 2 * taxa["move_rate"][1]
    assert taxa.filter(taxon="Gadwall")["pairs"][0] == 36 * 35 // 2
    assert w.query("moving_groups")["taxa"][0].to_list() == ["Eider", "Scoter"]
    assert w.query("occupancy").row(0) == ("Gadwall", 36, 5, pytest.approx(36 / 41))


def test_a_long_move_is_large_in_rf_and_small_in_rspr(w):
    worst = w.query("disagreement", metric_b="rspr", limit="all").sort("difference")
    assert worst["difference"][0] < 0
    assert "genes:40" in (worst["name_a"][0], worst["name_b"][0])
    assert worst["distance_a"][-1] >= 18
    assert worst["distance_b"][-1] <= 2


def test_bounded_pairs_still_rank(w, bounded):
    far = bounded.query("outliers", metric="rspr").row(0, named=True)
    assert (far["name"], far["bounded"], far["is_outlier"]) == ("genes:40", 40, True)
    assert far["mean_normalized"] < w.query("outliers", metric="rspr")["mean_normalized"][0]
    assert bounded.query("central", metric="rspr", limit="all")["name"][-1] == "genes:40"
    assert bounded.query("reference", metric="rspr")["status"][-1] == "bounded"
    assert bounded.query("bounded")["gap"].to_list() == [3] * 40
    row, truth = (
        each.query("distribution").filter(metric="rspr").row(0, named=True) for each in (bounded, w)
    )
    assert (row["exact"], row["bounded"]) == (780, 40)
    assert row["mean"] < row["mean_at_least"] == pytest.approx(truth["mean"] - 40 / 820)
    assert row["mean_at_most"] == pytest.approx(truth["mean"] + 80 / 820)


def test_undefined_pairs_are_never_zeros(tmp_path):
    trees = ["((a,b),(c,(d,e)));", "((a,c),(b,(d,e)));", "((v,w),(x,(y,z)));"]
    w = study(tmp_path, t=trees)
    assert w.query("central").select("name", "mean_normalized").rows() == [
        ("t:1", 0.5),
        ("t:2", 0.5),
    ]
    assert w.query("neighbours", tree="t:1")["name"].to_list() == ["t:2"]
    assert w.query("reference", reference="t:1").select("rank", "reason").rows() == [
        (1, None),
        (None, "too few shared taxa"),
    ]
    assert w.query("distribution").select("exact", "undefined", "min").rows() == [(1, 2, 2)]


def test_forest_metrics_warn_of_polytomies(tmp_path):
    trees = ["[&R](a,b,c,d,e);", "((a,b),(c,(d,e)));", "((a,d),(c,(b,e)));"]
    w = study(tmp_path, ["rspr"], t=trees)
    with pytest.warns(PhyloduckWarning, match="1 of the trees is not binary"):
        assert w.query("central", metric="rspr")["name"][0] == "t:1"
    with pytest.warns(PhyloduckWarning, match="Using rspr, as no pair has an rf"):
        w.query("histogram")


def test_parameters_are_bound_not_pasted(tmp_path):
    w = awkward(tmp_path, ["rf"])
    assert w.query("neighbours", tree='O\'Brien, "Jr" (x)').height == 5
    with pytest.raises(PhyloduckError, match="There is no collection"):
        w.query("central", collection="odd' OR 'a' = 'a")


@pytest.mark.parametrize(
    ("name", "parameters", "error", "message"),
    [
        ("outlier", {}, UsageError, "Did you mean outliers"),
        ("central", {"top": 3}, UsageError, "It takes metric, collection, limit"),
        ("central", {"limit": -1}, UsageError, "whole number"),
        ("central", {"metric": "RF"}, UsageError, "no metric 'RF'"),
        ("central", {"metric": "tbr"}, PhyloduckError, "compute DB -m tbr"),
        ("central", {"collection": "species"}, PhyloduckError, "only one tree"),
        ("neighbours", {"tree": "genes:99"}, PhyloduckError, "no tree 'genes:99'"),
    ],
)
def test_mistakes(w, name, parameters, error, message):
    with pytest.raises(error, match=message):
        w.query(name, parameters)


def test_each_query_says_what_to_compute(tmp_path):
    w = study(tmp_path, None, t=["((a,b),(c,d));", "((a,c),(b,d));"])
    for query in named_queries().values():
        if query.needs or any("metric" in p.kind for p in query.parameters):
            with pytest.raises(PhyloduckError, match=f"compute DB -m {query.needs or 'rf'}"):
                w.query(query.name)
