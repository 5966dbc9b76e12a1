"""What the XML formats share: a streaming reader that never expands an entity."""

import re
from xml.parsers import expat

from phyloduck.formats.document import Document

_PROLOG = re.compile(rb"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+", re.S)
_ELEMENT = re.compile(rb"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def root_element(text: bytes) -> str | None:
    """The name of the outermost element, in lower case, if the text starts as XML."""
    prolog = _PROLOG.match(text)
    element = _ELEMENT.match(text, prolog.end() if prolog else 0)
    return element[1].decode().lower() if element else None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def tidy(text: str) -> str:
    """A name without the line breaks and the indentation of the markup around it."""
    return re.sub(r"[\t\n\r]\s*", " ", text.strip())


class Reader:
    """Calls `start` and `end` for each element, naming it without its namespace."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.path: list[str] = []  # the elements around the one in hand
        self._characters: list[str] = []
        self._lead = len(document.text) - len(document.text.lstrip())
        self._parser = expat.ParserCreate("utf-8")

    def start(self, element: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, element: str, text: str) -> None:
        raise NotImplementedError

    def offset(self) -> int:
        return self._lead + self._parser.CurrentByteIndex

    def read(self) -> None:
        self.document.is_converted = True
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(memoryview(self.document.text)[self._lead :], True)
        except expat.ExpatError as error:
            raise self.document.error(
                self._lead + max(0, parser.ErrorByteIndex),
                f"the XML is damaged ({expat.ErrorString(error.code)}); export it again",
            ) from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = name.rpartition(":")[2]
        self.start(element, attributes)
        self.path.append(element)
        self._characters.clear()

    def _end(self, _name: str) -> None:
        self.end(self.path.pop(), "".join(self._characters))
        self._characters.clear()

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self.document.error(
            self.offset(),
            f"the XML entity {name!r} is refused, as entities are never expanded; write its text "
            "in its place and remove the DOCTYPE",
        )
