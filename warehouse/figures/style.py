"""What all figures share: colours, text, and saving."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from phyloduck.errors import warn

# Okabe and Ito's palette, which colour-blind readers can tell apart, less its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv"  # five against six colours: 30 groups before a look repeats
INK = "#222222"
GREY = "#999999"
DPI = 150

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.bbox": None,
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "phyloduck",
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. The caller's own matplotlib settings come back afterwards."""
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def colour(group: int) -> str:
    return COLOURS[group % len(COLOURS)]


def new_figure(width: float, height: float) -> Figure:
    """A figure of that many inches, unknown to pyplot."""
    figure = Figure((width, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def shortened(name: str, most: int = 32) -> str:
    """A name on one line, without its middle if it is long: names tend to differ at the ends."""
    name = "".join(character if character.isprintable() else " " for character in name)
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def rendered(figure: Figure, file_format: str) -> bytes:
    """The figure as a PNG, SVG or PDF file, the same on every run."""
    undated: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        figure.savefig(file, format=file_format, dpi=DPI, metadata=undated.get(file_format))
    if file_format != "svg" and any("Glyph" in str(c.message) for c in complaints):
        warn("The font lacks some characters of the names. An SVG file keeps them as text.")
    return file.getvalue()
