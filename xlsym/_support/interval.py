"""Intervals that are sure to hold a true value: mpmath's arithmetic, and Arb's functions.

mpmath's own interval functions round an approximation up or down, which may leave the true value outside.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Self

from flint import arb
from mpmath import libmp
from mpmath.libmp import libmpi

from xlsym._support.balls import mantissa_and_exponent, working

_UNKNOWN = (libmp.fninf, libmp.finf)
_UNBOUNDED = (*_UNKNOWN, libmp.fnan)
_GUARD_BITS = 16  # Arb's functions lose a few
_LONGEST_WHOLE_NUMBER = 4096  # in bits
_WIDEST_SPREAD = 1_000_000  # between the binary exponents of two ends that still say something


def _ball(low: Any, high: Any) -> arb:
    first, second = (arb((int(-size if sign else size), int(shift))) for sign, size, shift, _ in (low, high))
    return first if low == high else first.union(second)


def _operator(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def apply(self: "Interval", other: Any) -> Any:
        if isinstance(other, Interval):
            ends, bits = other.ends, other.bits
        elif isinstance(other, int):
            ends, bits = (libmp.from_int(other),) * 2, other.bit_length()
        else:
            return NotImplemented
        if bits > self.bits:  # mpmath may round a sum the wrong way if a term is longer than the precision
            ends = libmpi.mpi_pos(ends, self.bits)
        operands = (ends, self.ends) if reflected else (self.ends, ends)
        return Interval(function(*operands, self.bits), self.bits)

    return apply


class Interval:
    """Each interval carries its own precision, so no global one is read or set."""

    __slots__ = ("bits", "ends")

    def __init__(self, ends: tuple[Any, Any], bits: int) -> None:
        self.ends = ends
        self.bits = bits

    @classmethod
    def of_ratio(cls, numerator: int, denominator: int, bits: int) -> Self:
        low, high = (libmp.from_rational(numerator, denominator, bits, way) for way in "fc")
        return cls((low, high), bits)

    @classmethod
    def around(cls, middle: int, radius: int, exponent: int, bits: int) -> Self:
        """(middle ± radius) times 2**exponent."""
        low = libmp.from_man_exp(middle - radius, exponent, bits, "f")
        return cls((low, libmp.from_man_exp(middle + radius, exponent, bits, "c")), bits)

    @classmethod
    def unknown(cls, bits: int) -> Self:
        return cls(_UNKNOWN, bits)

    @classmethod
    def of_ball(cls, ball: arb, bits: int) -> Self:
        if not ball.is_finite():
            return cls.unknown(bits)
        with working(bits):
            low, high = (libmp.from_man_exp(*mantissa_and_exponent(x)) for x in (ball.lower(), ball.upper()))
        interval = cls((low, high), bits)
        # A huge ball around 0 calls for more bits, and must not pass for a value too large to write.
        return cls.unknown(bits) if ball.contains(0) and interval.magnitude > _WIDEST_SPREAD else interval

    @classmethod
    def of_function(cls, function: Callable[..., arb], arguments: Sequence["Interval"], bits: int) -> Self:
        """Holds every value that this function of balls takes on the arguments."""
        if not all(argument.is_bounded for argument in arguments):
            return cls.unknown(bits)
        with working(bits + _GUARD_BITS):
            return cls.of_ball(function(*(_ball(*argument.ends) for argument in arguments)), bits)

    @property
    def is_bounded(self) -> bool:
        return self.ends[0] not in _UNBOUNDED and self.ends[1] not in _UNBOUNDED

    @property
    def whole_value(self) -> int | None:
        """The integer that the interval is, if it is a single one."""
        low, high = self.ends
        is_whole = low == high and self.is_bounded and low[2] >= 0
        return int(libmp.to_int(low)) if is_whole and self.magnitude <= _LONGEST_WHOLE_NUMBER else None

    @property
    def magnitude(self) -> int:
        """An exponent e with |x| < 2**e throughout."""
        return int(max((end[2] + end[3] for end in self.ends if end[1]), default=-self.bits))

    def bounds(self) -> tuple[Fraction, Fraction]:
        low, high = (Fraction(*map(int, libmp.to_rational(end))) for end in self.ends)
        return low, high

    def fixed_point(self, places: int) -> tuple[int, int]:
        """A middle and a radius, in units of 2**-places."""
        low, high = (int(libmp.to_fixed(end, places)) for end in self.ends)
        return low, high + 1 - low

    def apply(self, function: Callable[[arb], arb]) -> "Interval":
        """The image under a function of a ball, such as `arb.exp`."""
        return Interval.of_function(function, [self], self.bits)

    def __neg__(self) -> "Interval":
        return Interval(libmpi.mpi_neg(self.ends), self.bits)

    def __pow__(self, exponent: "int | Interval") -> "Interval":
        if isinstance(exponent, Interval):
            return Interval.of_function(operator.pow, [self, exponent], self.bits)
        low, high = libmpi.mpi_pow_int(self.ends, exponent, self.bits)
        is_useless = low[1] and high[1] and abs(high[2] - low[2]) > _WIDEST_SPREAD
        return Interval.unknown(self.bits) if is_useless else Interval((low, high), self.bits)

    __add__ = __radd__ = _operator(libmpi.mpi_add)
    __mul__ = __rmul__ = _operator(libmpi.mpi_mul)
    __sub__ = _operator(libmpi.mpi_sub)
    __rsub__ = _operator(libmpi.mpi_sub, reflected=True)
    __truediv__ = _operator(libmpi.mpi_div)
    __rtruediv__ = _operator(libmpi.mpi_div, reflected=True)
