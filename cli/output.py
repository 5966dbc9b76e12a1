"""Tables on standard output or in a file, and remarks on standard error."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING

from phyloduck.errors import UsageError
from phyloduck.outputs import FORMULA_START, writing

if TYPE_CHECKING:
    import polars as pl


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    PARQUET = "parquet"


def say(text: str) -> None:
    """Tell the user something that is not the result."""
    print(printable(text, keep="\n\t"), file=sys.stderr, flush=True)


def printable(text: str, keep: str = "") -> str:
    """Text with its control characters spelled out, so that a name cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") and c not in keep else c
        for c in text
    )


@contextmanager
def destination(output: Path | None) -> Iterator[IO[bytes]]:
    """The file, or standard output."""
    if output is None or str(output) == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with writing(output) as file:
            yield file


def chosen_format(format: Format | None, output: Path | None) -> Format:
    ending = output.suffix[1:].lower() if output else ""
    return format or next((each for each in Format if each == ending), Format.TABLE)


def write_table(
    table: "pl.DataFrame | Iterable[pl.DataFrame]",
    format: Format | None = None,
    output: Path | None = None,
    verbatim: bool = False,
) -> None:
    """Write a frame, or one or more frames with the same columns as they come."""
    import polars as pl

    format = chosen_format(format, output)
    if format is Format.PARQUET and output is None and sys.stdout.isatty():
        raise UsageError("Parquet is not for a terminal. Give -o FILE.")
    rest = iter([table] if isinstance(table, pl.DataFrame) else table)
    frames = chain([next(rest)], rest)  # a query's mistake shows before the file is opened
    with destination(output) as file:
        if format is Format.TABLE:
            _write_aligned(frames, file)
        elif format is Format.JSON:
            _write_json(frames, file)
        elif format is Format.PARQUET:
            _write_parquet(frames, file)
        else:
            _write_delimited(frames, file, "," if format is Format.CSV else "\t", verbatim)


class Aligner:
    """Lays rows out in columns: numbers to the right, and as wide as the first rows need."""

    def __init__(self, header: Sequence[str]) -> None:
        self.header = list(map(printable, header))
        self.widths: list[int] = []
        self.is_number: list[bool] = []

    def lines(self, rows: Sequence[Sequence[object]]) -> Iterator[str]:
        texts = [list(map(_cell, row)) for row in rows]
        if not self.widths:
            for i in range(len(self.header)):
                self.widths.append(max(len(row[i]) for row in [[*self.header], *texts]))
                self.is_number.append(any(type(row[i]) in (int, float) for row in rows))
            texts[:0] = [self.header, ["-" * min(width, 60) for width in self.widths]]
        for row in texts:
            cells = zip(row, self.widths, self.is_number, strict=True)
            yield "  ".join(t.rjust(w) if right else t.ljust(w) for t, w, right in cells).rstrip()


def print_rows(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(*Aligner(header).lines(rows), sep="\n")


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return str(value).lower() if isinstance(value, bool) else printable(str(value))


def _write_aligned(frames: Iterator["pl.DataFrame"], file: IO[bytes]) -> None:
    aligner = None
    for frame in frames:
        aligner = aligner or Aligner(frame.columns)
        file.writelines(f"{line}\n".encode() for line in aligner.lines(frame.rows()))


def _as_text(column: "pl.Series") -> "pl.Series":
    """A column of a type that CSV or JSON has no form for, as text; lists become JSON."""
    import polars as pl

    def text(value: object) -> str:
        if isinstance(value, list | dict):
            return json.dumps(value, default=str, ensure_ascii=False)
        return value.hex() if isinstance(value, bytes) else str(value)

    return pl.Series(
        column.name, [v if v is None else text(v) for v in column.to_list()], pl.String
    )


def _write_delimited(
    frames: Iterator["pl.DataFrame"], file: IO[bytes], separator: str, verbatim: bool
) -> None:
    import polars as pl

    for i, frame in enumerate(frames):
        frame = frame.with_columns(
            _as_text(column)
            for column in frame
            if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Categorical)
        )
        header = pl.DataFrame([frame.columns], orient="row")
        for part in [frame] if i else [header, frame]:
            if not verbatim:
                part = part.with_columns(pl.col(pl.String).str.replace(FORMULA_START, "'$0"))
            file.write(part.write_csv(separator=separator, include_header=False).encode())


def _write_json(frames: Iterator["pl.DataFrame"], file: IO[bytes]) -> None:
    import polars as pl

    file.write(b"[")
    comma = ""
    for frame in frames:
        frame = frame.with_columns(_as_text(c) for c in frame if c.dtype == pl.Binary)
        if lines := frame.with_columns(pl.selectors.decimal().cast(pl.Float64)).write_ndjson():
            file.write((comma + lines[:-1].replace("\n", ",\n ")).encode())
            comma = ",\n "
    file.write(b"]\n")


def _write_parquet(frames: Iterator["pl.DataFrame"], file: IO[bytes]) -> None:
    import polars as pl
    import pyarrow.parquet as pq

    tables = (f.cast({pl.Int128: pl.Decimal(38, 0)}).to_arrow() for f in frames)
    first = next(tables)
    with pq.ParquetWriter(file, first.schema, compression="zstd") as writer:
        for table in chain([first], tables):
            writer.write_table(table.cast(first.schema))
