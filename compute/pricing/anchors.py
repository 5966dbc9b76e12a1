"""Branching on leaves, for where the use of every edge is settled and a forest still is not.

That takes polytomies in both trees, at which components can be paired up in several ways. The
component of an *anchor* leaf is then priced in a class of its own, so that another leaf can be
kept out of it, or out of all the others, much as Ryan and Foster branch on a pair of rows.
"""

from mypy_extensions import i64


class Anchors:
    """Sets of leaves are integers with a bit for each.

    A component is in class k + 1 if `leaves[k]` is the first anchor that it holds, and else in
    class 0. It may hold none of `banned[k]`, where k is its class.
    """

    def __init__(self, leaves: list[int], banned: list[int]) -> None:
        self.leaves = leaves
        self.banned = banned

    def class_of(self, members: int) -> i64:
        for k, leaf in enumerate(self.leaves):
            if members >> leaf & 1:
                return k + 1
        return 0

    def allows(self, members: int) -> bool:
        return not members & self.banned[self.class_of(members)]

    def branches(self, support: list[int]) -> list["Anchors"]:
        """Cases that cover all forests, given the components of a fractional solution.

        A leaf that is used by two classes is banned from one, or from all but that one. Failing
        that, a leaf in two components becomes an anchor.
        """
        covered = [0] * len(self.banned)
        repeated = 0
        for members in support:
            k = self.class_of(members)
            if k == 0:
                repeated |= covered[0] & members
            covered[k] |= members
        seen = covered[0]
        for k in range(1, i64(len(covered))):
            if contested := seen & covered[k]:
                leaf = contested & -contested
                outside, inside = self.banned[:], [each | leaf for each in self.banned]
                outside[k], inside[k] = inside[k], outside[k]
                return [Anchors(self.leaves, outside), Anchors(self.leaves, inside)]
            seen |= covered[k]
        if not repeated:
            return []
        anchor = repeated.bit_length() - 1
        banned = [self.banned[0] | 1 << anchor, *self.banned[1:], self.banned[0]]
        return [Anchors([*self.leaves, anchor], banned)]
