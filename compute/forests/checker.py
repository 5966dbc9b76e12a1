"""Confirms an agreement forest, or names what forbids it. It takes no solver's word.

A partition is an agreement forest of some binary resolutions of the trees exactly when its
components share no edge of a tree, and the trees have a common resolution on each (Li 2014,
chapter 2). It is acyclic if the components have an order in which none hangs below an edge of a
later one. Checking all this takes O(n) time.
"""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.embedding import Embedding
from phyloduck.compute.forests.flaws import Flaw
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import rooted_at_split


def find_flaw(pair: Pair, forest: Forest, kind: str) -> Flaw | None:
    """What forbids `forest` as one of a `registry.ForestKind`; None if nothing does."""
    return Checker().find_flaw(pair, forest, kind)


def find_flaw_among(codes: list[vec[i32]], forest: Forest, kind: str) -> Flaw | None:
    """The same for two or more trees on the same leaves, rooted as their codes are."""
    return Checker().find_flaw_among(codes, forest, kind)


class Checker:
    """`find_flaw` with scratch space that lasts from one forest to the next."""

    def __init__(self) -> None:
        self.trees: list[Embedding] = []
        self.capacity: i64 = 0
        self.size = vec[i32]()  # by component: its leaves, ρ included
        self.pivot = vec[i32]()  # by component: one of its leaves
        self.waiting = vec[i32]()  # by node or component: how many must be dealt with before it
        self.queue = vec[i32]()
        self.degree = vec[i32]()
        self.marks = vec[i32]()
        self.last_child = vec[i32]()
        self.sibling = vec[i32]()
        self.place = vec[i32]()

    def find_flaw(self, pair: Pair, forest: Forest, kind: str) -> Flaw | None:
        if len(forest.component) != pair.n:
            return Flaw("numbering", [])
        codes = [pair.a, pair.b]
        if len(forest.a_root) or len(forest.b_root):
            for tree in range(2):
                side = forest.b_root if tree else forest.a_root
                if len(side) == 0:
                    continue
                leaves = [int(leaf) for leaf in side if 0 <= leaf < i32(pair.n)]
                if len(leaves) < len(side) or (pair.b_is_rooted if tree else pair.a_is_rooted):
                    return Flaw("root", [leaves], tree)
                codes[tree] = rooted_at_split(codes[tree], side)
                if len(codes[tree]) == 0:
                    return Flaw("root", [leaves], tree)
        return self.find_flaw_among(codes, forest, kind)

    def find_flaw_among(self, codes: list[vec[i32]], forest: Forest, kind: str) -> Flaw | None:
        is_rooted = kind != "unrooted"
        n: i64 = len(forest.component)
        count: i64 = len(codes)
        self._reserve(n, count)
        if not self._count_leaves(forest, is_rooted):
            return Flaw("numbering", [])
        for i in range(count):
            overlap = self.trees[i].embed(codes[i], forest.component, self.size)
            if overlap is not None:
                return Flaw("overlap", overlap, i)
            if not is_rooted:
                for component in range(forest.upper + 1):
                    self.trees[i].hang_from(i64(self.pivot[component]))
        # Clusters that are compatible in pairs are compatible as a whole, and so are splits.
        for i in range(count):
            for j in range(i):
                triple = self._find_conflict(self.trees[j], self.trees[i], n)
                if triple is not None:
                    if is_rooted:
                        return Flaw("triple", [triple])
                    pivot = self.pivot[i64(forest.component[triple[0]])]
                    return Flaw("quartet", [[*triple, int(pivot)]])
        if kind == "acyclic":
            for i in range(count):
                self.trees[i].find_hosts(codes[i], forest.upper + 1)
            return self._find_cycle(forest, count)
        return None

    def _reserve(self, n: i64, count: i64) -> None:
        if 2 * n + 1 > self.capacity:
            self.capacity = 2 * n + 1
            zeros = vec[i32]([0] * self.capacity)
            self.size, self.pivot, self.waiting = zeros[:], zeros[:], zeros[:]
            self.queue, self.degree, self.marks = zeros[:], zeros[:], zeros[:]
            self.last_child, self.sibling, self.place = zeros[:], zeros[:], zeros[:]
            self.trees = []
        while len(self.trees) < count:
            self.trees.append(Embedding(self.capacity))

    def _count_leaves(self, forest: Forest, is_rooted: bool) -> bool:
        """Fill `size` and `pivot`, and say whether the components are numbered as promised."""
        size, pivot, component = self.size, self.pivot, forest.component
        if not 0 <= forest.upper <= len(component):
            return False
        for number in range(forest.upper + 1):
            size[number] = 0
        size[0] = 1 if is_rooted else 0
        for leaf in range(i64(len(component))):
            number = i64(component[leaf])
            if not 0 <= number <= forest.upper:
                return False
            size[number] += 1
            pivot[number] = i32(leaf)
        for number in range(forest.upper + 1):
            if size[number] == 0:
                return False
        return True

    def _find_conflict(self, a: Embedding, b: Embedding, n: i64) -> list[int] | None:
        """Leaves x, y, z with xy|z in the components of `a` and xz|y in those of `b`.

        Each cluster of `a`, smallest first, must be some whole children of one node of `b`. It
        then takes their `place` there, as one child. A node of `b` whose children are all marked
        marks its parent and is never met again, which makes the time linear.
        """
        a_parent, b_parent = a.parent, b.parent
        waiting, queue, degree, marks = self.waiting, self.queue, self.degree, self.marks
        last_child, sibling, place = self.last_child, self.sibling, self.place
        for node in range(n, b.nodes):
            degree[node] = b.degree[node]
            marks[node] = 0
        for node in range(n, a.nodes):
            waiting[node] = a.degree[node]
            last_child[node] = -1
        for leaf in range(n):
            queue[leaf] = i32(leaf)
            place[leaf] = b_parent[leaf]
        head: i64 = 0
        tail = n
        while head < tail:
            node = i64(queue[head])
            head += 1
            cluster = i64(a_parent[node])
            if cluster < 0:
                continue
            sibling[node] = last_child[cluster]
            last_child[cluster] = i32(node)
            waiting[cluster] -= 1
            if waiting[cluster]:
                continue
            partly_marked: i64 = 0
            total: i64 = 0  # of the partly marked nodes' numbers, so it names the only one
            child = node
            while child >= 0:
                host = i64(place[child])
                while host >= 0:
                    if marks[host] == 0:
                        partly_marked += 1
                        total += host
                    marks[host] += 1
                    if marks[host] < degree[host]:
                        break
                    partly_marked -= 1
                    total -= host
                    host = i64(b_parent[host])
                child = i64(sibling[child])
            if partly_marked > 1:
                return self._name_triple(a, b, n, cluster)
            place[cluster] = i32(total) if partly_marked else -1
            if partly_marked:
                degree[total] -= marks[total] - 1
                marks[total] = 0
            queue[tail] = i32(cluster)
            tail += 1
        return None

    def _name_triple(self, a: Embedding, b: Embedding, n: i64, cluster: i64) -> list[int]:
        """The cluster crosses the lower of two partly marked nodes."""
        partly = [v for v in range(int(n), int(b.nodes)) if 0 < self.marks[v] < self.degree[v]]
        in_a = a.leaves_below(cluster, n)
        in_b = min((b.leaves_below(partly[0], n), b.leaves_below(partly[1], n)), key=len)
        return [min(in_a & in_b), min(in_a - in_b), min(in_b - in_a)]

    def _find_cycle(self, forest: Forest, count: i64) -> Flaw | None:
        """Peel off the components that host no other. Each one left hosts another one left."""
        guests, queue = self.waiting, self.queue
        components = forest.upper + 1
        for component in range(components):
            guests[component] = 0
        for i in range(count):
            hosts = self.trees[i].host
            for component in range(1, components):
                guests[i64(hosts[component])] += 1
        tail: i64 = 0
        for component in range(1, components):
            if guests[component] == 0:
                queue[tail] = i32(component)
                tail += 1
        head: i64 = 0
        while head < tail:
            for i in range(count):
                host = i64(self.trees[i].host[i64(queue[head])])
                guests[host] -= 1
                if host and guests[host] == 0:
                    queue[tail] = i32(host)
                    tail += 1
            head += 1
        return None if tail == forest.upper else self._name_cycle(forest, count)

    def _name_cycle(self, forest: Forest, count: i64) -> Flaw:
        guest_of: dict[int, int] = {}
        for component in range(1, int(forest.upper) + 1):
            if self.waiting[component]:
                for tree in self.trees[:count]:
                    guest_of[int(tree.host[component])] = component
        walk: dict[int, int] = {}
        component = max(guest_of)
        while component not in walk:
            walk[component] = len(walk)
            component = guest_of[component]
        members: dict[int, list[int]] = {each: [] for each in list(walk)[walk[component] :]}
        for leaf in range(len(forest.component)):
            members.get(int(forest.component[leaf]), []).append(leaf)
        return Flaw("cycle", list(members.values())[::-1])
