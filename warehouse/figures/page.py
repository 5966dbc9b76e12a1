"""An HTML page that needs no other file. All text is escaped here, and nowhere else."""

import base64
import hashlib
import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template

import polars as pl
from matplotlib.figure import Figure

from phyloduck.figures.style import rendered
from phyloduck.version import __version__

_PIXELS_PER_INCH = 100
_MOST_ITEMS = 12  # of a list in a table's cell


class Page:
    """Built from top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._headings: list[str] = []
        self._findings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f'<h2 id="s{len(self._headings)}">{escape(text)}</h2>')
        self._headings.append(text)

    def paragraph(self, text: str, style: str = "") -> None:
        """`style` is a class of report.html."""
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def finding(self, text: str) -> None:
        """A sentence for the list under the first heading."""
        self._findings.append(f"<li>{escape(text)}</li>")

    def table(self, frame: pl.DataFrame, command: str | None = None) -> None:
        """The columns that have any value, and the command that gives the table."""
        columns = [column for column in frame if column.null_count() < len(column)]
        kinds = [' class="number"' * column.dtype.is_numeric() for column in columns]

        def row(tag: str, texts: Iterable[str]) -> str:
            cells = zip(kinds, texts, strict=True)
            return f"<tr>{''.join(f'<{tag}{k}>{escape(text)}</{tag}>' for k, text in cells)}</tr>"

        head = row("th", (column.name.replace("_", " ") for column in columns))
        body = "\n".join(row("td", map(_cell, cells)) for cells in pl.DataFrame(columns).rows())
        self._parts.append(
            f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
        )
        if command:
            self._parts.append(f'<p class="aside"><code>{escape(command)}</code></p>')

    def figure(self, figure: Figure, description: str, shows: object = None) -> None:
        """`shows` goes to report.js, for naming what is pointed at in the first axes."""
        picture = base64.b64encode(rendered(figure, "png")).decode()
        overlay = ""
        if shows is not None:
            box = figure.axes[0].get_position()
            place = f"left:{box.x0:.4%};bottom:{box.y0:.4%}"
            size = f"width:{box.width:.4%};height:{box.height:.4%}"
            data = escape(json.dumps(shows, separators=(",", ":")))
            overlay = f'<div class="plot" style="{place};{size}" data-shows="{data}"></div>'
        self._parts.append(
            f'<figure style="width:{figure.get_figwidth() * _PIXELS_PER_INCH:.0f}px">'
            f'<img alt="{escape(description)}" src="data:image/png;base64,{picture}">'
            f"{overlay}</figure>"
        )

    def html(self) -> str:
        folder = files("phyloduck.figures")
        script = folder.joinpath("report.js").read_text("utf-8")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        links = (f'<a href="#s{i}">{escape(text)}</a>' for i, text in enumerate(self._headings))
        return Template(folder.joinpath("report.html").read_text("utf-8")).substitute(
            title=escape(self._title),
            links=" ".join(links),
            body="\n".join([self._parts[0], "<ul>", *self._findings, "</ul>", *self._parts[1:]]),
            script=script,
            script_hash=f"sha256-{digest}",
            version=__version__,
        )


def _cell(value: object) -> str:
    if isinstance(value, list):
        more = len(value) - _MOST_ITEMS
        return ", ".join(map(str, value[:_MOST_ITEMS])) + f" and {more:,} more" * (more > 0)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.3f}" if value < 100 else f"{value:,.0f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value)
