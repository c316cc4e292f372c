"""The keys that locate a cell: reading each, and the values that each may take."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from xlsym._support.text import decimal_text, parse_decimal, shorten
from xlsym.files.numerals import decimal_mark, key_of, plain_number
from xlsym.schemes.notation import parse_ranks, ranks_text
from xlsym.schemes.scheme import scheme_named
from xlsym.tables.cell import SCHEME_KEYS, Key, Keys
from xlsym.tables.reading.line import on_line, plain_fraction, refusal
from xlsym.tables.sampling import RANK_KEYS, Sampling, rank_in, top_rank, trim_text

USUAL_PARAMETERS = ("psi", "theta", "lambda", "alpha", "shape", "beta")
"""Names that are taken for parameters whatever the law calls its own."""
WHOLE_KEYS = ("n", "m", "r", "s", "q", "k", "l")
LISTED_KEYS = (*SCHEME_KEYS, "trim")
"""The keys of which one value is itself a list, such as `(0*3, 2)`."""
_COUNT = re.compile(r"([0-9]{1,9})(?:[.,]0{0,2}|[.,]0{4,})?")  # 1,000 might be a thousand


def parse_key(name: str, text: str, line: int | None, decimal: str | None = None) -> Key:
    """The value of a key: a whole number, or text in its one spelling."""
    if name in LISTED_KEYS:
        with on_line(line):
            return _listed_key(name, text)
    if name in RANK_KEYS and (rank := top_rank(text)):
        return rank
    if name in WHOLE_KEYS:
        if count := _COUNT.fullmatch(key_of(text)):
            return int(count[1])
        raise refusal(line, f"{name} must be a whole number, not {shorten(text)!r}")
    key = parse_real(name, text, line, decimal, may_be_percent=name == "p")
    top, _, bottom = key.partition("/")
    if name == "p" and not 0 < Decimal(top) < Decimal(bottom or 1):
        raise refusal(line, f"p must be a number between 0 and 1, not {shorten(text)!r}")
    return key


def parse_real(
    name: str, text: str, line: int | None, decimal: str | None = None, may_be_percent: bool = False
) -> str:
    """A decimal or a fraction, as plain text without padding zeros: `1.0` and `1` are one key."""
    digits = text.removesuffix("%").strip() if may_be_percent else text
    mark = decimal_mark([(line or 0, digits)], decimal=decimal)
    number = plain_number(digits, mark) or plain_number(digits)
    with on_line(line):
        key = _shortest(parse_decimal(number), digits != text) if number else plain_fraction(text)
    if key is None or not Decimal(key.partition("/")[2] or 1):
        raise refusal(line, f"{name} must be a number, not {shorten(text)!r}")
    return key


def is_real(name: str, parameters: Collection[str]) -> bool:
    """Whether a key or a parameter takes other values than whole numbers and lists."""
    return name in parameters or name not in (*WHOLE_KEYS, *LISTED_KEYS)


def _listed_key(name: str, text: str) -> str:
    if name == "ranks":
        return f"({ranks_text(sorted(parse_ranks(text)))})"
    if name == "trim":
        return trim_text(text)
    return str(scheme_named(text, 1 if "record" in text.lower() else None).label)


def completed(keys: Keys, needed: Collection[str]) -> dict[str, Any]:
    """The keys with the n and m that a scheme implies, and with numbers for ranks such as `n-1`.

    An s may be given as `r`. Journals write m for a scheme's number of failures, so such an m is dropped.
    """
    found = dict(keys)
    if found.get("s") == "r" and "r" in found:
        found["s"] = found["r"]
    from_top = [name for name in RANK_KEYS if top_rank(found.get(name))]
    is_plain = "scheme" not in keys and "ranks" not in keys
    if is_plain and not from_top:
        return found
    with suppress(ValueError, TypeError):  # `out_of_range` names what is wrong
        sampling = Sampling.of(keys)
        found |= {name: rank_in(sampling.scheme.size, found[name]) for name in from_top}
        if not is_plain:
            found.setdefault("n", sampling.scheme.n)
            if found.get("m") == sampling.scheme.size:
                del found["m"]
            if "m" in needed:
                found.setdefault("m", sampling.span("m", None)[0])
    return found


def span(name: str, keys: Keys) -> Sequence[int]:
    """The values that r, s, q or m may take, given the sampling and m."""
    return Sampling.of(keys).span(name, int(keys.get("m", 0)))


def out_of_range(keys: Keys) -> str | None:
    """Why no cell has these keys, if none has. This is what catches most misplaced numbers."""
    if "n" not in keys and "scheme" not in keys:  # an L-moment
        return "r must be at least 1" if keys.get("r") == 0 or top_rank(keys.get("r")) else None
    if keys.get("n") == 0:
        return "n must be at least 1"
    try:
        impossible = [name for name in "mqrs" if name in keys and keys[name] not in span(name, keys)]
    except (ValueError, TypeError) as error:
        return str(error)
    if not impossible:
        return None
    name = impossible[0]
    limits = {limit: keys[limit] for limit in ("n", *SCHEME_KEYS, "m") if limit in keys and limit != name}
    return f"{name} = {keys[name]} is impossible with {describe(limits)}"


def describe(keys: Keys) -> str:
    return ", ".join(f"{name} = {shorten(str(value))}" for name, value in keys.items())


def _shortest(value: Decimal, percent: bool) -> str:
    if not value:
        return "0"
    sign, digits, exponent = value.as_tuple()
    text = decimal_text(Decimal((sign, digits, int(exponent) - 2 * percent)))
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
