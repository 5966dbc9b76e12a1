"""The resolved and fan triplets that are consistent with exactly one of two networks."""

from math import comb
from typing import Final

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.counts import triplet
from phyloduck.compute.counts.trees import Block, TaxonSets
from phyloduck.compute.networks.schedule import Schedule
from phyloduck.compute.networks.sweep import sweep_bytes, triplet_vector, vector_bytes
from phyloduck.compute.screening import shared_taxa
from phyloduck.compute.tile import (
    COUNT_TOO_LARGE,
    EXACT,
    TOO_LARGE_FOR_MEMORY,
    Tile,
    Topology,
    Values,
)

# Fixed, not read from the machine, so that a stored result means the same everywhere.
PAIR_BYTES: Final = 2 << 30  # the most that one pair may take
BAND_BYTES: Final = 256 << 20  # for the vectors of the rows that are held at once
SWEEP_COST: Final = 100  # making a vector costs about as much as comparing so many
CACHED_WORDS: Final = 16_000
MOST_TREE_TAXA: Final = 3_024_617  # the largest n with 2 C(n,3) below 2⁶³
PENDING: Final = 255


class Answers:
    """The results of a block so far, by row and column. `networks` marks the wanted pairs that
    have a network in them."""

    def __init__(self, block: Block) -> None:
        self.rows = block.topologies[: block.n_rows]
        self.columns = block.topologies[block.n_rows :]
        self.distances: NDArray[np.int64] = np.zeros(block.wanted.shape, dtype=np.int64)
        self.scales: NDArray[np.int64] = np.zeros(block.wanted.shape, dtype=np.int64)
        self.outcomes: NDArray[np.uint8] = np.full(block.wanted.shape, PENDING, dtype=np.uint8)
        is_network = np.array([topology.is_network for topology in block.topologies], dtype=bool)
        has_network = np.logical_or.outer(is_network[: block.n_rows], is_network[block.n_rows :])
        self.networks: NDArray[np.bool_] = block.wanted & has_network

    def values(self, wanted: NDArray[np.bool_]) -> Values:
        """Those of the wanted pairs that come before the first pending one."""
        outcomes = self.outcomes[wanted]
        count = int(np.append(outcomes == PENDING, True).argmax())
        distances, scales = self.distances[wanted][:count], self.scales[wanted][:count]
        return Values(distances, outcome=outcomes[:count], scale=scales)


def fill(tile: Tile) -> Values:
    block = Block(tile)
    answers = Answers(block)
    of_trees = block.wanted & ~answers.networks
    if of_trees.any():
        _compare_trees(answers, Tile(answers.rows, answers.columns, of_trees, 0.0, tile.stop_after))
    if answers.networks.any():
        _compare_networks(answers, block)
    return answers.values(block.wanted)


def _compare_trees(answers: Answers, tile: Tile) -> None:
    """A tree has one shape for three taxa, so where two trees differ, two triplets count."""
    distances = triplet.fill(tile).upper
    cells = np.flatnonzero(tile.wanted)[: len(distances)]
    shared = shared_taxa(tile.rows, tile.columns).ravel()[cells]
    sizes, size_of = np.unique(shared, return_inverse=True)
    scales = np.array([2 * comb(n, 3) if n <= MOST_TREE_TAXA else 0 for n in sizes.tolist()])
    fits = shared <= MOST_TREE_TAXA
    answers.distances.flat[cells] = 2 * (distances * fits)
    answers.scales.flat[cells] = scales[size_of]
    answers.outcomes.flat[cells] = np.where(fits, EXACT, COUNT_TOO_LARGE)


def _compare_networks(answers: Answers, block: Block) -> None:
    """Take as many rows at once as memory allows; or, where the vectors would be mostly for taxa
    that a pair does not share, one pair at a time."""
    rows: list[int] = np.flatnonzero(answers.networks.any(axis=1)).tolist()
    size = vector_bytes(len(_common_taxa(answers.rows, answers.columns)))
    typical = vector_bytes(int(np.median([len(topology.taxa) for topology in block.topologies])))
    is_banded = size <= min(BAND_BYTES, SWEEP_COST * typical + 8 * CACHED_WORDS)
    height = BAND_BYTES // size if is_banded else 1
    for top in range(0, len(rows), height):
        band = rows[top : top + height]
        wanted = answers.networks[band]
        if not (is_banded and _compare(answers, band, np.flatnonzero(wanted.any(axis=0)).tolist())):
            for place, column in np.argwhere(wanted).tolist():
                if not _compare(answers, [band[place]], [column]):
                    answers.outcomes[band[place], column] = TOO_LARGE_FOR_MEMORY
                if block.is_late():
                    return
        if block.is_late():
            return


def _common_taxa(rows: list[Topology], columns: list[Topology]) -> NDArray[np.int32]:
    return np.intersect1d(TaxonSets(rows).union, TaxonSets(columns).union, assume_unique=True)


def _vector(topology: Topology, taxa: NDArray[np.int32]) -> NDArray[np.uint64]:
    room = PAIR_BYTES - 2 * vector_bytes(len(taxa))
    if room < 0:
        raise MemoryError
    schedule = Schedule(topology, taxa)
    if room < sweep_bytes(schedule, len(taxa)):
        raise MemoryError
    return triplet_vector(schedule, len(taxa))


def _compare(answers: Answers, rows: list[int], columns: list[int]) -> bool:
    """Hold the rows' vectors, and pass each column's by them. False if memory does not allow it."""
    these, those = [answers.rows[i] for i in rows], [answers.columns[j] for j in columns]
    taxa = _common_taxa(these, those)
    is_masked = any(not np.all(np.isin(taxa, topology.taxa)) for topology in these + those)
    try:
        held = _vector(these[0], taxa)[np.newaxis]
        if len(rows) > 1:
            held = np.repeat(held, len(rows), axis=0)
        for place in range(1, len(rows)):
            held[place] = _vector(these[place], taxa)
        known = {topology: place for place, topology in enumerate(these)}
        for column, topology in zip(columns, those, strict=True):
            places = np.flatnonzero(answers.networks[rows, column])
            cells = np.array(rows)[places], column
            counts = _count(
                held,
                places,
                held[known[topology]] if topology in known else _vector(topology, taxa),
                is_masked,
            )
            answers.distances[cells], answers.scales[cells] = counts[0], counts[0] + 2 * counts[1]
            answers.outcomes[cells] = EXACT
    except MemoryError:
        return False
    return True


def _count(
    held: NDArray[np.uint64], places: NDArray[np.intp], vector: NDArray[np.uint64], is_masked: bool
) -> NDArray[np.int64]:
    """For the held vectors at `places`: the triplets on one side only, and those on both."""
    counts = np.zeros((2, len(places)), dtype=np.int64)
    height = max(1, CACHED_WORDS // len(vector))
    for left in range(0, len(vector), CACHED_WORDS):
        part = vector[left : left + CACHED_WORDS]
        for top in range(0, len(places), height):
            others = held[places[top : top + height], left : left + CACHED_WORDS]
            differ = others ^ part
            if is_masked:
                differ &= _presence(others) & _presence(part)
            for side, bits in enumerate((differ, others & part)):
                counts[side, top : top + height] += np.bitwise_count(bits).sum(1, dtype=np.uint32)
        breathe()
    return counts


def _presence(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """All four bits of each half byte that is not 0."""
    words = words | words >> np.uint64(1)
    words = words | words >> np.uint64(2)
    return (words & np.uint64(0x1111_1111_1111_1111)) * np.uint64(15)
