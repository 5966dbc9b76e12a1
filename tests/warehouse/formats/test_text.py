import bz2
import gzip
import lzma
import unicodedata

import pytest

from phyloduck import PhyloduckError, PhyloduckWarning
from phyloduck.formats import renames, text
from tests.reading import read, refusal
from tests.warehouse.formats.samples import ALL, NEWICK, PHYLOXML

SAVINGS = {
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16 without a mark": lambda s: s.encode("utf-16-be"),
    "utf-32": lambda s: s.encode("utf-32"),
    "crlf": lambda s: s.replace("\n", "\r\n").encode(),
    "cr": lambda s: s.replace("\n", "\r").encode(),
    "blank lines": lambda s: ("\n" + s.replace("\n", "\n\n")).encode(),
    "end of file mark": lambda s: s.encode() + b"\x1a",
    "colours": lambda s: f"\x1b[1;32m{s}\x1b[0m".encode(),
    "decomposed": lambda s: unicodedata.normalize("NFD", s).encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", ALL)
def test_ways_of_saving(kind, saving):
    result = read(SAVINGS[saving](ALL[kind]))
    assert [unicodedata.normalize("NFC", newick) for newick in result.newicks] == [NEWICK]
    assert not result.warnings


def test_joined_files():
    assert read(2 * (NEWICK + "\n").encode("utf-8-sig")).newicks == [NEWICK, NEWICK]


def test_code_pages():
    guessed = read(f"\n{NEWICK}".encode("cp1252"))
    assert guessed.newicks == [NEWICK]
    assert "line 2" in guessed.warnings and "Windows-1252, which gives 'Émeu'" in guessed.warnings
    stated = read("(Ёж,b);".encode("cp1251"), encoding="cp1251")
    assert (stated.taxa[0], stated.warnings) == ("Ёж", "")
    declared = read(PHYLOXML.replace("UTF-8", "macintosh").encode("mac-roman"))
    assert (declared.newicks, declared.warnings) == ([NEWICK], "")
    assert read("(É,b);\n".encode() + "(É,ü);".encode("cp1252")).taxa == ["É", "b", "ü"]
    assert "--encoding" in refusal(b"(a\x81,b);")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_told_by_content(tmp_path, module):
    path = tmp_path / "trees.txt"
    path.write_bytes(module.compress(NEWICK.encode()))
    assert text.read_text(path) == NEWICK
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(PhyloduckError, match="damaged or unfinished"):
        text.read_text(path)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    monkeypatch.setattr(text, "_HELD_WHILE_COUNTING", 100)
    path = tmp_path / "trees"
    for pack in (bytes, gzip.compress):
        path.write_bytes(pack(b"x" * 1000))
        assert text.read_text(path) == "x" * 1000
        path.write_bytes(pack(b"x" * 1001))
        with pytest.raises(PhyloduckError, match="limit"):
            text.read_text(path)


def test_a_bomb_is_refused_before_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1 << 27)
    monkeypatch.setattr(text, "_HELD_WHILE_COUNTING", 1 << 20)
    member = gzip.compress(b"(" * (1 << 22))
    (tmp_path / "bomb").write_bytes(member + member[:-9] * 1000)  # damaged, if it were read on
    with pytest.raises(PhyloduckError, match="limit"):
        text.read_text(tmp_path / "bomb")


def test_read_text_warns_of_a_guess(tmp_path):
    (tmp_path / "t").write_bytes("é\r\n".encode("cp1252"))
    with pytest.warns(PhyloduckWarning, match="Windows-1252"):
        assert text.read_text(tmp_path / "t") == "é\n"


@pytest.mark.parametrize(
    "table",
    [
        "a b\tx, y\nc\tz\n",
        'a_b,"x, y"\nc,z',
        "a b;x, y\n;\nc;z\n;\n",
        'sep=;\n"a b";"x, y"\n"c";"z"\n',
        'Names for figure 2,,,\n\n, a b , "x, y",\n,c,z,\n,c,z,\n',
        "# old and new\n'a b'\t'x, y'\nc\tz\n",
    ],
)
def test_rename_tables(table):
    assert renames.read(table, "t.csv") == {"a_b": "x, y", "c": "z"}


def test_rename_table_with_spaces():
    assert renames.read("a   x\n'b c' y\n", "t.csv") == {"a": "x", "b_c": "y"}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "t.csv is empty"),
        ("a\nb\n", "not a table of two columns"),
        ("a,b,c\nd,e,f\n", "has 3 columns"),
        ("a,b\nc\n", "line 2"),
        ("a,b\nc,d\n,e\n", "line 3"),
        ("a b,x\na_b,y\n", "line 2: 'a_b' is renamed to 'y', but earlier to 'x'"),
    ],
)
def test_bad_rename_tables(table, cause):
    with pytest.raises(PhyloduckError, match=cause):
        renames.read(table, "t.csv")
