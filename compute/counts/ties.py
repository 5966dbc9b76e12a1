"""The triplet distance from a count of ties, and the plain way to count them.

A *tie* is a leaf x with two others that both meet x at the same node, in each of the two trees.
Three leaves make one tie if the trees give them the same shape, and one more for each tree in which
they are a fan.
"""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe

HALF: Final = 32  # two counts share a word
LOW_HALF: Final = (1 << 32) - 1
LARGEST: Final = (1 << 63) - 1


def pairs(n: i64) -> i64:
    return n * (n - 1) >> 1


def resolved_triplets(code: vec[i32], n: i64) -> i64:
    sizes = vec[i32]([0] * n)
    depth: i64 = 0
    resolved: i64 = 0
    for entry in code:
        size: i64 = 1
        if entry < 0:
            size = 0
            meeting: i64 = 0
            for _child in range(i64(-entry)):
                depth -= 1
                meeting += size * i64(sizes[depth])
                size += i64(sizes[depth])
            resolved += meeting * (n - size)
        sizes[depth] = i32(size)
        depth += 1
    return resolved


class Ties:
    """A count of ties, `carried + recent`. It may pass 2⁶³ where the distance does not."""

    def __init__(self) -> None:
        self.carried = 0
        self.recent: i64 = 0

    def add(self, count: i64) -> None:
        if count > LARGEST - self.recent:
            self.carried += int(self.recent)
            self.recent = 0
        self.recent += count

    def distance(self, a: vec[i32], b: vec[i32], n: i64) -> int:
        """The triplet distance of the trees whose ties these are."""
        triplets = int(n) * int(n - 1) * int(n - 2) // 6
        fans = 2 * triplets - int(resolved_triplets(a, n)) - int(resolved_triplets(b, n))
        return triplets - (self.carried + int(self.recent) - fans)


def by_colouring(a: vec[i32], b: vec[i32], n: i64) -> int:
    """The distance in O(qn) time if `a` has q inner nodes (after Mampentzidis 2019, section 4.5).

    A leaf's colour is its parent's number in a's postorder, so a subtree has a range of colours.
    """
    colour = vec[i32]([0] * n)
    firsts = vec[i64]()  # the first colour below each inner node
    edges: list[tuple[i64, i64]] = []  # an inner node, and an inner child or else itself
    stack = vec[i64]([0] * n)  # a leaf, or the complement of an inner node's number
    depth: i64 = 0
    for entry in a:
        if entry >= 0:
            stack[depth] = i64(entry)
        else:
            node = first = i64(len(firsts))
            edges.append((node, node))
            for _child in range(i64(-entry)):
                depth -= 1
                if stack[depth] >= 0:
                    colour[stack[depth]] = i32(node)
                else:
                    first = firsts[~stack[depth]]
                    edges.append((node, ~stack[depth]))
            firsts = append(firsts, first)
            stack[depth] = ~node
        depth += 1
    coloured = vec[i32]([entry if entry < 0 else colour[i64(entry)] for entry in b])
    ties = Ties()
    for node, child in edges:
        low = node if child == node else firsts[child]
        _count(coloured, stack, (firsts[node], node), (low, child), ties)
        breathe()
    return ties.distance(a, b, n)


def _count(
    code: vec[i32], stack: vec[i64], node: tuple[i64, i64], child: tuple[i64, i64], ties: Ties
) -> None:
    """Count the ties of a leaf in the colours `child` with two from `node`'s other children."""
    apart = i64(0) if child[1] == node[1] else i64(-1)  # a node's own leaves are a child each
    depth: i64 = 0
    for each in code:
        entry = i64(each)
        if entry >= 0:
            in_child = ((child[0] - 1 - entry) & (entry - child[1] - 1)) >> 63
            in_node = ((node[0] - 1 - entry) & (entry - node[1] - 1)) >> 63
            stack[depth] = in_child & 1 << HALF | in_node & ~(in_child & apart) & 1
        else:
            whole: i64 = 0
            for at in range(depth + entry, depth):
                whole += stack[at]
            for at in range(depth + entry, depth):
                ties.add((stack[at] >> HALF) * pairs((whole - stack[at]) & LOW_HALF))
            depth += entry
            stack[depth] = whole
        depth += 1
