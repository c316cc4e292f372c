"""Correct rounding to decimal digits, from exact values or from ever narrower intervals."""

import math
import numbers
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Self

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats, shown, whole_number
from xlsym._support.errors import AccuracyError
from xlsym._support.internals import sympy_float
from xlsym._support.interval import Interval

Precision = Literal["exact", "float"] | int

FLOAT_DIGITS = 19  # rounding to these first moves a float by a hundredth of its last place at most
_GUARD_BITS = 64  # with these, an interval seldom straddles a rounding boundary at the first try
_MOST_EXTRA_BITS = 30_000  # more would settle nearer ties, and delay the refusal of a true one
_MOST_ESTIMATES, _MOST_ESTIMATED_BITS = 6, 3000  # far fewer, since quadrature costs the cube of its bits
_LARGEST_MAGNITUDE = 3_000_000  # in bits; rounding forms a power of ten as long as the exponent


@dataclass(frozen=True)
class Rounding:
    """To `count` significant digits, or to `count` decimal places. Ties go to the even digit."""

    count: int
    significant: bool = True

    @classmethod
    def digits(cls, count: object, name: str = "digits") -> Self:
        """Rounding to significant digits. An error calls the count by this name."""
        limits.DIGITS.check(checked := whole_number(name, count, 1))
        return cls(checked)

    @classmethod
    def decimals(cls, count: object) -> Self:
        """Rounding to decimal places."""
        limits.DIGITS.check(checked := whole_number("decimals", count, 0))
        return cls(checked, significant=False)

    def __str__(self) -> str:
        return f"{self.count} {'digits' if self.significant else 'decimals'}"

    def apply(self, value: Fraction) -> Decimal:
        """The rounded value, with its trailing zeros."""
        top, bottom = abs(value.numerator), value.denominator
        exponent = -self.count
        if self.significant:
            if not top:
                return Decimal(0)
            exponent += math.floor(math.log10(top) - math.log10(bottom) - 1e-6) + 1  # right, or one too low
        while True:
            dividend, divisor = top * 10 ** max(0, -exponent), bottom * 10 ** max(0, exponent)
            units, remainder = divmod(dividend, divisor)
            rounds_up = 2 * remainder > divisor or (2 * remainder == divisor and units % 2 == 1)
            units += rounds_up
            digits = Decimal(units).as_tuple().digits
            if not self.significant or len(digits) == self.count:
                return Decimal((int(value < 0 and units > 0), digits, exponent))
            exponent += 1

    def between(self, low: Fraction, high: Fraction) -> Decimal | None:
        """The rounding that every number from low to high shares, if there is one."""
        rounded = self.apply(low)
        return rounded if rounded == self.apply(high) else None

    def of_interval(self, interval: Interval) -> Decimal | None:
        """The rounding that every number in the interval shares, if there is one."""
        if not interval.is_bounded:
            return None
        if abs(interval.magnitude) > _LARGEST_MAGNITUDE:
            raise AccuracyError(
                "the value is too large or too small to write out: its exponent is past 900,000"
            )
        return self.between(*interval.bounds())


def checked_precision(precision: object) -> Precision:
    """A user's `precision` argument, which is "exact", "float" or a number of digits."""
    if isinstance(precision, numbers.Real):
        return Rounding.digits(precision, "precision").count
    if not isinstance(precision, str) or precision not in ("exact", "float"):
        raise ValueError(f'precision must be "exact", "float" or a number of digits, not {shown(precision)}')
    return precision  # type: ignore[return-value]


def round_correctly(
    enclose: Callable[[int], Sequence[Interval]],
    exact: Callable[[], Sequence[Fraction | None] | None],
    rounding: Rounding,
    tie_bits: int = 0,
) -> list[Decimal]:
    """The correctly rounded values: `enclose` gets more bits until each interval has one rounding (Ziv).

    No interval can settle an exact zero or an exact tie, so `exact` is asked once two rounds have failed
    without a loss of precision to explain it, and `tie_bits` more bits have been tried. It gives None for a
    value that is not rational, or in place of them all.
    """
    first = bits = math.ceil(rounding.count * math.log2(10)) + _GUARD_BITS
    settled: dict[int, Decimal] = {}
    unexplained_failures, has_asked, tie_bits = 0, False, min(tie_bits, _MOST_EXTRA_BITS // 3)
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
        suspects_a_tie = unexplained_failures >= 2 and bits >= first + tie_bits
        if still_open and suspects_a_tie and not has_asked:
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


def round_estimates(
    enclose: Callable[[int], Sequence[Interval]], rounding: Rounding, tie_bits: int, may_vanish: bool = True
) -> list[Decimal]:
    """As `round_correctly`, for values that have no exact form to settle a zero or a tie.

    An interval that still holds one after shrinking by `tie_bits` more bits, to below 2**-tie_bits, is taken
    to be that zero or tie.
    """
    first = bits = math.ceil(rounding.count * math.log2(10)) + _GUARD_BITS
    settled: dict[int, Decimal] = {}
    first_widths: dict[int, int] = {}
    for _ in range(_MOST_ESTIMATES):
        intervals, needs = enclose(bits), []
        for index, interval in enumerate(intervals):
            if index in settled:
                continue
            rounded = rounding.of_interval(interval)
            if rounded is None and interval.is_bounded:
                width = (interval - interval).magnitude
                goal = min(first_widths.setdefault(index, width), 0) - tie_bits
                rounded = _presumed(interval, rounding, may_vanish) if width <= goal else None
                needs += [width - goal + _GUARD_BITS // 4] if rounded is None else []
            if rounded is not None:
                settled[index] = rounded
        if len(settled) == len(intervals):
            return [settled[index] for index in range(len(intervals))]
        # Go straight to the bits that would presume each zero or tie, if they are far off. Else double.
        is_far_off = needs and min(needs) > _GUARD_BITS
        bits += min(max(needs), bits + tie_bits) if is_far_off else bits
        if bits > first + _MOST_ESTIMATED_BITS:
            break
    raise AccuracyError(
        f"{rounding} could not be settled by quadrature; the value may be exactly zero or a tie"
    )


def _presumed(interval: Interval, rounding: Rounding, may_vanish: bool) -> Decimal | None:
    """The rounding of the zero or the tie that a very narrow interval holds, if it holds one."""
    low, high = interval.bounds()
    if low <= 0 <= high and rounding.significant:
        return Decimal(0) if may_vanish else None
    tie = (Fraction(rounding.apply(low)) + Fraction(rounding.apply(high))) / 2
    is_narrow = (high - low) * 2**_GUARD_BITS < abs(Fraction(rounding.apply(high)) - tie)
    return rounding.apply(tie) if is_narrow and low <= tie <= high else None


def nearest_floats(ratios: Iterable[tuple[int, int]]) -> Floats:
    """The nearest float of each ratio. Raises OverflowError outside the range of full-precision floats."""
    values = []
    for top, bottom in ratios:
        values.append(top / bottom)
        if top and abs(values[-1]) < sys.float_info.min:
            raise OverflowError
    return np.array(values)


def rational_value(expression: Expr) -> Fraction | None:
    """The value of an expression such as (1 + sqrt(2))*(1 - sqrt(2)), if SymPy can show it rational."""
    simple = expression if expression.is_Rational else sympy.simplify(expression)
    return Fraction(simple.p, simple.q) if simple.is_Rational else None


def as_sympy_float(value: Decimal, digits: int) -> Expr:
    """A `Float` that prints as exactly these digits."""
    return sympy_float(*value.as_integer_ratio(), digits)


def decimals_as(values: Sequence[Decimal], precision: Precision) -> Any:
    """The values as a list of SymPy `Float`s if the precision is in digits, and else as an array."""
    if isinstance(precision, int):
        return [as_sympy_float(value, precision) for value in values]
    try:
        return nearest_floats(value.as_integer_ratio() for value in values)
    except OverflowError:
        raise AccuracyError("the result is outside the range of floats; ask for digits instead") from None


def as_scalar(value: Expr | float) -> Expr | float:
    """The value, with a NumPy float made a plain one."""
    return float(value) if isinstance(value, float) else value
