"""Remembers the states from which a search has failed, as many orders of cuts lead to each."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts

MAX_WORDS: Final = 1 << 22
MIX: Final = 1_000_003
LOW_BITS: Final = (1 << 40) - 1  # so that no product wraps


def largest_first(code: vec[i32]) -> vec[i32]:
    """The same tree with each node's largest child first.

    Few subtrees are then half done at any time, so the states of a search recur far more often.
    """
    start = subtree_starts(code)
    place = vec[i32]([i32(len(code) - 1)] * len(code))
    result = code[:]
    for node in range(i64(len(code)) - 1, -1, -1):
        result[i64(place[node])] = code[node]
        largest = child = node - 1
        for _step in range(i64(-code[node])):
            if child - i64(start[child]) > largest - i64(start[largest]):
                largest = child
            child = i64(start[child]) - 1
        free = place[node] - 1
        child = node - 1
        for _step in range(i64(-code[node])):
            if child != largest:
                place[child] = free
                free -= i32(child) - start[child] + 1
            child = i64(start[child]) - 1
        if code[node] < 0:
            place[largest] = free
    return result


class DeadEnds:
    """A table of states, in which a new one evicts the one in its row.

    A row holds a state's length, the largest budget with which it failed, and the whole state,
    so a clash of hashes costs time and no more. The table starts small and is replaced by a
    larger one whenever it has been filled.
    """

    def __init__(self, longest: i64) -> None:
        self.width: i64 = longest + 2
        self.rows: i64 = 0
        self.added: i64 = 0
        self.words = vec[i32]()

    def _row(self, state: vec[i32]) -> i64:
        code: i64 = 0
        for i in range(i64(len(state))):
            code = (code * MIX + i64(state[i])) & LOW_BITS
        return code % self.rows * self.width

    def has(self, state: vec[i32], budget: i64) -> bool:
        """Whether this state has failed with this budget or more."""
        if self.rows == 0:
            return False
        words = self.words
        row = self._row(state)
        if i64(words[row]) != len(state) or i64(words[row + 1]) < budget:
            return False
        for i in range(i64(len(state))):
            if words[row + 2 + i] != state[i]:
                return False
        return True

    def add(self, state: vec[i32], budget: i64) -> None:
        self.added += 1
        if self.added > self.rows and (self.rows == 0 or 4 * len(self.words) <= MAX_WORDS):
            self.rows = 4 * self.rows + 15
            self.words = vec[i32]([0] * (self.rows * self.width))
        words = self.words
        row = self._row(state)
        words[row], words[row + 1] = i32(len(state)), i32(budget)
        for i in range(i64(len(state))):
            words[row + 2 + i] = state[i]
