"""The examples in the manual run as written, and its generated pages are current."""

import doctest
import re
import runpy
import shlex

import duckdb
import pytest
from typer.testing import CliRunner

from phyloduck.cli.main import app
from tests.support import ROOT

DOCS = ROOT / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run(command):
    program, *arguments = shlex.split(command)
    assert program == "phyloduck"
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, f"{command}\n{result.output}"
    return result.stdout


def run_python(page):
    test = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial(checkout):
    steps = re.split(r"^\$ ", "".join(blocks("tutorial.md", "console")), flags=re.MULTILINE)[1:]
    for step in steps:
        command, *shown = step.splitlines()
        printed = iter([line.split() for line in run(command).splitlines()])
        for line in shown:
            assert line == "..." or line.split() in printed, f"{command} does not print: {line}"
    pictures = {path.name for path in (DOCS / "images").iterdir()}
    assert {path.name for path in checkout.glob("*.svg")} == pictures
    assert "The taxon that moves most often is Smew" in (checkout / "report.html").read_text()


def test_python_sql_and_exports(checkout):
    run_python("python.md")
    with duckdb.connect("study.duckdb", read_only=True) as connection:
        for statement in connection.extract_statements("".join(blocks("python.md", "sql"))):
            assert connection.execute(statement).fetchall()
    for command in "".join(blocks("exports.md", "sh")).splitlines():
        run(command)
    run_python("exports.md")
    assert (checkout / "results" / "distances.parquet").exists()


@pytest.mark.parametrize("name", ["commands.md", "queries.md"])
def test_generated_pages_are_current(name):
    page = runpy.run_path(str(DOCS / "generate.py"))["PAGES"][name]
    # Where the lines break depends on the version of typer.
    written = (DOCS / name).read_text(encoding="utf-8")
    assert written.split() == page().split(), "Run `python docs/generate.py`."
