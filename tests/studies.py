"""Small warehouses for the tests of queries, figures and exports."""

import duckdb

from phyloduck import Warehouse
from phyloduck.compute.tile import BOUNDED
from phyloduck.formats.newick import quote
from tests.support import ROOT

AWKWARD = ["<script>alert(1)</script>", "=1+1", "a $x^$ b", 'O\'Brien, "Jr" (x)', "@é&amp;", "tree"]


def study(folder, metrics=("rf",), **collections):
    """A warehouse of these collections, each a list of Newick trees or a dict of them by name."""
    warehouse = Warehouse(folder / "study.duckdb")
    for collection, trees in collections.items():
        if isinstance(trees, dict):
            lines = [f"TREE {quote(name)} = {tree}" for name, tree in trees.items()]
            trees = ["#NEXUS", "BEGIN TREES;", *lines, "END;"]
        path = folder / f"{collection}.tre"
        path.write_text("\n".join(trees) + "\n", encoding="utf-8")
        warehouse.ingest([path], collection)
    if metrics:
        warehouse.compute(metrics, jobs=1)
    return warehouse


def ducks(folder, metrics=("rf", "rspr", "core_maf")):
    """The example trees; examples/simulate.py says what is planted in them."""
    genes, species = (
        (ROOT / "examples" / name).read_text().splitlines() for name in ("genes.nwk", "species.nwk")
    )
    return study(folder, metrics, genes=genes, species=species)


def awkward(folder, metrics=("rf", "core_maf")):
    """Six trees whose own names, and whose taxa, are those of `AWKWARD`."""
    taxa = list(map(quote, AWKWARD))
    shapes = [
        "((((({0},{1}),{2}),{3}),{4}),{5});",
        "((((({1},{2}),{0}),{3}),{4}),{5});",
        "((((({1},{2}),{3}),{4}),{0}),{5});",
        "(((({0},{4}),({1},{2})),{3}),{5});",
        "(((({0},{3}),({1},{4})),{2}),{5});",
        "((({0},{2}),({1},{3})),({4},{5}));",
    ]
    trees = {name: shape.format(*taxa) for name, shape in zip(AWKWARD, shapes, strict=True)}
    return study(folder, metrics, odd=trees)


def make_bounded(warehouse, metric, name, below, above=0):
    """Loosen the bounds of a tree's pairs, as if they had run out of time."""
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(
            """
            UPDATE _result SET outcome = $1, upper_bound = upper_bound + $3, gap = $2 + $3
            WHERE metric_id = (SELECT metric_id FROM _metric WHERE name = $4)
                AND outcome < 10
                AND (SELECT topology_id FROM trees WHERE name = $5) IN (topology_a, topology_b)
            """,
            [BOUNDED, below, above, metric, name],
        )
