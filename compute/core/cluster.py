"""Common clusters, each as a small pair whose leaves are taxa or the clusters below it."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import restrict
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.search.clusters import matching_nodes
from phyloduck.compute.search.reductions import next_in_chain

# A leaf's penalty: the joins that are lost inside it if a component leaves it. Joining gains 1.
FREE: Final = 0
COSTLY: Final = 1
NEVER: Final = 2

CHAIN_KEPT: Final = 5  # every best forest keeps a common chain of this many free leaves whole


class Cluster:
    """A pair whose leaves are numbered from left to right in the first tree.

    `nodes[u]` is the place in the whole first tree of the cluster's node u, and `leaves[x]` is the
    cluster's node of leaf x, whose penalty is `penalty[x]`.
    """

    def __init__(self, pair: Pair, nodes: vec[i32], penalty: vec[i32]) -> None:
        self.pair = pair
        self.nodes = nodes
        self.penalty = penalty
        leaves = vec[i32](capacity=pair.n)
        for node in range(i64(len(nodes))):
            if pair.a[node] >= 0:
                leaves = append(leaves, i32(node))
        self.leaves = leaves

    def node_of_leaf(self, leaf: i64) -> i64:
        """A leaf's place in the whole first tree."""
        return i64(self.nodes[i64(self.leaves[leaf])])

    def without(self, is_dropped: vec[i32]) -> "Cluster":
        """The cluster on the other leaves."""
        if 1 not in is_dropped:
            return self
        a = self.pair.a
        relabel = vec[i32]([-1] * self.pair.n)
        penalty = vec[i32](capacity=self.pair.n)
        for leaf in range(self.pair.n):
            if not is_dropped[leaf]:
                relabel[leaf] = i32(len(penalty))
                penalty = append(penalty, self.penalty[leaf])
        nodes = vec[i32](capacity=len(a))
        has_leaf = vec[i32]([0] * self.pair.n)  # a stack, by open subtree
        depth: i64 = 0
        for node in range(i64(len(a))):
            if a[node] >= 0:
                is_kept = has_leaf[depth] = 1 - is_dropped[i64(a[node])]
                depth += 1
            else:
                depth -= 1
                is_kept = has_leaf[depth - 1] & has_leaf[depth]
                has_leaf[depth - 1] |= has_leaf[depth]
            if is_kept:
                nodes = append(nodes, self.nodes[node])
        pair = Pair(len(penalty), restrict(a, relabel), restrict(self.pair.b, relabel))
        return Cluster(pair, nodes, penalty)

    def chain_hosts(self) -> vec[i32]:
        """For each leaf beyond `CHAIN_KEPT` in a common chain, the chain's lowest; -1 for others.

        The usual rule keeps three leaves, but only one best forest.
        """
        n, penalty = self.pair.n, self.penalty
        above, in_b = next_in_chain(n, self.pair.a), next_in_chain(n, self.pair.b)
        host, is_above = vec[i32]([-1] * n), vec[i32]([0] * n)
        for leaf in range(n):
            other = i64(above[leaf])
            if other >= 0 and above[leaf] == in_b[leaf] and penalty[leaf] == penalty[other] == FREE:
                is_above[other] = 1
            else:
                above[leaf] = -1
        for lowest in range(n):
            if is_above[lowest]:
                continue
            length: i64 = 0
            leaf = spare = lowest
            while leaf >= 0:
                length += 1
                if length > CHAIN_KEPT:
                    spare = i64(above[spare])
                    host[spare] = i32(lowest)
                leaf = i64(above[leaf])
        return host


class Clusters:
    """The nodes at which two binary trees have the same leaves, found in O(n) time.

    `twin[u]` is the second tree's node with the leaves of the first tree's node u, or -1;
    `b_twin` is the inverse. `penalty[u]` is for the caller to fill, from the leaves upwards.
    """

    def __init__(self, pair: Pair) -> None:
        a, b = pair.a, pair.b
        size: i64 = len(a)
        self.a_start = subtree_starts(a)
        self.b_start = subtree_starts(b)
        self.leaves = leaves = vec[i32]([0] * pair.n)  # each leaf's node in the first tree
        self.twin = twin = vec[i32]([-1] * size)
        self.b_twin = b_twin = matching_nodes(pair.n, a, b)
        self.penalty = vec[i32]([FREE] * size)
        self.rank = vec[i32]([0] * size)
        for u in range(size):
            if a[u] >= 0:
                leaves[i64(a[u])] = i32(u)
        for v in range(size):
            if b[v] >= 0:
                b_twin[v] = leaves[i64(b[v])]
            if b_twin[v] >= 0:
                twin[i64(b_twin[v])] = i32(v)

    def at(self, top: i64) -> Cluster:
        """The cluster whose root is the first tree's inner node `top`."""
        nodes = _nodes_down_to_twins(top, self.a_start, self.twin)
        b_nodes = _nodes_down_to_twins(i64(self.twin[top]), self.b_start, self.b_twin)
        size: i64 = len(nodes)
        a, b = vec[i32]([-2] * size), vec[i32]([-2] * size)
        penalty = vec[i32](capacity=size)
        for i in range(size - 1):
            u = i64(nodes[i])
            if self.twin[u] >= 0:
                a[i] = self.rank[u] = i32(len(penalty))
                penalty = append(penalty, self.penalty[u])
        for i in range(size - 1):
            u = i64(self.b_twin[i64(b_nodes[i])])
            if u >= 0:
                b[i] = self.rank[u]
        return Cluster(Pair(len(penalty), a, b), nodes, penalty)


def _nodes_down_to_twins(top: i64, start: vec[i32], twin: vec[i32]) -> vec[i32]:
    """In postorder, the nodes from `top` down to the highest ones below it that have a twin."""
    nodes = append(vec[i32](capacity=16), i32(top))
    node = top - 1
    while node >= i64(start[top]):
        nodes = append(nodes, i32(node))
        node = (i64(start[node]) if twin[node] >= 0 else node) - 1
    last: i64 = len(nodes) - 1
    for i in range(last // 2):
        nodes[i], nodes[last - i] = nodes[last - i], nodes[i]
    return nodes
