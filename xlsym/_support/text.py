"""Numbers to and from text, at any length.

Everything goes through `Decimal`, which CPython's 4,300-digit limit on `int` and `str` does not bind.
"""

import re
from decimal import Decimal
from fractions import Fraction

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE](?P<exponent>[+-]?[0-9]+))?")
_LONGEST_EXPONENT = 5  # in digits; a few characters must not stand for an integer that fills the memory


class LongFloat(float):
    """A float that remembers the longer number that it stands for, such as a clock's 19 digits."""

    exact: Fraction


def as_float(number: Fraction | Decimal) -> float:
    """The nearest float, as a `LongFloat` if it would print as another number."""
    nearest = float(number)
    if Decimal(repr(nearest)) == number:
        return nearest
    long = LongFloat(nearest)
    long.exact = Fraction(number)
    return long


def parse_decimal(text: str) -> Decimal:
    """Read `-1.250` or `3e-7`, keeping its trailing zeros."""
    plain = text.strip().replace("−", "-")
    match = _DECIMAL.fullmatch(plain)
    if not match:
        raise ValueError(f"{shorten(text)!r} is not a number such as 2, 0.25, 1e-3 or 1/3")
    if len((match["exponent"] or "").lstrip("+-0")) > _LONGEST_EXPONENT:
        raise ValueError(f"the exponent of {shorten(text)!r} has over {_LONGEST_EXPONENT} digits")
    return Decimal(plain)


def parse_fraction(text: str) -> Fraction:
    """Read a decimal or `p/q` exactly. The text is never evaluated."""
    top, slash, bottom = text.partition("/")
    if not slash:
        return Fraction(parse_decimal(text))
    denominator = Fraction(parse_decimal(bottom))
    if denominator == 0:
        raise ValueError(f"{shorten(text)!r} divides by zero")
    return Fraction(parse_decimal(top)) / denominator


SURD = re.compile(r"(-?)(?:([0-9]++)\*)?sqrt\(([0-9]++)\)(?:/([1-9][0-9]*+))?")


def signed_square(text: str) -> Fraction:
    """x * |x|, which tells apart any two rationals or surds such as `-2*sqrt(3)/5`."""
    match = SURD.fullmatch(text)
    value = parse_fraction(f"{match[1]}{match[2] or 1}/{match[4] or 1}" if match else text)
    return value * abs(value) * (parse_fraction(match[3]) if match else 1)


def ratio_text(numerator: int, denominator: int = 1) -> str:
    """`p/q`, or `p` alone for a whole number."""
    top = str(Decimal(numerator))
    return top if denominator == 1 else f"{top}/{Decimal(denominator)}"


def decimal_text(value: Decimal) -> str:
    """Exactly the digits of `value`: with an exponent where zeros would pad it or swamp it."""
    padded = int(value.as_tuple().exponent) > 0
    return format(value, "e" if padded or (value and value.adjusted() < -6) else "f")


def short_text(value: Fraction) -> str:
    """A key of a table, such as psi or p: a decimal where one ends, else `p/q`."""
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if value.denominator == 1 or scaled.denominator != 1:
        return ratio_text(value.numerator, value.denominator)
    sign, digits, _ = Decimal(scaled.numerator).as_tuple()
    zeros = next(count for count, digit in enumerate(reversed(digits)) if digit)
    return decimal_text(Decimal((sign, digits[: len(digits) - zeros], zeros - places)))


def given_text(number: Fraction | Decimal | float) -> str:
    """A number that a user gave, with all its digits."""
    if isinstance(number, float):
        number = number.exact if isinstance(number, LongFloat) else Decimal(repr(number))
    text = short_text(Fraction(number))
    return text if len(text) <= 40 else f"{float(number):.15g}"


def shorten(text: str, width: int = 40) -> str:
    """Text cut to a length that suits an error message."""
    return text if len(text) <= width else text[: width - 3] + "..."
