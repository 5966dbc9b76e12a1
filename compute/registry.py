"""The metrics. A new one needs its own module and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from math import comb
from typing import Literal

from phyloduck.compute.tile import Tile, Topology, Values

ForestKind = Literal["rooted", "acyclic", "unrooted", "core"]


# The kinds of tree that the defaults tell apart. The view `_member` numbers them likewise.
ROOTED_BINARY, ROOTED, UNROOTED, NETWORK = KINDS = range(4)


@dataclass(frozen=True)
class Metric:
    """One metric: what it needs of a pair, and the module whose `fill(tile)` computes it.

    `fill` is given only pairs that meet the needs and share `min_taxa` taxa, none repeated.
    """

    name: str
    module: str  # below phyloduck.compute; imported on first use, to keep start-up short
    needs_roots: bool
    min_taxa: int
    normalizer: Callable[[int], int] | None  # of the shared taxa; None where `fill` gives it
    forest: ForestKind | None = None
    takes_networks: bool = False
    version: int = 1  # raise it to have stored results computed again

    def fill(self, tile: Tile) -> Values:
        values: Values = import_module(f"phyloduck.compute.{self.module}").fill(tile)
        return values


# Cheapest first, which is the order in which a run takes them.
METRICS = {
    metric.name: metric
    for metric in (
        Metric("rf", "counts.rf", False, 4, None),
        Metric("rf_rooted", "counts.rf_rooted", True, 3, None),
        Metric("triplet", "counts.triplet", True, 3, lambda n: comb(n, 3)),
        Metric("quartet", "counts.quartet", False, 4, lambda n: comb(n, 4)),
        Metric("network_triplet", "networks.network_triplet", True, 3, None, takes_networks=True),
        Metric("rspr", "search.rspr", True, 3, lambda n: n - 2, "rooted"),
        Metric("core_maf", "core.core_maf", True, 3, lambda n: n, "core"),
        Metric("tbr", "unrooted.tbr", False, 4, lambda n: n - 3, "unrooted"),
        Metric("hybridization", "hybrid.hybridization", True, 3, lambda n: n - 2, "acyclic"),
        Metric("rspr_best_root", "rooting.rspr_best_root", False, 4, lambda n: n - 2, "rooted"),
        Metric("hybridization_best_root", "hybrid.best_root", False, 4, lambda n: n - 2, "acyclic"),
    )
}


def kind_of(topology: Topology) -> int:
    if topology.is_network:
        return NETWORK
    if not topology.is_rooted:
        return UNROOTED
    return ROOTED_BINARY if topology.is_binary else ROOTED


def default_metrics(kind_a: int, kind_b: int) -> tuple[str, ...]:
    """The metrics that a pair of these kinds gets when none is named."""
    return {
        ROOTED_BINARY: ("rf", "triplet", "rspr", "core_maf"),
        ROOTED: ("rf", "triplet", "rspr"),
        UNROOTED: ("rf", "quartet"),
        NETWORK: ("rf", "network_triplet"),
    }[max(kind_a, kind_b)]
