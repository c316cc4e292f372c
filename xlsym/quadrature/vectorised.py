"""An expression in one variable on arrays of floats, with a bound on each value's rounding error."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import special
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support.arguments import Expr, Floats
from xlsym.quadrature.precise import SPECIAL

Inexact = tuple[Any, Any]  # values, and their relative errors in units of the last place
Program = Callable[[Floats], Inexact]

_LIBRARY_ERROR = 20  # SciPy's special functions are within about this
_NUDGE = 2.0**-26
_SMALLEST = 1e-300

# Each function, and its condition number from the argument and the value.
_ELEMENTARY: dict[Any, tuple[np.ufunc, Callable[[Any, Any], Any]]] = {
    sympy.exp: (np.exp, lambda x, _: x),
    sympy.log: (np.log, lambda _, y: 1 / y),
    expm1: (np.expm1, lambda x, y: x * (1 + 1 / y)),
    log1p: (np.log1p, lambda x, y: x / (1 + x) / y),
}


def compiled(node: Expr, constant: Callable[[Expr], float]) -> Program:
    """An error is infinite or NaN where floats overflow or underflow on the way."""
    if node.is_Symbol:
        return lambda x: (x, 0.0)
    if not node.free_symbols:
        value = np.float64(constant(node))
        is_exact = node.is_Rational and np.isfinite(value) and value.as_integer_ratio() == (node.p, node.q)
        return lambda _: (value, 0.0 if is_exact else 0.5 if _SMALLEST < abs(value) < math.inf else math.inf)
    parts = [compiled(part, constant) for part in node.args]

    def program(x: Floats) -> Inexact:
        value, error = _combined(node, [part(x) for part in parts])
        return value, np.where((np.abs(value) > _SMALLEST) & np.isfinite(value), error, np.inf)

    return program


def _combined(node: Expr, parts: list[Inexact]) -> Inexact:
    (value, error), *rest = parts
    if node.is_Add:
        spoilt = np.abs(value) * error
        for term, term_error in rest:
            value = value + term
            spoilt = spoilt + np.abs(term) * term_error + np.abs(value) / 2
        return value, spoilt / np.abs(value)
    if node.is_Mul:
        for factor, factor_error in rest:
            error = np.where(np.abs(value) > _SMALLEST, error + factor_error + 0.5, np.inf)
            value = value * factor
        return value, error
    if node.is_Pow:
        exponent, exponent_error = rest[0]
        return value**exponent, np.abs(exponent) * (
            error + np.abs(np.log(np.abs(value))) * exponent_error
        ) + 1
    if type(node) in _ELEMENTARY:
        function, condition = _ELEMENTARY[type(node)]
        result = function(value)
        return result, np.abs(condition(value, result)) * error + 1
    return _special(SPECIAL[type(node).__name__], parts)


def _special(name: str, parts: list[Inexact]) -> Inexact:
    def call(points: list[Any]) -> Any:
        if name == "lambertw":
            value = special.lambertw(points[0], int(points[1]) if points[1:] else 0)
            return np.where(value.imag == 0, value.real, np.nan)
        value = (getattr(special, name, None) or getattr(np, name))(*points)
        return value * special.gamma(points[0]) if name.startswith("gammainc") else value

    points = [x for x, _ in parts]
    value, error = call(points), _LIBRARY_ERROR
    for i, (x, own) in enumerate(parts):
        if np.any(own) or name.startswith("gammainc"):  # SciPy forms exp(a*log(x) - x), as if x were inexact
            moved = call([*points[:i], x * (1 + _NUDGE), *points[i + 1 :]])
            error = error + np.abs(moved / value - 1) / _NUDGE * (own + 1)
    return value, error
