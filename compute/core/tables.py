"""Exactly the best agreement forests of a cluster, by dynamic programming on its recurrence."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import parents
from phyloduck.compute.core.circuit import CLIMBING, UNIT, Circuit, node_of, state_of
from phyloduck.compute.core.prices import Prices
from phyloduck.compute.core.recurrence import vertex_of
from phyloduck.compute.forests.rerooting import subtree_starts

MAX_WORDS: Final = 24_000_000  # of all entries and links together
WORD: Final = 62  # bits in use, so that native and Python integers behave alike
LOW_BITS: Final = (1 << 31) - 1


def _flag(bit: i64) -> i64:
    one: i64 = 1
    return one << (bit % WORD)


class Tables:
    """For each gate of a recurrence, its forests without overlap, grouped by what they take.

    A node of the second tree *retires* once no arc outside the first tree's subtree can take
    it. Two forests of a gate that take the same nodes, retired ones apart, can be completed in the
    same ways. So they share an entry, which keeps the best of them only.

    The gate's entries are `table[gate]` up to `table[gate + 1]`. Entry e takes the nodes in the bit
    set `taken[e * words : (e + 1) * words]`. Its `score` also pays for the retired nodes that it
    left unused, and it is kept only if `Prices.outside` could lift that to the target.

    A link is one way to make an entry from two others, and has a score of its own.
    """

    def __init__(self, prices: Prices) -> None:
        self.prices = prices
        self.circuit = circuit = prices.recurrence.circuit
        self.bit = vec[i32]([-1] * len(prices.price))  # by node of the second tree
        self.bit_price = vec[i64]()
        # Lists of the bits that retire at each node u of the first tree: list 2u as its children
        # meet, and list 2u + 1 once the component that branches there has climbed.
        self.first_retiring = vec[i32]([-1] * (2 * len(prices.price)))
        self.next_retiring = vec[i32]()
        self._plan_retirement()
        self.words: i64 = len(self.bit_price) // WORD + 1
        given = circuit.inputs + 1
        self.table = vec[i32]([i32(gate) for gate in range(given + 1)])
        self.taken = vec[i64]([0] * (given * self.words))
        self.score = vec[i64]([0] * given)
        self.last_link = vec[i32]([-1] * given)
        self.link_left = vec[i32]()
        self.link_right = vec[i32]()
        self.link_before = vec[i32]()  # the entry's previous link, or -1
        self.slots = vec[i32]([0] * 64)  # a hash table; entries of earlier gates count as vacant
        self.draft = vec[i64]([0] * self.words)  # the bit set of the entry being made
        self.work: i64 = 0

    def _plan_retirement(self) -> None:
        circuit, toll = self.circuit, self.prices.recurrence.toll
        a = self.prices.recurrence.cluster.pair.a
        start, parent = subtree_starts(a), parents(a)
        lowest, highest = vec[i32]([-1] * len(a)), vec[i32]([-1] * len(a))
        last_climb = vec[i32]([-1] * len(a))
        for gate in range(circuit.inputs + 1, i64(len(circuit.place))):
            node = node_of(circuit.place[gate])
            for arc in range(i64(circuit.first[gate]), i64(circuit.first[gate + 1])):
                vertex = vertex_of(toll[arc])
                if vertex >= 0:
                    if lowest[vertex] < 0:
                        lowest[vertex] = i32(node)
                    highest[vertex] = i32(node)
                    if circuit.right[arc] == UNIT:
                        last_climb[vertex] = i32(node)
        for vertex in range(i64(len(a))):
            node = i64(highest[vertex])
            if node < 0:
                continue
            while start[node] > lowest[vertex]:
                node = i64(parent[node])
            stage = 2 * node + (1 if i64(last_climb[vertex]) == node else 0)
            self.next_retiring = append(self.next_retiring, self.first_retiring[stage])
            self.bit[vertex] = self.first_retiring[stage] = i32(len(self.bit_price))
            self.bit_price = append(self.bit_price, self.prices.price[vertex])

    def fill(self, budget: i64, deadline: Deadline) -> bool:
        """Fill the tables, unless that takes more than `budget` steps, or too much memory."""
        circuit = self.circuit
        for gate in range(circuit.inputs + 1, i64(len(circuit.place))):
            for arc in range(i64(circuit.first[gate]), i64(circuit.first[gate + 1])):
                left = i64(circuit.left[arc])
                for one in range(i64(self.table[left]), i64(self.table[left + 1])):
                    work = self._extend(gate, arc, one)
                    self.work += work
                    if self.work > budget or deadline.spend(work) or self.is_full():
                        return False
            self.table = append(self.table, i32(len(self.score)))
        return True

    def is_full(self) -> bool:
        return len(self.taken) + 2 * (len(self.score) + len(self.link_left)) > MAX_WORDS

    def _extend(self, gate: i64, arc: i64, one: i64) -> i64:
        """Combine the entry `one` with each on the arc's right, and say how much work that was."""
        prices, circuit, words, draft = self.prices, self.circuit, self.words, self.draft
        toll = prices.recurrence.toll[arc]
        word: i64 = 0
        flag: i64 = 0  # the bit of the node that the arc takes, if it takes one
        if vertex_of(toll) >= 0:
            bit = i64(self.bit[vertex_of(toll)])
            word, flag = bit // WORD, _flag(bit)
        least = prices.least_score - prices.outside[gate]
        base = self.score[one] + prices.gain[i64(toll)]
        place, right = circuit.place[gate], i64(circuit.right[arc])
        work: i64 = 2
        for two in range(i64(self.table[right]), i64(self.table[right + 1])):
            work += 1
            score = base + self.score[two]
            if score < least or not self._unite(one, two):
                continue
            work += 8 + 4 * words
            if draft[word] & flag:
                continue
            draft[word] = draft[word] | flag
            if right != UNIT:
                score -= self._retire(2 * node_of(place))
            if state_of(place) != CLIMBING:
                score -= self._retire(2 * node_of(place) + 1)
            if score >= least:
                self._link(self._entry(i64(self.table[gate]), score), score, one, two)
        return work

    def _unite(self, one: i64, two: i64) -> bool:
        """Draft what two entries take, if they take nothing in common."""
        taken, draft, words = self.taken, self.draft, self.words
        for word in range(words):
            these, those = taken[one * words + word], taken[two * words + word]
            if these & those:
                return False
            draft[word] = these | those
        return True

    def _retire(self, stage: i64) -> i64:
        """Clear a list's bits from the draft, and give the price of those that were not set."""
        draft = self.draft
        unused: i64 = 0
        bit = i64(self.first_retiring[stage])
        while bit >= 0:
            word, flag = bit // WORD, _flag(bit)
            if draft[word] & flag:
                draft[word] = draft[word] ^ flag
            else:
                unused += self.bit_price[bit]
            bit = i64(self.next_retiring[bit])
        return unused

    def _entry(self, oldest: i64, score: i64) -> i64:
        """The entry from `oldest` on that takes the draft. It is made if there is none."""
        count: i64 = len(self.score)
        if 2 * (count - oldest) >= len(self.slots):
            self.slots = vec[i32]([0] * (4 * len(self.slots)))
            for entry in range(oldest, count):
                self.slots[self._slot(self.taken, entry * self.words, oldest)] = i32(entry)
        slot = self._slot(self.draft, 0, oldest)
        if i64(self.slots[slot]) < oldest:
            self.slots[slot] = i32(count)
            for word in self.draft:
                self.taken = append(self.taken, word)
            self.score = append(self.score, score)
            self.last_link = append(self.last_link, -1)
        return i64(self.slots[slot])

    def _slot(self, bits: vec[i64], offset: i64, oldest: i64) -> i64:
        slots, taken, words = self.slots, self.taken, self.words
        mixed: i64 = 0
        for word in range(words):
            value = bits[offset + word]
            mixed = ((mixed >> 23) ^ mixed ^ value ^ (value >> 31)) & LOW_BITS
            mixed *= 1_640_531_527
        slot = (mixed >> 24) & (len(slots) - 1)
        while i64(slots[slot]) >= oldest:
            word = 0
            while word < words and taken[i64(slots[slot]) * words + word] == bits[offset + word]:
                word += 1
            if word == words:
                break
            slot = (slot + 1) & (len(slots) - 1)
        return slot

    def _link(self, entry: i64, score: i64, one: i64, two: i64) -> None:
        if score < self.score[entry]:
            return
        before = self.last_link[entry] if score == self.score[entry] else i32(-1)
        self.score[entry], self.last_link[entry] = score, i32(len(self.link_left))
        self.link_left = append(self.link_left, i32(one))
        self.link_right = append(self.link_right, i32(two))
        self.link_before = append(self.link_before, before)

    def forests(self) -> Circuit:
        """The filled tables as a circuit, with a gate for each entry."""
        source, table = self.circuit, self.table
        circuit = Circuit(self.prices.recurrence.cluster.leaves)
        for gate in range(source.inputs + 1, i64(len(source.place))):
            for entry in range(i64(table[gate]), i64(table[gate + 1])):
                link = i64(self.last_link[entry])
                while link >= 0:
                    circuit.add_arc(i64(self.link_left[link]), i64(self.link_right[link]))
                    link = i64(self.link_before[link])
                circuit.end_gate(source.place[gate])
        circuit.closed_root = self._root(source.closed_root)
        circuit.open_root = self._root(source.open_root)
        return circuit

    def _root(self, gate: i64) -> i64:
        """At the root every node has retired, so a table has one entry or none."""
        return i64(self.table[gate]) if self.table[gate] < self.table[gate + 1] else i64(UNIT)
