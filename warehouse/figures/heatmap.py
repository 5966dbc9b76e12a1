"""The distance matrix in dendrogram order."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from phyloduck.analysis.matrix import MISSING
from phyloduck.analysis.treespace import Floats, Indices, TreeSpace
from phyloduck.figures.style import INK, new_figure, shortened
from phyloduck.ingest.report import counted

_MOST_CELLS = 1000  # along one side; a picture has no more pixels than that
_MOST_LABELS = 60
_MISSING_COLOUR = "#dddddd"


def heatmap(space: TreeSpace) -> Figure:
    """The figure's first axes hold the matrix, with one unit a tree."""
    matrix, order = space.matrix, space.order()
    n = len(order)
    figure = new_figure(9, 9.2)
    grid = figure.add_gridspec(2, 1, height_ratios=[1, 9], hspace=0)
    axes, top = figure.add_subplot(grid[1]), figure.add_subplot(grid[0])

    cells = _cells(matrix.values, order)
    image = axes.imshow(
        cells,
        cmap=colormaps["viridis"].with_extremes(bad=_MISSING_COLOUR),
        vmin=0,
        vmax=np.nanmax(cells, initial=0) or 1,
        extent=(0, n, n, 0),
        aspect="auto",
        interpolation="none" if n <= 200 else "antialiased",
    )
    figure.colorbar(image, ax=axes, shrink=0.5, label=f"normalized {matrix.metric} distance")
    step, labels = -(-n // _MOST_LABELS), matrix.labels()
    places = np.arange(0, n, step)
    texts = [shortened(labels[row], 28) for row in order[places]]
    size = 9 if len(places) <= 40 else 7
    axes.set_xticks(places + 0.5, texts, fontsize=size, rotation=90)
    axes.set_yticks(places + 0.5, texts, fontsize=size)
    axes.spines[:].set_visible(False)
    if missing := matrix.bounded + matrix.undefined + matrix.pending:
        key = Patch(color=_MISSING_COLOUR, label=f"no value ({counted(missing, 'pair')})")
        figure.legend(handles=[key], loc="outside lower right")

    if len(space.kept) > 2:
        _draw_dendrogram(top, space.dendrogram, np.argsort(order)[space.kept])
    top.set_xlim(0, n)
    top.set_axis_off()
    note = f"; one in {step} is labelled" if step > 1 else ""
    top.set_title(f"{counted(n, 'tree')}, ordered by Ward's clustering{note}")
    return figure


def _cells(values: Floats, order: Indices) -> Floats:
    """The reordered matrix, averaged over blocks if it is large. NaN where most are missing."""
    blocks = np.array_split(order, min(len(order), _MOST_CELLS))
    sizes = np.array([len(block) for block in blocks])
    starts = np.cumsum(sizes) - sizes
    cells = np.full((len(blocks), len(blocks)), np.nan)
    for row, block in zip(cells, blocks, strict=True):
        strip = values[block][:, order]
        is_known = strip != MISSING
        total = np.add.reduceat((strip * is_known).sum(axis=0), starts)
        known = np.add.reduceat(is_known.sum(axis=0), starts)
        np.divide(total, known, out=row, where=2 * known >= sizes * len(block))
    return cells


def _draw_dendrogram(axes: Axes, merges: Floats, leaf_places: Indices) -> None:
    """scipy's own drawing recurses on the depth, which many identical trees make large."""
    x, y = (leaf_places + 0.5).tolist(), [0.0] * len(leaf_places)
    brackets = []
    for left, right, height, _ in merges:
        a, b = int(left), int(right)
        brackets.append([(x[a], y[a]), (x[a], height), (x[b], height), (x[b], y[b])])
        x.append((x[a] + x[b]) / 2)
        y.append(height)
    width = 0.8 if len(merges) < 100 else 0.4
    axes.add_collection(LineCollection(brackets[-_MOST_CELLS:], colors=INK, linewidths=width))
    axes.set_ylim(0, 1.03 * max(y) or 1)
