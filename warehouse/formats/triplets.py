"""Lists of rooted triplets: a line `x y z` or `x,y|z` says that x and y are closer than z."""

import csv
import re
import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.parsing.names import taxon_key
from phyloduck.errors import PhyloduckError, warn

_LINES_TRIED = 200
_SEPARATOR_LINE = re.compile(r'"?sep=."?', re.I)
_QUOTE = re.compile(r"""(^|[\s,|])['"]""")
_HEADING = re.compile(
    r"x y z|.* out(group)?|((taxon|taxa|species|leaf|tip|name|column|v)_?[123abcxyz] ?){3}", re.I
)


@dataclass(frozen=True, eq=False)
class TripletList:
    """Triplets as rows x, y, z of `leaves`, which are places in `names`."""

    names: list[str]
    leaves: NDArray[np.int32]
    weights: NDArray[np.float64]


class _Places(dict[str, int]):
    """Gives each spelling of a name its taxon's place in `names`."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._by_key: dict[str, int] = {}

    def __missing__(self, spelling: str) -> int:
        name = " ".join(spelling.split())
        self[spelling] = place = self._by_key.setdefault(taxon_key(name), len(self.names))
        if place == len(self.names):
            self.names.append(name)
        return place


def read(text: str, name: str) -> TripletList:
    """Three names a line and perhaps a weight, parted in whichever way suits the most lines."""
    sample = [line for _, line in islice(_lines(text), _LINES_TRIED)]
    split = max(_SPLITTERS, key=lambda each: sum(_is_triplet(each(line)) for line in sample))
    lines = _lines(text)
    if len(sample) > 1 and _is_heading(split(sample[0]), map(split, sample[1:])):
        number, line = next(lines)
        warn(f"{name}, line {number}: {line[:80]!r} was taken for a heading, not a triplet.")
    places = _Places()
    leaves: list[int] = []
    weights: list[float] = []
    for number, line in lines:
        cells = split(line)
        if not _is_triplet(cells):
            raise PhyloduckError(f"{name}, line {number}: {_fault(line, cells)}")
        trio = x, y, z = places[cells[0]], places[cells[1]], places[cells[2]]
        if x in (y, z) or y == z:
            raise PhyloduckError(
                f"{name}, line {number}: {line[:80]!r} names a taxon twice; correct or delete it."
            )
        leaves += trio
        weights.append(float(cells[3]) if len(cells) > 3 else 1.0)
    rows = np.array(leaves, dtype=np.int32).reshape(-1, 3)
    if len(rows) > len(places.names) and rows[1:].min() > 2:
        warn(
            f"{name}: the names in {', '.join(places.names[:3])!r} are on the first line only. "
            "If that is a heading, start it with #."
        )
    return TripletList(places.names, rows, np.array(weights))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither comments nor empty rows, with their numbers."""
    for number, line in enumerate(text.split("\n"), 1):
        content = line.lstrip(' \t,;"')
        if content and content[0] != "#" and not (number == 1 and _SEPARATOR_LINE.fullmatch(line)):
            yield number, line.strip()


def _by_spaces(line: str) -> list[str]:
    if ('"' not in line and "'" not in line) or not _QUOTE.search(line):
        return line.split()
    try:
        return shlex.split(line)
    except ValueError:
        return []


def _by_separator(separator: str, line: str) -> list[str]:
    line = line.strip(f"{separator} ")
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return []
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [c[1:-1].replace("''", "'") if c[:1] == "'" == c[-1:] else c for c in cells]


def _by_bar(line: str) -> list[str]:
    """`x,y|z`, `x y|z` or, of single letters, `xy|z`."""
    if line.count("|") != 1:
        return []
    left, right = (side.strip() for side in line.removesuffix(";").split("|"))
    pair = _by_separator(",", left) if "," in left else _by_spaces(left)
    if len(pair) == 1 and len(left) == 2 and len(right.split(" ")[0]) == 1:
        pair = list(left)
    rest = _by_separator(",", right) if "," in right else _by_spaces(right)
    if "," in left and len(rest) > 1 and not _is_weight(rest[-1]) and "," not in right:
        rest = [right]  # a name with spaces
    return pair + rest if len(pair) == 2 else []


_SPLITTERS: list[Callable[[str], list[str]]] = [
    _by_bar,
    *(partial(_by_separator, separator) for separator in "\t;,"),
    _by_spaces,
]


def _is_weight(cell: str) -> bool:
    try:
        return isfinite(weight := float(cell)) and weight >= 0
    except ValueError:
        return False


def _is_triplet(cells: list[str]) -> bool:
    return all(cells) and (len(cells) == 3 or (len(cells) == 4 and _is_weight(cells[3])))


def _is_heading(cells: list[str], others: Iterator[list[str]]) -> bool:
    if len(cells) not in (3, 4) or any(set(cells[:3]) & set(row) for row in others):
        return False
    return bool(_HEADING.fullmatch(" ".join(cells[:3]))) or (len(cells) > 3 and cells[3].isalpha())


def _fault(line: str, cells: list[str]) -> str:
    if len(cells) == 4 and all(cells):
        return (
            f"the weight {cells[3][:80]!r} is not a number of 0 or more, written as 1234.5. If it "
            "is part of a name, part the names by tabs or commas."
        )
    return (
        f"expected three names, the outgroup last, and perhaps a weight, but found {line[:80]!r}. "
        "Write every line alike, as `x y z` or `x,y|z`, and start other lines with #."
    )
