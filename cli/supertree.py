"""The `supertree` command."""

from pathlib import Path
from typing import Annotated

import typer

from phyloduck.cli.options import DB, Output, open_warehouse
from phyloduck.cli.output import destination, say
from phyloduck.ingest.report import counted


def supertree(
    db: DB,
    nodes: Annotated[
        int, typer.Option(metavar="Q", help="The number of internal nodes, the root among them.")
    ],
    collection: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use its rooted trees. Default: all but the supertrees."),
    ] = None,
    triplets: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="Use these: lines of `x y z` or `x,y|z`, z the outgroup, and perhaps a weight.",
        ),
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keep the tree, in the collection supertrees."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Picks the sample, where there are too many triplets.")
    ] = 0,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a FILE that is not in Unicode.")
    ] = None,
    output: Output = None,
) -> None:
    """Build a tree with Q internal nodes that keeps many rooted triplets.

    With few nodes it is an outline: only the groups that the most triplets support. A triplet
    counts once for each tree that holds it. The tree goes to standard output in Newick, and the
    share of triplets that it keeps to standard error.

    \b
    Examples:
      phyloduck supertree study.duckdb --nodes 9 --store outline
      phyloduck supertree study.duckdb --nodes 5 --triplets triplets.txt -o outline.nwk
    """
    result = open_warehouse(db).supertree(
        nodes, collection=collection, triplets=triplets, store=store, seed=seed, encoding=encoding
    )
    with destination(output) as file:
        file.write(f"{result.newick}\n".encode())
    kind = "sampled triplet" if result.is_sample else "triplet"
    say(
        f"Kept {result.kept_share:.2%} of {counted(result.n_triplets, kind)}, by weight, with "
        f"{counted(result.nodes, 'internal node')} on {result.n_taxa:,} taxa. "
        f"The guarantee is {result.guaranteed_share:.2%}."
    )
    if store is not None:
        say(f"Stored as supertrees/{store}. `phyloduck compute` compares it with the other trees.")
