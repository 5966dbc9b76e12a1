"""NEXUS (Maddison, Swofford and Maddison 1997): TAXA, TREES and PhyloNet's NETWORKS blocks."""

import re
from collections.abc import Iterable

from phyloduck.compute.parsing.parser import MAX_LABEL_BYTES
from phyloduck.compute.parsing.scanning import END, Scanner
from phyloduck.formats.document import Document, Entry, Translation

_START = re.compile(rb"^[ \t]*(?:#nexus\b|begin\s+(?:trees|networks)\s*;)", re.I | re.M)
_KEYWORD = re.compile(rb"#?[A-Za-z]*")
_WORD = re.compile(rb"""'(?:[^']|'')*+'|"(?:[^"]|"")*+"|[^\s,;\[]+|.""", re.S)
_TREE_COMMANDS = {b"tree", b"utree", b"rtree", b"network"}
_WORD_COUNTS = {b"begin": 1, b"end": 0}
_TREE_LINE = re.compile(rb"\n[ \t]*(?:[ur]?tree\s[^\n;=]*=|end\s*;)", re.I)
_FLAG = re.compile(rb"\[&[RU]\]", re.I)
# Mesquite's `<color = 5 >`, as group 1, where it is in no quotes and no comment.
_ANGLED = re.compile(
    rb"""(?<![^\s(),])(?:'(?:[^'\n]|'')*+'|"[^"\n]*+")|\[[^][]*+\]|<( *+\w++ *+=[^][<>;\n]*+)>"""
)
_NTAX = re.compile(rb"\bntax\s*=\s*(\d{1,9})", re.I)
_EQUALS, _OPEN, _SEMICOLON = b"=(;"


def sniff(text: bytes) -> bool:
    """Whether the text is NEXUS, which may follow a title or some log lines."""
    start = None if text.startswith(b"(") else _START.search(text, 0, 1 << 16)
    return start is not None and not re.search(rb"^\(.*;$", text[: start.start()], re.M)


def read(document: Document) -> None:
    _Reader(document).read()


class _Reader:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.text = document.text
        self.scanner = Scanner(document.text)
        self.block = b""
        self.next_tree_line = 0  # a tree that lacks its semicolon ends there
        self.listed = Translation({})
        self.lists: dict[str, Translation] = {}  # by the titles of their blocks
        self.title = ""
        self.n_taxa = 0  # as the block in hand declares
        self.translation: Translation | None = None

    def read(self) -> None:
        text, scanner = self.text, self.scanner
        start = _START.search(text)
        at = start.start() if start else 0
        if scanner.skip_filler(0) < at:
            self.document.other_text.append(scanner.skip_filler(0))
        while (at := scanner.skip_filler(at)) < len(text):
            match = _KEYWORD.match(text, at)
            assert match is not None
            keyword = match[0].lower()
            if keyword == b"#nexus":  # again, where files were joined
                self.listed, self.lists = Translation({}), {}
                at = match.end()
            elif keyword in _TREE_COMMANDS and self.block in (b"trees", b"networks"):
                at = self._read_tree(keyword, at, match.end())
            elif not self.block and keyword != b"begin" and text[at] != ord("["):
                at = self._read_stray_line(keyword, at, match.end())
            else:
                at = self._read_command(keyword, at, match.end())
        if self.block in (b"trees", b"networks") and self.document.unfinished_at is None:
            self.document.unfinished_at = len(text.rstrip())

    def _read_stray_line(self, keyword: bytes, start: int, rest: int) -> int:
        """Text between blocks. A resumed MCMC run puts more trees after the END."""
        end = self.scanner.line_end(start)
        if keyword in _TREE_COMMANDS and b"(" in self.text[rest:end].partition(b"=")[2]:
            return self._read_tree(keyword, start, rest)
        if keyword not in (b"end", b"endblock") and self.text[start] != _SEMICOLON:
            self.document.other_text.append(start)
            return end
        return max(rest, start + 1)

    def _read_command(self, keyword: bytes, start: int, rest: int) -> int:
        end = self.scanner.command_end(rest, _SEMICOLON)
        if end == END:
            return self._stop(start, "this command or comment is never closed")
        if keyword in _WORD_COUNTS and len(self._words(rest, end)[0]) > _WORD_COUNTS[keyword]:
            raise self.document.error(start, f"this {keyword.decode().upper()} lacks its ';'")
        if keyword == b"begin":
            self.block = "".join(self._words(rest, end)[0][:1]).lower().encode()
            self.title, self.n_taxa = "", 0
            if self.block == b"trees":
                self.translation = self.listed
        elif keyword in (b"end", b"endblock"):
            self.block = b""
        elif keyword == b"taxlabels":
            names = [word for words in self._words(rest, end) for word in words]
            self.listed = self.lists[self.title] = _numbered(names)
        elif keyword == b"title" and self.block == b"taxa":
            self.title = _title(self._words(rest, end)[0])
        elif keyword == b"dimensions" and (count := _NTAX.search(self.text, rest, end)):
            self.n_taxa = int(count[1])
        elif keyword == b"matrix" and self.block == b"data" and not self.lists:
            self._read_row_names(rest, end)
        elif keyword == b"translate" and self.block in (b"trees", b"networks"):
            self._read_translation(start, rest, end)
        elif self.block == b"trees":
            if keyword == b"link":
                self._follow_link(rest, end)
            return self._read_other_command(keyword, start, end)
        return end + 1

    def _follow_link(self, rest: int, end: int) -> None:
        """`LINK Taxa = title` says which of several TAXA blocks the numbers count."""
        equals = self.scanner.command_end(rest, _EQUALS)
        is_translated = self.translation is not self.listed
        if equals < end and not is_translated and self.text[rest:equals].strip().lower() == b"taxa":
            title = _title(self._words(equals + 1, end)[0])
            self.listed = self.translation = self.lists.get(title, self.listed)

    def _read_row_names(self, at: int, end: int) -> None:
        """With no TAXA block, the rows of a DATA block number the taxa, if each starts a line."""
        names: dict[str, None] = {}
        while (at := self.scanner.skip_filler(at)) < end and len(names) <= self.n_taxa:
            word = _WORD.match(self.text, at, end)
            assert word is not None
            names[_unquoted(word[0].decode())] = None
            at = self.scanner.line_end(at)
        if len(names) == self.n_taxa:
            self.listed = _numbered(names)

    def _read_other_command(self, keyword: bytes, start: int, end: int) -> int:
        """What else stands in a TREES block must neither be a tree nor swallow the next one."""
        if following := _TREE_LINE.search(self.text, start, end + 1):
            self.document.other_text.append(start)
            return following.start()
        opening = self.scanner.command_end(start, _OPEN)
        if keyword not in (b"title", b"link") and b"," in self.text[opening:end]:
            fault = "this looks like a tree, but does not start with `TREE name =`"
            self.document.entries.append(Entry(b"", start, fault=fault))
        return end + 1

    def _read_translation(self, start: int, rest: int, end: int) -> None:
        table: dict[str, str] = {}
        groups = [words for words in self._words(rest, end) if words]
        for words in groups:
            key, name = words[0], " ".join(words[1:])
            is_merged = key.isdecimal() and str(int(key[:18]) + 1) in words[2:-1]
            if not name or is_merged or "=" in words or table.get(key, name) != name:
                raise self.document.error(
                    start,
                    f"TRANSLATE is damaged at {' '.join(words)[:60]!r}; it needs a new key and a "
                    "name in each entry, commas between entries, and ';' at the end",
                )
            table[key] = name
        self.translation = Translation(table, self.listed)

    def _read_tree(self, keyword: bytes, start: int, rest: int) -> int:
        text, scanner = self.text, self.scanner
        equals = scanner.command_end(rest, _EQUALS)
        if equals == END:
            return self._stop(start, "this command or comment is never closed")
        if text[equals] != _EQUALS:
            fault = "this tree has no '=' after its name"
            self.document.entries.append(Entry(b"", start, fault=fault))
            return equals + 1
        if self.next_tree_line <= equals:
            following = _TREE_LINE.search(text, equals)
            self.next_tree_line = following.start() if following else len(text)
        end = scanner.tree_end(equals + 1, self.next_tree_line)
        if not scanner.is_closed and scanner.skip_blanks(end) == len(text):
            self.document.unfinished_at = start
            return end
        newick: bytes | memoryview = memoryview(text)[equals + 1 : end]
        if text.find(b"<", equals, end) >= 0:
            newick = _ANGLED.sub(_as_comment, newick)
        offset = equals + 1
        early = _FLAG.search(text, rest, equals)
        if flag := early[0] if early else {b"utree": b"[&U]", b"rtree": b"[&R]"}.get(keyword):
            newick, offset = flag + newick, offset - len(flag)
        words = [word for group in self._words(rest, equals) for word in group]
        name = " ".join(words).removeprefix("*").strip()
        self.document.entries.append(Entry(newick, offset, name or None, self.translation))
        return end

    def _stop(self, start: int, problem: str) -> int:
        """The text ends within a command: one that is being written, or a damaged one."""
        is_last = _TREE_LINE.search(self.text, start) is None
        if is_last and self.document.entries:
            self.document.unfinished_at = start
        elif self.document.entries:
            self.document.entries.append(Entry(b"", start, fault=problem))
            if self.text.find(b";", start) >= 0:
                return self.scanner.line_end(start)
        else:
            raise self.document.error(start, problem)
        return len(self.text)

    def _words(self, at: int, end: int) -> list[list[str]]:
        """The words in part of a command, without quotes, in the groups that commas make."""
        groups: list[list[str]] = [[]]
        while (at := self.scanner.skip_filler(at)) < end:
            match = _WORD.match(self.text, at, end)
            assert match is not None
            word, at = match[0].decode(), match.end()
            if len(match[0]) > MAX_LABEL_BYTES + 2:
                problem = f"this name is longer than {MAX_LABEL_BYTES:,} bytes, the limit"
                raise self.document.error(match.start(), problem)
            if word == ",":
                groups.append([])
            else:
                groups[-1].append(_unquoted(word))
        return groups


def _numbered(names: Iterable[str]) -> Translation:
    return Translation({str(number): name for number, name in enumerate(names, 1)})


def _unquoted(word: str) -> str:
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1].replace(2 * word[0], word[0]).replace("\n", " ")
    return word


def _title(words: list[str]) -> str:
    return "".join(words[:1]).replace(" ", "_").lower()


def _as_comment(match: re.Match[bytes]) -> bytes:
    return match[0] if match[1] is None else b"[" + match[1] + b"]"
