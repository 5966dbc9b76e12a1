import pytest

import phyloduck
from phyloduck import PhyloduckError, PhyloduckWarning, Warehouse
from tests.commands import related_trees, unrelated_trees, warehouse_of, write_lines
from tests.reference import forests as reference
from tests.reference.trees import from_newick
from tests.support import cases

SWAPS = ["(((((((H,C),a),b),s),t),c),d);", "(((((((H,C),b),a),s),t),d),c);"]


def as_set(forest):
    return frozenset(forest[0]), frozenset(map(frozenset, forest[1:]))


@pytest.mark.parametrize(
    ("a", "b", "metric", "distance"),
    [
        ("((a,b),c);", "((x,y),z);", "rspr", None),
        ("(((a,b),c));", "((a,b),c);", "triplet", 0),
        ("(((a,b),c));", "((a,b),c);", "rspr", 0),
        ("(((a,b),c),d);", "(((c,d),b),a);", "rf", 0),
        ("(((a,b),c),d);", "(((c,d),b),a);", "rspr", 2),
        ("(((a,b),c),d);", "(((a,d),b),c);", "rspr", 1),
        ("(((((a,b),c),d),e),f);", "(((((d,e),f),a),b),c);", "hybridization", 3),
    ],
)
def test_small_answers(a, b, metric, distance):
    result = phyloduck.compare(a, b, metric)
    assert result.distance == result.lower_bound == result.upper_bound == distance
    assert result.status == ("undefined" if distance is None else "exact")


@pytest.mark.parametrize("name", ["small_pairs", "best_root", "networks"])
def test_the_cases_from_text(name):
    for case in cases(f"{name}.jsonl")[::5]:
        for metric, distance in case["expected"].items():
            assert phyloduck.compare(case["a"], case["b"], metric).distance == distance


def test_compare_takes_paths_of_one_tree(tmp_path):
    one, two = write_lines(tmp_path / "a.nwk", SWAPS[:1]), write_lines(tmp_path / "b.nwk", SWAPS)
    assert phyloduck.compare(one, SWAPS[1], "rspr").distance == 2
    with pytest.raises(PhyloduckError, match="holds 2 trees"):
        phyloduck.compare(one, two)


def test_the_views_hold_what_compare_gives(tmp_path):
    warehouse = warehouse_of(tmp_path, SWAPS)
    warehouse.compute("core_maf")
    result = phyloduck.compare(*SWAPS, "core_maf")
    row = result.rspr, result.distance + 1, result.n_mafs, str(result.n_mafs)
    assert warehouse.sql("SELECT * EXCLUDE (tree_a, tree_b) FROM core_mafs").rows() == [row]
    moves = warehouse.sql("SELECT taxon, moved_share, group_size FROM taxon_moves").rows()
    assert {taxon: share for taxon, share, _ in moves} == result.moved_share
    assert {t: size for t, _, size in moves} == {
        t: len(part) for part in result.forest for t in part
    }
    assert min(result.moved_share[t] for t in "abcd") > max(result.moved_share[t] for t in "st")
    parts = dict(warehouse.sql("SELECT component, list(taxon) FROM forests GROUP BY ALL").rows())
    assert as_set([parts.pop(0, []), *parts.values()]) == as_set(result.forest)
    assert as_set(warehouse.forest("g:2", "g:1", metric="core_maf").forest) == as_set(result.forest)


def test_listing_sampling_and_relaxing(tmp_path):
    lines = related_trees(1, 2, 8, 3)
    warehouse, ids = warehouse_of(tmp_path, lines), {}
    trees = [from_newick(line, ids) for line in lines]
    expected = {as_set(forest) for forest in reference.all_mafs(*trees)}
    listed = list(warehouse.mafs("g:1", "g:2"))
    assert len(listed) == len(expected) > 2
    assert {as_set([[ids[t] for t in part] for part in maf]) for maf in listed} == expected
    assert list(warehouse.mafs("g:1", "g:2", limit=2)) == listed[:2]
    drawn = [list(warehouse.mafs("g:1", "g:2", sample=20, seed=seed)) for seed in (1, 1, 2)]
    assert drawn[0] == drawn[1] != drawn[2]
    assert set(map(as_set, drawn[0])) <= set(map(as_set, listed))
    core, strict, loose = (
        warehouse.forest("g:1", "g:2", metric="core_maf", min_share=x).forest for x in (None, 1, 0)
    )
    assert as_set(core) == as_set(strict)
    assert loose == [sorted(ids)]
    assert warehouse.sql("FROM distances").is_empty()


def test_a_stored_rooting_follows_its_tree(tmp_path):
    warehouse = warehouse_of(tmp_path, ["((a,b),c,(d,e));", "(a,(b,(c,(d,e))));"])
    warehouse.compute("rspr_best_root")
    unrooted, rooted = warehouse.forest("g:1", "g:2", metric="rspr_best_root").roots
    assert unrooted == ["a"]
    assert rooted == []
    assert warehouse.forest("g:2", "g:1", metric="rspr_best_root").roots == ([], unrooted)


@pytest.mark.parametrize("metric", ["hybridization", "hybridization_best_root"])
@pytest.mark.parametrize("is_stored", [False, True])
def test_a_network_ingests_again(tmp_path, metric, is_stored):
    lines = [line.replace("t1,", "'O''Brien (x), y',") for line in unrelated_trees(2, 2, 9)]
    warehouse = warehouse_of(tmp_path, lines, root="none" if "best" in metric else None)
    if is_stored:
        warehouse.compute(metric)
    found = warehouse.forest("g:2", "g:1", metric=metric)
    again = Warehouse(tmp_path / "again.duckdb")
    again.ingest(write_lines(tmp_path / "n.nwk", [warehouse.network("g:2", "g:1", metric=metric)]))
    row = again.sql("SELECT n_reticulations, n_taxa FROM trees").row(0)
    assert row == (found.distance, found.shared_taxa)
    assert found.distance > 0


def test_a_forest_of_three_trees(tmp_path):
    lines = related_trees(3, 3, 7, 1)
    ids = {}
    expected = reference.hybridization(*(from_newick(line, ids) for line in lines))
    found = warehouse_of(tmp_path, lines).forest("g:1", "g:2", "g:3", metric="hybridization")
    assert found.distance == len(found.forest) - 1 == expected


def test_a_bounded_forest_says_so(tmp_path):
    warehouse = warehouse_of(tmp_path, unrelated_trees(4, 2, 300))
    with pytest.warns(PhyloduckWarning, match="Time ran out"):
        found = warehouse.forest("g:1", "g:2", time_limit=0)
    assert (found.status, found.distance) == ("bounded", None)
    assert found.lower_bound < found.upper_bound == len(found.forest) - 1


def test_an_ambiguous_name_lists_the_candidates(tmp_path):
    warehouse = warehouse_of(tmp_path, SWAPS)
    warehouse.ingest(tmp_path / "g.nwk", "copy")
    with pytest.raises(PhyloduckError, match=r"default/g:1 \(#1\), copy/g:1 \(#3\)"):
        warehouse.forest("g:1", "#2")
    assert warehouse.forest("copy/g:1", 2).distance == 2


def test_trees_may_be_a_column_of_a_query(tmp_path):
    warehouse = warehouse_of(tmp_path, SWAPS)
    assert warehouse.forest(warehouse.sql("FROM trees")["name"]).distance == 2
