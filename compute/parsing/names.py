"""Labels and taxa as small integers, so that a tree needs no Python object for a node."""

import unicodedata
from collections.abc import Callable
from typing import Final

from librt.strings import BytesWriter
from librt.vecs import append, vec
from mypy_extensions import i32, i64

NONE: Final = -1  # in place of a label, a taxon or a node
_LOW_BITS: Final = 0x7FFFFFFF
_QUEUE: Final = 128
_CACHED_SLOTS: Final = 1 << 14


def taxon_key(name: str) -> str:
    """What all spellings of one taxon's name have in common."""
    return unicodedata.normalize("NFKC", name).replace(" ", "_")


def _digest(text: bytes, start: i64, end: i64) -> i64:
    digest: i64 = 0x1505
    for at in range(start, end):
        digest = ((digest ^ i64(text[at])) * 0x01000193) & _LOW_BITS
    return digest ^ (digest >> 15)


class Labels:
    """Distinct UTF-8 strings, numbered from 0 in order of arrival.

    Label i is `blob[ends[i]:ends[i + 1]]`. `slots` is a hash table with linear probing, at most
    two thirds full; a used slot holds a label's 31-bit hash above its number.
    """

    def __init__(self) -> None:
        self.blob = BytesWriter()
        self.ends = vec[i64]([0])
        self.slots = vec[i64]([NONE] * 256)

    def count(self) -> i64:
        return len(self.ends) - 1

    def add(self, label: str) -> i64:
        encoded = label.encode()
        return self.add_slice(encoded, 0, len(encoded))

    def add_slice(self, text: bytes, start: i64, end: i64) -> i64:
        """The number of `text[start:end]`, which is added if it is new."""
        return self.add_hashed(text, start, end, _digest(text, start, end))

    def add_hashed(self, text: bytes, start: i64, end: i64, digest: i64) -> i64:
        slots = self.slots
        mask: i64 = len(slots) - 1
        slot = digest & mask
        while slots[slot] != NONE:
            label = slots[slot] & _LOW_BITS
            if slots[slot] >> 31 == digest and self._equals(label, text, start, end):
                return label
            slot = (slot + 1) & mask
        label = self.count()
        slots[slot] = digest << 31 | label
        blob = self.blob
        for at in range(start, end):
            blob.append(text[at])
        self.ends = append(self.ends, len(blob))
        if 3 * label > 2 * mask:
            self._grow()
        return label

    def encoded(self, label: i64) -> bytes:
        copy = BytesWriter()
        self.write(label, copy)
        return copy.getvalue()

    def text(self, label: i64) -> str:
        return self.encoded(label).decode()

    def write(self, label: i64, out: BytesWriter) -> None:
        blob = self.blob
        for at in range(self.ends[label], self.ends[label + 1]):
            out.append(blob[at])

    def is_own_key(self, label: i64) -> bool:
        """Whether `taxon_key` is sure to leave the label as it is."""
        blob = self.blob
        for at in range(self.ends[label], self.ends[label + 1]):
            if blob[at] == ord(" ") or blob[at] > 127:
                return False
        return True

    def _equals(self, label: i64, text: bytes, start: i64, end: i64) -> bool:
        shift = self.ends[label] - start
        if self.ends[label + 1] != end + shift:
            return False
        blob = self.blob
        for at in range(start, end):
            if i64(blob[at + shift]) != i64(text[at]):
                return False
        return True

    def _grow(self) -> None:
        slots = vec[i64]([NONE] * (2 * len(self.slots)))
        mask: i64 = len(slots) - 1
        for entry in self.slots:
            if entry != NONE:
                slot = (entry >> 31) & mask
                while slots[slot] != NONE:
                    slot = (slot + 1) & mask
                slots[slot] = entry
        self.slots = slots


class LabelQueue:
    """Slices of a text that wait to be looked up together.

    A look-up in a large table misses the cache three times in a row. Loops that merely touch
    those places, for many labels at once, let the processor overlap the misses.
    """

    def __init__(self, labels: Labels) -> None:
        self.labels = labels
        self.count: i64 = 0
        self.places = vec[i64]([0] * (3 * _QUEUE))  # for each: its node, its start and its end
        self.digests = vec[i64]([0] * _QUEUE)
        self.touched = vec[i64]([0] * _QUEUE)

    def push(self, node: i64, start: i64, end: i64) -> bool:
        """Add a slice, and say whether the queue is now full."""
        places = self.places
        places[3 * self.count] = node
        places[3 * self.count + 1] = start
        places[3 * self.count + 2] = end
        self.count += 1
        return self.count == _QUEUE

    def flush(self, text: bytes, numbers: vec[i32]) -> None:
        """Empty the queue, setting `numbers[node]` to the number of each slice."""
        places, digests = self.places, self.digests
        for i in range(self.count):
            digests[i] = _digest(text, places[3 * i + 1], places[3 * i + 2])
        if len(self.labels.slots) > _CACHED_SLOTS:
            self._touch()
        for i in range(self.count):
            label = self.labels.add_hashed(text, places[3 * i + 1], places[3 * i + 2], digests[i])
            numbers[places[3 * i]] = i32(label)
        self.count = 0

    def _touch(self) -> None:
        slots, ends, blob = self.labels.slots, self.labels.ends, self.labels.blob
        digests, touched = self.digests, self.touched
        for i in range(self.count):
            touched[i] = slots[digests[i] & (len(slots) - 1)]
        for i in range(self.count):
            if touched[i] != NONE:
                touched[i] = ends[(touched[i] & _LOW_BITS) + 1]
        for i in range(self.count):
            if touched[i] > 0:
                touched[i] = i64(blob[touched[i] - 1])


class Taxa:
    """The taxa, numbered from 0 in order of arrival.

    `shown[taxon]` is the label under which it was first seen. `of_label[label]` is the taxon
    that a label spells, for each label that was asked about and for its key; otherwise NONE.
    """

    def __init__(self) -> None:
        self.labels = Labels()
        self.shown = vec[i32]()
        self.of_label = vec[i32]()

    def count(self) -> i64:
        return len(self.shown)

    def name(self, taxon: i64) -> str:
        return self.labels.text(i64(self.shown[taxon]))

    def add(self, label: i64) -> i64:
        """The taxon that `label` spells, which is added if it is new."""
        key = self.key(label)
        taxon = self._known(key)
        if taxon == NONE:
            taxon = len(self.shown)
            self.shown = append(self.shown, i32(label))
            self.of_label[key] = i32(taxon)
        self.of_label[label] = i32(taxon)
        return taxon

    def add_names(self, names: list[str]) -> None:
        for name in names:
            self.add(self.labels.add(name))

    def find(self, name: str) -> i64:
        """The taxon of that name, or NONE."""
        return self._known(self.key(self.labels.add(name)))

    def key(self, label: i64) -> i64:
        if self.labels.is_own_key(label):
            return label
        return self.labels.add(taxon_key(self.labels.text(label)))

    def _known(self, label: i64) -> i64:
        while len(self.of_label) < self.labels.count():
            self.of_label = append(self.of_label, NONE)
        return i64(self.of_label[label])


class Relabelling:
    """A function from name to name, applied to labels and called once for each."""

    def __init__(self, labels: Labels, function: Callable[[str], str]) -> None:
        self.labels = labels
        self.function = function
        self.known: dict[int, int] = {}

    def apply(self, label: i64) -> i64:
        image = self.known.get(label)
        if image is None:
            image = self.labels.add(self.function(self.labels.text(label)))
            self.known[label] = image
        return image
