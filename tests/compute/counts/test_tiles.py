"""Whole tiles of each counting metric against the definitions."""

import random

import numpy as np
import pytest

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
