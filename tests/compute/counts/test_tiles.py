"""Whole tiles of each counting metric against the definitions."""

import random

import numpy as np
import pytest

from phyloduck.compute.codes import to_vec
from phyloduck.compute.counts.clade_table import CladeTable, Holdings, shared_clades
from phyloduck.compute.counts.clades import Clades
from phyloduck.compute.counts.trees import Trees
from phyloduck.compute.registry import METRICS
from phyloduck.compute.tile import Tile
from tests.reference import counts
from tests.reference.trees import contracted, leaves, moved, random_tree, restricted, to_topology
from tests.support import case_topologies, cases, fill_one

NAMES = ["rf", "rf_rooted", "triplet", "quartet"]


def related_trees(rng, count, n_sets):
    """Trees near one tree and far from it, of any degree, on `n_sets` sets of sparse taxon ids."""
    taxa = rng.sample(range(rng.choice([12, 40, 2**31 - 1])), rng.randint(6, 11))
    sets = [set(rng.sample(taxa, len(taxa) - rng.randint(0, 3))) for _ in range(n_sets)]
    base = random_tree(rng, taxa)
    trees = [moved(rng, base, rng.choice([0, 1, 2, 9])) for _ in range(count)]
    trees = [contracted(rng, tree, rng.choice([0, 0, 0.3, 0.8])) for tree in trees]
    return [restricted(tree, rng.choice(sets)) for tree in trees]


def tile_and_answers(rng, name, n_rows, n_columns, n_sets, density):
    metric = METRICS[name]
    trees = related_trees(rng, n_rows + n_columns, n_sets)
    topologies = [to_topology(tree, metric.needs_roots or rng.random() < 0.5) for tree in trees]
    wanted = np.zeros((n_rows, n_columns), dtype=bool)
    answers = []
    for i, j in np.ndindex(wanted.shape):
        a, b = trees[i], trees[n_rows + j]
        if len(leaves(a) & leaves(b)) >= metric.min_taxa and rng.random() < density:
            wanted[i, j] = True
            answers.append(getattr(counts, name)(a, b))
    return (topologies[:n_rows], topologies[n_rows:], wanted), answers


def listed(values):
    if values.scale is None:
        return values.upper.tolist()
    return list(zip(values.upper.tolist(), values.scale.tolist(), strict=True))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("n_rows", "n_columns", "n_sets", "density"),
    [(1, 1, 2, 1), (4, 5, 9, 1), (18, 20, 1, 1), (30, 30, 2, 0.9), (25, 25, 3, 0.05), (3, 3, 1, 0)],
)
def test_a_tile_agrees_with_the_definition(name, n_rows, n_columns, n_sets, density):
    for seed in range(2 if n_rows > 9 else 25):
        rng = random.Random(seed)
        parts, answers = tile_and_answers(rng, name, n_rows, n_columns, n_sets, density)
        rows, columns, wanted = parts
        assert listed(METRICS[name].fill(Tile(rows, columns, wanted))) == answers
        order = (np.cumsum(wanted).reshape(wanted.shape) - 1).T[wanted.T]
        swapped = METRICS[name].fill(Tile(columns, rows, wanted.T))
        assert listed(swapped) == [answers[i] for i in order]


@pytest.mark.parametrize("name", NAMES)
def test_the_small_cases(name):
    chosen = [case for case in cases("small_pairs.jsonl") if name in case["expected"]]
    assert chosen
    for case in chosen:
        a, b, _ = case_topologies(case)
        assert fill_one(name, a, b).upper[0] == case["expected"][name]
        assert fill_one(name, b, a).upper[0] == case["expected"][name]


@pytest.mark.parametrize("name", NAMES)
def test_a_late_tile_gives_its_first_pairs(name):
    rng = random.Random(3)
    trees = [to_topology(random_tree(rng, rng.sample(range(600), 500))) for _ in range(4)]
    wanted = ~np.eye(4, dtype=bool)
    first = listed(METRICS[name].fill(Tile(trees, trees, wanted, stop_after=0.0)))
    assert 0 < len(first) < wanted.sum()
    assert first == listed(METRICS[name].fill(Tile(trees, trees, wanted)))[: len(first)]


def test_clades_whose_hashes_collide_are_told_apart():
    rng = random.Random(4)
    base = random_tree(rng, 12)
    trees = [moved(rng, base, 2) for _ in range(8)]
    clades = Clades(Trees(list(map(to_topology, trees))), is_rooted=True)
    table = CladeTable(to_vec(np.zeros(12)), capacity=100)  # every hash is 0
    held = Holdings(table, clades, to_vec(np.arange(8)), to_vec(np.ones(12)), adds=True)
    expected = [[10 - counts.rf_rooted(a, b)[0] // 2 for b in trees] for a in trees]
    assert shared_clades(held, held, len(table.starts)).tolist() == expected
