"""The lexical rules of Newick and NEXUS, and finding where a tree ends without parsing it."""

from typing import Final

from mypy_extensions import i64

from phyloduck.compute.clock import breathe

END: Final = -1  # what `peek` gives past the end, and the skips where nothing closes
_BYTES_BETWEEN_BREATHS: Final = 1 << 22


class NewickError(Exception):
    """Its arguments are what is wrong, and the offset in the tree's text."""


def peek(text: bytes, at: i64) -> i64:
    if at < len(text):  # mypyc would box the value of a conditional expression
        return i64(text[at])
    return END


def is_blank(byte: i64) -> bool:
    return byte == ord(" ") or ord("\t") <= byte <= ord("\r")


def is_digit(byte: i64) -> bool:
    return ord("0") <= byte <= ord("9")


def is_quote(byte: i64) -> bool:
    return byte == ord("'") or byte == ord('"')


def ends_word(byte: i64) -> bool:
    """Whether the byte cannot be part of an unquoted word."""
    if byte > ord(";"):
        return byte == ord("[") or byte == ord("]")
    if byte > ord(","):
        return byte >= ord(":")
    return byte <= ord(" ") or byte == ord(",") or byte == ord("(") or byte == ord(")")


def skip_comment(text: bytes, at: i64, within_line: bool) -> i64:
    """The offset after the comment that opens at `at`, or END. Comments nest."""
    depth: i64 = 0
    for place in range(at, i64(len(text))):
        byte = i64(text[place])
        if byte == ord("["):
            depth += 1
        elif byte == ord("]"):
            depth -= 1
            if depth == 0:
                return place + 1
        elif byte == ord("\n") and within_line:
            break
    return END


def skip_quoted(text: bytes, at: i64, within_line: bool) -> i64:
    """The offset after the quotation that opens at `at`, or END. A doubled quote is a quote."""
    quote = i64(text[at])
    at += 1
    while at < len(text):
        byte = i64(text[at])
        at += 1
        if byte == quote:
            if peek(text, at) != quote:
                return at
            at += 1
        elif byte == ord("\n") and within_line:
            break
    return END


class Scanner:
    """Steps over the trees and commands of one file.

    After `tree_end`, the attributes describe the text that it passed.
    """

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.is_closed = False  # by a semicolon
        self.depth: i64 = 0  # parentheses left open
        self.commas: i64 = 0
        self.opened: i64 = 0
        # Once a comment has run to the end of the file, the others must end on their line, so
        # that no part of the file is searched twice.
        self.has_open_comment = False

    def comment_end(self, at: i64) -> i64:
        end = skip_comment(self.text, at, self.has_open_comment)
        if end == END:
            self.has_open_comment = True
        return end

    def line_end(self, at: i64) -> i64:
        end = self.text.find(b"\n", at)
        return len(self.text) if end < 0 else end

    def skip_blanks(self, at: i64) -> i64:
        text = self.text
        while is_blank(peek(text, at)):
            at += 1
        return at

    def skip_filler(self, at: i64) -> i64:
        """The first offset from `at` that is in no blank and no closed comment."""
        at = self.skip_blanks(at)
        while peek(self.text, at) == ord("["):
            end = self.comment_end(at)
            if end == END:
                break
            at = self.skip_blanks(end)
        return at

    def tree_end(self, at: i64, stop: i64) -> i64:
        """The offset after the tree at `at`: past its semicolon, or where it must have ended.

        The search ends at `stop`, unless that is within a comment.
        """
        text = self.text
        opened: i64 = 0
        closed: i64 = 0
        commas: i64 = 0
        start = at
        self.is_closed = False
        while at < stop:
            byte = i64(text[at])
            at += 1
            if byte > ord(","):
                if byte == ord(";"):
                    self.is_closed = True
                    break
                if byte == ord("["):
                    end = self.comment_end(at - 1)
                    if end == END:
                        at = self.line_end(at)
                        break
                    at = end
            elif byte == ord(","):
                commas += 1
            elif byte == ord("("):
                opened += 1
            elif byte == ord(")"):
                closed += 1
            elif is_quote(byte):
                if at - 1 == start or ends_word(i64(text[at - 2])):
                    at = max(at, skip_quoted(text, at - 1, True))
            elif byte == ord("\n") and opened > 0 and self._starts_another(at, opened == closed):
                at -= 1
                break
        self.depth = opened - closed
        self.commas = commas
        self.opened = opened
        return at

    def _starts_another(self, at: i64, is_balanced: bool) -> bool:
        """Whether the line at `at` cannot go on with the tree above it."""
        text = self.text
        byte = peek(text, at)
        if is_balanced and not is_quote(byte) and not ends_word(byte):
            # Only the root's label could follow, and that is one word.
            while not ends_word(peek(text, at)):
                at += 1
            return peek(text, at) == ord(" ") or peek(text, at) == ord("\t")
        if byte != ord("("):
            return False
        at -= 1
        while is_blank(i64(text[at])):
            at -= 1
        last = i64(text[at])
        return is_balanced or not (last == ord("(") or last == ord(",") or last == ord("]"))

    def command_end(self, at: i64, stop: i64) -> i64:
        """The offset of the first `stop` or semicolon outside quotes and comments, or END."""
        text = self.text
        start = at
        while at < len(text):
            byte = i64(text[at])
            if byte == stop or byte == ord(";"):
                return at
            if byte == ord("["):
                at = self.comment_end(at)
                if at == END:
                    break
            elif is_quote(byte) and (
                at == start or ends_word(i64(text[at - 1])) or text[at - 1] == ord("=")
            ):
                # Notes in single quotes may span lines.
                at = max(at + 1, skip_quoted(text, at, byte == ord('"')))
            else:
                at += 1
                if at % _BYTES_BETWEEN_BREATHS == 0:
                    breathe()
        return END
