"""Arb's balls, each a midpoint with a proven radius, and the one place where their precision is set."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from flint import arb, ctx, fmpz

# python-flint has one precision for the whole process, and so has the mpmath that SymPy's `evalf` uses.
PRECISION_LOCK = threading.RLock()

_P = ParamSpec("_P")
_R = TypeVar("_R")
_LARGEST_EXPONENT = 10**300  # Arb's exponents have no bound, but a float's have


class UndefinedError(ArithmeticError):
    """An expression has no real value at this point."""


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Arithmetic on balls inside the block has this precision. Other threads wait at their own blocks."""
    with PRECISION_LOCK, ctx.workprec(bits):
        yield


def one_at_a_time(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """For a function in which SymPy may ask mpmath for the sign or the size of a constant.

    SymPy then sets mpmath's precision and puts it back, which two threads at once would leave changed.
    """

    @wraps(function)
    def locked(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        with PRECISION_LOCK:
            return function(*arguments, **keywords)

    return locked


def working_bits() -> int:
    """The precision of the enclosing `working` block."""
    return int(ctx.prec)


def mantissa_and_exponent(x: arb) -> tuple[int, int]:
    """The m and e for which the midpoint is m * 2**e."""
    mantissa, exponent = x.mid().man_exp()
    return int(mantissa), int(exponent)


def magnitude(x: arb) -> float:
    """The e with 2**(e - 1) <= |midpoint| < 2**e."""
    fraction, exponent = math.frexp(float(x))
    if 0.5 < abs(fraction) < 1 and abs(exponent) < 1000:  # exactly 1/2 may have been rounded up
        return exponent
    mantissa, exponent = mantissa_and_exponent(x)
    return _clipped(exponent) + mantissa.bit_length() if mantissa else -math.inf


def log_size(x: arb) -> float:
    """log |midpoint|, far beyond the range of floats. Infinite for a ball without bounds."""
    if 1e-300 < (size := abs(float(x))) < 1e300 and x.is_finite():
        return math.log(size)
    if not x.is_finite():
        return math.inf
    mantissa, exponent = mantissa_and_exponent(x)
    return math.log(abs(mantissa)) + _clipped(exponent) * math.log(2) if mantissa else -math.inf


def _clipped(exponent: int) -> int:
    return max(-_LARGEST_EXPONENT, min(exponent, _LARGEST_EXPONENT))


def fixed_point(x: arb, places: int) -> fmpz:
    """The midpoint in units of 2**-places, rounded down."""
    mantissa, exponent = x.mid().man_exp()
    shift = int(exponent) + places
    return mantissa << shift if shift >= 0 else mantissa >> min(-shift, mantissa.bit_length() + 1)
