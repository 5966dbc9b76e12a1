import base64
import io
import re

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from tests.browser import browser
from tests.studies import AWKWARD, awkward, study


@pytest.fixture(scope="module")
def w(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="module")
def page(w):
    w.report(w.path.with_suffix(".html"))
    return w.path.with_suffix(".html")


@pytest.fixture(scope="module")
def tab(page, tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as tab:
        tab.load(page)
        yield tab


def show_plot(tab, number):
    """Scroll to a figure's axes, and give their box and a picture of the window."""
    box = tab.evaluate(f"""{{
        const plot = document.querySelectorAll(".plot")[{number}];
        plot.scrollIntoView({{block: "center"}});
        plot.getBoundingClientRect().toJSON();
    }}""")
    tab.point_at(0, 0)
    picture = base64.b64decode(tab.send("Page.captureScreenshot")["data"])
    return box, imread(io.BytesIO(picture))[:, :, :3]


def tip_at(tab, x, y):
    tab.point_at(x, y)
    return tab.evaluate("tip.hidden ? '' : tip.textContent").splitlines()


def test_names_are_escaped_and_nothing_is_linked(page):
    html = page.read_text(encoding="utf-8")
    assert html.count("<script") == 1
    assert "<td>&lt;script&gt;alert(1)&lt;/script&gt;" in html
    assert set(re.findall(r'(?:src|href)="(data:|#|[^"]*)', html)) == {"data:", "#"}


def test_it_loads_offline_and_shows_names_as_text(tab, page):
    assert tab.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 4
    assert tab.evaluate("document.scripts.length") == 1
    cells = tab.evaluate("[...document.querySelectorAll('td')].map(cell => cell.textContent)")
    assert set(AWKWARD) <= set(cells)
    urls = [each["request"]["url"] for each in tab.reported("Network.requestWillBeSent")]
    assert [url for url in urls if not url.startswith("data:")] == [page.as_uri()]
    for trouble in ("Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"):
        assert not tab.reported(trouble)


def test_pointing_at_a_tree_names_it(w, tab):
    box, picture = show_plot(tab, 0)
    points = w.embed()
    places = w.plot("mds").axes[0].transLimits.transform(points.select("x", "y").to_numpy())
    for name, (across, up) in zip(points["name"], places, strict=True):
        x, y = box["left"] + across * box["width"], box["bottom"] - up * box["height"]
        assert picture[round(y), round(x)].min() < 0.7, "no point is drawn here"
        assert tip_at(tab, x + 2, y) == [name]
    assert tip_at(tab, box["left"] + 3, box["top"] + 3) == []


def test_pointing_at_a_cell_names_its_pair(w, tab):
    box, picture = show_plot(tab, 1)
    matrix = w.matrix(normalized=True)
    seen = set()
    for row, column in [(0, 1), (1, 5), (4, 2), (3, 3)]:
        x = box["left"] + (column + 0.5) / 6 * box["width"]
        y = box["top"] + (row + 0.5) / 6 * box["height"]
        a, b, value = tip_at(tab, x, y)
        distance = matrix[a][AWKWARD.index(b)]
        assert value == f"normalized rf {distance:.3f}"
        colour = colormaps["viridis"](distance / np.max(matrix.drop("").to_numpy()))
        assert picture[round(y), round(x)] == pytest.approx(colour[:3], abs=0.02)
        seen |= {a, b}
    assert seen == set(AWKWARD)


def test_a_section_that_cannot_be_made_says_why(tmp_path):
    w = study(tmp_path, None, t=["((a,b),(c,d));", "((a,c),(b,d));"])
    w.report(tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "compute DB -m rf" in html
    assert "compute DB -m core_maf" in html
    assert "The commonest splits" in html
