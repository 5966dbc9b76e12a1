"""The options in force for one source: those given, over those recorded, over the defaults."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from phyloduck.compute.parsing.names import taxon_key
from phyloduck.errors import UsageError
from phyloduck.formats import renames
from phyloduck.formats.text import read_text, shown
from phyloduck.ingest.options import IngestOptions

# The options that make trees comparable, which the sources of a collection usually share.
_SHAPING = (
    "root",
    "outgroup",
    "collapse_support",
    "collapse_length",
    "rename",
    "taxon_regex",
    "duplicates",
)


@dataclass(frozen=True)
class Settings:
    """Each option's value, in one spelling. `rename` is the digest of a table."""

    root: str = "auto"
    outgroup: tuple[str, ...] = ()
    collapse_support: float = 0.0
    collapse_length: float = -1.0
    support_field: int = -1
    rename: str = ""
    taxon_regex: str = ""
    duplicates: str = "keep"
    burnin: float = 0.0
    thin: int = 1
    skip_bad: bool = False
    encoding: str = ""

    @cached_property
    def record(self) -> str:
        """The values that are not the defaults, as JSON."""
        defaults = asdict(Settings())
        return json.dumps({k: v for k, v in asdict(self).items() if v != defaults[k]})

    @cached_property
    def treatment(self) -> bytes:
        """What decides the tree that a piece of Newick becomes."""
        return replace(self, burnin=0.0, thin=1, skip_bad=False, encoding="").record.encode()

    def sample(self, count: int) -> range:
        """Which of a file's trees to take. A fractional burn-in is rounded down."""
        burnin = int(count * self.burnin + 1e-9) if self.burnin < 1 else int(self.burnin)
        return range(burnin, count, self.thin)


class Choices:
    """The options of one command, with its rename table read."""

    def __init__(self, options: IngestOptions) -> None:
        self.tables: dict[str, dict[str, str]] = {"": {}}  # by digest
        self._given: dict[str, Any] = options.given()
        self._settings: dict[str, Settings] = {}
        for option in ("collapse_support", "collapse_length", "burnin", "support_field", "thin"):
            if option in self._given:
                self._given[option] = type(getattr(Settings, option))(self._given[option])
        if options.outgroup is not None:
            self._given["outgroup"] = sorted(set(map(taxon_key, options.outgroup_names())))
        # There is one way to place the root, so a new one displaces the recorded one.
        if options.outgroup_names():
            self._given["root"] = "auto"
        elif options.root not in (None, "auto"):
            self._given["outgroup"] = []
        if options.rename is not None:
            table = _rename_table(options)
            digest = hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:32]
            self._given["rename"] = digest if table else ""
            self.tables[self._given["rename"]] = table

    def over(self, record: str = "{}") -> Settings:
        """The settings for a source that was last read with the `record`ed ones."""
        if record not in self._settings:
            values = json.loads(record) | self._given
            values["outgroup"] = tuple(values.get("outgroup", ()))
            self._settings[record] = Settings(**values)
        return self._settings[record]

    def left_out(self, records: set[str]) -> list[str]:
        """The options that shape trees, are in all these records, and were not given now."""
        recorded = [json.loads(record) for record in records]
        return [
            "--" + option.replace("_", "-")
            for option in _SHAPING
            if option not in self._given and recorded and all(option in each for each in recorded)
        ]


def _rename_table(options: IngestOptions) -> dict[str, str]:
    if isinstance(options.rename, Mapping):
        for new in options.rename.values():
            if not (isinstance(new, str) and new.strip() and new.isprintable()):
                raise UsageError(f"A new name in a rename table is text on one line, not {new!r}.")
        return {taxon_key(str(old)): new for old, new in options.rename.items()}
    if not options.rename:
        return {}
    path = Path(options.rename).expanduser()
    return renames.read(read_text(path, options.encoding), shown(path))
