"""Finds the cycles of an agreement forest, and breaks them by splitting components.

A component *hosts* another in a tree if it owns the first used edge above that one. In a cycle
each component hangs below an edge of the next. Every refinement that still uses all those edges
has a cycle too, so an acyclic one splits some component at its edge. The highest such edge is
taken, as splitting there frees the most. This holds for polytomies and any number of trees.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import parents
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.forests.rerooting import subtree_starts

_NEW: Final = -1
_DONE: Final = -2
_LATE_ROUNDS: Final = 16  # of splitting, once the deadline has passed


class _Tree:
    """One tree, with nodes numbered by their place in its code, and a forest laid on it.

    `owner[node]` uses the first used edge at or above the node, and is 0 where there is none.
    `stem[node]` is that owner's highest edge on the way to the root. By component, `top` is its
    leaves' lowest common ancestor.
    """

    def __init__(self, n: i64, code: vec[i32]) -> None:
        self.parent = parents(code)
        self.start = subtree_starts(code)
        self.place = vec[i32]([0] * n)
        for node in range(i64(len(code))):
            if code[node] >= 0:
                self.place[i64(code[node])] = i32(node)
        self.code = code
        self.owner = vec[i32]([0] * len(code))
        self.stem = self.owner[:]
        self.top = vec[i32]([0] * (n + 1))

    def lay(self, component: vec[i32]) -> None:
        code, parent, owner, top = self.code, self.parent, self.owner, self.top
        size: i64 = len(code)
        for node in range(size - 1, -1, -1):
            owner[node] = 0
            if code[node] >= 0:
                top[i64(component[i64(code[node])])] = i32(node)
        for leaf in range(size):
            if code[leaf] < 0 or component[i64(code[leaf])] == 0:
                continue
            part = component[i64(code[leaf])]
            node = i64(top[i64(part)])
            while node < leaf:
                owner[node] = part
                node = i64(parent[node])
            top[i64(part)] = i32(node)
            below = leaf
            while below != node and owner[below] == 0:
                owner[below] = part
                below = i64(parent[below])
        node, stem = size - 1, self.stem
        while node:
            node -= 1
            above = i64(parent[node])
            if owner[node] == 0 or owner[node] == owner[above]:
                owner[node], stem[node] = owner[above], stem[above]
            else:
                stem[node] = i32(node)

    def host(self, part: i64) -> i64:
        """The nearest component above `part`, ρ's aside; 0 if there is none."""
        return i64(self.owner[i64(self.top[part])])


class Cycles:
    """Makes forests of some trees acyclic. A forest is given as in `Forest.component`.

    `turns` lists the disjoint cycles last found, cycle i up to `ends[i]`. A turn is three numbers:
    a component, a tree, and the edge at which splitting it in that tree breaks the cycle.
    """

    def __init__(self, n: i64, codes: list[vec[i32]], deadline: Deadline) -> None:
        self.n = n
        self.trees = [_Tree(n, code) for code in codes]
        self.deadline = deadline
        self.turns = vec[i32]([0] * (3 * n))
        self.ends = vec[i32]([0] * n)
        self.depth = vec[i32]([0] * (n + 1))  # by component: its place in `path`, _NEW or _DONE
        self.path = vec[i32]([0] * (n + 1))
        self.via = vec[i32]([0] * (n + 1))  # the tree in which the next on the path is the host
        self.rank = vec[i32]([0] * (n + 1))  # hosts first, as far as the cycles allow
        self.seed: i64 = 0

    def _find(self, component: vec[i32], cuts: i64) -> i64:
        """Find disjoint cycles by a depth-first walk from guests to hosts, and count them."""
        trees, depth, path, via = self.trees, self.depth, self.path, self.via
        for tree in trees:
            tree.lay(component)
        for part in range(1, cuts + 1):
            depth[part] = _NEW
        depth[0] = _DONE
        found: i64 = 0
        done: i32 = 0
        for first in range(1, cuts + 1):
            if depth[first] != _NEW:
                continue
            last: i64 = 0
            path[0], via[0], depth[first] = i32(first), -1, 0
            while last >= 0:
                via[last] += 1
                leave = last
                if via[last] < i32(len(trees)):
                    host = trees[via[last]].host(i64(path[last]))
                    if depth[host] == _NEW:
                        last += 1
                        path[last], via[last], depth[host] = i32(host), -1, i32(last)
                        continue
                    if depth[host] == _DONE:
                        continue
                    leave = i64(depth[host])
                    self._note_cycle(found, leave, last)
                    found += 1
                while last >= leave:
                    done += 1
                    depth[i64(path[last])], self.rank[i64(path[last])] = _DONE, done
                    last -= 1
        return found

    def _note_cycle(self, cycle: i64, first: i64, last: i64) -> None:
        """List the turns. A host that hangs in the same tree as its guest is none."""
        path, via, turns = self.path, self.via, self.turns
        end = self._start(cycle)
        for i in range(first, last + 1):
            above = first if i == last else i + 1
            if via[above] != via[i]:
                tree = self.trees[via[i]]
                edge = tree.stem[i64(tree.top[i64(path[i])])]
                turns[end], turns[end + 1], turns[end + 2] = path[above], via[i], edge
                end += 3
        self.ends[cycle] = i32(end)

    def _start(self, cycle: i64) -> i64:
        return i64(self.ends[cycle - 1]) if cycle else 0

    def _split(self, forest: Forest, chosen: vec[i32]) -> None:
        """Split the components of the chosen turns, which are all different ones."""
        component, turns, choice_of = forest.component, self.turns, self.depth
        for i in range(i64(len(chosen))):
            choice_of[i64(turns[i64(chosen[i])])] = i32(i)
        for leaf in range(self.n):
            i = i64(choice_of[i64(component[leaf])])
            if i >= 0:
                tree, edge = self.trees[turns[i64(chosen[i]) + 1]], turns[i64(chosen[i]) + 2]
                if tree.start[i64(edge)] <= tree.place[leaf] <= edge:
                    component[leaf] = i32(forest.upper + 1 + i)
        for turn in chosen:
            choice_of[i64(turns[i64(turn)])] = _DONE
        forest.upper += len(chosen)

    def _forest(self, component: vec[i32], cuts: i64) -> Forest:
        """The acyclic forest just examined. If ρ is alone, a component with no host joins it."""
        if 0 in component:
            return Forest(component, 0, cuts)
        first: i32 = 1
        while self.rank[i64(first)] != 1:
            first += 1
        for leaf in range(self.n):
            if component[leaf] == first:
                component[leaf] = 0
            elif component[leaf] == i32(cuts):
                component[leaf] = first
        return Forest(component, 0, cuts - 1)

    def break_quickly(self, component: vec[i32], cuts: i64, most: i64) -> Forest | None:
        """An acyclic refinement, or None if the one found has more than `most` cuts.

        Each call makes other choices. Long after the deadline, it ends in one crude step.
        """
        forest = Forest(component[:], 0, cuts)
        most += i64(0 not in component)
        late_rounds: i64 = 0
        while True:
            found = self._find(forest.component, forest.upper)
            if forest.upper + found > most:
                return None
            if found == 0:
                return self._forest(forest.component, forest.upper)
            late_rounds += i64(self.deadline.spend(8 * self.n))
            if late_rounds > _LATE_ROUNDS:
                forest.upper = self._shatter(forest.component, forest.upper)
            else:
                self._split(forest, vec[i32]([self._any_turn(cycle) for cycle in range(found)]))

    def _any_turn(self, cycle: i64) -> i32:
        self.seed = (self.seed * 75 + 74) % 65537
        start = self._start(cycle)
        return i32(start + self.seed % ((i64(self.ends[cycle]) - start) // 3) * 3)

    def _shatter(self, component: vec[i32], cuts: i64) -> i64:
        """Cut into single leaves each component that hangs below one of a later rank."""
        rank, fate = self.rank, self.depth
        rank[0] = 0
        for tree in self.trees:
            latest = tree.owner
            for node in range(i64(len(latest)) - 2, -1, -1):
                latest[node] = max(rank[i64(latest[node])], latest[i64(tree.parent[node])])
            for part in range(1, cuts + 1):
                if latest[i64(tree.top[part])] > rank[part]:
                    fate[part] = _NEW
        for leaf in range(self.n):
            part = i64(component[leaf])
            if fate[part] == _NEW:
                fate[part] = 0  # its first leaf keeps the number
            elif fate[part] == 0:
                cuts += 1
                component[leaf] = i32(cuts)
        return cuts

    def break_within(self, component: vec[i32], cuts: i64, most: i64) -> Forest | None:
        """An acyclic refinement of at most `most` cuts, if any exists and time does not run out."""
        stack = [Forest(component[:], 0, cuts)]
        most += i64(0 not in component)
        while stack and not self.deadline.spend(8 * self.n):
            forest = stack.pop()
            found = self._find(forest.component, forest.upper)
            if forest.upper + found > most:
                continue
            if found == 0:
                return self._forest(forest.component, forest.upper)
            start, end = self._start(0), i64(self.ends[0])
            for cycle in range(1, found):
                if i64(self.ends[cycle]) - self._start(cycle) < end - start:
                    start, end = self._start(cycle), i64(self.ends[cycle])
            for turn in range(start, end, 3):
                split = Forest(forest.component[:], 0, forest.upper)
                self._split(split, vec[i32]([i32(turn)]))
                stack.append(split)
        return None
