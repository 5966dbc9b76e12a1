"""The quartet distance from how the branches of each two nodes intersect.

A node *claims* the quartet ab|cd if a and b are in one of its branches, and c and d in two others.
Each tree claims a resolved quartet twice. With S quartets resolved alike and X resolved in
conflict, the distance is the resolved quartets of both trees, summed, less 2S + X. Both S and X are
sums over pairs of nodes.

Products of three counts fit in a native integer; a sum of degree four that may not is a Python one.
"""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe

BITS: Final = 20  # for each of the counts that share a word
FIELD: Final = (1 << 20) - 1
MANY_LEAVES: Final = 1000


class Branches:
    """A tree's nodes of three or more branches, as cuts in the row of its leaves.

    Node v has the ascending cuts `cuts[offsets[v]:offsets[v + 1]]`, one for each branch. Each two
    neighbouring cuts enclose a branch, and the last branch is everything else. A *fork* is a node
    of three branches; `forks` has the cuts of each again, in one word.
    """

    def __init__(self, code: vec[i32], n: i64) -> None:
        self.n = n
        self.leaves = vec[i32]([0] * n)
        self.cuts = vec[i32]([0] * (3 * n))
        self.offsets = vec[i32]([0] * (n + 1))
        self.forks = vec[i64](capacity=n)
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
        if stop - first == 3:
            low, middle, high = i64(starts[first]), i64(starts[first + 1]), i64(starts[first + 2])
            self.forks = append(self.forks, low | middle << BITS | high << 2 * BITS)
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
    """How many leaves each branch of a node of `a` shares with each branch of one of `b`.

    `cells[i * width + j]` holds that for row i and column j. `lines` has a place for each row and
    then for each column, and so have the sums in `squares`, `spread` and `crossing`. Of b's first
    p leaves, `before[k * (n + 1) + p]` lie left of the k-th cut of a's node.
    """

    def __init__(self, a: Branches, b: Branches, places: vec[i32]) -> None:
        """`places` gives the place in `a` of each of b's leaves."""
        self.a = a
        self.b = b
        self.places = places
        self.before = vec[i32]([0] * (a.widest * (a.n + 1)))
        self.cells = vec[i32]([0] * (a.widest * b.widest))
        self.lines = vec[i64]([0] * (a.widest + b.widest))  # the branch's size
        self.squares = vec[i64]([0] * (a.widest + b.widest))
        self.spread = vec[i64]([0] * (a.widest + b.widest))
        self.crossing = vec[i64]([0] * (a.widest + b.widest))

    def against_polytomies(self, node: i64) -> int:
        """The share of 4(2S + X) of a's node with each of b's, unless both are forks."""
        a, b, before = self.a, self.b, self.before
        first, last = i64(a.offsets[node]), i64(a.offsets[node + 1]) - 1
        if last - first == 2 and b.widest == 3:
            return 0
        for cut in range(first, last + 1):
            self._count_left(a.cuts[cut], (cut - first) * (a.n + 1))
        bottom = (last - first) * (a.n + 1)
        weight = 0
        for other in range(b.count):
            left, right = i64(b.offsets[other]), i64(b.offsets[other + 1]) - 1
            start, end = i64(b.cuts[left]), i64(b.cuts[right])
            meets = before[bottom + end] - before[end] != before[bottom + start] - before[start]
            if meets and max(last - first, right - left) > 2:
                self._fill(first, last, left, right)
                weight += self._weight(last - first + 1, right - left + 1, a.n)
        return weight

    def _count_left(self, cut: i32, at: i64) -> None:
        before = self.before
        count: i32 = 0
        for place in self.places:
            count -= (place - cut) >> 31
            at += 1
            before[at] = count

    def _fill(self, first: i64, last: i64, left: i64, right: i64) -> None:
        """For a's node with the cuts `first` to `last`, and b's with `left` to `right`."""
        a, b, before, cells, lines = self.a, self.b, self.before, self.cells, self.lines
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

    def _weight(self, height: i64, width: i64, n: i64) -> int:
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
    both_before = vec[i64]([0] * (n + 1))
    weight = 0
    for fork in a.forks:
        weight += _against_forks(fork, places, b.forks, both_before)
        if n > MANY_LEAVES:
            breathe()
    if max(a.widest, b.widest) == 3:
        return int(n) * int(n - 1) * int(n - 2) * int(n - 3) // 12 - weight // 4
    table = Intersections(a, b, places)
    for node in range(a.count):
        weight += table.against_polytomies(node)
        if n > MANY_LEAVES:
            breathe()
    return a.resolved_quartets() + b.resolved_quartets() - weight // 4


def _against_forks(fork: i64, places: vec[i32], forks: vec[i64], before: vec[i64]) -> int:
    """The share of 4(2S + X) of one fork with each of the other tree's.

    Any three cells in different rows and columns, with the product p and the sum s, weigh
    p(s + n - 6). Three leaves meet at just one node, so the sum of ps is below n⁴ / 27, and fits.
    """
    n = i64(len(places))
    low, middle, high = fork & FIELD, fork >> BITS & FIELD, fork >> 2 * BITS
    # Of the other tree's first p leaves, before[p] has those in each of the two branches.
    count: i64 = 0
    at: i64 = 0
    for place in places:
        is_left = (i64(place) - middle) >> 63
        count += ((i64(place) - low) >> 63) - is_left
        count += (is_left - ((i64(place) - high) >> 63)) << BITS
        at += 1
        before[at] = count
    products: i64 = 0
    weighted: i64 = 0
    for other in forks:
        start, cut, end = other & FIELD, other >> BITS & FIELD, other >> 2 * BITS
        at_start, at_end = before[start], before[end]
        if at_start == at_end:
            continue  # only the last branches meet the others, which is too few for a claim
        left, right = before[cut] - at_start, at_end - before[cut]
        m00, m01, m10, m11 = left & FIELD, right & FIELD, left >> BITS, right >> BITS
        m02, m12 = middle - low - m00 - m01, high - middle - m10 - m11
        m20, m21 = cut - start - m00 - m10, end - cut - m01 - m11
        m22 = n - high + low - m20 - m21
        for_00, for_01 = _two_ways(m00, m11, m22, m12, m21), _two_ways(m01, m10, m22, m12, m20)
        for_02 = _two_ways(m02, m10, m21, m11, m20)
        products += for_00[0] + for_01[0] + for_02[0]
        weighted += for_00[1] + for_01[1] + for_02[1]
    return int(weighted) + int(products) * int(n - 6)


def _two_ways(x: i64, y: i64, z: i64, other_y: i64, other_z: i64) -> tuple[i64, i64]:
    """The sums of p and of ps, over the cells x, y, z and x, other_y, other_z."""
    one, other = x * y * z, x * other_y * other_z
    return one + other, one * (x + y + z) + other * (x + other_y + other_z)
