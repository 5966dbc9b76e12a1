"""Helpers for tests that build warehouses and run the real command."""

import random
import subprocess
import sys
import time

from phyloduck import Warehouse
from tests.reference.trees import moved, random_tree, to_newick

COMMAND = [sys.executable, "-m", "phyloduck.cli"]


def phyloduck(*arguments, expect=0, **options):
    """Run a command to its end, and check its exit status."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def related_trees(seed, n_trees, n_taxa, moves):
    """Newick lines, each some moves away from one tree."""
    rng = random.Random(seed)
    base = random_tree(rng, n_taxa)
    return [to_newick(moved(rng, base, moves)) for _ in range(n_trees)]


def unrelated_trees(seed, n_trees, n_taxa):
    rng = random.Random(seed)
    return [to_newick(random_tree(rng, n_taxa)) for _ in range(n_trees)]


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def warehouse_of(folder, lines, name="w", **options):
    """A new warehouse whose trees are named g:1, g:2, ..."""
    warehouse = Warehouse(folder / f"{name}.duckdb")
    warehouse.ingest(write_lines(folder / "g.nwk", lines), **options)
    return warehouse


def contents(warehouse):
    """What two warehouses that agree have in common."""
    names = "JOIN trees a ON a.tree_id = tree_a JOIN trees b ON b.tree_id = tree_b"
    pair = "least(a.name, b.name) AS one, greatest(a.name, b.name) AS other"
    queries = [
        "SELECT collection, name, newick FROM trees",
        f"SELECT {pair}, metric, distance, normalized, status, reason FROM distances {names}",
        f"SELECT {pair}, rspr, n_components, n_mafs_exact FROM core_mafs {names}",
        f"SELECT {pair}, taxon, group_size, moved_share FROM taxon_moves {names}",
    ]
    return [warehouse.sql(f"{query} ORDER BY ALL").rows() for query in queries]


def wait_until(condition, seconds=120):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return value
