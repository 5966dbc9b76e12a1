"""A square matrix in the formats of other programs."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import IO

import polars as pl

from phyloduck.analysis.matrix import MISSING, Matrix, unique_labels
from phyloduck.errors import UsageError, warn
from phyloduck.exports.nexus import nexus_head, nexus_word
from phyloduck.outputs import as_spreadsheet_text

_BLOCK_CELLS = 1 << 22
_PHYLIP_WIDTH = 10
_NOT_IN_PHYLIP = re.compile(r"[\s()\[\]:;,'\"]")


def to_frame(matrix: Matrix) -> pl.DataFrame:
    """The labels, in a first column whose name is empty, and then a column for each tree."""
    labels = matrix.labels()
    columns = [
        pl.Series(label, row).scatter((row == MISSING).nonzero()[0], None)
        for label, row in zip(labels, matrix.values, strict=True)
    ]
    return pl.DataFrame({"": labels} | {column.name: column for column in columns})


def write_matrix(matrix: Matrix, file: IO[bytes], format: str, verbatim: bool = False) -> None:
    """`verbatim` leaves out the apostrophe that keeps a name from being a formula."""
    labels = matrix.labels()
    cells = labels if verbatim else list(map(as_spreadsheet_text, labels))
    writers: dict[str, Callable[[], Iterator[str]]] = {
        "csv": lambda: _delimited(matrix, cells, ","),
        "tsv": lambda: _delimited(matrix, cells, "\t"),
        "phylip": lambda: _phylip(matrix, _strict_names(labels, matrix.tree_ids)),
        "phylip-relaxed": lambda: _phylip(matrix, _relaxed_names(labels, matrix.tree_ids)),
        "nexus": lambda: _nexus(matrix, list(map(nexus_word, labels))),
    }
    if format not in writers:
        raise UsageError(f"There is no matrix format {format!r}. Choose from {', '.join(writers)}.")
    file.writelines(f"{line}\n".encode() for line in writers[format]())


def _rows(matrix: Matrix, separator: str, missing: str) -> Iterator[str]:
    n = len(matrix.names)
    step = max(1, _BLOCK_CELLS // n)
    for start in range(0, n, step):
        block = matrix.values[start : start + step].ravel()
        cells = pl.Series(block).scatter((block == MISSING).nonzero()[0], None).cast(pl.String)
        yield from cells.fill_null(missing).reshape((-1, n)).arr.join(separator)


def _delimited(matrix: Matrix, labels: list[str], separator: str) -> Iterator[str]:
    def field(text: str) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=separator, lineterminator="").writerow([text])
        return line.getvalue()

    fields = list(map(field, labels))
    yield separator.join(["", *fields])
    for label, row in zip(fields, _rows(matrix, separator, ""), strict=True):
        yield f"{label}{separator}{row}"


def _relaxed_names(labels: list[str], tree_ids: list[int]) -> list[str]:
    names = [_NOT_IN_PHYLIP.sub("_", label) for label in labels]
    return unique_labels(names, names, tree_ids)


def _strict_names(labels: list[str], tree_ids: list[int]) -> list[str]:
    """At most ten ASCII characters. If any name must be cut, all end in their tree's id."""
    names = [re.sub(r"[^!-~]", "_", name) for name in _relaxed_names(labels, tree_ids)]
    if max(map(len, names)) <= _PHYLIP_WIDTH and len(set(names)) == len(names):
        return names
    warn(
        "PHYLIP allows names of ten characters, so each is cut short and ends in its tree_id. "
        "--format phylip-relaxed keeps them whole."
    )
    endings = [f"_{tree_id}" for tree_id in tree_ids]
    return [
        name[: _PHYLIP_WIDTH - len(end)] + end for name, end in zip(names, endings, strict=True)
    ]


def _phylip(matrix: Matrix, names: list[str]) -> Iterator[str]:
    yield f"{len(names):5}"
    for name, row in zip(names, _rows(matrix, " ", "NaN"), strict=True):
        yield f"{name:{_PHYLIP_WIDTH}} {row}"


def _nexus(matrix: Matrix, names: list[str]) -> Iterator[str]:
    yield from nexus_head(names)
    yield f"BEGIN DISTANCES;\n  DIMENSIONS NTAX={len(names)};"
    yield "  FORMAT TRIANGLE=BOTH DIAGONAL LABELS MISSING=?;\n  MATRIX"
    for name, row in zip(names, _rows(matrix, " ", "?"), strict=True):
        yield f"    {name} {row}"
    yield "  ;\nEND;"
