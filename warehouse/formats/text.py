"""A user's file as text, however it was compressed, encoded and broken into lines."""

import codecs
import importlib
import io
import os
import re
import sys
import zlib
from pathlib import Path
from typing import BinaryIO

from phyloduck.errors import PhyloduckError, warn

MAX_BYTES = 2 << 30
STANDARD_INPUT = "-"
_CHUNK = 1 << 20
_HELD_WHILE_COUNTING = 1 << 26
_FAR_BEYOND = 1.25  # times the limit

# UTF-32's marks come first, as one of them starts with UTF-16's.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
_FOREIGN = {
    b"PK\x03\x04": "is a zip archive or an Office document; unpack it, or save it as plain text",
    b"\xd0\xcf\x11\xe0": "is an Office document; save it as plain text",
    b"{\\rtf": "is rich text; save it as plain text",
    b"%PDF": "is a PDF document, not plain text",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd; decompress it first",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
}
_ESCAPED = re.compile("[\udc80-\udcff]+")
_COLOUR_CODE = re.compile(rb"\x1b\[[0-9;]*m")
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")


class NotTrees(PhyloduckError):
    """A file of another kind than was wanted, as opposed to a damaged one."""


def shown(path: str | Path) -> str:
    """How messages name the file."""
    return "standard input" if str(path) == STANDARD_INPUT else printable(str(path))


def printable(name: str) -> str:
    """A name from the file system, with any bytes that are not text spelled out."""
    return name if name.isascii() else os.fsencode(name).decode("utf-8", "backslashreplace")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, or of standard input for `-`, with `\\n` for line ends."""
    text, doubt = to_utf8(read_bytes(path), shown(path), encoding)
    if doubt:
        warn(doubt)
    return text.decode()


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, or of standard input for `-`, decompressed."""
    name = shown(path)
    try:
        if str(path) == STANDARD_INPUT:
            data = _read_stream(getattr(sys.stdin, "buffer", None) or _typed_input(), name)
        else:
            with open(path, "rb", buffering=0) as file:
                size = os.fstat(file.fileno()).st_size
                if size > MAX_BYTES:
                    raise _too_large(name)
                data = file.read() if size else _read_stream(file, name)
    except FileNotFoundError:
        raise PhyloduckError(f"There is no file {name}; check the path.") from None
    except OSError as error:
        raise PhyloduckError(f"Cannot read {name}: {error.strerror or error}.") from None
    for magic, module in _COMPRESSIONS.items():
        if data.startswith(magic):
            return _decompress(data, module, name)
    return data


def _typed_input() -> BinaryIO:
    """Standard input where a notebook or a test has put text in its place."""
    return io.BytesIO(sys.stdin.read().encode() if sys.stdin else b"")


def _read_stream(stream: BinaryIO, name: str) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        held.write(chunk)
        if held.tell() > MAX_BYTES:
            raise _too_large(name)
    return held.getvalue()


def _decompress(data: bytes, module: str, name: str) -> bytes:
    """Large content is measured before it is kept, so that a bomb costs little memory.

    Measuring stops early where the rate so far would take the whole far beyond the limit.
    """
    import lzma

    open_archive = importlib.import_module(module).open
    try:
        with io.BytesIO(data) as packed, open_archive(packed) as archive:
            head: bytes = archive.read(_HELD_WHILE_COUNTING)
            size = len(head)
            while chunk := archive.read(_CHUNK):
                size += len(chunk)
                expected = size * len(data) / packed.tell()
                if size > MAX_BYTES or expected > _FAR_BEYOND * MAX_BYTES:
                    raise _too_large(name)
            if size == len(head):
                return head
            archive.seek(0)
            return _read_stream(archive, name)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise PhyloduckError(
            f"{name} is a damaged or unfinished {module} file ({error}); copy or compress it again."
        ) from None


def _too_large(name: str) -> PhyloduckError:
    return PhyloduckError(
        f"{name} holds more than {MAX_BYTES / 2**30:g} GiB of text, which is the limit for one "
        "file; split or thin it."
    )


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text in UTF-8 with `\\n` for line ends, and a warning if its encoding was a guess."""
    for magic, complaint in _FOREIGN.items():
        if data.startswith(magic):
            raise NotTrees(f"{name} {complaint}.")
    doubt = None
    marked = _marked_encoding(data)
    if marked or b"\0" not in data[:4096]:
        if marked or not data.isascii():
            text, doubt = _decode(data, name, marked, encoding)
            # Joined files have marks in the middle, and pasted text has no-break spaces.
            data = text.replace("\ufeff", "").replace("\xa0", " ").encode()
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\x1b" in data:  # a log, saved from a terminal
            data = _COLOUR_CODE.sub(b"", data)
    if b"\0" in data[:4096]:
        raise NotTrees(f"{name} is a binary file, not text; check the path.")
    return data.removesuffix(b"\x1a"), doubt


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return None


def _decode(
    data: bytes, name: str, marked: str | None, chosen: str | None
) -> tuple[str, str | None]:
    try:
        # A file that is still being written may stop within a character.
        return codecs.getincrementaldecoder(marked or "utf-8")().decode(data), None
    except UnicodeError as error:
        at = error.start if isinstance(error, UnicodeDecodeError) else 0
    line = len(data[:at].decode(marked or "utf-8", "replace").splitlines()) or 1
    if marked:
        raise PhyloduckError(
            f"{name}, line {line}: the file starts as {marked.upper()} but does not go on so; "
            "save it again as UTF-8."
        )
    declared = _XML_ENCODING.match(data)
    stated = chosen or (declared[1].decode() if declared else None)
    try:
        if stated:
            return data.decode(stated), None
        # Only the bytes that are not UTF-8 are guessed at, as joined files may mix the two.
        text = _ESCAPED.sub(_as_windows, data.decode("utf-8", "surrogateescape"))
    except (UnicodeError, LookupError):
        raise PhyloduckError(
            f"{name}, line {line}: the text is not {stated or 'UTF-8 or Windows-1252'}; "
            "name its encoding with --encoding, or save it as UTF-8."
        ) from None
    before = re.findall(rb"[\w\x80-\xff]*$", data[max(0, at - 20) : at])[0]
    after = re.findall(rb"^[\w\x80-\xff]*", data[at : at + 20])[0]
    word = (before + after).decode("cp1252", "replace")
    return text, (
        f"{name}, line {line}: the text is not UTF-8, so it was read as Windows-1252, which gives "
        f"{word!r}. If that is wrong, name its encoding with --encoding, or save it as UTF-8."
    )


def _as_windows(escaped: re.Match[str]) -> str:
    return escaped[0].encode("ascii", "surrogateescape").decode("cp1252")
