"""The question that a forest solver is asked, and its answer."""

from librt.vecs import vec
from mypy_extensions import i32, i64


class Pair:
    """Two trees on the leaves 0 to n - 1, as postorder codes. The root ρ is not among them.

    An unrooted tree hangs from any place: its last node may have two children.
    """

    def __init__(
        self, n: i64, a: vec[i32], b: vec[i32], a_is_rooted: bool = True, b_is_rooted: bool = True
    ) -> None:
        self.n = n
        self.a = a
        self.b = b
        self.a_is_rooted = a_is_rooted
        self.b_is_rooted = b_is_rooted

    def is_binary(self) -> bool:
        """Whether every inner node of both codes has two children."""
        return len(self.a) == 2 * self.n - 1 and len(self.b) == 2 * self.n - 1


class Forest:
    """A partition of a pair's leaves, and a proven lower bound on the metric.

    `component[x]` is leaf x's component, from 0 to `upper` with none skipped. Component 0 is
    ρ's and may hold no leaf; in an unrooted forest it is an ordinary one.
    """

    def __init__(self, component: vec[i32], lower: i64, upper: i64) -> None:
        self.component = component
        self.lower = lower
        self.upper = upper
        # Best-root metrics: the leaves on one side of the chosen root; none for a rooted tree.
        self.a_root = vec[i32]()
        self.b_root = vec[i32]()

    def is_exact(self) -> bool:
        return self.lower == self.upper
