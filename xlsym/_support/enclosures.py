"""Functions of an interval, which is given and returned as its two ends.

mpmath's own interval functions round an approximation up or down, and that may leave the true value outside.
Here only its arithmetic, whole powers and square roots are taken as exact. Every other value is computed with
guard bits and then widened by far more than its error.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from mpmath import libmp
from mpmath.libmp import fnone, fone, fzero, libmpi

Ends = tuple[Any, Any]
Point = Callable[[Any, int], Any]  # a function of one number, at a precision

UNKNOWN = (libmp.fninf, libmp.finf)
_UNBOUNDED = (*UNKNOWN, libmp.fnan)
_ONE = (fone, fone)
# Binary exponents past which mpmath would work for minutes, or a fraction would fill the memory.
_LARGEST_GROWING = 4096
_LARGEST_ANGLE = _WIDEST_SPREAD = 1_000_000
_NEGLIGIBLE = (fzero, libmp.mpf_shift(fone, -(2**_LARGEST_GROWING)))


def is_bounded(x: Ends) -> bool:
    return x[0] not in _UNBOUNDED and x[1] not in _UNBOUNDED


def whole_value(x: Ends) -> int | None:
    """The integer that the interval is, if it is a single one."""
    low, high = x
    if low == high and is_bounded(x) and low[2] >= 0 and _size(low) <= _LARGEST_GROWING:
        return int(libmp.to_int(low))
    return None


def _size(point: Any) -> int:
    """The least e with |point| < 2**e, or 0 for 0."""
    return int(point[2] + point[3])


def _is_vast(*points: Any) -> bool:
    return max(map(_size, points)) > _LARGEST_GROWING


def _unless_useless(low: Any, high: Any) -> Ends:
    """Ends this far apart call for more bits, and must not pass for a value that is too large to write."""
    return UNKNOWN if low[1] and high[1] and abs(_size(high) - _size(low)) > _WIDEST_SPREAD else (low, high)


def _at(function: Point, point: Any, bits: int) -> Ends:
    # mpmath's log can be far off for an argument longer than the precision; erfc loses a share of the bits.
    value = function(point, max(bits, point[3]) + 64 + bits // 64)
    if point == fzero:  # each function is exactly 0 or 1 there
        return value, value
    slack = libmp.mpf_shift(fone, -bits - 2)
    low, high = libmpi.mpi_mul((value, value), (libmp.mpf_sub(fone, slack), libmp.mpf_add(fone, slack)), bits)
    return low, high


def _monotone(function: Point, least_at: Any, most_at: Any, bits: int) -> Ends:
    low, high = _at(function, least_at, bits)
    if most_at != least_at:
        high = _at(function, most_at, bits)[1]
    return _unless_useless(low, high)


def _increasing(function: Point, x: Ends, bits: int) -> Ends:
    return _monotone(function, *x, bits)


def _growing(function: Point, x: Ends, bits: int) -> Ends:
    return UNKNOWN if _is_vast(*x) else _monotone(function, *x, bits)


def _exp(x: Ends, bits: int) -> Ends:
    return _NEGLIGIBLE if x[1][0] and _is_vast(x[1]) else _growing(libmp.mpf_exp, x, bits)


def _log(x: Ends, bits: int) -> Ends:
    return UNKNOWN if x[0] == fzero else _increasing(libmp.mpf_log, x, bits)


def _erfc(x: Ends, bits: int) -> Ends:
    low, high = x
    if not high[0] and _is_vast(high):
        return _NEGLIGIBLE if not low[0] and _is_vast(low) else UNKNOWN
    return _monotone(libmp.mpf_erfc, high, low, bits)


def _wave(function: Point, x: Ends, bits: int) -> Ends:
    """The sine or cosine, which moves no faster than its argument."""
    low, high = x
    width = libmp.mpf_sub(high, low, bits, "c")
    if _size(width) > 1 or _size(low) > _LARGEST_ANGLE:
        return fnone, fone
    value = libmpi.mpi_add(_at(function, low, bits), (libmp.mpf_neg(width), width), bits)
    return least(greatest(value, (fnone, fnone)), _ONE)


_sin = partial(_wave, libmp.mpf_sin)
_cos = partial(_wave, libmp.mpf_cos)


def _tan(x: Ends, bits: int) -> Any:
    return libmpi.mpi_div(_sin(x, bits), _cos(x, bits), bits)


def _hyperbolic(combine: Callable[..., Any], point: Any, bits: int) -> Any:
    """Half of exp(x) ± exp(-x). mpmath's sinh and cosh drop the smaller term while it still counts."""
    rising = libmp.mpf_exp(point, bits)
    return libmp.mpf_shift(combine(rising, libmp.mpf_div(fone, rising, bits), bits), -1)


_point_cosh = partial(_hyperbolic, libmp.mpf_add)


def _point_sinh(point: Any, bits: int) -> Any:
    cancelled = max(0, -_size(point))
    return point if cancelled > bits else _hyperbolic(libmp.mpf_sub, point, bits + cancelled)


def _point_tanh(point: Any, bits: int) -> Any:
    if _size(point) > bits.bit_length():
        return fnone if point[0] else fone
    return libmp.mpf_div(_point_sinh(point, bits), _point_cosh(point, bits), bits)


def _cosh(x: Ends, bits: int) -> Ends:
    return _growing(_point_cosh, libmpi.mpi_abs(x, bits), bits)


def _gamma(x: Ends, bits: int) -> Any:
    """Brought to x >= 2, where it increases. Around a pole the divisor holds 0."""
    if not is_bounded(x) or _is_vast(*x):
        return UNKNOWN
    if libmp.mpf_ge(x[0], libmp.ftwo):
        return _increasing(libmp.mpf_gamma, x, bits)
    if libmp.mpf_sign(x[0]) > 0:
        return libmpi.mpi_div(_gamma(libmpi.mpi_add(x, _ONE, bits), bits), x, bits)
    if libmp.mpf_sign(x[1]) >= 0:
        return UNKNOWN
    pi = _at(lambda _, precision: libmp.mpf_pi(precision), fone, bits)
    sine = _sin(libmpi.mpi_mul(pi, x, bits), bits)
    return libmpi.mpi_div(pi, libmpi.mpi_mul(sine, _gamma(libmpi.mpi_sub(_ONE, x, bits), bits), bits), bits)


_FUNCTIONS: dict[str, Callable[[Ends, int], Ends]] = {
    "abs": libmpi.mpi_abs,
    "sqrt": libmpi.mpi_sqrt,
    "exp": _exp,
    "log": _log,
    "sin": _sin,
    "cos": _cos,
    "tan": _tan,
    "atan": partial(_increasing, libmp.mpf_atan),
    "sinh": partial(_growing, _point_sinh),
    "cosh": _cosh,
    "tanh": partial(_increasing, _point_tanh),
    "erf": partial(_increasing, libmp.mpf_erf),
    "erfc": _erfc,
    "gamma": _gamma,
}


def image(name: str, x: Ends, bits: int) -> Ends:
    """Holds the named function's values on x. A root or log that reaches below 0 raises `ComplexResult`."""
    function = _FUNCTIONS[name]
    return function(x, bits) if is_bounded(x) else UNKNOWN


def whole_power(base: Ends, exponent: int, bits: int) -> Ends:
    return _unless_useless(*libmpi.mpi_pow_int(base, exponent, bits))


def power(base: Ends, exponent: Ends, bits: int) -> Any:
    if (whole := whole_value(exponent)) is not None:
        return whole_power(base, whole, bits)
    if exponent == (libmp.fhalf, libmp.fhalf):
        return image("sqrt", base, bits)
    low, high = base
    if low == fzero and libmp.mpf_sign(exponent[0]) > 0:
        return base if high == fzero else (fzero, power((high, high), exponent, bits)[1])
    return image("exp", libmpi.mpi_mul(image("log", base, bits), exponent, bits), bits)


def least(x: Ends, y: Ends) -> Ends:
    low, high = (a if libmp.mpf_le(a, b) else b for a, b in zip(x, y, strict=True))
    return low, high


def greatest(x: Ends, y: Ends) -> Ends:
    low, high = (a if libmp.mpf_ge(a, b) else b for a, b in zip(x, y, strict=True))
    return low, high
