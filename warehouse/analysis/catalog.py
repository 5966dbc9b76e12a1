"""The named queries, as the headers of the files in `queries/` describe them.

A header is the file's opening comment: a one-line summary, any further text, and lines such as

    -- $limit (limit = 10): how many rows
    -- needs core_maf
"""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from itertools import takewhile

from phyloduck.errors import UsageError

_PARAMETER = re.compile(r"\$(\w+) \(([\w ]+?)(?: = (\w+))?\): (.+)")
_NEEDS = re.compile(r"needs (\w+)")
_IMPLICIT_DEFAULTS = {
    "metric": "rf",
    "shape metric": "rf",
    "second metric": "another that is computed",
    "collection": "all",
    "tree": "a tree that is alone in its collection, else the most central",
}


@dataclass(frozen=True)
class Parameter:
    """One `$name` of a query.

    `kind` is collection, tree, limit, metric, "shape metric" (one that places trees relative to
    each other, which soft polytomies distort) or "second metric" (by default, not the first).
    """

    name: str
    kind: str
    default: str | None
    meaning: str

    def __str__(self) -> str:
        default = self.default or _IMPLICIT_DEFAULTS[self.kind]
        return f"{self.name}: {self.meaning} (default: {default})"


@dataclass(frozen=True)
class NamedQuery:
    """One file of `queries/`. `needs` is a metric that must have been computed."""

    name: str
    summary: str
    details: str
    parameters: tuple[Parameter, ...]
    needs: str | None
    sql: str


def _read(name: str, sql: str) -> NamedQuery:
    header = [line[3:] for line in takewhile(lambda line: line[:2] == "--", sql.splitlines())]
    parameters, needs, details = [], None, []
    for line in header[1:]:
        if match := _PARAMETER.fullmatch(line):
            parameters.append(Parameter(*match.groups()))
        elif match := _NEEDS.fullmatch(line):
            needs = match[1]
        else:
            details.append(line)
    return NamedQuery(name, header[0], "\n".join(details).strip(), tuple(parameters), needs, sql)


@cache
def named_queries() -> dict[str, NamedQuery]:
    entries = sorted(files("phyloduck.queries").iterdir(), key=lambda entry: entry.name)
    texts = {e.name[:-4]: e.read_text("utf-8") for e in entries if e.name.endswith(".sql")}
    return {name: _read(name, sql) for name, sql in texts.items()}


def find_query(name: str) -> NamedQuery:
    queries = named_queries()
    if query := queries.get(name.replace("-", "_")):
        return query
    guesses = get_close_matches(name, queries, n=1)
    hint = f" Did you mean {guesses[0]}?" if guesses else ""
    raise UsageError(f"There is no query {name!r}.{hint} The queries are {', '.join(queries)}.")
