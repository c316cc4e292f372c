"""What `lambdify` calls in place of a sum.

Loops over the terms would lose every digit to cancellation. So the generated code holds one call, which
takes its arguments exactly, evaluates the sum in intervals and rounds once.
"""

import itertools
import math
import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple
from weakref import WeakValueDictionary

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.pycode import SymPyPrinter

from xlsym._support import internals
from xlsym._support.arguments import Expr, Floats, exact_real, shown, without_floats
from xlsym._support.errors import AccuracyError
from xlsym._support.rounding import Rounding
from xlsym.formulas.evaluation import UNDEFINED
from xlsym.formulas.substitution import checked_values
from xlsym.quadrature.building import substituted
from xlsym.quadrature.constants import approximate, check_term_count

_GUARD_DIGITS = 12  # so that rounding first to decimals almost never changes the nearest binary number
_LARGEST_BINARY_EXPONENT = 400_000  # past it, the exact fraction of an mpmath number is too long to form

# `lambdify` imports each function from this module by name. Until then its printer keeps it alive.
_printed: WeakValueDictionary[str, Callable[..., object]] = WeakValueDictionary()
_serial_numbers = itertools.count(1)


def __getattr__(name: str) -> Callable[..., object]:
    if name not in _printed:
        raise AttributeError(name)
    return _printed[name]


class SumFunction(NamedTuple):
    """A sum as a function of its symbols, in each kind of number."""

    total: Expr
    symbols: list[Expr]

    def in_sympy(self, *arguments: object) -> Expr:
        return self.total.subs(dict(zip(self.symbols, arguments, strict=True)), simultaneous=True).doit()

    def in_mpmath(self, *arguments: object) -> mpmath.mpf:
        bits = mpmath.mp.prec
        return internals.mpmath_number(Fraction(self._value(arguments, bits)), bits)

    def in_floats(self, *arguments: ArrayLike) -> float | Floats:
        if any(map(np.ma.is_masked, arguments)):
            raise ValueError("a sum takes no masked values")
        if not any(map(np.ndim, arguments)):
            return self._float(arguments)
        points = np.broadcast(*arguments)
        values = [self._float(point) for point in points]
        return np.array(values, dtype=float).reshape(points.shape)

    def _float(self, arguments: tuple[object, ...]) -> float:
        value = self._value(arguments, sys.float_info.mant_dig)
        if value and not sys.float_info.min <= abs(float(value)) < math.inf:
            raise AccuracyError(f'the sum is {value:.3e}, outside the range of floats; lambdify for "mpmath"')
        return float(value)

    def _value(self, arguments: tuple[object, ...], bits: int) -> Decimal:
        given = {symbol: _exact(symbol, value) for symbol, value in zip(self.symbols, arguments, strict=True)}
        total = substituted(self.total, checked_values(self.total, given))
        if total.has(sympy.nan, sympy.zoo):
            raise ValueError(UNDEFINED)
        check_term_count(total)
        return Decimal(approximate(total, Rounding(internals.digits_of_bits(bits) + _GUARD_DIGITS)))


def _exact(symbol: Expr, value: object) -> Expr:
    """An argument, exactly. A float is its binary value, as it is in the rest of the generated function."""
    name = "an argument" if symbol.is_Dummy else str(symbol)
    if isinstance(value, np.ndarray):
        value = value[()]
    if isinstance(value, sympy.Expr) and value.free_symbols:
        raise ValueError(f"{name} needs a number, not {shown(value)}; is it among the arguments of lambdify?")
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return sympy.Rational(*value.as_integer_ratio())
    raw = internals.raw_of(value)
    if (
        raw
        and raw not in internals.NOT_FINITE
        and abs(internals.magnitude_of(raw)) <= _LARGEST_BINARY_EXPONENT
    ):
        return sympy.Rational(internals.fraction_of(raw))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be real, not {shown(value)}")
    return exact_real(name, value)


class Lambdified:
    """Makes `lambdify` print an expression as one call of its `SumFunction`."""

    __slots__ = ()
    free_symbols: set[Expr]

    def _code(self, printer: CodePrinter, method: Callable[..., object]) -> str:
        """The code of a call to this method of the expression's `SumFunction`."""
        if not internals.is_for_lambdify(printer):
            raise ValueError(
                "as plain code the sum would lose its digits to cancellation. Use lambdify with no "
                "`printer`, or, if you want the loops all the same, print sympy.Sum(*total.args)"
            )
        symbols = list(sympy.ordered(self.free_symbols))
        name = f"_xlsym_sum_{next(_serial_numbers)}"
        _printed[name] = function = partial(method, SumFunction(without_floats(self), symbols))
        vars(printer).setdefault("_xlsym_sums", []).append(function)
        printer.module_imports[__name__].add(name)
        return f"{name}({', '.join(map(printer._print, symbols))})"

    def _mpmathcode(self, printer: CodePrinter) -> str:
        return self._code(printer, SumFunction.in_mpmath)

    def _pythoncode(self, printer: CodePrinter) -> str:
        is_exact = isinstance(printer, SymPyPrinter)
        return self._code(printer, SumFunction.in_sympy if is_exact else SumFunction.in_floats)

    _numpycode = _cmathcode = _lambdacode = _pythoncode
