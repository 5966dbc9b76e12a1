"""Rules that drop leaves from a pair without changing its rSPR distance, with or without ρ."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents, restrict
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.search.clusters import NONE

CHAIN_KEPT: Final = 3


class Reduction:
    """A pair without some leaves. A dropped leaf x follows the kept leaf `anchor[x]`."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.anchor = vec[i32]([NONE] * pair.n)
        self.dropped: i64 = 0

    def drop(self, leaf: i64, anchor: i64) -> None:
        self.anchor[leaf] = i32(anchor)
        self.dropped += 1

    def reduced(self) -> Pair:
        """The smaller pair. Its leaves keep their order."""
        relabel = vec[i32]([NONE] * self.pair.n)
        kept: i64 = 0
        for leaf in range(self.pair.n):
            if self.anchor[leaf] == NONE:
                relabel[leaf] = i32(kept)
                kept += 1
        a, b = restrict(self.pair.a, relabel), restrict(self.pair.b, relabel)
        return Pair(kept, a, b, self.pair.a_is_rooted, self.pair.b_is_rooted)

    def copied_to_dropped(self, values: vec[i32]) -> vec[i32]:
        """A value for each leaf of the whole pair, from one for each leaf of the reduced pair."""
        copies = vec[i32]([0] * self.pair.n)
        kept: i64 = 0
        for leaf in range(self.pair.n):
            if self.anchor[leaf] == NONE:
                copies[leaf] = values[kept]
                kept += 1
        for leaf in range(self.pair.n):
            if self.anchor[leaf] != NONE:
                copies[leaf] = copies[i64(self.anchor[leaf])]
        return copies

    def lift(self, forest: Forest) -> Forest:
        """A forest of the whole pair, no larger than this forest of the reduced one."""
        return Forest(self.copied_to_dropped(forest.component), forest.lower, forest.upper)


class Twins(Reduction):
    """Subtree reduction at polytomies: of leaves that are siblings in both trees, one stays."""

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        b_parent = parents(pair.b)
        in_b = vec[i32]([0] * pair.n)
        for node in range(i64(len(pair.b))):
            if pair.b[node] >= 0:
                in_b[i64(pair.b[node])] = b_parent[node]
        # For each node of b, the last node of a that shared a leaf child with it, and that leaf.
        visitor = vec[i32]([NONE] * len(pair.b))
        first = vec[i32]([0] * len(pair.b))
        stack = vec[i32]([0] * pair.n)
        depth: i64 = 0
        for node in range(i64(len(pair.a))):
            for _step in range(i64(-pair.a[node])):
                depth -= 1
                leaf = i64(stack[depth])
                if leaf >= 0:
                    above = i64(in_b[leaf])
                    if i64(visitor[above]) == node:
                        self.drop(leaf, i64(first[above]))
                    else:
                        visitor[above], first[above] = i32(node), i32(leaf)
            stack[depth] = pair.a[node]
            depth += 1


def next_in_chain(n: i64, code: vec[i32]) -> vec[i32]:
    """For each leaf, the leaf that is its parent's sibling, if both their parents are binary."""
    following = vec[i32]([NONE] * n)
    # Stacks: each open subtree's last entry, and the leaf children of its top if that is binary.
    tops = vec[i32]([0] * n)
    lefts = vec[i32]([0] * n)
    rights = vec[i32]([0] * n)
    depth: i64 = 0
    for entry in code:
        left: i32 = NONE
        right: i32 = NONE
        if entry < 0:
            depth += i64(entry)
        if entry == -2:
            left, right = tops[depth], tops[depth + 1]
            inner = depth if left < 0 else depth + 1
            leaf = max(max(left, right), i32(NONE))
            if lefts[inner] >= 0:
                following[i64(lefts[inner])] = leaf
            if rights[inner] >= 0:
                following[i64(rights[inner])] = leaf
        tops[depth], lefts[depth], rights[depth] = entry, left, right
        depth += 1
    return following


def _regions(n: i64, code: vec[i32], is_border: vec[i32]) -> vec[i32]:
    """For each leaf, the nearest border leaf whose parent is above it, or NONE."""
    parent = parents(code)
    region = vec[i32]([NONE] * len(code))
    for node in range(i64(len(code))):
        if code[node] >= 0 and is_border[i64(code[node])]:
            region[i64(parent[node])] = code[node]
    of_leaf = vec[i32]([NONE] * n)
    for node in range(i64(len(code)) - 2, -1, -1):
        if region[node] == NONE:
            region[node] = region[i64(parent[node])]
        if code[node] >= 0:
            of_leaf[i64(code[node])] = region[node]
    return of_leaf


class Chains(Reduction):
    """Chain reduction (Bordewich and Semple 2005): a shared chain keeps three leaves. O(n).

    A chain keeps its lowest leaf and its two highest, which `kept` lists in that order, chain
    after chain. The middle one anchors the dropped leaves.
    """

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self.kept = vec[i32]()
        following = next_in_chain(pair.n, pair.a)
        in_b = next_in_chain(pair.n, pair.b)
        is_inside = vec[i32]([0] * pair.n)
        for leaf in range(pair.n):
            after = i64(following[leaf])
            if after == NONE or after != i64(in_b[leaf]) or is_inside[after]:
                following[leaf] = NONE
            else:
                is_inside[after] = 1
        for leaf in range(pair.n):
            if not is_inside[leaf] and following[leaf] != NONE:
                self._shorten(following, leaf)

    def _shorten(self, following: vec[i32], lowest: i64) -> None:
        second = middle = i64(following[lowest])
        highest = i64(following[middle])
        while highest != NONE and following[highest] != NONE:
            middle, highest = highest, i64(following[highest])
        if middle != second:
            self.kept = append(append(append(self.kept, i32(lowest)), i32(middle)), i32(highest))
        while second != middle:
            self.drop(second, middle)
            second = i64(following[second])

    def lift(self, forest: Forest) -> Forest:
        """The dropped leaves join a component that holds two leaves of their chain.

        Where there is none, the chain becomes a component and cuts in two whatever runs along
        it in either tree. That ends at least as many components as it makes.
        """
        lifted = super().lift(forest)
        component = lifted.component
        is_border = vec[i32]([0] * self.pair.n)
        is_changed = False
        for i in range(0, i64(len(self.kept)), CHAIN_KEPT):
            x, y, z = i64(self.kept[i]), i64(self.kept[i + 1]), i64(self.kept[i + 2])
            if component[y] != component[x] and component[y] != component[z]:
                is_changed = True
                if component[x] != component[z]:
                    is_border[x] = 1
                    component[x] = component[z] = i32(-1 - x)
                component[y] = component[x]
        return self._split_at(is_border, lifted) if is_changed else lifted

    def _split_at(self, is_border: vec[i32], forest: Forest) -> Forest:
        """Part the components at the borders, save the whole chains, which are labelled below 0."""
        n = self.pair.n
        in_a = _regions(n, self.pair.a, is_border)
        in_b = _regions(n, self.pair.b, is_border)
        numbers: dict[tuple[int, int, int], int] = {(0, NONE, NONE): 0}
        component = vec[i32]([0] * n)
        for leaf in range(n):
            kept = leaf if self.anchor[leaf] == NONE else i64(self.anchor[leaf])
            label = int(forest.component[kept])
            key = (label, int(in_a[kept]), int(in_b[kept])) if label >= 0 else (label, 0, 0)
            component[leaf] = numbers.setdefault(key, len(numbers))
        return Forest(component, forest.lower, len(numbers) - 1)
