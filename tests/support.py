"""Helpers for tests: one pair through a kernel, and the optional data beside the checkout."""

import json
from pathlib import Path

import numpy as np
import pytest

from phyloduck.compute.registry import METRICS
from phyloduck.compute.tile import Tile
from tests.reference.trees import from_newick, to_topology

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared_file(name):
    """A file of the reference data. Skips the test where that is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is not here")
    return SHARED / name


def cases(name):
    return [json.loads(line) for line in shared_file(f"cases/{name}").read_text().splitlines()]


def case_topologies(case):
    """A case's two trees as topologies, and the taxon id of each name."""
    ids = {}
    a, b = (to_topology(from_newick(case[k], ids), "[&U]" not in case[k]) for k in "ab")
    return a, b, ids


def fill_one(metric, a, b, time_limit=120.0):
    """The `Values` that a metric's kernel gives for one pair of topologies."""
    return METRICS[metric].fill(Tile([a], [b], np.ones((1, 1), dtype=bool), time_limit))
