"""The plain data that passes between the warehouse and the kernels."""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

# How a pair ended. The numbers are stored, and `schemas/views/results.sql` words them.
EXACT: Final = 0
UNCOUNTED: Final = 1  # the core MAF is exact, but time ran out before its MAFs were counted
BOUNDED: Final = 2
FIRST_PASS: Final = 2  # added to the two above when the pair has had the small budget only
UNDEFINED: Final = 10  # this and all above it
IS_NETWORK: Final = 10
REPEATED_TAXA: Final = 11
UNROOTED: Final = 12
TOO_FEW_TAXA: Final = 13
NOT_BINARY: Final = 14
COUNT_TOO_LARGE: Final = 15
TOO_LARGE_FOR_MEMORY: Final = 16
KILLED_WORKERS: Final = 17

REASONS: Final = {
    IS_NETWORK: "a network",
    REPEATED_TAXA: "repeated taxa",
    UNROOTED: "unrooted",
    TOO_FEW_TAXA: "too few shared taxa",
    NOT_BINARY: "not binary",
    COUNT_TOO_LARGE: "too many taxa for a 64-bit count",
    TOO_LARGE_FOR_MEMORY: "too large for memory",
    KILLED_WORKERS: "set aside: its worker failed repeatedly",
}


@dataclass(frozen=True, eq=False)
class Topology:
    """The shape of a tree or a network, over taxon ids.

    A tree's `code` lists its nodes in postorder: a leaf is its taxon id (0 or more), and an
    inner node is minus its number of children, which is at least 2. So `((0,1),2)` is
    `[0, 1, -2, 2, -2]`. An unrooted tree of three or more leaves hangs from an inner node, so
    its last node has at least three children.

    A network's `code` lists its nodes children first and the root last, numbered from 0 in that
    order. A leaf is its taxon id; an inner node is minus its number of children, followed by
    those children's numbers.
    """

    code: NDArray[np.int32]
    taxa: NDArray[np.int32]  # ascending, each once
    is_rooted: bool
    is_binary: bool
    is_network: bool = False
    has_repeats: bool = False


@dataclass(frozen=True, eq=False)
class Tile:
    """Some pairs from a block of rows by a block of columns.

    Results follow `wanted` in row-major order, as `matrix[wanted]` does.
    """

    rows: list[Topology]
    columns: list[Topology]
    wanted: NDArray[np.bool_]
    time_limit: float = 10.0  # seconds for each pair of a forest metric
    stop_after: float = float("inf")  # seconds after which a kernel may leave the other pairs


@dataclass(frozen=True, eq=False)
class Forests:
    """The forests of a tile's pairs: pair i owns `offsets[i]:offsets[i + 1]` of the leaf arrays."""

    offsets: NDArray[np.int32]
    taxa: NDArray[np.int32]
    components: NDArray[np.int32]
    # Best-root metrics: the taxa on one side of the chosen root, empty for a rooted tree.
    row_roots: list[list[int]] | None = None
    column_roots: list[list[int]] | None = None
    # Core MAF: per pair, the rSPR distance and the number of MAFs; per leaf, the moved share.
    rspr: list[int] | None = None
    n_mafs: list[int | None] | None = None
    moved_shares: NDArray[np.float64] | None = None


@dataclass(frozen=True, eq=False)
class Values:
    """What a kernel found for a tile's pairs: all of them, or after `stop_after` the first few."""

    upper: NDArray[np.int64]
    lower: NDArray[np.int64] | None = None  # None: equal to `upper`
    outcome: NDArray[np.uint8] | None = None  # None: all EXACT
    scale: NDArray[np.int64] | None = None  # the normalizer, where the taxa alone do not fix it
    forests: Forests | None = None
