"""The quartet distance from how the branches of each two nodes intersect.

A node *claims* the quartet ab|cd if a and b are in one of its branches, and c and d in two others.
Each tree claims a resolved quartet twice. With S quartets resolved alike and X resolved in
conflict, the distance is the resolved quartets of both trees, summed, less 2S + X. Both S and X are
sums over pairs of nodes (Christiansen, Mailund, Pedersen and Randers).

Products of three counts fit in a native integer. The fourth factor is applied to a Python one.
"""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe


class Branches:
    """A tree's nodes of three or more branches, as cuts in the row of its leaves.

    Node v has the ascending cuts `cuts[offsets[v]:offsets[v + 1]]`, one for each branch. Each two
    neighbouring cuts enclose a branch, and the last branch is everything else.
    """

    def __init__(self, code: vec[i32], n: i64) -> None:
        self.n = n
        self.leaves = vec[i32]([0] * n)
        self.cuts = vec[i32]([0] * (3 * n))
        self.offsets = vec[i32]([0] * (n + 1))
        self.count: i64 = 0
        self.widest: i64 = 0
        starts = vec[i32]([0] * (n + 1))
        depth: i64 = 0
        for entry in code:
            if entry >= 0:
                self.leaves[i64(starts[depth])] = entry
                starts[depth + 1] = starts[depth] + 1
                depth += 1
                continue
            first = depth + i64(entry)
            is_root = i64(starts[depth] - starts[first]) == n
            self._add(starts, first, depth if is_root else depth + 1)
            starts[first + 1] = starts[depth]
            depth = first + 1

    def _add(self, starts: vec[i32], first: i64, stop: i64) -> None:
        if stop - first >= 3:
            offset = i64(self.offsets[self.count])
            for at in range(first, stop):
                self.cuts[offset + at - first] = starts[at]
            self.count += 1
            self.offsets[self.count] = i32(offset + stop - first)
            self.widest = max(self.widest, stop - first)

    def size(self, first: i64, last: i64, cut: i64) -> i64:
        """The leaves in the branch after `cut`, of the node with the cuts `first` to `last`."""
        if cut < last:
            return i64(self.cuts[cut + 1] - self.cuts[cut])
        return self.n - i64(self.cuts[last] - self.cuts[first])

    def resolved_quartets(self) -> int:
        claims = 0
        for node in range(self.count):
            first, last = i64(self.offsets[node]), i64(self.offsets[node + 1]) - 1
            squares: i64 = 0
            for cut in range(first, last + 1):
                squares += self.size(first, last, cut) * self.size(first, last, cut)
            for cut in range(first, last + 1):
                size = self.size(first, last, cut)
                parted = (self.n - size) * (self.n - size) - squares + size * size
                claims += int(size * (size - 1) >> 1) * int(parted >> 1)
        return claims // 2


class Intersections:
    """How many leaves each branch of one node shares with each branch of another.

    `cells[i * width + j]` holds that for row i and column j. `lines` has a place for each row and
    then for each column, and so have the sums in `squares`, `spread` and `crossing`.
    """

    def __init__(self, most_rows: i64, most_columns: i64) -> None:
        self.cells = vec[i32]([0] * (most_rows * most_columns))
        self.lines = vec[i64]([0] * (most_rows + most_columns))  # the branch's size
        self.squares = vec[i64]([0] * (most_rows + most_columns))
        self.spread = vec[i64]([0] * (most_rows + most_columns))
        self.crossing = vec[i64]([0] * (most_rows + most_columns))

    def weight(self, height: i64, width: i64, n: i64) -> int:
        """The two nodes' share of 4(2S + X)."""
        cells, lines = self.cells, self.lines
        squares, spread, crossing = self.squares, self.spread, self.crossing
        # With m a cell of a line and s the size of the line across it, these sum m², (s - m)²
        # and m(s - m).
        for line in range(height + width):
            squares[line] = spread[line] = crossing[line] = 0
        all_squares: i64 = 0
        for row in range(height):
            for column in range(height, height + width):
                m = i64(cells[row * width + column - height])
                in_row, in_column = lines[row] - m, lines[column] - m
                all_squares += m * m
                squares[row] += m * m
                squares[column] += m * m
                spread[row] += in_column * in_column
                spread[column] += in_row * in_row
                crossing[row] += m * in_column
                crossing[column] += m * in_row
        weight = 0
        for row in range(height):
            for column in range(height, height + width):
                m = i64(cells[row * width + column - height])
                if m == 0:
                    continue
                in_row, in_column = lines[row] - m, lines[column] - m
                rest = n - m - in_row - in_column
                # Ordered pairs of the rest that share neither a row nor a column.
                parted = rest * rest + all_squares - squares[row] - squares[column] + m * m
                parted -= spread[row] + spread[column] - in_row * in_row - in_column * in_column
                conflicts = rest * in_row * in_column
                conflicts -= in_row * (crossing[column] - m * in_row)
                conflicts -= in_column * (crossing[row] - m * in_column)
                weight += int(m) * int((m - 1) * parted + conflicts)
        if height <= width:
            return weight + self._rectangles(height, width, width, 1)
        return weight + self._rectangles(width, 1, height, width)

    def _rectangles(self, few: i64, few_step: i64, many: i64, many_step: i64) -> int:
        """The ordered choices of a leaf from each corner of a rectangle of cells."""
        cells, products = self.cells, self.spread
        rectangles = 0
        for one in range(few):
            for other in range(one):
                products[other] = 0
            for across in range(many):
                m = i64(cells[one * few_step + across * many_step])
                if m == 0:
                    continue
                for other in range(one):
                    product = m * i64(cells[other * few_step + across * many_step])
                    if product:
                        rectangles += int(product) * int(products[other])
                        products[other] += product
        return 4 * rectangles


def by_table(a: Branches, b: Branches) -> int:
    """The distance in O(n²) time for bounded degrees, and O(dn) space if `a` has degree d."""
    n = a.n
    place = vec[i32]([0] * n)
    for at in range(n):
        place[i64(a.leaves[at])] = i32(at)
    places = vec[i32]([place[i64(leaf)] for leaf in b.leaves])
    # before[k * (n + 1) + p]: of the first p leaves of b, those left of the k-th cut of a's node.
    before = vec[i32]([0] * (a.widest * (n + 1)))
    table = Intersections(a.widest, b.widest)
    weight = 0
    for node in range(a.count):
        first, last = i64(a.offsets[node]), i64(a.offsets[node + 1]) - 1
        _count_left(places, a.cuts, first, last, before)
        weight += _against_every_node(a, first, last, b, before, table)
        if n > 1000:
            breathe()
    return a.resolved_quartets() + b.resolved_quartets() - weight // 4


def _count_left(places: vec[i32], cuts: vec[i32], first: i64, last: i64, before: vec[i32]) -> None:
    for cut in range(first, last + 1):
        at = (cut - first) * (len(places) + 1)
        limit = cuts[cut]
        count: i32 = 0
        for place in places:
            count -= (place - limit) >> 31
            at += 1
            before[at] = count


def _against_every_node(
    a: Branches, first: i64, last: i64, b: Branches, before: vec[i32], table: Intersections
) -> int:
    n, cuts, offsets = a.n, b.cuts, b.offsets
    height, bottom = last - first + 1, (last - first) * (n + 1)
    size_0, size_1 = a.size(first, last, first), a.size(first, last, first + 1)
    weight = 0
    # Three leaves meet at one node of b, so these stay below n³ / 27 and n⁴ / 27, and fit.
    products: i64 = 0
    weighted: i64 = 0
    for node in range(b.count):
        left, right = i64(offsets[node]), i64(offsets[node + 1]) - 1
        start, end = i64(cuts[left]), i64(cuts[right])
        if before[bottom + end] - before[end] == before[bottom + start] - before[start]:
            continue  # only the last branches meet the others, which is too few for a claim
        if height > 3 or right - left > 2:
            _intersect(a, first, last, b, left, right, before, table)
            weight += table.weight(height, right - left + 1, n)
            continue
        # Three branches each. Any three cells in different rows and columns, with the product p
        # and the sum s, weigh p(s + n - 6).
        cut = i64(cuts[left + 1])
        at_start, at_cut, at_end = before[n + 1 + start], before[n + 1 + cut], before[n + 1 + end]
        m00 = i64(at_cut - before[cut] - at_start + before[start])
        m01 = i64(at_end - before[end] - at_cut + before[cut])
        m10 = i64(before[bottom + cut] - at_cut - before[bottom + start] + at_start)
        m11 = i64(before[bottom + end] - at_end - before[bottom + cut] + at_cut)
        m02, m12 = size_0 - m00 - m01, size_1 - m10 - m11
        m20, m21 = cut - start - m00 - m10, end - cut - m01 - m11
        m22 = n - size_0 - size_1 - m20 - m21
        for_00, for_01 = _two_ways(m00, m11, m22, m12, m21), _two_ways(m01, m10, m22, m12, m20)
        for_02 = _two_ways(m02, m10, m21, m11, m20)
        products += for_00[0] + for_01[0] + for_02[0]
        weighted += for_00[1] + for_01[1] + for_02[1]
    return weight + int(weighted) + int(products) * int(n - 6)


def _two_ways(x: i64, y: i64, z: i64, other_y: i64, other_z: i64) -> tuple[i64, i64]:
    """The sums of p and of ps, over the cells x, y, z and x, other_y, other_z."""
    one, other = x * y * z, x * other_y * other_z
    return one + other, one * (x + y + z) + other * (x + other_y + other_z)


def _intersect(
    a: Branches,
    first: i64,
    last: i64,
    b: Branches,
    left: i64,
    right: i64,
    before: vec[i32],
    table: Intersections,
) -> None:
    """Fill `table` for a's node with the cuts `first` to `last`, and b's with `left` to `right`."""
    cells, lines = table.cells, table.lines
    height, width = last - first + 1, right - left + 1
    final = (height - 1) * width
    for column in range(width):
        lines[height + column] = b.size(left, right, left + column)
        cells[final + column] = i32(lines[height + column])
    for row in range(height - 1):
        lines[row] = a.size(first, last, first + row)
        upper, lower = row * (a.n + 1), (row + 1) * (a.n + 1)
        rest = i32(lines[row])
        for column in range(width - 1):
            start, end = i64(b.cuts[left + column]), i64(b.cuts[left + column + 1])
            m = before[lower + end] - before[upper + end]
            m -= before[lower + start] - before[upper + start]
            cells[row * width + column] = m
            cells[final + column] -= m
            rest -= m
        cells[row * width + width - 1] = rest
        cells[final + width - 1] -= rest
    lines[height - 1] = a.size(first, last, last)
