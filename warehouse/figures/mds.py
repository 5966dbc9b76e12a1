"""The trees as points in the plane."""

from collections import Counter
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from phyloduck.analysis.treespace import Embedding, Floats, TreeSpace
from phyloduck.figures.style import INK, MARKERS, colour, new_figure, shortened
from phyloduck.ingest.report import counted

_MOST_GROUPS = 12
_LABEL_ALL_UP_TO = 20
_REMOTE_LABELS = 5


def mds(space: TreeSpace, embedding: Embedding) -> Figure:
    """The figure's first axes hold the points, laid out for good."""
    matrix, points, n = space.matrix, embedding.points, len(space.kept)
    collections = [matrix.collections[row] for row in space.kept]
    sizes = Counter(collections)
    references = [i for i, name in enumerate(collections) if sizes[name] == 1]
    if len(references) > _REMOTE_LABELS or len(references) == n:
        references = []

    figure = new_figure(8.5, 6.2)
    axes = figure.add_subplot()
    x, y = points.T
    area = float(np.clip(400 / n**0.5, 5, 60))
    groups = _groups(space, collections)
    for number, (label, members) in enumerate(groups.items()):
        axes.scatter(
            x[members],
            y[members],
            s=area,
            color=colour(number),
            marker=MARKERS[number % len(MARKERS)],
            alpha=0.8 if n < 1000 else 0.5,
            linewidths=0,
            label=f"{label} ({len(members):,})",
        )
    axes.scatter(x[references], y[references], s=130, color=INK, marker="*", linewidths=0)
    if len(groups) > 1:
        figure.legend(loc="outside right center", markerscale=(50 / area) ** 0.5)

    left_out = len(matrix.names) - n
    note = f" ({left_out:,} more lack distances)" if left_out else ""
    axes.set_title(
        f"{counted(n, 'tree')} by normalized {matrix.metric} distance{note}\n"
        f"{_describe_fit(embedding)}"
    )
    axes.set(xlabel="MDS axis 1", ylabel="MDS axis 2")
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")

    remote = np.argsort(-space.distances.sum(axis=1), kind="stable").tolist()
    named = dict.fromkeys(references + remote[: n if n <= _LABEL_ALL_UP_TO else _REMOTE_LABELS])
    labels = matrix.labels()
    _label_points(axes, points, {i: shortened(labels[space.kept[i]]) for i in named})
    return figure


def _describe_fit(embedding: Embedding) -> str:
    verdict = "a rough sketch only"
    if embedding.stress < 0.2:
        verdict = "a good fit" if embedding.stress < 0.1 else "a fair fit"
    also = "" if embedding.correlation is None else f", correlation {embedding.correlation:.2f}"
    return f"Stress {embedding.stress:.2f}{also}: {verdict}"


def _groups(space: TreeSpace, collections: list[str]) -> dict[str, list[int]]:
    """What the colours show: collections if there are several, else clusters if any are clear."""
    sizes = Counter(collections)
    if sum(size > 1 for size in sizes.values()) > 1 and len(sizes) <= _MOST_GROUPS:
        members = np.array(collections)
        return {shortened(name): np.flatnonzero(members == name).tolist() for name in sizes}
    found = space.cluster()
    if not found.is_clear():
        return {"trees": list(range(len(collections)))}
    return {
        f"cluster {k}": np.flatnonzero(found.clusters == k).tolist()
        for k in np.unique(found.clusters)
    }


def _label_points(axes: Axes, points: Floats, labels: dict[int, str]) -> None:
    """Put each label where it covers fewest points and no label; go without if there is no room."""
    frame, (x, y) = axes.get_window_extent(), axes.transData.transform(points).T
    taken: list[Bbox] = []
    for index, label in labels.items():
        text = axes.annotate(
            label, tuple(points[index]), (0, 0), textcoords="offset points", va="center", size=8
        )
        places = []
        for rise, side in product((0, 8, -8), (1, -1)):
            setting = {"position": (7 * side, rise), "ha": "left" if side > 0 else "right"}
            text.update(setting)
            box = text.get_window_extent()
            if frame.x0 < box.x0 and box.x1 < frame.x1 and not box.count_overlaps(taken):
                near = box.padded(4)
                covered = (near.x0 < x) & (x < near.x1) & (near.y0 < y) & (y < near.y1)
                places.append((covered.sum(), setting, box))
        if places:
            _, setting, box = min(places, key=lambda place: place[0])
            text.update(setting)
            taken.append(box)
            if len(points) > _LABEL_ALL_UP_TO:
                axes.plot(*points[index], "o", color=INK, fillstyle="none", ms=9, mew=0.6)
        else:
            text.remove()
