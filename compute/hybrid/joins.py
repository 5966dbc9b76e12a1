"""The pricing table of a pair, with the sites that each of its joins takes up.

A *join* is a place where a component forks. A *site* is what only one join can have in a tree:
a node with two children, or an edge just below a polytomy. A join is above all that lies below
its sites. The rSPR table leaves open which of a polytomy's edges a join uses, so here its states
are split until they tell.
"""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.states import (
    FIRST_LEAF,
    MAX_STATES,
    NEVER,
    STATE_BITS,
    OutOfReach,
    States,
)
from phyloduck.compute.pricing.subsets import subset_states
from phyloduck.compute.pricing.trees import Trees

_SITE_BITS: Final = 20
_MOST_SPLIT_STATES: Final = 300_000
_SEVERAL: Final = -1  # in place of the one child of a polytomy that a component uses

# For each pair of children, of A's node and of B's, the state of the components within them.
_Variants = dict[tuple[int, int], int]


class Sites:
    """Both trees with a node on each edge below a polytomy, laid out as in `Trees`.

    `of_node[x]` is the site of node x, and the next number is that of the edge above it, if any.
    """

    def __init__(self, trees: Trees) -> None:
        self.of_node = vec[i64]([0] * trees.size)
        self.first = vec[i64](capacity=trees.size)
        for node in range(trees.size):
            self.of_node[node] = len(self.first)
            first = self.of_node[trees.first[node]]
            self.first = append(self.first, first)
            if trees.parent[node] >= 0 and is_polytomy(trees, trees.parent[node]):
                self.first = append(self.first, first)
        self.size: i64 = len(self.first)
        self.first_a = self.of_node[trees.first_a]
        self.parent = vec[i64]([-1] * self.size)
        for node in range(trees.size):
            site, above = self.of_node[node], trees.parent[node]
            if above >= 0:
                if is_polytomy(trees, above):
                    self.parent[site] = site + 1
                    site += 1
                self.parent[site] = self.of_node[above]


def is_polytomy(trees: Trees, node: i64) -> bool:
    return trees.degree[node] > 3


class Joins:
    """Entry i says that the join of `state[i]` takes up the sites `u[i]` of A and `v[i]` of B.

    Entries are sorted by u, then v, and those of site u end at `ends[u]`. ρ is a leaf beside both
    roots. Raises `OutOfReach` where the table would take too much time or memory.
    """

    def __init__(self, trees: Trees, deadline: Deadline) -> None:
        self.sites = Sites(trees)
        self.state = vec[i32]()
        self.u = vec[i32]()
        self.v = vec[i32]()
        self.ends = vec[i64]([0] * self.sites.size)
        if self.sites.size == trees.size:
            self.states = states = binary_states(trees, deadline)
            for u in range(trees.first_a, trees.size):
                for state in range(states.ends[u - 1], states.ends[u]):
                    if states.left[state] != NEVER:
                        self._add(state, u, i64(states.place[state]))
        else:
            splitter = _Splitter(subset_states(trees, True, deadline), self.sites, deadline)
            self.states = splitter.split_all()
            for key in sorted(splitter.entries):
                u, v = divmod(key >> STATE_BITS, 1 << _SITE_BITS)
                self._add(key & MAX_STATES, u, v)
        for site in range(i64(1), self.sites.size):
            self.ends[site] = max(self.ends[site], self.ends[site - 1])

    def beside(self, leaf: i64) -> vec[i32]:
        """The joins at a leaf's parents, which have two children each."""
        trees, of_node = self.states.trees, self.sites.of_node
        u, v = of_node[trees.parent[trees.in_a[leaf]]], of_node[trees.parent[trees.in_b[leaf]]]
        entries = range(self.ends[u - 1], self.ends[u])
        return vec[i32]([self.state[i] for i in entries if i64(self.v[i]) == v])

    def _add(self, state: i64, u: i64, v: i64) -> None:
        self.state = append(self.state, i32(state))
        self.u = append(self.u, i32(u))
        self.v = append(self.v, i32(v))
        self.ends[u] = len(self.state)


class _Splitter:
    """Copies a table, with each state split by the child of each polytomy that it keeps to.

    By old state, `meeting` is its node in A and in B, and `variants` its new states. At a node
    with two children, all variants are filed under _SEVERAL. `entries` are those of `Joins`, each
    packed into one number.
    """

    def __init__(self, old: States, sites: Sites, deadline: Deadline) -> None:
        self.old = old
        self.trees = trees = old.trees
        self.sites = sites
        self.deadline = deadline
        self.new = States(trees, True)
        self.entries: list[int] = []
        self.meeting = [(-1, -1)] * FIRST_LEAF
        self.variants: list[_Variants] = [{} for _ in range(FIRST_LEAF)]
        for leaf in range(trees.n):
            self.meeting.append((trees.in_a[leaf], trees.in_b[leaf]))
            self.variants.append({(_SEVERAL, _SEVERAL): FIRST_LEAF + leaf})

    def split_all(self) -> States:
        old, new = self.old, self.new
        for u in range(self.trees.first_a, self.trees.size):
            for state in range(old.ends[u - 1], old.ends[u]):
                self.meeting.append((u, old.place[state]))
                self.variants.append(self._split(state, u, i64(old.place[state])))
                if new.count() > _MOST_SPLIT_STATES or self.deadline.spend(200):
                    raise OutOfReach
            new.ends[u] = new.count()
        new.plan_lifts()
        return new

    def _split(self, state: i64, u: i64, v: i64) -> _Variants:
        old, new = self.old, self.new
        variants = self._seen_from(i64(old.one[state]), u, v)
        for children, variant in self._seen_from(i64(old.other[state]), u, v).items():
            self._include(variants, children, variant)
        rights = self._seen_from(i64(old.right[state]), u, v)
        for (left_a, left_b), left in self._seen_from(i64(old.left[state]), u, v).items():
            for (right_a, right_b), right in rights.items():
                join = new.add(left, right, v, variants.get((_SEVERAL, _SEVERAL), NEVER), NEVER)
                variants[_SEVERAL, _SEVERAL] = join
                for in_a in self._sites(u, left_a, right_a):
                    for in_b in self._sites(v, left_b, right_b):
                        self.entries.append((in_a << _SITE_BITS | in_b) << STATE_BITS | int(join))
            self.deadline.spend(50 * len(rights))
        return variants

    def _sites(self, node: i64, left: int, right: int) -> list[int]:
        if not is_polytomy(self.trees, node):
            return [self.sites.of_node[node]]
        return [self.sites.of_node[child] + 1 for child in (left, right) if child != _SEVERAL]

    def _include(self, variants: _Variants, children: tuple[int, int], variant: int) -> None:
        rival = variants.get(children, variant)
        variants[children] = variant if rival == variant else self.new.better(rival, variant)

    def _seen_from(self, state: i64, u: i64, v: i64) -> _Variants:
        """A state's variants, by the children of nodes that are at or above its own."""
        own_u, own_v = self.meeting[state]
        seen: _Variants = {}
        for (in_a, in_b), variant in self.variants[state].items():
            children = self._child(u, own_u, in_a), self._child(v, own_v, in_b)
            self._include(seen, children, variant)
        return seen

    def _child(self, node: i64, own: i64, own_child: i64) -> int:
        if own == node:
            return own_child
        if not is_polytomy(self.trees, node):
            return _SEVERAL
        child = node - 1
        while self.trees.first[child] > own:
            child = self.trees.first[child] - 1
        return child
