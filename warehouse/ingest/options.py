"""How to read and prepare trees."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from phyloduck.errors import UsageError

ROOTINGS = ("auto", "as-written", "midpoint", "none")
DUPLICATE_RULES = ("keep", "collapse")
_LISTED = re.compile(r"\s*+'((?:[^']|'')++)'\s*+(?=,|$)|([^,]+)")
RenameTable = str | os.PathLike[str] | Mapping[str, str]


@dataclass(frozen=True)
class IngestOptions:
    """The options of `ingest`, which docs/input.md explains. None means left out."""

    root: str | None = None
    outgroup: str | Sequence[str] | None = None
    collapse_support: float | None = None
    collapse_length: float | None = None
    support_field: int | None = None
    rename: RenameTable | None = None
    taxon_regex: str | None = None
    duplicates: str | None = None
    burnin: float | None = None
    thin: int | None = None
    skip_bad: bool | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.outgroup is not None and not isinstance(self.outgroup, str):
            # An iterator could be read only once, and a taxon may be called by a number.
            object.__setattr__(self, "outgroup", [str(name) for name in self.outgroup])
        if not isinstance(self.taxon_regex, str | None):
            raise UsageError(f"--taxon-regex must be text, not {self.taxon_regex!r}.")
        _check_choice("--root", self.root, ROOTINGS)
        _check_choice("--duplicates", self.duplicates, DUPLICATE_RULES)
        if self.outgroup_names() and self.root not in (None, "auto"):
            raise UsageError(f"--outgroup and --root {self.root} both place the root; give one.")
        for option in ("collapse_support", "collapse_length", "support_field", "burnin", "thin"):
            value = getattr(self, option)
            if value is not None and (isinstance(value, str) or not math.isfinite(value)):
                raise UsageError(f"--{option.replace('_', '-')} must be a number, not {value!r}.")
        if self.collapse_support is not None and self.collapse_support < 0:
            raise UsageError("--collapse-support cannot be negative; 0 collapses nothing.")
        if self.support_field not in (None, -1) and not _is_count(self.support_field):
            raise UsageError("--support-field counts from 1; -1 means the last.")
        if self.burnin is not None and not (0 <= self.burnin < 1 or _is_count(self.burnin)):
            raise UsageError("--burnin is a whole number of trees, or a fraction below 1.")
        if self.thin is not None and not _is_count(self.thin):
            raise UsageError("--thin is a whole number, 1 or more.")
        try:
            re.compile(self.taxon_regex or "")
        except re.error as error:
            raise UsageError(f"--taxon-regex is not a regular expression: {error}.") from None
        try:
            b"a".decode(self.encoding or "utf-8", "ignore")
        except (LookupError, ValueError):
            raise UsageError(
                f"--encoding {self.encoding} is unknown; try cp1252, cp1251 or mac-roman."
            ) from None

    def outgroup_names(self) -> list[str]:
        """In one string they are separated by commas, and may be quoted as in Newick."""
        names = self.outgroup or ()
        if isinstance(names, str):
            names = [quoted.replace("''", "'") or bare for quoted, bare in _LISTED.findall(names)]
        return [name.strip() for name in names if name.strip()]

    def given(self) -> dict[str, Any]:
        """The options that were not left out, as keyword arguments."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {option: value for option, value in values.items() if value is not None}


def _is_count(value: float | None) -> bool:
    return value is not None and 1 <= value < 2**62 and value == int(value)


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise UsageError(f"{option} is one of {', '.join(choices)}, not {value!r}.")
