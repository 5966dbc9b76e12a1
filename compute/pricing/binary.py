"""The states of two rooted binary trees.

There is one for each pair (u, v) of nodes that are the lowest common ancestors, in A and B, of
the leaves that they share. Similar trees have few more of them than leaves.
"""

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.states import FIRST_LEAF, NEVER, OutOfReach, States
from phyloduck.compute.pricing.trees import Trees


class _Run:
    """B restricted to the leaves of each finished subtree of A, each in a stretch of its own.

    `node[k]` are the leaves in B's order. `fork[k]` is where leaves k and k + 1 meet, and
    `state[k]` the state of the stretch's leaves below that fork.
    """

    def __init__(self, n: i64) -> None:
        self.node = vec[i64]([0] * n)
        self.fork = vec[i64]([0] * n)
        self.state = vec[i64]([0] * n)


class _Builder:
    """Merges the stretches of each node's children, as merge sort does."""

    def __init__(self, trees: Trees) -> None:
        self.trees = trees
        self.states = States(trees, True)
        self.run = _Run(trees.n)
        self.merged = _Run(trees.n)  # here `state` says which child of u a leaf is from
        self.known = vec[i64]([NEVER] * (2 * trees.first_a))  # by fork and child of u
        self.stack = vec[i64]([0] * (4 * trees.n))

    def merge(self, start: i64, middle: i64, end: i64) -> None:
        """Merge two neighbouring stretches into `merged`, and file their states under `known`."""
        node, fork, state = self.run.node, self.run.fork, self.run.state
        into, forks, sides = self.merged.node, self.merged.fork, self.merged.state
        known, parent = self.known, self.trees.parent
        i, j = start, middle
        for k in range(start, end):
            if j == end or (i < middle and node[i] < node[j]):
                taken, sides[k] = i, 0
                i += 1
            else:
                taken, sides[k] = j, 1
                j += 1
            into[k] = node[taken]
            if taken != start and taken != middle:
                known[2 * fork[taken - 1] + sides[k]] = state[taken - 1]
            if k > start and sides[k] == sides[k - 1]:
                forks[k - 1] = fork[taken - 1]
            elif k > start:
                meeting = into[k - 1]
                while meeting < into[k]:
                    meeting = parent[meeting]
                forks[k - 1] = meeting

    def add_states(self, start: i64, end: i64) -> None:
        """Climb the merged stretch, and add a state at each fork with leaves of both children.

        Each subtree has the states of its leaves in u's `first` child, its `second`, and `both`.
        A row of the stack holds those three for a left subtree, and the fork that awaits it.
        NEVER is 0, so the sum of two states of which at most one exists is that one.
        """
        nodes, forks, sides = self.merged.node, self.merged.fork, self.merged.state
        run, stack, known = self.run, self.stack, self.known
        depth: i64 = 0
        for k in range(start, end):
            run.node[k] = nodes[k]
            both = FIRST_LEAF + self.trees.leaf[nodes[k]]
            first = both if sides[k] == 0 else i64(NEVER)
            second = both if sides[k] == 1 else i64(NEVER)
            while depth > 0 and (k == end - 1 or forks[stack[depth - 1]] < forks[k]):
                depth -= 4
                left_first, left_second = stack[depth], stack[depth + 1]
                gap = stack[depth + 3]
                v = forks[gap]
                all_first = _either(left_first, first, known[2 * v])
                all_second = _either(left_second, second, known[2 * v + 1])
                left = stack[depth + 2]
                if all_first == NEVER or all_second == NEVER:
                    both = all_first + all_second
                elif left_second + first == NEVER or left_first + second == NEVER:
                    both = self.states.add(left, both, v, left, both)
                elif first == NEVER:
                    both = self.states.add(left_first, second, v, left, all_second)
                elif second == NEVER:
                    both = self.states.add(left_second, first, v, left, all_first)
                elif left_first == NEVER:
                    both = self.states.add(left_second, first, v, both, all_second)
                elif left_second == NEVER:
                    both = self.states.add(left_first, second, v, both, all_first)
                else:
                    straight = self.states.add(left_first, second, v, left, both)
                    crossed = self.states.add(left_second, first, v, all_first, all_second)
                    both = self.states.better(straight, crossed)
                first, second = all_first, all_second
                run.fork[gap], run.state[gap] = v, both
            stack[depth], stack[depth + 1] = first, second
            stack[depth + 2], stack[depth + 3] = both, k
            depth += 4


def _either(left: i64, right: i64, both: i64) -> i64:
    """The state of a fork, which is `both` if each of its sides has one."""
    return both if left != NEVER and right != NEVER else left + right


def binary_states(trees: Trees, deadline: Deadline) -> States:
    """The table for rooted binary trees, in time proportional to the depths of A's leaves."""
    builder = _Builder(trees)
    end: i64 = 0
    for u in range(trees.first_a, trees.size):
        if trees.leaf[u] >= 0:
            builder.run.node[end] = trees.in_b[trees.leaf[u]]
            end += 1
        else:
            start = end - ((u - trees.first[u]) >> 1) - 1
            builder.merge(start, end - ((u - trees.first[u - 1] + 1) >> 1), end)
            builder.add_states(start, end)
            if deadline.spend(4 * (end - start) + (trees.n >> 3)):
                raise OutOfReach
        builder.states.ends[u] = builder.states.count()
    builder.states.plan_lifts()
    return builder.states
