"""What forbids a forest, in terms of its leaves: the "weeds" of Collins (2009), section 4.2."""

from collections.abc import Sequence
from typing import Final

RHO: Final = -1  # the root, where a flaw names it as a leaf


class Flaw:
    """One reason why a partition is not an agreement forest. `groups` are lists of leaves.

    - `triple`, `quartet`: one group, x, y, z (and w), that lies in one component. The first tree
      pairs x with y, and the second x with z.
    - `overlap`: two pairs of leaves, from two components, whose paths share an edge of `tree`.
    - `cycle`: components that each hang below the next, and the last below the first.
    - `root`: the one group is no side of a root of `tree`.
    - `numbering`: the components are not numbered from 0 to the upper bound. No groups.
    """

    def __init__(self, kind: str, groups: list[list[int]], tree: int = 0) -> None:
        self.kind = kind
        self.groups = groups
        self.tree = tree  # counted from 0

    def describe(self, names: Sequence[str]) -> str:
        """The flaw in words, leaf x being called `names[x]`."""
        groups = [["the root" if x == RHO else names[x] for x in group] for group in self.groups]
        sets = ["{" + ", ".join(group) + "}" for group in groups]
        if self.kind in ("triple", "quartet"):
            x, y, z = groups[0][:3]
            return (
                f"the {self.kind} {sets[0]} lies in one component, but one tree pairs {x} with "
                f"{y} and another pairs it with {z}"
            )
        if self.kind == "overlap":
            paths = [" to ".join(group) for group in groups]
            return (
                f"two components overlap: in tree {self.tree + 1} the path from {paths[0]} shares "
                f"an edge with the path from {paths[1]}"
            )
        if self.kind == "cycle":
            return "components form a cycle: " + " descends from ".join([*sets, sets[0]])
        if self.kind == "root":
            return f"tree {self.tree + 1} cannot be rooted between {sets[0]} and its other taxa"
        return "the components do not number one more than the upper bound"
