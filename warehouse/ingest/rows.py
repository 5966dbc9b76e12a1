"""New rows of `_tree` and `_topology`, with their lists as the kernels' vectors."""

from dataclasses import dataclass

from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute import codes
from phyloduck.compute.parsing import columns
from phyloduck.compute.parsing.canonical import count_reticulations
from phyloduck.compute.parsing.tree import Tree
from phyloduck.compute.parsing.writer import Writer
from phyloduck.compute.tile import Topology


@dataclass(slots=True)
class NewTree:
    """A row of `_tree`, but for its collection."""

    tree_id: int
    source_id: int
    topology_id: int
    name: str
    base_name: str
    fingerprint: bytes
    newick: bytes
    parents: "vec[i32]"
    node_taxa: "vec[i32]"
    targets: "vec[i32]"
    labels: bytes
    lengths: "vec[float]"
    supports: "vec[float]"
    inheritances: "vec[float]"


@dataclass(slots=True)
class NewTopology:
    topology_id: int
    hash: bytes
    topology: Topology
    n_reticulations: int
    leaves: "vec[i32]"
    clade_starts: "vec[i32]"
    clade_ends: "vec[i32]"


def describe_tree(
    tree_id: int,
    source_id: int,
    topology_id: int,
    name: str,
    fingerprint: bytes,
    tree: Tree,
    writer: Writer,
) -> NewTree:
    return NewTree(
        tree_id,
        source_id,
        topology_id,
        name,
        name,
        fingerprint,
        writer.write(tree),
        codes.parents(tree.code),
        columns.node_taxa(tree),
        tree.target,
        columns.node_labels(tree, writer.taxa.labels),
        columns.present(tree.length),
        columns.present(tree.support),
        columns.present(tree.inheritance),
    )


def describe_topology(
    topology_id: int, digest: bytes, topology: Topology, tree: Tree
) -> NewTopology:
    slices = columns.clade_slices(codes.to_vec(topology.code[: 0 if topology.is_network else None]))
    return NewTopology(topology_id, digest, topology, count_reticulations(tree), *slices)
