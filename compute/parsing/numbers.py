"""Lengths, supports and inheritance values, in all the places where programs put them."""

import math
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.parsing.scanning import is_blank, is_digit, is_quote, peek
from phyloduck.compute.parsing.tree import MISSING

LAST_FIELD: Final = -1
_MOST_WHOLE: Final = 10**17  # one more digit still fits 63 bits
_EXACT_WHOLE: Final = 2**53  # a double holds the whole numbers up to this
_EXACT_POWERS: Final = 22  # and ten to this power
_POWERS: Final = [float(10**power) for power in range(_EXACT_POWERS + 1)]

# The keys of an annotation that hold a support, in lower case; the first that is there counts.
_SUPPORT_KEYS: Final = [
    b"support",
    b"posterior",
    b"prob",
    b"b",
    b"bootstrap",
    b"bs",
    b"consensusfrequency",
    b"localpp",
    b"pp1",
    b"pp",
    b"label",
]
_INHERITANCE_KEYS: Final = [b"gamma"]


def number_end(text: bytes, start: i64) -> i64:
    """The offset after the decimal number at `start`; `start` itself if there is none."""
    at = start
    if peek(text, at) == ord("-") or peek(text, at) == ord("+"):
        at += 1
    digits_from = at
    while is_digit(peek(text, at)):
        at += 1
    if peek(text, at) == ord("."):
        at += 1
        digits_from += 1
        while is_digit(peek(text, at)):
            at += 1
    if at == digits_from:
        return start
    if peek(text, at) | 32 == ord("e"):
        power = at + 1
        if peek(text, power) == ord("-") or peek(text, power) == ord("+"):
            power += 1
        while is_digit(peek(text, power)):
            power += 1
            at = power
    return at


class Numbers:
    """Reads numbers. `supports` gathers those of one edge, in the order of the text."""

    def __init__(self) -> None:
        self.powers = vec[float](_POWERS)
        self.supports = vec[float]()
        self.n_supports: i64 = 0

    def value(self, text: bytes, start: i64, end: i64) -> float:
        """The double nearest to a number that `number_end` has passed, as `float` gives it."""
        whole: i64 = 0  # the leading digits
        rest = 0.0  # the others, as a fraction
        weight = 1.0
        decimals: i64 = 0
        is_fraction = False
        for at in range(start, end):
            byte = i64(text[at])
            if is_digit(byte):
                if whole < _MOST_WHOLE:
                    whole = 10 * whole + byte - ord("0")
                    decimals += i64(is_fraction)
                elif is_fraction:
                    weight *= 0.1
                    rest += weight * float(byte - ord("0"))
                else:
                    return float(text[start:end])
            elif byte == ord("."):
                is_fraction = True
            elif byte | 32 == ord("e") and end - at <= 5:
                decimals -= _exponent(text, at + 1, end)
                break
            else:
                return float(text[start:end])
        if 0 <= decimals <= _EXACT_POWERS:
            if whole <= _EXACT_WHOLE:
                # One division of exact doubles is correctly rounded (Clinger 1990).
                return float(whole) / self.powers[decimals]
            quotient = _divide(whole, rest, self.powers[decimals])
            if not math.isnan(quotient):
                return quotient
        return float(text[start:end])

    def field(self, text: bytes, start: i64, end: i64) -> float:
        """The number that fills `text[start:end]` but for blanks, quotes and `%`, or MISSING."""
        while start < end and _is_padding(i64(text[start])):
            start += 1
        while start < end and _is_padding(i64(text[end - 1])):
            end -= 1
        if start == end or number_end(text, start) != end:
            return MISSING
        value = self.value(text, start, end)
        return MISSING if math.isinf(value) else value

    def add_support(self, value: float) -> None:
        if self.n_supports == len(self.supports):
            self.supports = append(self.supports, value)
        self.supports[self.n_supports] = value
        self.n_supports += 1

    def add_fields(self, text: bytes, start: i64, end: i64) -> bool:
        """Gather the supports in `97`, `81.5/97` or `Node5/97`, and say if there were any."""
        before = self.n_supports
        found = False
        field_start = start
        for at in range(start, end + 1):
            if at == end or text[at] == ord("/"):
                value = self.field(text, field_start, at)
                found = found or not math.isnan(value)
                is_name = field_start == start and at - start > 2 and math.isnan(value)
                if not is_name:
                    self.add_support(value)
                field_start = at + 1
        if not found:
            self.n_supports = before
        return found

    def add_label(self, label: bytes) -> bool:
        """Gather the supports in an inner node's label, and say if it belongs to the edge.

        ASTRAL's label is an annotation in quotes.
        """
        if label.startswith(b"[") and label.endswith(b"]"):
            self.add_comment(label, 0, len(label))
            return True
        return self.add_fields(label, 0, len(label))

    def add_comment(self, text: bytes, start: i64, end: i64) -> None:
        """Gather the supports in `[97]`, `[&posterior=0.97]` or `[&&NHX:B=97]`."""
        if is_digit(peek(text, start + 1)) or peek(text, start + 1) == ord("."):
            self.add_fields(text, start + 1, end - 1)
        elif (at := _value_start(text, start, end, _SUPPORT_KEYS)) < end:
            self.add_fields(text, at, _value_end(text, at, end))

    def inheritance(self, text: bytes, start: i64, end: i64) -> float:
        """The value in `[&gamma=0.6]`, or MISSING."""
        at = _value_start(text, start, end, _INHERITANCE_KEYS)
        return self.field(text, at, _value_end(text, at, end)) if at < end else MISSING

    def take_support(self, field: i64) -> float:
        """Support number `field` of those gathered, counted from 1; then forget them all."""
        count = self.n_supports
        self.n_supports = 0
        if field == LAST_FIELD:
            field = count
        return self.supports[field - 1] if 1 <= field <= count else MISSING


def _exponent(text: bytes, start: i64, end: i64) -> i64:
    power: i64 = 0
    for at in range(start, end):
        if is_digit(i64(text[at])):
            power = 10 * power + i64(text[at]) - ord("0")
    return -power if text[start] == ord("-") else power


def _upper_half(value: float) -> float:
    """The leading 26 bits or so; the product of two halves is exact."""
    large = value * 134217728.0
    return (value + large) - large


def _divide(whole: i64, rest: float, divisor: float) -> float:
    """`(whole + rest) / divisor` correctly rounded, or MISSING where that is too close to call.

    The remainder of a first quotient is worked out from exact products (Dekker 1971), so the
    correction is off by far less than the margin that is tried on both sides of it.
    """
    upper = float(whole >> 11 << 11)
    lower = float(whole & 2047) + rest
    quotient = (upper + lower) / divisor
    q1, d1 = _upper_half(quotient), _upper_half(divisor)
    q2, d2 = quotient - q1, divisor - d1
    correction = (upper - q1 * d1 - q1 * d2 - q2 * d1 - q2 * d2 + lower) / divisor
    margin = quotient * 1e-20
    result = quotient + (correction + margin)
    return result if result == quotient + (correction - margin) else MISSING


def _is_padding(byte: i64) -> bool:
    return is_blank(byte) or is_quote(byte) or byte == ord("%")


def _is_separator(byte: i64) -> bool:
    return byte == ord(",") or byte == ord(":") or byte == ord(";") or byte == ord("&")


def _value_start(text: bytes, start: i64, end: i64, keys: list[bytes]) -> i64:
    """Where the value of the foremost of `keys` starts in a comment, or `end`."""
    best: i64 = len(keys)
    found = end
    key_start = start + 1
    for at in range(start + 1, end):
        byte = i64(text[at])
        if _is_separator(byte) or (at == key_start and (is_blank(byte) or byte == ord("%"))):
            key_start = at + 1
        elif byte == ord("="):
            for rank in range(best):
                if _spells(text, key_start, at, keys[rank]):
                    best = rank
                    found = at + 1
                    break
    return found


def _value_end(text: bytes, at: i64, end: i64) -> i64:
    while at < end - 1 and not _is_separator(i64(text[at])):
        at += 1
    return at


def _spells(text: bytes, start: i64, end: i64, key: bytes) -> bool:
    while start < end and is_blank(i64(text[end - 1])):
        end -= 1
    if end - start != len(key):
        return False
    for at in range(start, end):
        if i64(text[at]) | 32 != i64(key[at - start]):
            return False
    return True
