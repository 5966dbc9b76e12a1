"""The `ingest` and `remove` commands, and the ingest options that other commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from phyloduck.cli.options import DB, TREE_HELP, open_warehouse
from phyloduck.ingest.options import DUPLICATE_RULES, ROOTINGS, IngestOptions
from phyloduck.ingest.report import counted

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE",
        readable=False,
        help="Newick, NEXUS, PhyloXML or NeXML, gzipped or not; folders; - for standard input.",
    ),
]
Collection = Annotated[str, typer.Option(metavar="NAME", help="The collection to put them in.")]

# For each field of IngestOptions: its type on the command line, its metavar and its help.
_OPTIONS: dict[str, tuple[type, str | None, str]] = {
    "root": (
        str,
        "|".join(ROOTINGS),
        "auto (the default): as the file says, or else rooted if the root has two children. "
        "as-written: always rooted. midpoint: halfway along the longest path. none: unrooted.",
    ),
    "outgroup": (str, "A,B,...", "Root on these taxa. A tree with none of them is unrooted."),
    "collapse_support": (float, "X", "Contract inner edges whose support is below X."),
    "collapse_length": (float, "X", "Contract inner edges whose length is at most X."),
    "support_field": (int, "N", "Of supports like 58.5/97, take the Nth. Default: the last."),
    "rename": (str, "TABLE", "A file of two columns: old taxon names and new ones."),
    "taxon_regex": (str, "PATTERN", "A leaf's taxon is what the group matches: '^([^_]+)_'."),
    "duplicates": (
        str,
        "|".join(DUPLICATE_RULES),
        "For a taxon on several leaves. keep (the default): the tree's distances are undefined. "
        "collapse: one leaf stays if the copies form a clade, and otherwise none.",
    ),
    "burnin": (float, "N|FRACTION", "Leave out the first trees of each file: 100, or 0.25."),
    "thin": (int, "N", "Keep every Nth tree after the burn-in."),
    "skip_bad": (bool, None, "Take the good trees and list the others, instead of stopping."),
    "encoding": (str, "NAME", "Of files that are not in Unicode, such as cp1251 or mac-roman."),
}


def with_ingest_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the ingest options, which reach it as its parameter `options`."""
    signature = inspect.signature(command)
    parameters = [each for each in signature.parameters.values() if each.name != "options"]
    for name, (kind, metavar, text) in _OPTIONS.items():
        option = typer.Option(metavar=metavar, help=text, show_default=False)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=None, annotation=annotation))

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        options = IngestOptions(**{name: arguments.pop(name) for name in _OPTIONS})
        command(**arguments, options=options)

    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering


@with_ingest_options
def ingest(
    db: DB, files: Files, collection: Collection = "default", *, options: IngestOptions
) -> None:
    """Add trees and networks, making the warehouse if need be.

    Ingesting a file again makes the warehouse mirror it, and the options that you leave out keep
    the values that they had for that file. On an error, nothing is stored.

    \b
    Examples:
      phyloduck ingest study.duckdb genes/ --outgroup Chicken --collapse-support 10
      phyloduck ingest study.duckdb run1.t run2.t --collection mcmc --burnin 0.25 --thin 10
    """
    report = open_warehouse(db).ingest(files, collection, **options.given())
    print(*report.summary(), sep="\n")


def remove(
    db: DB,
    trees: Annotated[list[str] | None, typer.Argument(metavar="TREE", help=TREE_HELP)] = None,
    collection: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Remove all its trees, or those of them that you name."),
    ] = None,
) -> None:
    """Take trees out of the warehouse.

    Ingesting their file again brings them back, and their distances need no new work.

    \b
    Examples:
      phyloduck remove study.duckdb genes:17 '#40'
      phyloduck remove study.duckdb --collection mcmc
    """
    count = open_warehouse(db).remove(*trees or [], collection=collection)
    print(f"Removed {counted(count, 'tree')}.")
