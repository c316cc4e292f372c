"""Intervals that are sure to hold a true value, on mpmath's routines with an explicit precision."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

from mpmath import libmp
from mpmath.libmp import libmpi

from xlsym._support import enclosures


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
        return cls(enclosures.UNKNOWN, bits)

    @property
    def is_bounded(self) -> bool:
        return enclosures.is_bounded(self.ends)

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

    def apply(self, name: str) -> "Interval":
        """One of the functions of `enclosures`, such as exp."""
        return Interval(enclosures.image(name, self.ends, self.bits), self.bits)

    def __neg__(self) -> "Interval":
        return Interval(libmpi.mpi_neg(self.ends), self.bits)

    def __pow__(self, exponent: "int | Interval") -> "Interval":
        if isinstance(exponent, int):
            return Interval(enclosures.whole_power(self.ends, exponent, self.bits), self.bits)
        return Interval(enclosures.power(self.ends, exponent.ends, self.bits), self.bits)

    __add__ = __radd__ = _operator(libmpi.mpi_add)
    __mul__ = __rmul__ = _operator(libmpi.mpi_mul)
    __sub__ = _operator(libmpi.mpi_sub)
    __rsub__ = _operator(libmpi.mpi_sub, reflected=True)
    __truediv__ = _operator(libmpi.mpi_div)
    __rtruediv__ = _operator(libmpi.mpi_div, reflected=True)
