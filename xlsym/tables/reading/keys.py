"""The keys that locate a cell: reading each, and the values that each may take."""

import re
from collections.abc import Mapping
from decimal import Decimal

from xlsym._support.text import decimal_text, parse_decimal, shorten
from xlsym.files.numerals import decimal_mark, key_of, plain_number
from xlsym.tables.reading.line import plain_fraction, refusal

Key = str | int
Keys = Mapping[str, Key]

REAL_KEYS = ("psi", "p")
_COUNT = re.compile(r"([0-9]{1,9})(?:[.,]0{0,2}|[.,]0{4,})?")  # 1,000 might be a thousand


def parse_key(name: str, text: str, line: int | None, decimal: str | None = None) -> Key:
    """A whole number, or for psi and p plain text without padding zeros: `1.0` and `1` are one key."""
    if name not in REAL_KEYS:
        if count := _COUNT.fullmatch(key_of(text)):
            return int(count[1])
        raise refusal(line, f"{name} must be a whole number, not {shorten(text)!r}")
    digits = text.removesuffix("%").strip() if name == "p" else text
    mark = decimal_mark([(line or 0, digits)], decimal=decimal)
    number = plain_number(digits, mark) or plain_number(digits)
    try:
        key = _shortest(parse_decimal(number), digits != text) if number else plain_fraction(text)
    except ValueError as error:
        raise refusal(line, str(error)) from None
    if key is None or not _is_in_range(name, key):
        allowed = "a positive number" if name == "psi" else "a number between 0 and 1"
        raise refusal(line, f"{name} must be {allowed}, not {shorten(text)!r}")
    return key


def span(name: str, keys: Keys) -> range:
    """The values that r, s, q or m may take, given n and m."""
    n, m = int(keys["n"]), int(keys.get("m", 0))
    return {"m": range(n), "q": range(n - m + 1, n + 1)}.get(name, range(1, n - m + 1))


def out_of_range(keys: Keys) -> str | None:
    """Why no cell has these keys, if none has. This is what catches most misplaced numbers."""
    if keys["n"] == 0:
        return "n must be at least 1"
    for name in "mqrs":
        if name in keys and keys[name] not in span(name, keys):
            limits = {limit: keys[limit] for limit in "nm" if limit in keys and limit != name}
            return f"{name} = {keys[name]} is impossible with {describe(limits)}"
    return None


def describe(keys: Keys) -> str:
    return ", ".join(f"{name} = {shorten(str(value))}" for name, value in keys.items())


def _shortest(value: Decimal, percent: bool) -> str:
    sign, digits, exponent = value.as_tuple()
    text = decimal_text(Decimal((sign, digits, int(exponent) - 2 * percent)))
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _is_in_range(name: str, key: str) -> bool:
    top, _, bottom = key.partition("/")
    numerator, denominator = Decimal(top), Decimal(bottom or 1)
    return numerator > 0 and denominator > 0 and (name == "psi" or numerator < denominator)
