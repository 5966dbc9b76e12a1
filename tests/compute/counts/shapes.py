"""Trees too large for nested tuples."""

import numpy as np
import pytest

from phyloduck.compute import codes
from phyloduck.compute.tile import Topology

needs_compiler = pytest.mark.skipif(
    codes.__file__.endswith(".py"), reason="too slow for the interpreted kernels"
)


def caterpillar(order):
    """`((a,b),c)` and so on, for the leaves in the range `order`."""
    leaves = np.arange(order.start, order.stop, order.step, dtype=np.int32)
    code = np.full(2 * len(leaves) - 1, -2, dtype=np.int32)
    code[0], code[1::2] = leaves[0], leaves[1:]
    return Topology(code, np.sort(leaves), is_rooted=True, is_binary=True)


def star(order):
    leaves = np.arange(order.start, order.stop, dtype=np.int32)
    return Topology(np.append(leaves, np.int32(-len(leaves))), leaves, True, is_binary=False)
