"""The metrics. A new one needs its own module and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from math import comb
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # the command line reads this module, and should not wait for numpy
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
    summary: str  # for --help
    module: str  # below phyloduck.compute; imported on first use, to keep start-up short
    needs_roots: bool
    normalizer: Callable[[int], int] | None  # of the shared taxa; None where `fill` gives it
    forest: ForestKind | None = None
    takes_networks: bool = False
    version: int = 1  # raise it to have stored results computed again

    @property
    def min_taxa(self) -> int:
        return 3 if self.needs_roots else 4

    def fill(self, tile: "Tile") -> "Values":
        values: Values = import_module(f"phyloduck.compute.{self.module}").fill(tile)
        return values


# Cheapest first, which is the order in which a run takes them.
METRICS = {
    metric.name: metric
    for metric in (
        Metric(
            "rf",
            "Robinson-Foulds: splits in just one tree",
            module="counts.rf",
            needs_roots=False,
            normalizer=None,
        ),
        Metric(
            "rf_rooted",
            "clades in just one tree",
            module="counts.rf_rooted",
            needs_roots=True,
            normalizer=None,
        ),
        Metric(
            "triplet",
            "sets of three taxa that differ in shape",
            module="counts.triplet",
            needs_roots=True,
            normalizer=lambda n: comb(n, 3),
        ),
        Metric(
            "quartet",
            "sets of four taxa that differ in shape",
            module="counts.quartet",
            needs_roots=False,
            normalizer=lambda n: comb(n, 4),
        ),
        Metric(
            "network_triplet",
            "triplets in just one of two networks",
            module="networks.network_triplet",
            needs_roots=True,
            normalizer=None,
            takes_networks=True,
        ),
        Metric(
            "rspr",
            "fewest subtree moves from one tree to the other",
            module="search.rspr",
            needs_roots=True,
            normalizer=lambda n: n - 2,
            forest="rooted",
        ),
        Metric(
            "core_maf",
            "groups that every best set of moves (MAF) keeps whole, less one",
            module="core.core_maf",
            needs_roots=True,
            normalizer=lambda n: n,
            forest="core",
        ),
        Metric(
            "tbr",
            "fewest bisections and reconnections",
            module="unrooted.tbr",
            needs_roots=False,
            normalizer=lambda n: n - 3,
            forest="unrooted",
        ),
        Metric(
            "hybridization",
            "fewest reticulations that explain both trees",
            module="hybrid.hybridization",
            needs_roots=True,
            normalizer=lambda n: n - 2,
            forest="acyclic",
        ),
        Metric(
            "rspr_best_root",
            "rspr, rooted so as to be least",
            module="rooting.rspr_best_root",
            needs_roots=False,
            normalizer=lambda n: n - 2,
            forest="rooted",
        ),
        Metric(
            "hybridization_best_root",
            "hybridization, rooted so as to be least",
            module="hybrid.best_root",
            needs_roots=False,
            normalizer=lambda n: n - 2,
            forest="acyclic",
        ),
    )
}


def kind_of(topology: "Topology") -> int:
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
