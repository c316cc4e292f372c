"""Intervals that are sure to hold a true value: mpmath's arithmetic, and Arb's functions.

mpmath's own interval functions round an approximation up or down, which may leave the true value outside.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Self

from flint import arb

from xlsym._support import internals
from xlsym._support.balls import mantissa_and_exponent, working
from xlsym._support.internals import Ends, Raw, dyadic_of, raw_of_dyadic

_GUARD_BITS = 16  # Arb's functions lose a few
_LONGEST_WHOLE_NUMBER = 4096  # in bits; a longer one, such as 2**(10**9), is not written out as an int
_WIDEST_SPREAD = 1_000_000  # between the binary exponents of two ends that still say something


def _ball(low: Raw, high: Raw) -> arb:
    first = arb(dyadic_of(low))
    return first if low == high else first.union(arb(dyadic_of(high)))


def _operator(
    function: Callable[[Ends, Ends, int], Ends], reflected: bool = False
) -> Callable[["Interval", object], "Interval"]:
    def apply(self: "Interval", other: object) -> "Interval":
        if isinstance(other, Interval):
            ends, bits = other.ends, other.bits
        elif isinstance(other, int):
            ends, bits = (internals.raw_of_int(other),) * 2, other.bit_length()
        else:
            return NotImplemented  # type: ignore[no-any-return]
        if bits > self.bits:  # mpmath may round a sum the wrong way if a term is longer than the precision
            ends = internals.rounded_ends(ends, self.bits)
        operands = (ends, self.ends) if reflected else (self.ends, ends)
        return Interval(function(*operands, self.bits), self.bits)

    return apply


class Interval:
    """The numbers between two binary floats. It carries its own precision, so no global one is used."""

    __slots__ = ("bits", "ends")

    def __init__(self, ends: Ends, bits: int) -> None:
        self.ends = ends
        self.bits = bits

    @classmethod
    def of_ratio(cls, numerator: int, denominator: int, bits: int) -> Self:
        low = internals.raw_of_ratio(numerator, denominator, bits, "f")
        return cls((low, internals.raw_of_ratio(numerator, denominator, bits, "c")), bits)

    @classmethod
    def around(cls, middle: int, radius: int, exponent: int, bits: int) -> Self:
        """(middle ± radius) times 2**exponent."""
        low = raw_of_dyadic(middle - radius, exponent, bits, "f")
        return cls((low, raw_of_dyadic(middle + radius, exponent, bits, "c")), bits)

    @classmethod
    def unknown(cls, bits: int) -> Self:
        return cls(internals.WHOLE_LINE, bits)

    @classmethod
    def of_ball(cls, ball: arb, bits: int) -> Self:
        if not ball.is_finite():
            return cls.unknown(bits)
        with working(bits):
            low, high = (raw_of_dyadic(*mantissa_and_exponent(x)) for x in (ball.lower(), ball.upper()))
        interval = cls((low, high), bits)
        # A huge ball around 0 calls for more bits, and must not pass for a value too large to write.
        return cls.unknown(bits) if ball.contains(0) and interval.magnitude > _WIDEST_SPREAD else interval

    @classmethod
    def of_function(cls, function: Callable[..., arb], arguments: Sequence["Interval"], bits: int) -> Self:
        """An interval that holds every value that this function of balls takes on the arguments."""
        if not all(argument.is_bounded for argument in arguments):
            return cls.unknown(bits)
        with working(bits + _GUARD_BITS):
            return cls.of_ball(function(*(_ball(*argument.ends) for argument in arguments)), bits)

    @property
    def is_bounded(self) -> bool:
        return self.ends[0] not in internals.NOT_FINITE and self.ends[1] not in internals.NOT_FINITE

    @property
    def whole_value(self) -> int | None:
        """The integer that the interval is, if it is a single one."""
        low, high = self.ends
        if low != high or not self.is_bounded or self.magnitude > _LONGEST_WHOLE_NUMBER:
            return None
        mantissa, exponent = dyadic_of(low)
        return mantissa << exponent if exponent >= 0 else None

    @property
    def magnitude(self) -> int:
        """An exponent e with |x| < 2**e throughout."""
        return max(
            (internals.magnitude_of(end) for end in self.ends if dyadic_of(end)[0]), default=-self.bits
        )

    def bounds(self) -> tuple[Fraction, Fraction]:
        """The two ends, exactly."""
        low, high = map(internals.fraction_of, self.ends)
        return low, high

    def fixed_point(self, places: int) -> tuple[int, int]:
        """A middle and a radius, in units of 2**-places."""
        low, high = (internals.fixed_point_of(end, places) for end in self.ends)
        return low, high + 1 - low

    def apply(self, function: Callable[[arb], arb]) -> "Interval":
        """An interval that holds the values of a function of a ball, such as `arb.exp`."""
        return Interval.of_function(function, [self], self.bits)

    def __neg__(self) -> "Interval":
        return Interval(internals.negated_ends(self.ends), self.bits)

    def __pow__(self, exponent: "int | Interval") -> "Interval":
        if isinstance(exponent, Interval):
            return Interval.of_function(operator.pow, [self, exponent], self.bits)
        ends = internals.power_of_ends(self.ends, exponent, self.bits)
        (low, low_exponent), (high, high_exponent) = map(dyadic_of, ends)
        is_useless = low and high and abs(high_exponent - low_exponent) > _WIDEST_SPREAD
        return Interval.unknown(self.bits) if is_useless else Interval(ends, self.bits)

    __add__ = __radd__ = _operator(internals.add_ends)
    __mul__ = __rmul__ = _operator(internals.multiply_ends)
    __sub__ = _operator(internals.subtract_ends)
    __rsub__ = _operator(internals.subtract_ends, reflected=True)
    __truediv__ = _operator(internals.divide_ends)
    __rtruediv__ = _operator(internals.divide_ends, reflected=True)
