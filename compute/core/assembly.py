"""Builds the circuit of a pair's maximum agreement forests, one cluster at a time."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.circuit import (
    CLOSED,
    OPEN,
    UNIT,
    Circuit,
    closed_input,
    open_input,
    place_of,
)
from phyloduck.compute.core.cluster import CHAIN_KEPT, COSTLY, FREE, NEVER, Cluster, Clusters
from phyloduck.compute.core.solver import ClusterSolver
from phyloduck.compute.forests.pair import Pair

UNKNOWN: Final = 3  # the penalty of a cluster whose optimum was not found in time


class Assembly:
    """The circuit of a whole pair. `closed[u]` and `opened[u]` are the roots of cluster u.

    While `is_settled`, the circuit holds each maximum agreement forest once, and nothing else.
    Otherwise all that holds is that it closes each edge that some such forest leaves unused.
    `cuts` is a lower bound on the rSPR distance, which it equals if `is_settled`.
    """

    def __init__(self, pair: Pair, solver: ClusterSolver, deadline: Deadline) -> None:
        self.solver = solver
        self.deadline = deadline
        self.clusters = clusters = Clusters(pair)
        self.circuit = Circuit(clusters.leaves)
        self.is_settled = True
        self.cuts: i64 = 0
        self.root: i64 = len(pair.a) - 1
        self.closed = vec[i32]([UNIT] * len(pair.a))
        self.opened = vec[i32]([UNIT] * len(pair.a))
        for node in range(self.root + 1):
            leaf = i64(pair.a[node])
            if leaf >= 0:
                self._set(node, closed_input(leaf), open_input(leaf), FREE)
            elif clusters.twin[node] >= 0:
                one, two = i64(clusters.a_start[node - 1]) - 1, node - 1
                if clusters.twin[one] >= 0 and clusters.twin[two] >= 0:
                    self._add_cherry(node, one, two)
                else:
                    self._add_cluster(node)
        # ρ is one more leaf, which an open root joins.
        is_free = clusters.penalty[self.root] == FREE
        self.circuit.closed_root = UNIT if is_free else i64(self.closed[self.root])
        self.circuit.open_root = i64(self.opened[self.root])

    def _set(self, node: i64, closed: i64, opened: i64, penalty: i64) -> None:
        self.closed[node], self.opened[node] = i32(closed), i32(opened)
        self.clusters.penalty[node] = i32(penalty)

    def _add_cherry(self, node: i64, one: i64, two: i64) -> None:
        """A cluster of two leaves, as each node of a common subtree is."""
        circuit = self.circuit
        penalty_1, penalty_2 = i64(self.clusters.penalty[one]), i64(self.clusters.penalty[two])
        if penalty_1 == UNKNOWN or penalty_2 == UNKNOWN:
            self._add_doubt(node, one, two)
            return
        closed_1, closed_2 = i64(self.closed[one]), i64(self.closed[two])
        open_1, open_2 = i64(self.opened[one]), i64(self.opened[two])
        joined = 1 - penalty_1 - penalty_2
        if joined <= 0:
            circuit.add_arc(closed_1, closed_2)
        if joined >= 0:
            circuit.add_arc(open_1, open_2)
        closed = circuit.end_gate(place_of(node, CLOSED))
        penalty = min(penalty_1, penalty_2)
        best_open = max(joined, -penalty)
        if penalty != NEVER:
            if joined == best_open:
                circuit.add_arc(open_1, open_2)
            if -penalty_1 == best_open:
                circuit.add_arc(open_1, closed_2)
            if -penalty_2 == best_open:
                circuit.add_arc(closed_1, open_2)
        self._set(node, closed, circuit.end_gate(place_of(node, OPEN)), penalty)

    def _add_doubt(self, node: i64, one: i64, two: i64) -> None:
        """Let the edges above a node and its two children be used or not."""
        self.is_settled = False
        self.circuit.add_arc(i64(self.closed[one]), i64(self.closed[two]))
        self.circuit.add_arc(i64(self.opened[one]), i64(self.opened[two]))
        gate = self.circuit.end_gate(place_of(node, CLOSED))
        self._set(node, gate, gate, UNKNOWN)

    def _add_cluster(self, top: i64) -> None:
        whole = self.clusters.at(top)
        if UNKNOWN not in whole.penalty and self._solve(self._shorten_chains(whole), top):
            return
        for each in whole.nodes:
            node = i64(each)
            if node == top or self.clusters.twin[node] < 0:
                self._add_doubt(node, i64(self.clusters.a_start[node - 1]) - 1, node - 1)

    def _solve(self, cluster: Cluster, top: i64) -> bool:
        """Add the cluster's forests, or a superset of them. False if not even that was found."""
        solution = self.solver.solve(cluster, top == self.root, self.deadline)
        self.cuts += solution.cuts
        if solution.forests is None:
            return False
        self.is_settled = self.is_settled and solution.is_exact
        inputs = vec[i32]([UNIT] * (2 * cluster.pair.n + 1))
        for leaf in range(cluster.pair.n):
            inputs[closed_input(leaf)] = self.closed[cluster.node_of_leaf(leaf)]
            inputs[open_input(leaf)] = self.opened[cluster.node_of_leaf(leaf)]
        self.circuit.graft(solution.forests, cluster.nodes, inputs)
        closed, opened = self.circuit.closed_root, self.circuit.open_root
        self._set(top, closed, opened, FREE if solution.is_free else COSTLY if opened else NEVER)
        return True

    def _shorten_chains(self, cluster: Cluster) -> Cluster:
        """The cluster with short chains. The gate of a leaf that goes is joined to its host's."""
        if cluster.pair.n <= CHAIN_KEPT:
            return cluster
        host = cluster.chain_hosts()
        is_dropped = vec[i32]([i32(each >= 0) for each in host])
        for leaf in range(cluster.pair.n):
            if is_dropped[leaf]:
                node, other = cluster.node_of_leaf(leaf), cluster.node_of_leaf(i64(host[leaf]))
                self.circuit.add_arc(i64(self.opened[other]), i64(self.opened[node]))
                self.opened[other] = i32(self.circuit.end_gate(place_of(node, OPEN)))
        return cluster.without(is_dropped)
