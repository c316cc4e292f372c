"""Correct rounding to decimal digits, from exact values or from ever narrower intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import sympy
from mpmath import libmp

from xlsym._support import limits
from xlsym._support.arguments import Expr, whole_number
from xlsym._support.errors import AccuracyError
from xlsym._support.interval import Interval

_GUARD_BITS = 64
_MOST_EXTRA_BITS = 30_000
_LARGEST_MAGNITUDE = 3_000_000


@dataclass(frozen=True)
class Rounding:
    """To `count` significant digits, or to `count` decimal places. Ties go to the even digit."""

    count: int
    significant: bool = True

    @classmethod
    def digits(cls, count: Any, name: str = "digits") -> Self:
        limits.DIGITS.check(whole_number(name, count, 1))
        return cls(int(count))

    @classmethod
    def decimals(cls, count: Any) -> Self:
        limits.DIGITS.check(whole_number("decimals", count, 0))
        return cls(int(count), significant=False)

    def __str__(self) -> str:
        return f"{self.count} {'digits' if self.significant else 'decimals'}"

    def apply(self, value: Fraction) -> Decimal:
        top, bottom = abs(value.numerator), value.denominator
        exponent = -self.count
        if self.significant:
            if not top:
                return Decimal(0)
            exponent += math.floor(math.log10(top) - math.log10(bottom) - 1e-6) + 1  # right, or one too low
        while True:
            dividend, divisor = top * 10 ** max(0, -exponent), bottom * 10 ** max(0, exponent)
            units, remainder = divmod(dividend, divisor)
            units += (2 * remainder, units % 2) > (divisor, 0)
            digits = Decimal(units).as_tuple().digits
            if not self.significant or len(digits) == self.count:
                return Decimal((int(value < 0 and units > 0), digits, exponent))
            exponent += 1

    def between(self, low: Fraction, high: Fraction) -> Decimal | None:
        """The rounding that every number from low to high shares, if there is one."""
        rounded = self.apply(low)
        return rounded if rounded == self.apply(high) else None

    def of_interval(self, interval: Interval) -> Decimal | None:
        if not interval.is_bounded:
            return None
        if abs(interval.magnitude) > _LARGEST_MAGNITUDE:
            raise AccuracyError(
                "the value is too large or too small to write out: its exponent is past 900,000"
            )
        return self.between(*interval.bounds())


def round_correctly(
    enclose: Callable[[int], Sequence[Interval]],
    exact: Callable[[], Sequence[Fraction | None] | None],
    rounding: Rounding,
    patience: int = 0,
) -> list[Decimal]:
    """Raise the working bits of `enclose` until each interval has one rounding.

    No interval can settle an exact zero or an exact tie, so `exact` is asked once two rounds have failed
    without a loss of precision to explain it, and `patience` more bits have been tried. It gives None for a
    value that is not rational, or in place of them all.
    """
    first = bits = math.ceil(rounding.count * math.log2(10)) + _GUARD_BITS
    settled: dict[int, Decimal] = {}
    unexplained_failures, has_asked, patience = 0, False, min(patience, _MOST_EXTRA_BITS // 3)
    while bits <= 4 * first + _MOST_EXTRA_BITS:
        intervals = enclose(bits)
        for index, interval in enumerate(intervals):
            if index not in settled and (rounded := rounding.of_interval(interval)) is not None:
                settled[index] = rounded
        still_open = [index for index in range(len(intervals)) if index not in settled]
        widths = (intervals[index] - intervals[index] for index in still_open)
        # A wide interval measures the cancellation: its size is the number of bits that were lost.
        shortfall = max((width.magnitude + first for width in widths if width.is_bounded), default=0)
        unexplained_failures += shortfall <= _GUARD_BITS
        if still_open and unexplained_failures >= 2 and bits >= first + patience and not has_asked:
            has_asked, values = True, exact()
            if values is not None:
                settled |= {i: rounding.apply(value) for i in still_open if (value := values[i]) is not None}
        if len(settled) == len(intervals):
            return [settled[index] for index in range(len(intervals))]
        bits += max(bits, min(shortfall, _MOST_EXTRA_BITS // 2))
    raise AccuracyError(
        f"{rounding} could not be settled within {4 * first + _MOST_EXTRA_BITS} bits of working precision; "
        "the value may be exactly zero, an exact tie or undefined"
    )


def rational_value(expression: Expr) -> Fraction | None:
    """The value of an expression such as (1 + sqrt(2))*(1 - sqrt(2)), if SymPy can show it rational."""
    simple = expression if expression.is_Rational else sympy.simplify(expression)
    return Fraction(simple.p, simple.q) if simple.is_Rational else None


def as_sympy_float(value: Decimal, digits: int) -> Expr:
    """A `Float` that prints as exactly these digits."""
    bits = libmp.dps_to_prec(digits)
    return sympy.Float._new(libmp.from_rational(*value.as_integer_ratio(), bits, "n"), bits, zero=False)
