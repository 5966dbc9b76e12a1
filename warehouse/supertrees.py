"""Supertrees with a chosen number of internal nodes, from stored trees or a file of triplets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.supertree.extraction import Extraction, merged
from phyloduck.compute.supertree.guarantee import guaranteed_share
from phyloduck.compute.supertree.local_search import Support
from phyloduck.compute.supertree.maxrtc import supertree
from phyloduck.compute.supertree.triplets import Triplets
from phyloduck.compute.tile import Topology
from phyloduck.errors import PhyloduckError, warn
from phyloduck.formats import triplets as triplet_lists
from phyloduck.formats.newick import write_topology
from phyloduck.formats.text import read_text, shown
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions
from phyloduck.ingest.report import counted
from phyloduck.storage import topologies
from phyloduck.storage.database import Connection
from phyloduck.storage.lookup import require_collection

COLLECTION = "supertrees"
_WHOLE_WEIGHT = 2**52  # what weights are scaled to sum to, unless they are small whole numbers


@dataclass(frozen=True)
class Supertree:
    """A rooted tree with `nodes` internal nodes, and how much of its input it keeps.

    Shares are of the weight of the `n_triplets` distinct triplets. If `is_sample`, those were
    drawn from the trees' triplets, of which there were too many.
    """

    newick: str
    nodes: int
    n_taxa: int
    n_triplets: int
    kept_share: float
    guaranteed_share: float
    is_sample: bool


@dataclass(frozen=True, eq=False)
class Evidence:
    """Distinct triplets as rows x, y, z of `leaves`, which are places in `names`."""

    names: list[str]
    leaves: NDArray[np.int32]
    weights: NDArray[np.int64]
    is_sample: bool = False


def stored_trees(connection: Connection, collection: str | None) -> Counter[Topology]:
    """How many trees have each topology: in `collection`, or else in all but the supertrees'."""
    if collection is not None:
        require_collection(connection, collection)
    copies = connection.execute(
        f"SELECT topology_id, count(*) FROM trees WHERE collection {'=' if collection else '!='} ? "
        "GROUP BY ALL ORDER BY min(tree_id)",
        [collection or COLLECTION],
    ).fetchall()
    if not copies:
        raise PhyloduckError("There are no trees to build from. Ingest some, or give --triplets.")
    loaded = topologies.load(connection, [number for number, _ in copies])
    return Counter({loaded[number]: count for number, count in copies})


def from_trees(trees: Counter[Topology], names: Sequence[str], seed: int) -> Evidence:
    """The triplets of those trees that have any to give; the others earn a warning."""
    usable = {}
    left_out: Counter[str] = Counter()
    for tree, copies in trees.items():
        if tree.is_network:
            left_out["networks"] += copies
        elif tree.has_repeats:
            left_out["with repeated taxa (see ingest's --duplicates)"] += copies
        elif not tree.is_rooted:
            left_out["unrooted (ingest's --outgroup or --root roots them)"] += copies
        else:
            usable[tree] = copies
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    if not usable:
        raise PhyloduckError(f"A supertree needs rooted trees, and there are only: {reasons}.")
    if left_out:
        warn(f"Left out {counted(left_out.total(), 'tree')}: {reasons}.")
    found = Extraction(list(usable), list(usable.values()), seed)
    if not len(found.weights):
        raise PhyloduckError("The trees hold no resolved triplet, as each of them is a star.")
    return Evidence([names[i] for i in found.taxa], found.leaves, found.weights, found.is_sample)


def from_file(path: Path, encoding: str | None, seed: int) -> Evidence:
    """A list of triplets; or triplets, or larger rooted trees, in Newick."""
    text = read_text(path, encoding)
    if text.lstrip()[:1] in ("(", "[") and ";" in text:
        source = path if path.is_file() else text  # a pipe cannot be read again
        trees = read_topologies([source], IngestOptions(encoding=encoding))
        return from_trees(Counter(trees.topologies[0]), trees.taxa, seed)
    listed = triplet_lists.read(text, shown(path))
    if not listed.weights.any():
        raise PhyloduckError(
            f"{shown(path)} holds no triplet with a weight above 0. Each line is `x y z` or "
            "`x,y|z`, for x and y closer than z."
        )
    weights = listed.weights
    if (weights % 1).any() or weights.max() > _WHOLE_WEIGHT // len(weights):
        weights = weights / weights.max()
        weights = np.rint(weights * (_WHOLE_WEIGHT / weights.sum()))
    return Evidence(listed.names, *merged(listed.leaves, weights.astype(np.int64)))


def build(evidence: Evidence, nodes: int) -> Supertree:
    n = len(evidence.names)
    if nodes >= n:
        raise PhyloduckError(
            f"A tree on these {n:,} taxa has at most {n - 1:,} internal nodes. Lower --nodes."
        )
    triplets = Triplets(n, evidence.leaves, evidence.weights)
    tree = supertree(triplets, nodes)
    topology = Topology(tree.code(), np.arange(n, dtype=np.int32), True, nodes == n - 1)
    return Supertree(
        newick=write_topology(topology, evidence.names),
        nodes=nodes,
        n_taxa=n,
        n_triplets=len(evidence.weights),
        kept_share=int(Support(tree, triplets).kept) / int(triplets.total),
        guaranteed_share=float(guaranteed_share(nodes)),
        is_sample=evidence.is_sample,
    )
