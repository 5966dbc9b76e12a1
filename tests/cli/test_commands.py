import csv
import io
import json
import shlex
import subprocess
import sys

import polars as pl
import pytest

from tests.commands import COMMAND, phyloduck, warehouse_of, write_lines
from tests.support import ROOT

TREES = [
    "(((((a,b),c),d),e),f);",
    "(((((d,e),f),a),b),c);",
    "((((('=1+1',b),c),d),'x,\"y\"'),f);",
    "((a,b),c,(d,(e,f)));",
]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    warehouse = warehouse_of(tmp_path_factory.mktemp("cli"), TREES)
    warehouse.compute(["rspr", "rf"])
    return warehouse.path


def test_run_summarizes_and_its_suggestions_work(tmp_path):
    done = phyloduck("run", "w.duckdb", ROOT / "examples/genes.nwk", cwd=tmp_path)
    assert "40 added" in done.stdout
    assert "\r" not in done.stderr
    steps = done.stdout.split("Try next:\n")[1].splitlines()
    assert len(steps) == 4
    for step in steps:
        phyloduck(*shlex.split(step, comments=True)[1:], cwd=tmp_path)
    again = phyloduck("run", "w.duckdb", ROOT / "examples/genes.nwk", cwd=tmp_path)
    assert "40 unchanged" in again.stdout
    assert "Nothing to compute" in again.stdout


def test_status_names_the_cure_for_unrooted_trees(db):
    text = phyloduck("status", db).stdout
    assert "Undefined (unrooted): 3 pairs under rspr. To root the 1 unrooted tree," in text
    assert "--outgroup" in text
    assert json.loads(phyloduck("status", db, "--format", "json").stdout) == [
        {"metric": "rf", "exact": 6, "bounded": 0, "undefined": 0, "pending": 0},
        {"metric": "rspr", "exact": 3, "bounded": 0, "undefined": 3, "pending": 0},
    ]


def test_formats(db, tmp_path):
    query = "select name, sum(-1) as n, [1, 2] as l, null as z from taxa group by all order by 1"
    rows = json.loads(phyloduck("sql", db, query, "--format", "json").stdout)
    assert rows[0] == {"name": "=1+1", "n": -1, "l": [1, 2], "z": None}
    for name, separator in (("csv", ","), ("tsv", "\t")):
        text = phyloduck("sql", db, query, "--format", name).stdout
        cells = list(csv.reader(io.StringIO(text), delimiter=separator))
        assert cells[:2] == [["name", "n", "l", "z"], ["'=1+1", "-1", "[1, 2]", ""]]
        assert cells[-1][0] == 'x,"y"'
    assert "\n=1+1," in phyloduck("sql", db, query, "--format", "csv", "--verbatim").stdout
    phyloduck("sql", db, query, "-o", tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet").to_dicts() == rows
    assert phyloduck("sql", db, "from taxa limit 0", "--format", "json").stdout == "[]\n"
    assert phyloduck("sql", db, "select chr(27) as x, 12 as n").stdout.split()[-2:] == [
        "\\x1b",
        "12",
    ]


def test_a_large_result_streams_whole_and_may_be_cut_off(db):
    query = "from range(450000)"
    rows = json.loads(phyloduck("sql", db, query, "--format", "json").stdout)
    assert [row["range"] for row in rows] == list(range(450_000))
    command = [*COMMAND, "sql", str(db), "from range(100000000000)", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"range\n"
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["compute", "DB", "-m", "spr"], 2, "Choose from rf"),
        (["compute", "DB", "--no-such-flag"], 2, "--no-such-flag"),
        (["compute", "DB", "--against", "nothing"], 1, "no collection"),
        (["sql", "DB", "from nothing"], 1, "The views are"),
        (["sql", "DB", "from taxa", "-o", "DB"], 1, "another name"),
        (["sql", "DB", "from taxa", "-o", "no/such/folder.csv"], 1, "Cannot write"),
        (["forest", "DB", "g:1", "g:9"], 1, "no tree 'g:9'"),
        (["forest", "DB", "g:1", "g:4"], 1, "undefined for g:4: unrooted"),
        (["forest", "DB", "g:1", "g:2", "-m", "rf"], 2, "has no forest"),
        (["forest", "DB", "g:1", "g:2", "--all"], 2, "-m core_maf"),
        (["forest", "DB", "g:1", "g:2", "g:3"], 2, "-m hybridization"),
    ],
)
def test_mistakes(db, arguments, status, message):
    done = phyloduck(*(db if each == "DB" else each for each in arguments), expect=status)
    assert message in done.stderr
    assert done.stdout == ""


def test_compare(tmp_path):
    genes, species = (
        write_lines(tmp_path / "g.nwk", TREES),
        write_lines(tmp_path / "s.nwk", TREES[:1]),
    )
    done = phyloduck("compare", genes, species, "-m", "rspr", "--format", "json")
    assert [(row["name_a"], row["name_b"], row["distance"]) for row in json.loads(done.stdout)] == [
        ("g:1", "s", 0), ("g:2", "s", 2), ("g:3", "s", 0), ("g:4", "s", None),
    ]  # fmt: skip
    assert "--outgroup" in done.stderr
    done = phyloduck("compare", "-", "--outgroup", "f", "-m", "rspr", input="\n".join(TREES))
    assert done.stdout.count("exact") == 6
    assert "one tree" in phyloduck("compare", species, expect=1).stderr


def test_forest_network_and_check(db, tmp_path):
    rows = json.loads(phyloduck("forest", db, "g:1", "default/g:2", "--format", "json").stdout)
    assert sorted(row["taxon"] for row in rows) == list("abcdef")
    assert max(row["component"] for row in rows) == 2
    assert "The root of g:4" in phyloduck("forest", db, "g:2", "g:4", "-m", "rspr_best_root").stdout
    many = phyloduck("forest", db, "g:1", "g:2", "g:3", "-m", "hybridization")
    assert "only a lower bound" in many.stdout
    sample = ["forest", db, "g:1", "g:2", "-m", "core_maf", "--sample", "7", "--format", "csv"]
    assert len(phyloduck(*sample).stdout.splitlines()) == 1 + 7 * 6
    phyloduck("network", db, "g:1", "g:2", "-o", tmp_path / "n.nwk")
    assert (tmp_path / "n.nwk").read_text().count("#H") == 2 * 3
    assert phyloduck("check", db).stdout.startswith("OK: 12 results")


def test_version_says_how_the_kernels_run():
    from phyloduck.compute import codes

    how = "interpreted" if codes.__file__.endswith(".py") else "compiled"
    assert phyloduck("--version").stdout.endswith(f"({how})\n")


@pytest.mark.parametrize("module", ["phyloduck", "phyloduck.cli.main", "phyloduck.running.tasks"])
def test_importing_is_cheap(module):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert module in loaded.split()
    assert not {"duckdb", "highspy", "matplotlib", "polars", "pyarrow", "scipy"} & set(
        loaded.split()
    )
