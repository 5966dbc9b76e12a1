"""The two bar charts: distances by how often they occur, and taxa by how often they move."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from phyloduck.figures.style import COLOURS, new_figure, shortened
from phyloduck.ingest.report import counted
from phyloduck.storage.database import Connection
from phyloduck.storage.frames import frame

MOST_TAXA = 40
_MOST_BARS = 50
_NORMALIZED_BARS = 25


def histogram(connection: Connection, metrics: list[str], collection: str | None) -> Figure:
    """One panel a metric. Where the trees differ much in size, the distances are normalized."""
    [(fewest, most)] = connection.execute(
        "SELECT min(n_taxa), max(n_taxa) FROM trees WHERE $1 IS NULL OR collection = $1",
        [collection],
    ).fetchall()
    normalized = fewest < 0.8 * most
    columns = min(len(metrics), 2)
    rows = -(-len(metrics) // columns)
    figure = new_figure(*((9, 2.9 * rows) if columns > 1 else (6.5, 4)))
    for place, metric in enumerate(metrics, 1):
        tally = frame(
            connection,
            f"""
            SELECT
                {"round(normalized_lower, 6)" if normalized else "lower_bound"} AS value,
                status, count(*) AS pairs
            FROM distances
            WHERE metric = $1 AND ($2 IS NULL OR (collection_a = $2 AND collection_b = $2))
            GROUP BY ALL
            """,
            [metric, collection],
        )
        _draw_panel(figure.add_subplot(rows, columns, place), metric, tally, normalized)
    return figure


def _draw_panel(axes: Axes, metric: str, tally: pl.DataFrame, normalized: bool) -> None:
    values = tally["value"].drop_nulls().to_numpy()
    low, high = values.min(), values.max()
    if normalized:
        edges = np.linspace(0, high or 1, _NORMALIZED_BARS + 1)
    else:
        # A bar spans a whole number of the steps that the values take: rf is often always even.
        step = int(np.gcd.reduce(values - low)) or 1
        width = step * -(-((high - low) // step + 1) // _MOST_BARS)
        edges = low - step / 2 + width * np.arange((high - low) // width + 2)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    exact, bounded, undefined = (
        tally.filter(status=status) for status in ("exact", "bounded", "undefined")
    )
    axes.hist(
        [part["value"].to_numpy() for part in (exact, bounded)],
        edges.tolist(),
        weights=[part["pairs"].to_numpy() for part in (exact, bounded)],
        stacked=True,
        color=COLOURS[:2],
        label=["exact", "bounded, at the lower bound"],
        rwidth=0.9,
    )
    if bounded.height:
        axes.legend()
    note = f" ({undefined['pairs'].sum():,} more are undefined)" if undefined.height else ""
    pairs = int(exact["pairs"].sum()) + int(bounded["pairs"].sum())
    axes.set_title(f"{metric}: {counted(pairs, 'pair')}{note}")
    axes.set(xlabel="normalized distance" if normalized else "distance", ylabel="pairs")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def moves(taxa: pl.DataFrame) -> Figure:
    """The first rows of the query `moving_taxa`."""
    shown = taxa.head(MOST_TAXA)
    figure = new_figure(7, 1.3 + 0.19 * max(shown.height, 6))
    axes = figure.add_subplot()
    places, alone = np.arange(shown.height), shown["alone_rate"].to_numpy()
    with_others = shown["move_rate"].to_numpy() - alone
    axes.barh(places, alone, color=COLOURS[0], label="alone")
    axes.barh(
        places,
        with_others,
        left=alone,
        color=COLOURS[4],
        label="in a group (its share of the move)",
    )
    axes.set_yticks(places, [shortened(taxon) for taxon in shown["taxon"]])
    axes.set_ylim(shown.height - 0.4, -0.6)
    axes.set_xlim(0, 1.05 * (alone + with_others).max() or 1)
    axes.set_xlabel("moves per pair of trees that have the taxon")
    note = f" (the first {shown.height} of {taxa.height:,})" if shown.height < taxa.height else ""
    axes.set_title(f"Taxa by how often they move{note}")
    figure.legend(loc="outside lower right", ncols=2)
    return figure
