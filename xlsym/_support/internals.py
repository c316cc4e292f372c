"""Every use of an undocumented part of mpmath or SymPy. `tests/test_internals.py` checks each one.

mpmath's documented numbers round at one global precision. Its `libmp` takes the precision as an argument.
"""

# ruff: noqa: SLF001

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import mpmath
import sympy
from mpmath import libmp
from mpmath.libmp import libmpi
from sympy.printing.printer import Printer

# A binary float as libmp holds it: the sign bit, the mantissa, the exponent and the mantissa's length.
Raw = tuple[int, int, int, int]
Ends = tuple[Raw, Raw]  # of an interval, the lower first
Direction = Literal["f", "c", "n"]  # of rounding: to the floor, to the ceiling or to the nearest

WHOLE_LINE: Ends = libmp.fninf, libmp.finf
NOT_FINITE: tuple[Raw, ...] = (*WHOLE_LINE, libmp.fnan)

# Interval arithmetic that rounds outwards. The last argument is the precision in bits.
rounded_ends: Callable[[Ends, int], Ends] = libmpi.mpi_pos
add_ends: Callable[[Ends, Ends, int], Ends] = libmpi.mpi_add
subtract_ends: Callable[[Ends, Ends, int], Ends] = libmpi.mpi_sub
multiply_ends: Callable[[Ends, Ends, int], Ends] = libmpi.mpi_mul
divide_ends: Callable[[Ends, Ends, int], Ends] = libmpi.mpi_div
power_of_ends: Callable[[Ends, int, int], Ends] = libmpi.mpi_pow_int
negated_ends: Callable[[Ends], Ends] = libmpi.mpi_neg

raw_of_int: Callable[[int], Raw] = libmp.from_int
raw_of_ratio: Callable[[int, int, int, Direction], Raw] = libmp.from_rational  # top, bottom, bits
digits_of_bits: Callable[[int], int] = libmp.prec_to_dps
bits_of_digits: Callable[[int], int] = libmp.dps_to_prec


def raw_of_dyadic(mantissa: int, exponent: int, bits: int = 0, direction: Direction = "n") -> Raw:
    """mantissa * 2**exponent, which is exact unless `bits` is given."""
    raw: Raw = libmp.from_man_exp(mantissa, exponent, bits, direction)
    return raw


def raw_of(number: object) -> Raw | None:
    """The binary value of an mpmath number or a SymPy `Float`, and None for any other object."""
    return getattr(number, "_mpf_", None)


def dyadic_of(raw: Raw) -> tuple[int, int]:
    """The signed mantissa, which is odd unless it is 0, and the exponent of a finite float."""
    sign, mantissa, exponent, _ = raw
    return int(-mantissa if sign else mantissa), int(exponent)


def magnitude_of(raw: Raw) -> int:
    """The e with 2**(e - 1) <= |x| < 2**e, for a finite float other than 0."""
    return int(raw[2] + raw[3])


def fraction_of(raw: Raw) -> Fraction:
    """The exact value of a finite float."""
    return Fraction(*map(int, libmp.to_rational(raw)))


def fixed_point_of(raw: Raw, places: int) -> int:
    """A finite float in units of 2**-places, rounded down."""
    return int(libmp.to_fixed(raw, places))


def decimal_text(raw: Raw, digits: int) -> str:
    """A float to this many significant digits, without trailing zeros."""
    return str(libmp.to_str(raw, digits))


def mpmath_number(value: Fraction, bits: int) -> mpmath.mpf:
    """The nearest mpmath number of this precision."""
    return mpmath.mp.make_mpf(raw_of_ratio(*value.as_integer_ratio(), bits, "n"))


def sympy_float(top: int, bottom: int, digits: int) -> sympy.Float:
    """The `Float` of this many digits that is nearest to top / bottom. Its 0 stays a `Float`."""
    bits = bits_of_digits(digits)
    return sympy.Float._new(raw_of_ratio(top, bottom, bits, "n"), bits, zero=False)


def printed_digits(number: sympy.Float) -> int:
    """The number of significant digits that a `Float` prints."""
    return digits_of_bits(number._prec)


def unevaluated(kind: type[sympy.Expr], arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    """`kind(*arguments, evaluate=False)` for a subclass of `Add` or `Mul`, without its slow checks."""
    return kind._from_args(arguments, is_commutative=True)


def is_for_lambdify(printer: Printer) -> bool:
    """Whether a code printer is one of `lambdify`'s, which alone leave modules out of functions' names."""
    return not printer._settings.get("fully_qualified_modules", True)


def is_printing_a_part(printer: Printer) -> bool:
    """Whether the expression being printed lies inside a larger one."""
    return bool(printer._print_level > 1)


class SeesSimultaneousSubs:
    """A mixin for an expression that must see the values of `subs(..., simultaneous=True)` on a larger one.

    SymPy first swaps the symbols for dummies, so `_eval_subs` never sees the values. They arrive by
    `xreplace`, along with a dummy named subs_m.
    """

    __slots__ = ()

    def _checked(self, values: Mapping[sympy.Expr, object]) -> dict[sympy.Expr, sympy.Expr]:
        """The values to use in place of those given."""
        raise NotImplementedError

    def _xreplace(self, rule: Mapping[sympy.Expr, object]) -> object:
        if any(isinstance(old, sympy.Dummy) and old.name == "subs_m" for old in rule):
            rule = {**rule, **self._checked(rule)}
        return sympy.Basic._xreplace(self, rule)


@dataclass(frozen=True)
class _Sealed:
    """An expression in an object that is not SymPy's, which `cse` passes along unopened."""

    expression: sympy.Expr


class ClosedToCse:
    """A mixin for an expression with bound symbols, which `sympy.cse` must take as a whole.

    `cse` would move parts of a sum out of reach of its indices. It has no hook, and it reads the same `args`
    as users do, so only the caller's module tells the two apart. Marking the expression as an atom is not
    enough: `cse` then still puts rounded parts into it, and may reuse the name of one of its symbols.
    """

    __slots__ = ()

    def __new__(cls, first: object, *others: object, **options: object) -> sympy.Expr:
        if isinstance(first, _Sealed):
            return first.expression
        return super().__new__(cls, first, *others, **options)  # type: ignore[call-arg]

    @property
    def args(self: sympy.Expr) -> tuple[sympy.Basic, ...]:
        if sys._getframe(1).f_globals.get("__name__") == sympy.cse.__module__:
            return (_Sealed(self), *self.free_symbols)
        return tuple(self._args)
