"""Tables of old and new names, as a spreadsheet or an editor saves them."""

import csv
import io
import re
import shlex

from phyloduck.compute.parsing.names import taxon_key
from phyloduck.errors import PhyloduckError

_Rows = list[tuple[int, list[str]]]  # each with its line number
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?\n', re.I)


def read(text: str, name: str) -> dict[str, str]:
    """The new name for each old one. A heading is a row like any other, and matches no taxon."""
    stated = _SEPARATOR_LINE.match(text)
    separators = [stated[1]] if stated else ["\t", ",", ";", "|", " "]
    readings = [_rows(text, separator) for separator in separators]
    rows = max(readings, key=_count_pairs)
    if not _count_pairs(rows):
        if (
            width := max((len(cells) for each in readings[:3] for _, cells in each), default=0)
        ) > 2:
            raise PhyloduckError(
                f"{name} has {width} columns, so it is not clear which to use; keep only the old "
                "names and then the new ones."
            )
        raise PhyloduckError(
            f"{name} is {'not a table of two columns' if rows else 'empty'}; each row needs an old "
            "name and a new one, with a tab, a comma or a semicolon between them."
        )
    renames: dict[str, str] = {}
    for line, cells in rows:
        if len(cells) == 1 and (not renames or cells[0].startswith("#")):
            continue  # a title or a comment
        if len(cells) != 2 or not all(cells):
            raise PhyloduckError(
                f"{name}, line {line}: expected an old name and a new one, but found "
                f"{', '.join(map(repr, cells))[:100]}; complete or delete the row."
            )
        old, new = cells
        if taxon_key(renames.setdefault(taxon_key(old), new)) != taxon_key(new):
            raise PhyloduckError(
                f"{name}, line {line}: {old!r} is renamed to {new!r}, but earlier to "
                f"{renames[taxon_key(old)]!r}; keep one of the rows."
            )
    return renames


def _count_pairs(rows: _Rows) -> int:
    return sum(len(cells) == 2 for _, cells in rows)


def _rows(text: str, separator: str) -> _Rows:
    """The rows that are not blank, without the empty columns at their sides."""
    try:
        if separator == " ":
            if re.search(r"[\t,;]", text):
                return []
            raw = [(line, _split_words(row)) for line, row in enumerate(text.split("\n"), 1)]
        else:
            reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            raw = [(reader.line_num, row) for row in reader]
    except csv.Error:
        return []
    rows = [(line, [_name(cell) for cell in row]) for line, row in raw]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    starts = [_first_filled(cells) for _, cells in rows if sum(map(bool, cells)) > 1]
    margin = min(starts, default=0)
    for _, cells in rows:
        del cells[: min(margin, _first_filled(cells))]
        while not cells[-1]:
            cells.pop()
    return rows


def _first_filled(cells: list[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def _name(cell: str) -> str:
    """A cell without stray blanks, or the quotes that it had in the tree it was copied from."""
    name = re.sub(r"\s*[\t\n]\s*", " ", cell.strip())
    return name[1:-1].replace("''", "'") if re.fullmatch("'.+'", name) else name


def _split_words(row: str) -> list[str]:
    if row.lstrip().startswith("#"):
        return []
    try:
        return shlex.split(row) if re.search(r"(^| )['\"]", row) else row.split()
    except ValueError:
        return row.split()
